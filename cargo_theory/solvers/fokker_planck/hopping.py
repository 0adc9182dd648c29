"""The Fokker-Planck operator as hops between neighbouring sites, so that it conserves mass.

Along an axis the rates are Scharfetter and Gummel's: second order where diffusion dominates, upwind
where drift does, and never negative. The cross term hops along a diagonal; its rates keep the
others positive while ``|D_xy| / (dx dy)`` is below both ``D_xx / dx^2`` and ``D_yy / dy^2``.

At an open end the density is zero on the outer face of the last cell. That is half as far as the
next site would be, so diffusion leaves twice as fast as it hops.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import exprel

from ...model import Axis
from ..transport import Transport

_DIAGONALS = ((1, 1), (-1, -1), (1, -1), (-1, 1))
_FLOAT_PECLET = 200  # exp of this stays far inside the range of a float, in any units
_MOST_PECLET = 1e9  # so that the barriers of a whole grid add up to an exponent of 64 bits


class Hops(NamedTuple):
    """Hops as ``[direction, site]``; in 1D the directions are up and down."""

    rate: np.ndarray  # 0 where a hop is blocked or leaves
    target: np.ndarray
    leaving: np.ndarray  # the rate of a hop out by an open end
    barrier: np.ndarray  # a rate too small for a float is truly less than stated, by exp(-barrier)

    @property
    def exits(self) -> np.ndarray:
        """The rate of leaving each site by an open end."""
        return self.leaving.sum(axis=0)

    def matrix(self) -> sparse.csc_array:
        """The rates from each site (columns) to each other (rows)."""
        size, used = self.rate.shape[1], self.rate != 0
        entries = self.rate[used], (self.target[used], np.nonzero(used)[1])
        return sparse.csc_array(entries, shape=(size, size))


class _Step(NamedTuple):
    to: np.ndarray
    blocked: np.ndarray  # it would pass an edge
    leaves: np.ndarray  # it would pass any end


def hopping_rates(transport: Transport) -> Hops:
    """The hops whose drift and diffusivity are those of `transport`."""
    axes, shape = transport.substrate.axes, transport.substrate.shape
    sites = np.arange(transport.loss.size).reshape(shape)
    directions = []

    def add(rate: np.ndarray, step: _Step, barrier: np.ndarray) -> None:
        stays = np.where(step.leaves | (step.to == sites), 0, rate)
        leaving = np.where(step.leaves & ~step.blocked, rate, 0)
        directions.append((stays, step.to, leaving, barrier))

    cross: np.ndarray | float = 0.0
    if len(axes) == 2:
        cross = transport.diffusivity[0, 1] / (axes[0].spacing * axes[1].spacing)
        for a, b in _DIAGONALS:
            step, rate = _step(axes, sites, {0: a, 1: b}), np.maximum(a * b * cross, 0)
            add(np.where(step.leaves, 2 * rate, rate), step, np.zeros(shape))
    for i, axis in enumerate(axes):
        spread = transport.diffusivity[i, i] / axis.spacing**2 - abs(cross)
        own, speed = np.maximum(spread, 0), transport.drift[i] / axis.spacing
        for sign in (1, -1):
            step = _step(axes, sites, {i: sign})
            next_own = own.take(step.to)
            face = np.where(step.leaves, own + next_own, (own + next_own) / 2)
            flow = sign * (speed + speed.take(step.to)) / 2 - (next_own - own)  # v_eff, on the face
            with np.errstate(over="ignore"):
                peclet = np.minimum(abs(flow) / np.where(face > 0, face, 1), _MOST_PECLET)
            rate = np.maximum(flow, 0) + face / exprel(np.minimum(peclet, _FLOAT_PECLET))
            steep = (flow < 0) & (peclet > _FLOAT_PECLET) & (spread >= 0)
            barrier = np.zeros(shape)
            barrier[steep] = peclet[steep] - _FLOAT_PECLET - np.log(peclet[steep] / _FLOAT_PECLET)
            # Where the cross term has already cost positivity, keep the second order instead.
            central = np.where(step.leaves, 2 * spread, flow / 2 + face + spread)
            add(np.where(spread < 0, central, rate), step, barrier)
    return Hops(*(np.array(each).reshape(len(each), -1) for each in zip(*directions, strict=True)))


def _step(axes: tuple[Axis, ...], sites: np.ndarray, signs: dict[int, int]) -> _Step:
    """One site on from each, with these `signs` along the axes."""
    to, (blocked, leaves) = sites, np.zeros((2, *sites.shape), dtype=bool)
    for dim, sign in signs.items():
        axis = axes[dim]
        to = to.take(np.arange(axis.size) + sign, dim, mode="wrap" if axis.periodic else "clip")
        if not axis.periodic:
            end = -1 if sign > 0 else 0
            leaves.swapaxes(0, dim)[end] = True
            blocked.swapaxes(0, dim)[end] |= axis.ends[end] == "edge"
    return _Step(to, blocked, leaves)
