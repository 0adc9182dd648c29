r"""The Fokker-Planck equation (Eq. 3 and 11), in Ito form, with landing :math:`s` and loss:

.. math:: \partial_t P = -\partial_i (a_i P) + \partial_i \partial_j (D_{ij} P) + s - k P .
"""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.integrate import solve_ivp

from ..model import Landing, Model, checks
from ..model.limits import MAX_RECORDED_VALUES
from .hopping import hopping_rates
from .transport import transport

_MAX_HOPS = 1e12  # past this many hops, round-off in the rates outweighs the tolerance


def fokker_planck(
    system: Model | xr.Dataset | None = None,
    *,
    drift: Any = None,
    diffusivity: Any = None,
    extent: Any = None,
    spacing: Any = None,
    boundary: Any = "periodic",
    landing: Landing | None = None,
    loss: Any = None,
    times: ArrayLike | None = None,
    initial: Landing | None = None,
    landing_rate: float = 1.0,
    tolerance: float = 1e-6,
) -> xr.Dataset:
    """Solve the Fokker-Planck equation on a line or a plane, steady or in time.

    The scheme conserves mass and keeps the density positive. It is of second order in the spacing,
    but of first order where drift outruns diffusion across one site, and beside a boundary that
    meets a cross term.

    Parameters
    ----------
    system : Model or xarray.Dataset, optional
        A model, whose local theory is used, or a result of ``predict`` by the local or the paper's
        theory. `drift`, `diffusivity` and `loss` override its own.
    drift, diffusivity : float, callable or array
        The Ito drift (not the effective velocity of Eq. 4) and the diffusivity. In 2D the drift is
        a pair, and the diffusivity is isotropic or a triple ``(xx, xy, yy)``.
    extent, spacing, boundary
        As for `Substrate`, when there is no system. An edge reflects and an open end absorbs, half
        a spacing past the last site.
    landing : {"k_on", "uniform"}, position, callable or array, optional
        Where cargo land; by default in proportion to the binding rate, or uniformly with no system.
        In time, cargo keep landing only if this is given.
    loss : float, callable or array, optional
        The rate of release: by default ``1 / local_dwell_time``, or zero with no system.
    times : array, optional
        Increasing times, counted from `initial` at time 0. By default, the steady state.
    initial : position, callable or array, optional
        One cargo's position, or a density. By default no cargo if `landing` is given, and
        otherwise one that has just landed.
    landing_rate : float
        With `times` and `landing`, how many cargo land per unit time.
    tolerance : float
        The relative error allowed in each time step.

    Returns
    -------
    xarray.Dataset
        In time, `density`. Steady, `density` with integral 1, `mean_residence_time` (infinite if
        some cargo never leave), and `outflow`: the share of landed cargo that leaves by an open end
        at each site.
    """
    problem = transport(system, drift, diffusivity, loss, extent, spacing, boundary)
    substrate = problem.model.substrate
    dims, shape = tuple(substrate.coords), substrate.shape
    shares = problem.shares(landing)
    hops, exits = hopping_rates(problem)
    removal = problem.loss.ravel() + exits
    if times is None:
        if initial is not None:
            raise ValueError("a steady state has no initial density; pass times, or use landing.")
        from .steady import steady_state  # needs numba, which a solution in time does not

        share, time, stay = steady_state(hops, removal, shares, substrate.ndim == 2)
        data: dict[str, Any] = {
            "density": (dims, share.reshape(shape) / problem.cell),
            "outflow": (dims, (exits * np.where(exits > 0, stay, 0)).reshape(shape)),
            "mean_residence_time": time,
        }
        return xr.Dataset(data, substrate.coords, problem.attrs("fokker_planck", landing=landing))

    times = _checked_times(times, len(shares))
    source = shares * checks.non_negative("landing_rate", landing_rate) * (landing is not None)
    if initial is None:
        start = shares * (landing is None)
    elif callable(initial) or np.shape(initial) == shape:
        initial = checks.profile("initial", initial, substrate.grid)
        start = initial.ravel() * problem.cell
    else:
        start = problem.shares(initial)
    masses = _evolve(hops, removal, source, start, times, checks.positive("tolerance", tolerance))
    settings = {"times": times, "initial": initial, "tolerance": tolerance}
    return xr.Dataset(
        {"density": (("time", *dims), masses.reshape(-1, *shape) / problem.cell)},
        {"time": times, **substrate.coords},
        problem.attrs("fokker_planck", landing=landing, landing_rate=landing_rate, **settings),
    )


def _checked_times(times: ArrayLike, sites: int) -> np.ndarray:
    values = np.atleast_1d(np.asarray(times, dtype=float))
    ordered = values.ndim == 1 and values.size and np.isfinite(values).all()
    if not ordered or values[0] < 0 or (np.diff(values) <= 0).any():
        raise ValueError(f"times must be finite, increasing and not negative, not {times!r:.80}.")
    if values.size * sites > MAX_RECORDED_VALUES:
        raise ValueError(f"{values.size:,} times on {sites:,} sites are too many; ask for fewer.")
    return values


def _evolve(
    hops: sparse.csr_array,
    removal: np.ndarray,
    source: np.ndarray,
    start: np.ndarray,
    times: np.ndarray,
    tolerance: float,
) -> np.ndarray:
    """The mass on each site at each time."""
    end, leaving = times[-1], hops.sum(axis=0) + removal
    mass = start.sum() + source.sum() * end / max(1, end * removal.max())
    if end == 0 or mass == 0:
        return np.tile(start, (len(times), 1))
    if end * leaving.max() > _MAX_HOPS:
        raise ValueError(
            f"by time {end:g} a cargo makes over {_MAX_HOPS:g} hops between sites; use earlier "
            "times, a larger spacing, or the steady state (times=None)."
        )
    # The slowest loss acts on all cargo alike: with no landing, it factors out exactly.
    decay = 0 if source.any() else removal.min()
    matrix = (end * (hops - sparse.diags_array(leaving - decay))).tocsc()
    supply = end * source / mass
    solution = solve_ivp(
        lambda _, p: matrix @ p + supply,
        (0, 1),
        start / mass,
        "BDF",
        times / end,
        jac=matrix,
        rtol=tolerance,
        atol=tolerance / len(start) / 100,
    )
    if not solution.success:
        raise RuntimeError(f"{solution.message} Use a larger tolerance than {tolerance:g}.")
    masses = np.maximum(solution.y, 0)  # the integrator may undershoot, within its tolerance
    kept = np.maximum(solution.y.sum(axis=0), 0) / np.maximum(masses.sum(axis=0), 1e-300)
    return (masses * (mass * kept * np.exp(-decay * times))).T
