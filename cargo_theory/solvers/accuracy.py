"""How wrong is the Fokker-Planck picture of a model? Ask the resolved theory.

On a line with one kind of leg we solve that theory and compare. Otherwise we compare the two on
sections of the model, and add an allowance for legs that are unlike one another.
"""

from typing import Any

import numpy as np
import xarray as xr

from ..model import Model, landing_weights, model_of
from ..model.serialization import from_json, model_warning
from ..support.warnings import ERROR, THRESHOLD, WARNING, assessment, assessment_of, doubts_of
from ..theory.accuracy import differences
from ..theory.local import local_coefficients
from ..theory.roughness import roughness
from .fokker_planck.steady import steady_state
from .sections import sections
from .transport import Transport, build_transport

_WORK = 6_000_000  # the largest resolved problem to solve for a check: a second or two
_CHECK_TOLERANCE = 1e-3  # to which that problem is solved
_NOISE = 3  # standard errors of a simulation, within which a difference is not counted
_NOTICEABLE = 0.02  # a change of the rates within a cargo that is worth naming as the cause
_SUBJECT = "the Fokker-Planck picture"

# These were set against the "tuned" simulations of tests/benchmarks/accuracy_warnings.py, whose
# "fresh" ones then test them.
_RESOLVED_ERROR = 0.02  # the usual error of the theory that we compare with
_UNLIKE = 0.04  # the error for each factor of e between kinds of leg, in k_off or in reach
_APART = 0.4  # the most that binding to different patterns adds to that
_FAINTEST = 1e-3  # of a pattern's peak; patterns are not told apart below this
_ACROSS = 0.5  # the part of an error in speed across the flow that counts
_PER_CHEQUER = 1 / 8  # the error for a unit of the log dwell time's mixed fourth difference


def assess_solver(
    system: Model | xr.Dataset | None, transport: Transport, own_loss: bool
) -> dict[str, Any]:
    """The accuracy attributes of a solver's result. The user answers for a loss that they give."""
    if system is None:
        return {}
    model = system if isinstance(system, Model) else model_of(system)
    result = local_coefficients(model) if isinstance(system, Model) else system
    inherited = assessment_of(result.attrs)
    landed = from_json(result.attrs.get("settings", "{}")).get("landing")
    same = landed is not None and "mean_residence_time" in result and "density" in result
    same = same and np.allclose(landing_weights(model, landed).sum(axis=0), transport.landing)
    local = "local_dwell_time" in result
    if WARNING in inherited or (inherited and local and same) or not (own_loss or local):
        return inherited
    if "visits" in result and not same:  # a simulation can vouch only for its own landing
        return {}
    judged = {"timed": own_loss, "speed_matters": not own_loss}  # a solver reports no speed
    if local and not _is_plain(model):
        return assess(model, result, transport.landing, _SUBJECT, **judged)
    steady = _with_steady_state(result, transport.landing, transport if own_loss else None)
    if local or not same:
        return assess(model, steady, transport.landing, _SUBJECT, **judged)
    ours, theirs = (float(each["mean_residence_time"]) for each in (steady, result))
    noise = _NOISE * float(result.get("mean_residence_time_error", 0))
    error = max((abs(ours - theirs) - noise) / theirs, 0) + inherited.get(ERROR, 0)
    if "visits" not in result:
        error = max(error, _misplaced(steady, result))
    cure = "use the density and the times of the result itself"
    return assessment(np.nan_to_num(error), _SUBJECT, _cause(model), cure)


def with_system_warning(result: xr.Dataset, system: Model | xr.Dataset | None) -> xr.Dataset:
    """`result`, with the warnings of the result that it was computed from, checked or not."""
    if not isinstance(system, xr.Dataset):
        return result
    doubts = model_warning(model_of(system)) | doubts_of(system.attrs)
    return result.assign_attrs(doubts | (assessment_of(system.attrs) if WARNING in doubts else {}))


def assess(
    model: Model,
    result: xr.Dataset,
    landing: np.ndarray,
    subject: str,
    timed: bool = True,
    speed_matters: bool = True,
) -> dict[str, Any]:
    """The accuracy attributes of a `result` that rests on the Fokker-Planck equation."""
    if _is_uniform(model, landing):
        return {ERROR: 0.0}
    cause, unlike = _cause(model), _unlikeness(model)
    cure = "use method='resolved' with predict, or simulate" if _is_plain(model) else "use simulate"
    try:
        if _is_plain(model):
            time, speed = _errors(model, result, landing)
        else:
            time, speed = _errors_on_sections(model, result, landing)
        error = max(time if timed else 0, speed if speed_matters else 0) + _RESOLVED_ERROR
    except (ValueError, OverflowError):  # the resolved theory refuses, so trust only gentle rates
        uneven, legs = roughness(model), model.cargo.legs
        error = legs * (uneven.on_change + uneven.off_change + uneven.off_jumps)
        error += _settling(model, result, landing)
        if not _is_closed(model):
            error += 1
        cause, cure = f"{cause} and the resolved theory cannot check it", "use simulate"
    if unlike > _RESOLVED_ERROR:
        kinds = "the kinds of leg are very unlike"
        cause = f"{kinds} and {cause}" if error > THRESHOLD else kinds
    if (clocks := _clockwork(model)) > _RESOLVED_ERROR:
        cause = f"steps that keep a clock cross a pattern and {cause}"
    return assessment(error + unlike + clocks + _chequering(result), subject, cause, cure)


