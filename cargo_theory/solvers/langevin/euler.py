"""Euler's rule for one Langevin walker, in Ito's convention. Lengths are in sites."""

import math
from typing import NamedTuple

import numpy as np

from ...compiled import jit
from ...compiled.compiler import inline
from ...compiled.streams import exponential, normal_pair, search, stream, uniform
from ...model.axis import EDGE, OPEN, PERIODIC
from ..transport import Transport

WALKER = np.dtype([("x", "f8"), ("y", "f8"), ("life", "f8"), ("stream", "u8")])


class Field(NamedTuple):
    """What a walker reads. A 1D grid has one site along y."""

    steps: np.ndarray  # [x, y, :] per step: drift (x, y), twice the diffusivity (xx, xy, yy), loss
    ends: np.ndarray  # [axis, lower or upper]
    landing: np.ndarray  # cumulative


def build_field(transport: Transport, dt: float) -> Field:
    """The coefficients of `transport` for steps of length `dt`."""
    axes, shape = transport.substrate.axes, transport.substrate.shape
    steps, ends = np.zeros((*shape, 6)), np.full((2, 2), EDGE)
    steps[..., 5] = dt * transport.loss
    for i, axis in enumerate(axes):
        ends[i] = axis.end_codes
        steps[..., i] = dt * transport.drift[i] / axis.spacing
        for j, other in enumerate(axes[i:], i):
            area = axis.spacing * other.spacing
            steps[..., 2 + i + j] = 2 * dt * transport.diffusivity[i, j] / area
    return Field(steps.reshape(shape[0], -1, 6), ends, np.cumsum(transport.landing))


@inline
def _between(x: float, size: int, periodic: bool) -> tuple[int, int, float]:
    low = math.floor(x)
    if periodic:
        return low % size, (low + 1) % size, x - low
    return max(low, 0), min(low + 1, size - 1), x - low


@inline
def _confine(x: float, size: int, ends: np.ndarray) -> float:
    """`x` wrapped or reflected onto the grid; NaN if it has left by an open end."""
    if -0.5 <= x < size - 0.5:
        return x
    end = ends[1] if x > 0 else ends[0]
    if end == OPEN:
        return math.nan
    if end == PERIODIC:
        return (x + 0.5) % size - 0.5
    return size - abs((x + 0.5) % (2 * size) - size) - 0.5


@inline
def _touch(old: float, new: float, variance: float, size: int, ends: np.ndarray) -> float:
    """The chance that a step met an open end on its way, though it stopped short of it.

    This is the crossing of a Brownian bridge. Without it the end would seem about 0.6 of a
    typical step further out.
    """
    chance = 0.0
    for side in range(2):
        wall = side * size - 0.5
        product = (old - wall) * (new - wall)
        if ends[side] == OPEN and 0 <= product < 15 * variance:
            chance += (1 - chance) * math.exp(-2 * product / variance)
    return chance


@jit
def walk(
    field: Field,
    walker: np.ndarray,
    counts: np.ndarray,
    track: np.ndarray,
    seed: int,
    number: int,
    start: int,
    stop: int,
    first: int,
) -> int:
    """Take the steps from `start` to `stop`, of a walk that began at step `first`.

    Steps from 0 on are counted on their sites. If `track` has rows, it is filled instead, and the
    walk ends with its first stay. Returns the number of steps taken.
    """
    table, ends, landing = field
    size_x, size_y, saved = table.shape[0], table.shape[1], walker[0]
    x, y, life, rng = saved.x, saved.y, saved.life, saved.stream
    if start == first:
        rng, life = stream(seed, number), 0.0
    c = np.empty(6)
    for step in range(start, stop):
        if life <= 0 or math.isnan(x + y):
            if len(track) and step > first:
                return step - start
            rng, u = uniform(rng)
            site = search(landing, 0, len(landing), u * landing[-1])
            x, y = float(site // size_y), float(site % size_y)
            rng, life = exponential(rng)  # the summed loss that it will survive
        if len(track):
            track[step - start, 0], track[step - start, 1] = x, y
        elif step >= 0:
            counts[min(int(x + 0.5), size_x - 1), min(int(y + 0.5), size_y - 1)] += 1
        i0, i1, a = _between(x, size_x, ends[0, 0] == PERIODIC)
        j0, j1, b = _between(y, size_y, ends[1, 0] == PERIODIC)
        for k in range(6):
            near = (1 - a) * table[i0, j0, k] + a * table[i1, j0, k]
            c[k] = (1 - b) * near + b * ((1 - a) * table[i0, j1, k] + a * table[i1, j1, k])
        rng, z1, z2 = normal_pair(rng)
        along = math.sqrt(c[2])
        shared = c[3] / along if along > 0 else 0.0  # the Cholesky factor of the noise
        kick = shared * z1 + math.sqrt(max(c[4] - shared**2, 0.0)) * z2
        new_x = _confine(x + c[0] + along * z1, size_x, ends[0])
        new_y = _confine(y + c[1] + kick, size_y, ends[1])
        missed = 1 - _touch(x, new_x, c[2], size_x, ends[0])
        missed *= 1 - _touch(y, new_y, c[4], size_y, ends[1])
        x, y, life = new_x, new_y, life - c[5]
        if missed < 1:
            life += math.log(missed) if missed > 0 else -math.inf
    saved.x, saved.y, saved.life, saved.stream = x, y, life, rng
    return stop - start
