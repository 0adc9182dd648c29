"""The stationary distribution of a sparse chain, however widely its weights range.

This is the multifrontal method. A block of states is eliminated in a dense *front*, which also
holds the later states that it touches. That leaves new rates among those, which wait for the first
block that needs them. All numbers are `extended`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ..compiled import jit
from ..compiled.compiler import inline
from ..support.progress import tick
from .extended import Extended, add, normalised

_LEAF = 64  # sites in a piece of grid that is not worth dividing
_PANEL = 32  # pivots whose rows stay in the processor's cache together


def dissection(sites: np.ndarray, periodic: Sequence[bool]) -> Iterator[np.ndarray]:
    """A grid's `sites` in blocks that keep the fronts small: two halves, then the cut between.

    This is nested dissection, for hops to the nearest and the diagonal neighbours.
    """
    if sites.size <= _LEAF:
        yield sites.ravel()
        return
    dim = int(np.argmax(sites.shape))
    along = sites.swapaxes(0, dim)
    cut = 0 if periodic[dim] else len(along) // 2  # the first cut only opens a ring
    opened = [closed and i != dim for i, closed in enumerate(periodic)]
    for half in (along[:cut], along[cut + 1 :]):
        yield from dissection(half.swapaxes(0, dim), opened)
    yield along[cut].ravel()


def stationary(
    source: np.ndarray, target: np.ndarray, rate: Extended, blocks: Sequence[np.ndarray], size: int
) -> Extended:
    """The weights of `size` states, given the `rate` of each move from `source` to `target`.

    The states in `blocks` are eliminated in that order, and the last has weight 1. Each must lead
    to every other, and no move may touch a state outside them: those have weight 0.
    """
    blocks = [block for block in blocks if len(block)]
    order, starts = np.concatenate(blocks), np.cumsum([0, *map(len, blocks)])
    rank = np.zeros(size, np.int64)
    rank[order] = np.arange(len(order))
    source, target = rank[source], rank[target]
    # A move is needed once the earlier of its two states is eliminated.
    earlier = np.minimum(source, target)
    moves = np.argsort(earlier, kind="stable")
    moves_of = np.split(moves, earlier[moves].searchsorted(starts[1:-1]))

    waiting: dict[int, list[tuple[np.ndarray, Extended]]] = defaultdict(list)
    eliminated = []
    for block, own in enumerate(moves_of):
        start, count = starts[block], len(blocks[block])
        passed, rows, columns = waiting.pop(block, []), source[own], target[own]
        touched = [np.arange(start, start + count), rows, columns, *(each for each, _ in passed)]
        states = np.unique(np.concatenate(touched))
        front = Extended.zeros((len(states), len(states)))
        _add_moves(*front, states.searchsorted(rows), states.searchsorted(columns), *rate.at(own))
        for among, rates in passed:
            _add_square(*front, states.searchsorted(among), *rates)
        for first in range(0, count, _PANEL):
            tick(f"{(start + first) / len(order):.0%} of the states")
            _eliminate(*front, first, min(first + _PANEL, count))
        eliminated.append((states, front.at(np.s_[:, :count])))
        if len(states) > count:
            heir = int(starts.searchsorted(states[count], side="right")) - 1
            waiting[heir].append((states[count:], front.at(np.s_[count:, count:])))

    weight = Extended.zeros(size)
    for states, inflows in reversed(eliminated):
        _substitute(*weight, order[states], *inflows)
    return weight


@jit
def _add_moves(
    m: np.ndarray,
    e: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    rate_m: np.ndarray,
    rate_e: np.ndarray,
) -> None:
    for k in range(len(rows)):
        i, j = rows[k], columns[k]
        m[i, j], e[i, j] = add(m[i, j], e[i, j], rate_m[k], rate_e[k])


@jit
def _add_square(
    m: np.ndarray, e: np.ndarray, slots: np.ndarray, rate_m: np.ndarray, rate_e: np.ndarray
) -> None:
    for a, i in enumerate(slots):
        for b, j in enumerate(slots):
            m[i, j], e[i, j] = add(m[i, j], e[i, j], rate_m[a, b], rate_e[a, b])


@jit
def _eliminate(m: np.ndarray, e: np.ndarray, start: int, stop: int) -> None:
    """Send every move into the states from `start` to `stop` on to where it next leads.

    Each of those keeps its total rate on the diagonal, and to the right its chance of each exit.
    """
    for i in range(start, len(m)):
        for k in range(start, min(i, stop)):
            if m[i, k]:
                into_m, into_e = normalised(m[i, k], e[i, k])
                row_m, row_e = m[i, k + 1 :], e[i, k + 1 :]
                exit_m, exit_e = m[k, k + 1 :], e[k, k + 1 :]
                for j in range(len(row_m)):
                    row_m[j], row_e[j] = add(
                        row_m[j], row_e[j], into_m * exit_m[j], into_e + exit_e[j]
                    )
        if i < stop:
            m[i, i], e[i, i] = _total(m[i, i + 1 :], e[i, i + 1 :])
            for j in range(i + 1, len(m)):
                m[i, j], e[i, j] = normalised(m[i, j] / m[i, i], e[i, j] - e[i, i])


@inline
def _total(m: np.ndarray, e: np.ndarray) -> tuple[float, int]:
    sum_m, sum_e = normalised(0.0, 0)
    for j in range(len(m)):
        sum_m, sum_e = add(sum_m, sum_e, m[j], e[j])
    return normalised(sum_m, sum_e)


@jit
def _substitute(
    m: np.ndarray, e: np.ndarray, states: np.ndarray, rate_m: np.ndarray, rate_e: np.ndarray
) -> None:
    """Weigh a front's eliminated states, last first: each one's inflow over its total rate."""
    for k in range(rate_m.shape[1] - 1, -1, -1):
        if k == len(states) - 1:  # only the last state of all leads nowhere
            m[states[k]], e[states[k]] = 1.0, 0
            continue
        in_m, in_e = normalised(0.0, 0)
        for i in range(k + 1, len(states)):
            in_m, in_e = add(in_m, in_e, m[states[i]] * rate_m[i, k], e[states[i]] + rate_e[i, k])
        m[states[k]], e[states[k]] = normalised(in_m / rate_m[k, k], in_e - rate_e[k, k])
