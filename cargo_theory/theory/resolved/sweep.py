"""One pass over the master equation.

`time` is the mean time that a cargo spends in each state, and `legs` each bin's bound-leg
distribution. `survey` finds the flows between cells. Once the cells are balanced, `fall` gathers
what unbinding and stripping bring to each state, and the rest solve for n = 1, 2, ... in turn.
"""

import numpy as np

from ...compiled import jit
from ...compiled.compiler import inline
from .closure import carry, legs_of_state, moments, real
from .states import States
from .steps import Steps

# The columns of `leaving`, per state.
RATE, JUMP, SQUARE, LOWER_EDGE, UPPER_EDGE = range(5)
U = np.uint64  # an unsigned index spares numba the test for a negative one
FAST = {"fastmath": {"reassoc", "contract", "nsz"}, "_nrt": False}


@inline
def state_of(g: States, n: int, site: int, total: int) -> int:
    """The state of `n` legs whose offsets from `site` add up to `total`."""
    index, size = site * n + total - g.origin[n], g.sites * n
    return g.first[n] + (index if 0 <= index < size else index % size)


@inline
def _book(g: States, flux: np.ndarray, loss: np.ndarray, cell: int, to: int, flow: float) -> None:
    if g.cell[U(to)] < 0:
        loss[cell] += flow
    else:
        flux[U(cell), U(g.band + g.cell[U(to)] - cell)] += flow


