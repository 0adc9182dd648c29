"""The steady state of the Fokker-Planck equation, under constant landing.

One more state, *unbound*, takes in the cargo that are lost and lands them again at a rate of 1.
The chain is then closed, and the mean time on a site is its weight over that of this state.
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr
from scipy import sparse

from ...markov.extended import Extended
from ...markov.stationary import dissection, stationary
from ...model.units import with_units
from ...support.datasets import labelled
from ...support.warnings import WARNING
from ..transport import Transport
from .hopping import Hops, hopping_rates

_UNDERSHOOT = 1e-3  # of the peak: the most that negative rates may take a density below zero
_ROUND_OFF = 1e-6  # the most that they may let round-off move it
_WELL = 1e-3  # of the peak: where a well ends
_FILLED = 0.01  # the share of cargo that makes a well count
_LEAK = 0.5  # see `_leaks`; two wells of 40 kT were 8% off at about this
_LEAK_WARNING = (
    "the shares of the wells may be more than 10% off, because the cross term carries cargo up "
    "slopes that are steep for this grid; halve the spacing until they settle"
)


class _Moves(NamedTuple):
    """Each happens at ``rate * exp(-barrier)``."""

    source: np.ndarray
    target: np.ndarray
    rate: np.ndarray
    barrier: np.ndarray


def steady_state(transport: Transport) -> xr.Dataset:
    """``density``, ``outflow`` and ``mean_residence_time``."""
    substrate, hops = transport.substrate, hopping_rates(transport)
    coords, cell = substrate.coords, math.prod(axis.spacing for axis in substrate.axes)
    moves, unbound = _moves(transport, hops), transport.loss.size
    kept = _recurrent(moves, unbound)
    moves = _Moves(*(each[kept[moves.source]] for each in moves))
    sites = np.arange(unbound).reshape(substrate.shape)
    blocks = [*dissection(sites, [axis.periodic for axis in substrate.axes]), np.array([unbound])]
    blocks = [block[kept[block]] for block in blocks]

    def solve(speed: float) -> Extended:
        rates = Extended.of(speed * moves.rate, -moves.barrier)
        return stationary(moves.source, moves.target, rates, blocks, unbound + 1).at(sites.ravel())

    weight = solve(1)
    if (moves.rate < 0).any():  # speeding up every move changes nothing but the round-off
        _require_sound(weight, solve(1.1), kept[unbound])
    share = _shares(weight).clip(0)
    time, outflow = math.inf, np.zeros(unbound)
    if kept[unbound]:  # its weight is 1, so the others are times
        top = weight.e.max()
        time = float(Extended(weight.floats(top).sum(), top).floats())
        leaving = Extended.of(hops.leaving, -hops.barrier)
        outflow = Extended(leaving.m * weight.m.clip(0), leaving.e + weight.e).floats().sum(axis=0)
    data = {
        "density": (tuple(coords), share.reshape(substrate.shape) / (share.sum() * cell)),
        "outflow": (tuple(coords), outflow.reshape(substrate.shape)),
        "mean_residence_time": ((), time),
    }
    attrs = {WARNING: _LEAK_WARNING} if _leaks(transport, hops, share) else {}
    return with_units(labelled(data, coords, attrs), substrate.units)


def _moves(transport: Transport, hops: Hops) -> _Moves:
    sites, unbound = np.arange(transport.loss.size), transport.loss.size
    kinds: list[tuple] = [
        (sites, hops.target, hops.rate, hops.barrier),
        (sites, unbound, hops.leaving, hops.barrier),
        (sites, unbound, transport.loss.ravel(), 0.0),
        (unbound, sites, transport.landing.ravel(), 0.0),
    ]
    used = []
    for kind in kinds:
        moves = _Moves(*np.broadcast_arrays(*kind))
        used.append([each[moves.rate != 0] for each in moves])
    return _Moves(*map(np.concatenate, zip(*used, strict=True)))


def _recurrent(moves: _Moves, unbound: int) -> np.ndarray:
    """Which states a cargo that has landed keeps coming back to."""
    from scipy.sparse import csgraph  # slow to import, and a transient does without it

    ends = moves.source.astype(np.int32), moves.target.astype(np.int32)
    graph = sparse.csr_array((np.ones(len(moves.rate)), ends), shape=(unbound + 1,) * 2)
    group = csgraph.connected_components(graph, connection="strong")[1]
    reached = group[csgraph.breadth_first_order(graph, unbound, return_predecessors=False)]
    leaky = group[moves.source[group[moves.source] != group[moves.target]]]
    closed = np.setdiff1d(reached, leaky)
    if len(closed) > 1:
        raise ValueError(
            "there is no single steady state: cargo are trapped for ever in more than one "
            "place. Make the loss (k_off) positive there, or pass times to fokker_planck."
        )
    return group == closed[0]


def _shares(weight: Extended) -> np.ndarray:
    relative = weight.floats(weight.e.max())
    return relative / relative.sum()


def _require_sound(weight: Extended, again: Extended, are_times: bool) -> None:
    """Negative rates bring subtractions back, and nothing then keeps a density positive."""
    with np.errstate(all="ignore"):
        share = _shares(weight)
        repeats = abs(share - _shares(again)).sum() <= _ROUND_OFF
        if are_times:
            time, other = (each.floats(weight.e.max()).sum() for each in (weight, again))
            repeats = repeats and abs(time - other) <= _ROUND_OFF * time
    if not (repeats and share.min() >= -_UNDERSHOOT * share.max()):
        raise ValueError(
            "the steady density came out negative, or was lost to round-off: the cross term is too "
            "strong for this grid. Use a smaller spacing, with dx / dy near sqrt(D_xx / D_yy), "
            "or pass times."
        )


def _leaks(transport: Transport, hops: Hops, share: np.ndarray) -> bool:
    """Whether the cross term's hops, which feel no drift, lower a barrier between wells.

    Their error in a slope goes as their part of the diffusion times the Peclet number squared.
    """
    from scipy.sparse import csgraph

    axes, inside = transport.substrate.axes, share > _WELL * share.max()
    if len(axes) == 1:
        return False
    cross, leak = abs(transport.diffusivity[0, 1]) / (axes[0].spacing * axes[1].spacing), 0.0
    for i, axis in enumerate(axes):
        spread = transport.diffusivity[i, i] / axis.spacing**2
        used = inside.reshape(cross.shape) & (cross > 0) & (spread > 0)
        with np.errstate(over="ignore"):
            peclet = transport.drift[i][used] / axis.spacing / spread[used]
            leak = max(leak, (cross[used] / spread[used] * peclet**2).max(initial=0))
    if leak <= _LEAK:
        return False
    well = csgraph.connected_components(hops.matrix()[inside][:, inside], directed=False)[1]
    return bool((np.bincount(well, share[inside]) > _FILLED).sum() > 1)
