"""`predict`: what `simulate` measures, from one of four theories."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .. import theory
from ..model import Landing, Model, landing_weights
from ..model.model import checked_model
from ..model.serialization import provenance
from ..model.units import with_units
from ..support.progress import activity
from ..support.warnings import WARNING, announced, assessment_of, held
from ..theory.applicability import require_plain

MASTER_EQUATIONS = "resolved", "elastic"
_FIT_CARGO, _FIT_EVENTS = 100_000, 200  # the simulation behind a default fit; events per cargo


def predict(
    model: Model,
    method: str | None = None,
    *,
    landing: Landing = "k_on",
    leg_distribution: xr.Dataset | ArrayLike | None = None,
    check_accuracy: bool = True,
    progress: bool | None = None,
    **options: Any,
) -> xr.Dataset:
    """Predict a cargo's drift, diffusivity, density and dwell time.

    Parameters
    ----------
    model : Model
    method : {"resolved", "local", "paper", "elastic"}, optional
        ``"resolved"``, the default in 1D, solves the master equation in position and number of
        bound legs. ``"local"``, the default in 2D, takes that number to be in local equilibrium,
        and the density from the Fokker-Planck equation. ``"paper"`` does the same with a fitted
        bound-leg distribution. ``"elastic"`` is the master equation for elastic legs, and their
        default. A method refuses by name a model that it cannot treat.
    landing : {"k_on", "uniform", "tip"}, position, callable or array
        Where cargo first bind; see `ct.model.landing_weights`.
    leg_distribution : xarray.Dataset or array, optional
        For ``"paper"``: the result of `theory.fit_leg_distribution`. By default it is fitted to a
        simulation of this model, with seed 0.
    check_accuracy : bool
        For ``"local"`` and ``"paper"``: estimate the error, by comparison with ``"resolved"``. That
        takes longer than these methods do. In 2D, or with several kinds of leg, the comparison is
        made on sections along each axis, one kind at a time.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.
    **options
        For ``"resolved"``: the options of `theory.resolve`, such as `tolerance` and `closure`.

    Returns
    -------
    xarray.Dataset
        The profiles and means of `simulate`, under the same names and in the model's units. For
        elastic legs, also the variables of `theory.free_energy`.

    Warns
    -----
    AccuracyWarning
        If the residence time or the greatest speed may be more than 10% off. The result keeps the
        message in its attribute ``accuracy_warning``. Near stall, the speed is judged against that
        which the load takes away.

    Examples
    --------
    >>> result = ct.predict(ct.plateau_model())
    >>> round(float(result.drift.max()), 2), round(float(result.mean_residence_time), 1)
    (0.24, 7.3)
    """
    given: dict[str, Any] = {"leg_distribution": leg_distribution, "check_accuracy": check_accuracy}
    with activity("predict", progress):
        return announced(prediction(model, method, landing, **given, **options))


def prediction(
    model: Model,
    method: str | None,
    landing: Landing,
    *,
    leg_distribution: xr.Dataset | ArrayLike | None = None,
    check_accuracy: bool = True,
    **options: Any,
) -> xr.Dataset:
    """The work of `predict`. Its warnings are kept in the result, but not raised."""
    weights = landing_weights(checked_model(model), landing)
    if method is None:
        method = default_method(model)
    if method not in (*MASTER_EQUATIONS, "local", "paper"):
        raise ValueError(
            f"method must be 'resolved', 'local', 'paper' or 'elastic', not {method!r}."
        )
    if leg_distribution is not None and method != "paper":
        raise ValueError(f"leg_distribution is for method='paper', not {method!r}.")
    if options and method != "resolved":
        raise TypeError(f"method {method!r} takes no option {', '.join(options)}.")
    if method == "resolved":
        from ..theory.resolved.solution import solve

        result = solve(model, landing, **options)
    elif method == "elastic":
        from ..theory.elastic import solution

        result = solution.solve(model, weights[0])
    elif method == "local":
        result = _with_density(model, theory.local_coefficients(model), weights.sum(axis=0))
    else:
        require_plain(model, "the paper's theory")
        fitted = _default_fit(model) if leg_distribution is None else leg_distribution
        values = np.asarray(
            fitted["leg_distribution"] if isinstance(fitted, xr.Dataset) else fitted
        )
        result = _with_density(model, theory.paper_coefficients(model, values), weights[0])
        options = {"leg_distribution": values}
    if not check_accuracy:
        options["check_accuracy"] = False
    elif method not in MASTER_EQUATIONS and WARNING not in result.attrs:
        from ..solvers.accuracy import assess

        result = result.assign_attrs(
            assess(model, result, weights.sum(axis=0), f"method {method!r}")
        )
    attrs = provenance(model, "predict", method=method, landing=landing, **options)
    return with_units(result.assign_attrs(attrs, method=method), model.units, model.force_label)


def default_method(model: Model) -> str:
    """The theory that `predict` uses if none is named."""
    if model.springs:
        return "elastic"
    return "resolved" if model.substrate.ndim == 1 else "local"


def _default_fit(model: Model) -> xr.Dataset:
    from ..simulation import simulate

    # Near balance legs bind as often as they let go, so the slower of the two sets the pace.
    pace = model.cargo.legs * min(model.k_on[0].max(), model.k_off[0].max())
    pace += sum(family.rate for family in model.steps)
    with held():  # the fit needs no dwell time
        run = simulate(
            model,
            _FIT_CARGO,
            seed=0,
            landing="uniform",
            max_time=_FIT_EVENTS / (pace or model.k_on[0].max() or 1),
            leg_distribution=True,
            progress=False,
        )
    return theory.fit_leg_distribution(run)


def _with_density(model: Model, result: xr.Dataset, landing: np.ndarray) -> xr.Dataset:
    from ..solvers import fokker_planck  # the default method does without it

    with held():  # the result keeps any warning, for `predict` to raise
        steady = fokker_planck(result, landing=landing, check_accuracy=False)
    result = result.assign_attrs(assessment_of(steady.attrs))
    time = float(steady["mean_residence_time"])
    outflow = steady["outflow"].values
    beyond = outflow[outflow > 0] @ result["local_dwell_time"].values[outflow > 0]
    result = result.assign(
        density=steady["density"], mean_residence_time=time, mean_dwell_time=time + beyond
    )
    axes = model.substrate.axes
    share = steady["density"].values * math.prod(axis.spacing for axis in axes)
    suffixes = [""] if len(axes) == 1 else ["_x", "_y"]
    for suffix, velocity in zip(suffixes, np.atleast_1d(model.velocity), strict=True):
        speed = float((share * (result[f"drift{suffix}"].values - velocity)).sum())
        result[f"mean_carried_distance{suffix}"] = speed * time if speed else 0.0
    return result