def _survey(
    g: States,
    time: np.ndarray,
    legs: np.ndarray,
    own: np.ndarray,
    leaving: np.ndarray,
    down: np.ndarray,
    flux: np.ndarray,
    loss: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Fill in each state's unbinding, each bin's flow `down` in n, and the flows between cells.

    `own` holds each state's distribution of one leg. If it is empty, the bin's is tilted.
    """
    width = legs.shape[1]
    p, up = scratch[0, :width], scratch[1]
    for b in range(len(legs)):
        start, stop, cell = g.members[b], g.members[b + 1], -1
        n, site, r = g.n[start], g.site[start], g.r[start]
        k_off, used = g.k_off[site], width + stop - start - 1
        down[b, :used] = 0.0
        up[:used] = 0.0
        for state in range(start, stop):
            if g.cell[state] < 0:
                continue
            cell, weight = g.cell[state], time[state]
            if n < g.legs:
                rates, into, free = g.binding[g.window[state]], up[state - start :], g.legs - n
                for w in range(width):
                    into[w] += weight * free * rates[w]
            if n == 1:
                leaving[state, RATE] = k_off[g.span]
                loss[cell] += weight * k_off[g.span]
                continue
            if len(own):
                for w in range(width):
                    p[w] = own[state, w]
            else:
                legs_of_state(g, state, legs[b], p)
            centre, into = g.r[state] / n + g.span, down[b, stop - 1 - state :]
            total = first = second = 0.0
            for w in range(width):
                rate = n * p[w] * k_off[w]
                into[w] += weight * rate
                total += rate
                first += rate * (centre - real(w))
                second += rate * (centre - real(w)) * (centre - real(w))
            leaving[state, RATE] = total
            leaving[state, JUMP], leaving[state, SQUARE] = first / (n - 1), second / (n - 1) ** 2
            for column, edge in ((LOWER_EDGE, g.low), (UPPER_EDGE, g.high)):
                if 0 <= edge - site + g.span < width:
                    leaving[state, column] = p[edge - site + g.span]
        for w in range(used):
            if up[w] > 0:
                _book(g, flux, loss, cell, state_of(g, n + 1, site, r + w - g.span), up[w])
            if down[b, w] > 0:
                to = state_of(g, n - 1, site, g.r[stop - 1] + g.span - w)
                _book(g, flux, loss, cell, to, down[b, w])


def _survey_steps(
    g: States, steps: Steps, time: np.ndarray, flux: np.ndarray, loss: np.ndarray
) -> None:
    for i, source in enumerate(steps.source):
        if steps.target[i] < 0:
            loss[g.cell[source]] += time[source] * steps.rate[i]
        else:
            _book(g, flux, loss, g.cell[source], steps.target[i], time[source] * steps.rate[i])


def _fall(
    g: States,
    steps: Steps,
    time: np.ndarray,
    legs: np.ndarray,
    down: np.ndarray,
    scale: np.ndarray,
    inflow: np.ndarray,
    arriving: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Add the flows that do not raise n to `inflow`, and the legs they bring to `arriving`."""
    width = legs.shape[1]
    for b in range(g.first_bin[2], len(legs)):
        if scale[b] == 0:
            continue
        last = g.members[b + 1] - 1
        n, site, top = g.n[last] - 1, g.site[last], g.r[last] + g.span
        _, mean, variance = moments(legs[b])
        used, mass, pull = width + last - g.members[b], 0.0, 0.0
        to = state_of(g, n, site, top)
        for w in range(used):
            flow, shift = scale[b] * down[b, w], g.shift[n, top - w]
            inflow[U(to)] += flow
            mass += flow * n
            pull += flow * (top - w + n * (g.span - mean))
            after = to - 1 if to > g.first[n] else g.first[n + 1] - 1
            if w == used - 1 or g.bin[U(after)] != g.bin[U(to)] or g.shift[n, top - w - 1] != shift:
                if mass > 0 and n > 1:
                    carry(legs[b], arriving[g.bin[U(to)]], shift, mean, mass, pull / variance)
                mass = pull = 0.0
            to = after

    p = scratch[0, :width]
    for i, source in enumerate(steps.source):
        to, flow, size = steps.target[i], time[source] * steps.rate[i], steps.size[i]
        if steps.chained[i] or to < 0 or flow == 0:
            continue
        inflow[U(to)] += flow
        for w in range(width):
            stays = g.low <= g.site[source] + w - g.span + size <= g.high
            p[w] = legs[g.bin[source], w] * stays
        total, mean, variance = moments(p)
        if total > 0:
            shift, mass = steps.shift[i] - size, flow * g.n[to] / total
            centre = shift + g.r[to] / g.n[to] + g.span
            carry(p, arriving[g.bin[U(to)]], shift, mean, mass, mass * (centre - mean) / variance)


def _chain(x: np.ndarray, out: np.ndarray, left: np.ndarray, right: np.ndarray) -> None:
    """Turn inflows `x` into times, where rows pass to their neighbours at `left` and `right`."""
    for i in range(len(x)):
        if i:
            for j in range(x.shape[1]):
                out[i, j] -= right[i - 1, j] * out[i - 1, j] * left[i, j]
                x[i, j] += right[i - 1, j] * x[i - 1, j]
        for j in range(x.shape[1]):
            out[i, j] = 1 / out[i, j] if out[i, j] > 0 else 0.0  # 0: no leg can be there
            x[i, j] *= out[i, j]
    for i in range(len(x) - 2, -1, -1):
        for j in range(x.shape[1]):
            x[i, j] += left[i + 1, j] * x[i + 1, j] * out[i, j]


def _leg_rates(
    g: States, n: int, time: np.ndarray, legs: np.ndarray, other: np.ndarray, rates: np.ndarray
) -> None:
    """Fill `rates` (out, left, right) for a bin that has a leg at each offset.

    `other` holds the same for each state, without unbinding. A leg's own k_off counts in full, so
    legs on slow sites accumulate.
    """
    width = legs.shape[1]
    for row, b in enumerate(range(g.first_bin[n], g.first_bin[n + 1])):
        start, p = g.members[b], legs[b]
        site, weight, out, left, right = g.site[start], 0.0, 0.0, 0.0, 0.0
        for state in range(start, g.members[b + 1]):
            weight += time[state]
            out += time[state] * other[0, state]
            left += time[state] * other[1, state]
            right += time[state] * other[2, state]
        if weight == 0:
            rates[0, row], rates[1, row], rates[2, row] = 1.0, 0.0, 0.0
            continue
        _, mean, variance = moments(p)
        k_off, usual, slope, out = g.k_off[site], 0.0, 0.0, out / weight
        for w in range(width):
            usual += p[w] * k_off[w] * (n - 1)
            slope += p[w] * k_off[w] * (real(w) - mean)
        slope /= variance
        mirror = g.r[start] + 2 * g.span
        for w in range(width):
            rates[0, row, w] = out + k_off[w] + max(usual - slope * (real(w) - mean), 0.01 * usual)
        if n == 2:
            for w in range(mirror + 1):
                rates[0, row, w] = out + k_off[w] + k_off[mirror - w]
        for side, edge, flow in ((1, g.low, left), (2, g.high, right)):
            w = edge - site + g.span
            lost = 0 <= w < width
            share = 1 - p[w] * (1 + (n == 2)) if lost else 1.0
            rates[side, row] = min(flow / weight / share, out) if share > 0 and flow > 0 else 0.0
            if lost:
                rates[side, row, w] = 0.0
                if n == 2 and w <= mirror:
                    rates[side, row, mirror - w] = 0.0


def _settle(g: States, n: int, arriving: np.ndarray, legs: np.ndarray) -> None:
    """Normalise the legs that have arrived in the bins with `n` legs."""
    width = legs.shape[1]
    for b in range(g.first_bin[n], g.first_bin[n + 1]):
        p, start = arriving[b], g.members[b]
        if g.r[start] <= 0:  # a bin on a site reaches equally far both ways
            p[width - 1] = 0.0
        if n == 2:
            mirror = g.r[start] + 2 * g.span
            for w in range(mirror // 2 + 1):
                p[w] = p[mirror - w] = p[w] + p[mirror - w]
        total = 0.0
        for w in range(width):
            p[w] = max(p[w], 0.0)
            total += p[w]
        if not total < 1e-300:
            scale = 1 / total
            for w in range(width):
                legs[b, w] = p[w] * scale


def _bind(
    g: States,
    n: int,
    time: np.ndarray,
    legs: np.ndarray,
    inflow: np.ndarray,
    arriving: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Add what binding brings from `n` legs to n + 1. This is exact."""
    width, flows, skip = legs.shape[1], scratch, g.span - g.reach
    for b in range(g.first_bin[n], g.first_bin[n + 1]):
        start, stop = g.members[b], g.members[b + 1]
        site, bottom, used = g.site[start], g.r[start] - g.span, width + stop - start - 1
        _, mean, variance = moments(legs[b])
        for state in range(start, stop):
            weight, rates = time[state] * (g.legs - n), g.binding[g.window[state]]
            for w in range(width):
                flows[state - start, w] = weight * rates[w]
        # Gather by target, so that each is looked up once. Member i gets there by offset k - i.
        to, mass, pull = state_of(g, n + 1, site, bottom + skip), 0.0, 0.0
        lean, last = g.r[start] + n * (g.span - mean), used - 1 - skip
        for k in range(skip, last + 1):
            shift, into, total = g.shift[n + 1, bottom + k], arriving[g.bin[U(to)]], 0.0
            for i in range(max(0, k - width + 1), min(stop - start, k + 1)):
                flow = flows[U(i), U(k - i)]
                total += flow
                pull += flow * (lean + i)
                if 0 <= k - i - shift < width:
                    into[U(k - i - shift)] += flow
            inflow[U(to)] += total
            mass += n * total
            after = to + 1 if to + 1 < g.first[n + 2] else g.first[n + 1]
            if (
                k == last
                or g.bin[U(after)] != g.bin[U(to)]
                or g.shift[n + 1, bottom + k + 1] != shift
            ):
                if mass > 0:
                    carry(legs[b], into, shift, mean, mass, pull / variance)
                mass = pull = 0.0
            to = after


survey, survey_steps, fall, chain, leg_rates, settle, bind = (
    jit(kernel, **FAST)
    for kernel in (_survey, _survey_steps, _fall, _chain, _leg_rates, _settle, _bind)
)