def _with_steady_state(
    result: xr.Dataset, landing: np.ndarray, transport: Transport | None = None
) -> xr.Dataset:
    transport = transport or build_transport(result, None, None, (None,) * 3, landing, None)
    return result.assign(steady_state(transport).data_vars)


def _is_closed(model: Model) -> bool:
    return all(axis.periodic for axis in model.substrate.axes)


def _is_uniform(model: Model, landing: np.ndarray) -> bool:
    """Whether all sites are alike, in rates and in landing. The picture is then exact."""
    even = np.allclose(landing, landing.mean(), rtol=1e-9, atol=0)
    return even and _is_closed(model) and not any(map(np.ptp, model.k_on + model.k_off))


def _settling(model: Model, result: xr.Dataset, landing: np.ndarray) -> float:
    """The part of a stay that a first bond lasts, if the landing is abrupt. It is not fitted."""
    change = 0.0
    for dim, axis in enumerate(model.substrate.axes):
        steps = abs(landing - np.roll(landing, 1, dim)).sum() / landing.sum()
        change += steps * max(model.cargo.reach / axis.spacing, 1)
    stay = result["local_dwell_time" if "local_dwell_time" in result else "mean_residence_time"]
    lifetimes = float(
        (landing * np.minimum(stay.values, 1e200) * np.min(model.k_off, axis=0)).sum()
    )
    return min(change, 1) ** 2 / max(lifetimes, 1)


def _is_plain(model: Model) -> bool:
    poisson = all(family.randomness == 1 for family in model.steps)
    return model.substrate.ndim == 1 and len(model.windows) == 1 and poisson


def _cause(model: Model) -> str:
    uneven = roughness(model)
    if uneven.stripping or max(uneven.on_change, uneven.off_change) > _NOTICEABLE:
        return uneven.cause
    if _is_closed(model):
        return "cargo move from where they land before their legs reach local equilibrium"
    return "cargo reach an end before their legs reach local equilibrium"


def _unlikeness(model: Model) -> float:
    k_off = np.log(np.maximum(model.k_off, 1e-300))
    reach = np.log([max(kind.reach, model.substrate.axes[0].spacing) for kind in model.cargo.kinds])
    k_on = np.log(np.maximum([rate / (rate.max() or 1) for rate in model.k_on], _FAINTEST))
    apart = min(np.ptp(k_on, axis=0).max(), 1)
    return float((np.ptp(k_off, axis=0).max() + np.ptp(reach)) * (_UNLIKE + _APART * apart))


def _clockwork(model: Model) -> float:
    """Where a cargo is says when it will next step, if the steps keep time and are long."""
    uneven, axis = roughness(model), model.substrate.axes[0]
    change = uneven.on_change + uneven.off_change
    if not axis.periodic:
        change += _RESOLVED_ERROR
    reach = max(model.cargo.reach / axis.spacing, 1)
    return sum(
        min(abs(1 - family.randomness), 1) * change * abs(family.offsets).max() / reach
        for family in model.steps
    )


def _chequering(result: xr.Dataset) -> float:
    """The part of the log dwell time that alternates along both axes, which no section shows."""
    if "y" not in result.dims or min(result.sizes["x"], result.sizes["y"]) < 3:
        return 0.0
    log = np.log(result["local_dwell_time"].values.clip(1e-300, 1e300))
    return float(abs(np.diff(np.diff(log, 2, axis=0), 2, axis=1)).mean() * _PER_CHEQUER)


def _misplaced(result: xr.Dataset, better: xr.Dataset) -> float:
    """The total variation distance between two densities."""
    ours, theirs = result["density"].values, better["density"].values
    return float(abs(ours - theirs).sum() / (2 * theirs.sum()))


def _errors(model: Model, result: xr.Dataset, landing: np.ndarray) -> tuple[float, float]:
    """The errors in where and how long cargo stay, and in their speed."""
    from ..theory.resolved.solution import solve, work

    if work(model) > _WORK:
        raise ValueError("too large to check")
    better = solve(model, landing, tolerance=_CHECK_TOLERANCE)
    time, speed = differences(model, result, better)
    doubt = better.attrs[ERROR]
    return max(time + doubt, _misplaced(result, better) - _RESOLVED_ERROR), speed + doubt


def _errors_on_sections(
    model: Model, result: xr.Dataset, landing: np.ndarray
) -> tuple[float, float]:
    ndim, flow = model.substrate.ndim, np.sign(np.atleast_1d(model.velocity)[0])
    suffix = "_x" if ndim == 2 else ""
    legs = result[f"drift_legs{suffix}"].values
    dwell = np.minimum(result["local_dwell_time"].values, 1e300)
    unbinding = result[f"drift_unbinding{suffix}"].values
    # Cut where most cargo are, where they are fastest, and where k_off does most to move them.
    marks = [landing * dwell, *(-flow * d if flow else abs(d) for d in (legs, unbinding))]
    through = [tuple(map(int, np.unravel_index(mark.argmax(), mark.shape))) for mark in marks]
    worst = np.zeros((ndim, 2))
    for line, weights, dim in sections(model, landing, through):
        if _is_uniform(line, weights):
            continue
        errors = _errors(line, _with_steady_state(local_coefficients(line), weights), weights)
        worst[dim] = np.maximum(worst[dim], errors)
    # An error across the flow moves cargo to rows with another speed, so it counts in part.
    return float(worst[:, 0].sum()), float(worst[:, 1] @ [1, _ACROSS][:ndim])
