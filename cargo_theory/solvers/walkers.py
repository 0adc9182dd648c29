r"""The Langevin equation (Eq. 6), :math:`dx = a\,dt + \sqrt{2D}\,dW`, by Ito's Euler steps.

Coefficients are taken at the start of a step, and are linear between sites. A walker that is
released, or leaves by an open end, lands again at once, so its time average is the steady density.
"""

import math
from typing import Any

import numpy as np
import xarray as xr
from tqdm import tqdm

from ..compiled import jit
from ..compiled.compiler import inline
from ..compiled.streams import exponential, normal_pair, stream, uniform
from ..model import Landing, Model, checks
from ..model.limits import MAX_CARGO, MAX_RECORDED_VALUES
from .transport import transport

_GROUPS = 100  # independent groups of walkers, whose scatter gives the error
_CALL = 2_000_000  # steps in one compiled call, between which Ctrl-C is heard
_MAX_STEPS = 1e12
_WRAP, _EDGE, _OPEN = range(3)


def langevin(
    system: Model | xr.Dataset | None = None,
    *,
    dt: float,
    duration: float,
    n_walkers: int = 1_000,
    seed: int | None = None,
    landing: Landing | None = None,
    burn_in: float | None = None,
    drift: Any = None,
    diffusivity: Any = None,
    extent: Any = None,
    spacing: Any = None,
    boundary: Any = "periodic",
    loss: Any = None,
    progress: bool = True,
) -> xr.Dataset:
    """Find the steady density by following walkers that obey the Ito Langevin equation.

    Parameters
    ----------
    system, landing, drift, diffusivity, extent, spacing, boundary, loss
        As for `fokker_planck`. Walkers start where cargo land.
    dt, duration : float
        The time step, and how long each walker is followed.
    n_walkers : int
        At least two, since their scatter gives the error.
    seed : int, optional
        By default a fresh one, which the result records.
    burn_in : float, optional
        The time at the start that is left out of the density; by default a tenth of `duration`.
    progress : bool
        Whether a long run shows a progress bar.

    Returns
    -------
    xarray.Dataset
        `density` (integral 1) and its standard error `density_error` on the sites, and each
        walker's last position, `final_x` (and `final_y`).
    """
    dt, duration = checks.positive("dt", dt), checks.positive("duration", duration)
    n_walkers, seed = checks.whole("n_walkers", n_walkers, 2, MAX_CARGO), checks.seed(seed)
    skipped = duration / 10 if burn_in is None else checks.non_negative("burn_in", burn_in)
    if n_walkers * duration / dt > _MAX_STEPS:
        raise ValueError(
            f"n_walkers * duration / dt passes the limit of {_MAX_STEPS:g} steps; use a larger dt, "
            "a shorter duration or fewer walkers."
        )
    steps, skip = round(duration / dt), round(min(skipped, duration) / dt)
    if steps <= skip:
        raise ValueError(f"duration = {duration:g} must outlast burn_in by a step of dt = {dt:g}.")
    problem = transport(system, drift, diffusivity, loss, extent, spacing, boundary)
    substrate = problem.model.substrate
    cumulative = np.cumsum(problem.shares(landing))
    cumulative /= cumulative[-1]
    vectors, tensor = problem.in_sites()
    columns = [*vectors[:, [0, -1]].T, *(2 * tensor[:, [0, 0, -1], [0, -1, -1]].T)]
    table = dt * np.column_stack([*columns, problem.loss.ravel()])
    table = np.ascontiguousarray(table).reshape(substrate.shape[0], -1, 6)
    codes = {"edge": _EDGE, "open": _OPEN}
    ends = np.array([[codes.get(end, _WRAP) for end in axis.ends] for axis in substrate.axes])
    groups = min(n_walkers, _GROUPS, MAX_RECORDED_VALUES // len(cumulative))
    counts = np.zeros((groups, *table.shape[:2]))
    walkers, states = np.zeros((n_walkers, 3)), np.zeros(n_walkers, np.uint64)
    total, fixed = n_walkers * steps, (steps, skip, seed, table, ends, cumulative)
    _walk(0, 0, *fixed, walkers, states, counts)  # compile before the bar's clock starts
    for first in tqdm(
        range(0, total, _CALL), delay=3, leave=False, disable=None if progress else True
    ):
        _walk(first, min(first + _CALL, total), *fixed, walkers, states, counts)

    counts = counts.reshape(groups, *substrate.shape)
    sizes = counts.reshape(groups, -1).sum(axis=1)
    share = counts.sum(axis=0) / sizes.sum()
    scatter = sum((count - size * share) ** 2 for count, size in zip(counts, sizes, strict=True))
    error = np.sqrt(scatter * groups / (groups - 1)) / sizes.sum()
    dims = tuple(substrate.coords)
    data: dict[str, Any] = {
        "density": (dims, share / problem.cell),
        "density_error": (dims, error / problem.cell),
    }
    for name, axis, position in zip(dims, substrate.axes, walkers.T, strict=False):
        data[f"final_{name}"] = ("walker", axis.start + axis.spacing * (position - 0.5))
    settings = {"dt": dt, "duration": duration, "n_walkers": n_walkers, "burn_in": burn_in}
    attrs = problem.attrs("langevin", seed=seed, landing=landing, **settings)
    return xr.Dataset(data, substrate.coords, attrs | {"seed": seed})


@inline
def _between(x: float, size: int, end: int) -> tuple[int, int, float]:
    """The sites on either side of `x`, and the upper one's weight. Site i spans [i, i + 1)."""
    upper = int(x + 0.5)
    lower, weight = upper - 1, x + 0.5 - upper
    if lower < 0:
        lower = size - 1 if end == _WRAP else 0
    if upper >= size:
        upper = 0 if end == _WRAP else size - 1
    return lower, upper, weight


@inline
def _confine(x: float, size: int, low: int, high: int) -> tuple[float, float, bool]:
    """`x` brought inside, how far an edge pushed it, and whether it left by an open end."""
    if 0 <= x < size:
        return x, 0.0, False
    if low == _WRAP:
        return x % size, 0.0, False
    if (low if x < 0 else high) == _OPEN or (low != high and not -size < x < 2 * size):
        return 0.0, 0.0, True
    inside = size - abs(x % (2 * size) - size)
    return inside, inside - x, False


@jit
def _walk(
    first: int,
    last: int,
    steps: int,
    skip: int,
    seed: int,
    table: np.ndarray,
    ends: np.ndarray,
    cumulative: np.ndarray,
    walkers: np.ndarray,
    states: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Take steps `first` to `last`, numbered walker by walker; a walker is (x, y, life left)."""
    nx, ny, planar = table.shape[0], table.shape[1], len(ends) == 2
    local = np.zeros(6)  # per step: mean x, y; covariance xx, xy, yy; loss
    for w in range(first // steps, (last + steps - 1) // steps):
        x, y, life = walkers[w, 0], walkers[w, 1], walkers[w, 2]
        begin, group = max(first - w * steps, 0), w % len(counts)
        state = states[w] if begin else stream(seed, w)
        gone = begin == 0
        for step in range(begin - 1 if gone else begin, min(last - w * steps, steps)):
            if not gone:
                i, i1, u = _between(x, nx, ends[0, 0])
                j, j1, v = _between(y, ny, ends[-1, 0])
                for c in range(6):
                    local[c] = (1 - u) * table[i, j, c] + u * table[i1, j, c]
                    if planar:
                        above = (1 - u) * table[i, j1, c] + u * table[i1, j1, c]
                        local[c] = (1 - v) * local[c] + v * above
                state, a, b = normal_pair(state)
                xx, xy, yy = local[2], local[3], local[4]
                dx = math.sqrt(xx) * a
                x, push, gone = _confine(x + local[0] + dx, nx, ends[0, 0], ends[0, 1])
                if planar and not gone:
                    # An edge pushes along D n, not along its normal n: that is what no flux means.
                    lean = xy / xx if xx > 0 else 0.0
                    y += local[1] + lean * (dx + push) + math.sqrt(max(yy - lean * xy, 0.0)) * b
                    y, push, gone = _confine(y, ny, ends[1, 0], ends[1, 1])
                    if push != 0 and yy > 0:
                        x, push, gone = _confine(x + push * xy / yy, nx, ends[0, 0], ends[0, 1])
                life -= local[5]
            if gone or life < 0:
                state, u = uniform(state)
                site = np.searchsorted(cumulative, u, side="right")
                x, y, gone = site // ny + 0.5, site % ny + 0.5, False
                state, life = exponential(state)
            if step >= skip:
                counts[group, min(int(x), nx - 1), min(int(y), ny - 1)] += 1
        walkers[w, 0], walkers[w, 1], walkers[w, 2], states[w] = x, y, life, state
