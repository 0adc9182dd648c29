"""Integrate the Langevin equation (Eq. 6) by Euler's rule, in Ito's convention."""

import math
from typing import Any

import numpy as np
import xarray as xr
from tqdm import tqdm

from ..compiled import jit
from ..compiled.compiler import inline
from ..compiled.streams import exponential, normal_pair, stream, uniform
from ..model import Landing, Model, checks, limits
from ..model.checks import Profile
from .transport import build_transport, origin

_PERIODIC, _EDGE, _OPEN = range(3)
_BATCHES, _CALL_STEPS, _MOST_STEPS = 100, 2**20, 1e12


def langevin(
    system: Model | xr.Dataset | None = None,
    *,
    dt: float,
    duration: float,
    n_walkers: int = 100,
    seed: int | None = None,
    drift: Any = None,
    diffusivity: Any = None,
    extent: Any = None,
    spacing: Any = None,
    boundary: Any = "periodic",
    landing: Landing | None = None,
    loss: Profile | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """The time-averaged density of walkers that land afresh whenever they are lost.

    Parameters
    ----------
    system, drift, diffusivity, extent, spacing, boundary, landing, loss
        As for `fokker_planck`. Coefficients are interpolated linearly between the sites. In 2D the
        cross term correlates the noise.
    dt, duration : float
        The time step, and how long each walker is counted, after a tenth as long to settle.
    n_walkers : int
        How many independent walkers to run.
    seed, progress
        As for `simulate`.

    Returns
    -------
    xarray.Dataset
        ``density`` and its standard error, ``density_error`` (infinite for a single walker).
    """
    transport = build_transport(
        system, drift, diffusivity, (extent, spacing, boundary), landing, loss
    )
    dt, seed = checks.positive("dt", dt), checks.seed(seed)
    n_walkers = checks.whole("n_walkers", n_walkers, 1, limits.MAX_CARGO)
    ratio = checks.positive("duration", duration) / dt
    if not 1 <= ratio <= _MOST_STEPS / n_walkers:
        raise ValueError(
            f"duration / dt is {ratio:g} steps; it must be at least 1, and at most "
            f"{_MOST_STEPS:g} over all walkers."
        )
    steps, substrate = round(ratio), transport.substrate
    axes, ndim = substrate.axes, substrate.ndim
    # Per step and in sites: the drift (x, y), twice the diffusivity (xx, xy, yy), and the loss.
    table = np.zeros((*substrate.shape, 6))
    table[..., 5] = dt * transport.loss
    ends, size = np.full((2, 2), _EDGE), np.ones(2, dtype=np.int64)
    for i, axis in enumerate(axes):
        table[..., i] = dt * transport.drift[i] / axis.spacing
        for j in range(i, ndim):
            table[..., 2 + i + j] = (
                2 * dt * transport.diffusivity[i, j] / (axis.spacing * axes[j].spacing)
            )
        ends[i] = [{"edge": _EDGE, "open": _OPEN}.get(end, _PERIODIC) for end in axis.ends]
        size[i] = axis.size
    table, cumulative = table.reshape(*size, 6), np.cumsum(transport.landing)

    batches = np.array_split(np.arange(n_walkers), min(n_walkers, _BATCHES))
    first, second = np.zeros((2, *size))
    for batch in tqdm(
        batches, unit=" batches", delay=0 if progress else 10, disable=progress is False
    ):
        counts = np.zeros(size)
        for walker in batch:
            state, rng = np.zeros(3), np.zeros(1, dtype=np.uint64)
            for step in range(-(steps // 10), steps, _CALL_STEPS):  # bounded, for Ctrl-C
                span = step, min(step + _CALL_STEPS, steps), -(steps // 10)
                _walk(table, ends, cumulative, counts, state, rng, seed, walker, *span)
        first += counts
        second += counts**2 / len(batch)
    unit = n_walkers * steps * math.prod(axis.spacing for axis in axes)
    error = np.full(size, np.inf)
    if len(batches) > 1:
        error = np.sqrt(np.maximum(n_walkers * second - first**2, 0) / (len(batches) - 1))
    data = {
        name: (tuple(substrate.coords), value.reshape(substrate.shape) / unit)
        for name, value in [("density", first), ("density_error", error)]
    }
    attrs = origin(
        system,
        "langevin",
        dt=dt,
        duration=duration,
        n_walkers=n_walkers,
        seed=seed,
        landing=landing,
        loss=loss,
    )
    return xr.Dataset(data, substrate.coords, attrs | {"seed": seed})


@inline
def _between(x: float, size: int, periodic: bool) -> tuple[int, int, float]:
    low = math.floor(x)
    if periodic:
        return low % size, (low + 1) % size, x - low
    return max(low, 0), min(low + 1, size - 1), x - low


@inline
def _confine(x: float, size: int, ends: np.ndarray) -> float:
    """`x` wrapped or reflected onto the lattice; NaN if it has left by an open end."""
    if -0.5 <= x < size - 0.5:
        return x
    end = ends[int(x > 0)]
    if end == _OPEN:
        return math.nan
    if end == _PERIODIC:
        return (x + 0.5) % size - 0.5
    return size - abs((x + 0.5) % (2 * size) - size) - 0.5


@jit
def _walk(
    table: np.ndarray,
    ends: np.ndarray,
    landing: np.ndarray,
    counts: np.ndarray,
    state: np.ndarray,
    saved: np.ndarray,
    seed: int,
    walker: int,
    start: int,
    stop: int,
    origin: int,
) -> None:
    size_x, size_y = counts.shape
    x, y, life, rng = state[0], state[1], state[2], saved[0]
    if start == origin:
        rng = stream(seed, walker)
    c = np.empty(6)
    for step in range(start, stop):
        if life <= 0 or math.isnan(x + y):
            rng, u = uniform(rng)
            site = np.searchsorted(landing, u * landing[-1], side="right")
            x, y = float(site // size_y), float(site % size_y)
            rng, life = exponential(rng)  # the summed loss that it will survive
        if step >= 0:
            counts[min(int(x + 0.5), size_x - 1), min(int(y + 0.5), size_y - 1)] += 1
        i0, i1, a = _between(x, size_x, ends[0, 0] == _PERIODIC)
        j0, j1, b = _between(y, size_y, ends[1, 0] == _PERIODIC)
        for k in range(6):
            near = (1 - a) * table[i0, j0, k] + a * table[i1, j0, k]
            c[k] = (1 - b) * near + b * ((1 - a) * table[i0, j1, k] + a * table[i1, j1, k])
        rng, z1, z2 = normal_pair(rng)
        along = math.sqrt(c[2])
        shared = c[3] / along if along > 0 else 0.0  # the Cholesky factor of the noise
        x = _confine(x + c[0] + along * z1, size_x, ends[0])
        kick = shared * z1 + math.sqrt(max(c[4] - shared**2, 0.0)) * z2
        y = _confine(y + c[1] + kick, size_y, ends[1])
        life -= c[5]
    state[0], state[1], state[2], saved[0] = x, y, life, rng
