r"""Solve the resolved theory.

The unknowns are :math:`P(x, n)`, the mean time that a cargo spends with :math:`n` legs bound and
its centre at :math:`x`, and the distribution :math:`p(y \mid x, n)` of one of those legs. Binding
and stepping change both in a known way. Unbinding needs the joint distribution of two legs, which
`tilt_closure` supplies, or on rough rates `product_closure`. Neither local equilibrium nor small
jumps are assumed, and the result is exact for one or two legs.
"""

import math
from typing import Any

import numpy as np
import xarray as xr

from ...model import Landing, Model, landing_weights
from ...model.serialization import provenance
from ...support import validation
from ...support.progress import activity, shows_progress
from ...support.warnings import (
    CONVERGENCE_WARNING,
    ERROR,
    WARNING,
    announced,
)
from ..applicability import require_release, require_resolvable
from ..roughness import roughness
from . import accuracy
from .bare_ends import without_bare_ends
from .coarsening import by_coarser_grids
from .iteration import MasterEquation, iterate
from .many_legs.ceiling import ceiling, is_pressed
from .many_legs.equation import FEW, ManyLegs
from .neighbours import iterate_from_neighbour
from .profiles import measure
from .states import build_states, usual_span

_TOLERANCE, _ROUNDS = 3e-4, 500
_DEFAULTS = {
    "tolerance": _TOLERANCE,
    "max_iterations": _ROUNDS,
    "closure": None,
    "coarsen": True,
    "profiles": True,
}
_STRAYS = 1e-3  # the share of legs at the limit of the span that calls for a wider one
_PRODUCT_WORK = 20_000_000  # states x leg offsets: about a gigabyte, and a minute


@shows_progress
def resolve(
    model: Model,
    landing: Landing = "k_on",
    *,
    tolerance: float = 3e-4,
    max_iterations: int = 500,
    closure: str | None = None,
    coarsen: bool = True,
    progress: bool | None = None,
) -> xr.Dataset:
    """Predict a 1D cargo's steady behaviour from its master equation, with no simulation.

    Parameters
    ----------
    model : Model
        One kind of leg with any shape factor; any net velocity, Brownian term and Poisson steps.
    landing : str, float, callable or array
        Where cargo first bind, as for `simulate`.
    tolerance : float
        Stop once a round changes no site's state by more than this fraction.
    max_iterations : int
        The most rounds to take.
    closure : {"tilt", "product"}, optional
        How to place the other legs, given one. The product closure takes about five times as long.
        By default it is used where the rates are rough or legs are forced to unbind at an edge.
    coarsen : bool
        Where the rates are smooth and a cargo spans about a hundred sites or more, solve on two
        coarser grids and extrapolate. The attribute ``coarsened_to`` is then the finer spacing.
        With more than 20 legs on smooth rates, also leave out the numbers of bound legs that are
        hardly ever reached.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    xarray.Dataset
        The profiles and the three means that `simulate` gives; NaN on sites that no cargo reaches.
        ``release_rate`` is the rate at which cargo on each site let go. The attributes ``closure``,
        ``iterations`` and ``residual`` tell how the answer was reached.

    Warns
    -----
    ConvergenceWarning
        If `tolerance` was not reached. The ``estimated_error`` is then infinite.
    AccuracyWarning
        If the answer depends too much on the closure.

    Examples
    --------
    >>> result = ct.theory.resolve(ct.plateau_model(), tolerance=1e-5)
    >>> round(float(result.drift.max()), 2), result.attrs["closure"]
    (0.24, 'tilt')
    """
    options: dict[str, Any] = {"tolerance": tolerance, "max_iterations": max_iterations}
    return announced(solve(model, landing, closure=closure, coarsen=coarsen, **options))


def work(model: Model) -> int:
    """The number of states times leg offsets, to which the time of a solution is in proportion."""
    legs = model.cargo.legs
    return model.substrate.shape[0] * legs * (legs + 1) * (usual_span(model) + 1)


@activity("the resolved theory")
def solve(
    model: Model,
    landing: Landing = "k_on",
    *,
    tolerance: float = _TOLERANCE,
    max_iterations: int = _ROUNDS,
    closure: str | None = None,
    coarsen: bool = True,
    profiles: bool = True,
) -> xr.Dataset:
    """The work of `resolve`. An accuracy warning is noted in the result, but not raised.

    A caller that reads only the means can say so with ``profiles=False``.
    """
    require_resolvable(model)
    tolerance = validation.positive("tolerance", tolerance)
    max_iterations = validation.whole("max_iterations", max_iterations)
    if closure not in (None, "tilt", "product"):
        raise ValueError(f"closure must be 'tilt', 'product' or None, not {closure!r}.")
    weights = landing_weights(model, landing)[0]
    require_release(model, weights)
    limits = tolerance, max_iterations

    def on_any_grid(model: Model, landing: np.ndarray) -> xr.Dataset:
        result = None
        if coarsen and closure != "product":
            result = by_coarser_grids(
                model, landing, lambda m, landed: _solve(m, landed, *limits, "tilt", True), profiles
            )
        if result is None:
            return _solve(model, landing, *limits, closure, coarsen)
        result.attrs.pop(WARNING, None)  # the model is smooth, even if its coarse forms look rough
        result.attrs[ERROR] = math.inf if CONVERGENCE_WARNING in result.attrs else 0.0
        return result

    result = without_bare_ends(model, weights, on_any_grid)
    options = {
        "tolerance": tolerance,
        "max_iterations": max_iterations,
        "closure": closure,
        "coarsen": bool(coarsen),
        "profiles": bool(profiles),
    }
    # Only what was changed, so that `rerun` can also be asked for another method.
    changed = {name: value for name, value in options.items() if value != _DEFAULTS[name]}
    record = provenance(model, "predict", method="resolved", landing=landing, **changed)
    return result.assign_attrs(record)


def _solve(
    model: Model,
    weights: np.ndarray,
    tolerance: float,
    max_iterations: int,
    closure: str | None,
    coarsen: bool,
) -> xr.Dataset:
    uneven = roughness(model)
    rough = uneven.rough and model.cargo.legs > 2 and len(model.windows[0]) > 1
    many = coarsen and model.cargo.legs > FEW and not uneven.rough and closure != "product"
    span, most = usual_span(model), ceiling(model, tolerance) if many else None
    while True:
        kind = ManyLegs if many else MasterEquation
        equation = kind(model, build_states(model, span, most), weights)
        rounds, residual = iterate_from_neighbour(equation, tolerance, max_iterations)
        if most is not None and is_pressed(equation.states, equation.time, tolerance):
            most = None
            continue
        time = np.bincount(equation.states.bin, equation.time)
        strays = time @ equation.legs[:, [0, -2, -1]].sum(axis=1) / time.sum()
        if strays < _STRAYS or residual >= tolerance:
            break
        span *= 2

    result = measure(model, equation)
    if closure is None:
        closure = "product" if rough and work(model) <= _PRODUCT_WORK else "tilt"
    doubts = accuracy.of_tilt(uneven, rough)
    if closure == "product":
        from .product_closure import ProductEquation  # smooth rates do without its imports

        equation, tilted = ProductEquation(model, equation), result
        rounds, residual = iterate(equation, tolerance, max_iterations)
        result = measure(model, equation)
        doubts = accuracy.of_product(model, uneven, tilted, result)
    doubts |= accuracy.of_convergence(rounds, residual, tolerance)
    return result.assign_attrs(
        doubts, method="resolved", closure=closure, iterations=rounds, residual=residual
    )
