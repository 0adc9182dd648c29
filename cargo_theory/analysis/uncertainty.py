"""A verdict that allows for the errors of a model's inputs.

Sampling the inputs would take a prediction for every sample. So we sample a `response_surface`,
which takes two predictions for each input and five more.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

import cargo_theory

from ..model import Landing, Model
from ..model.model import checked_model
from ..support import validation
from ..support.progress import activity
from ..support.warnings import caveat_of, held, joined, warn
from ..theory.resolved.neighbours import among_neighbours
from .inputs import Inputs, fitted_inputs
from .prediction import prediction
from .response_surface import STEP, Parabolas, sample
from .tracking import Tracking, Verdict, tracking

_SAMPLES = 200_000


def tracking_with_errors(
    build: Callable[..., Model],
    inputs: Mapping[str, tuple[float, float]] | xr.Dataset | None = None,
    *,
    correlations: Mapping[tuple[str, str], float] | None = None,
    sigmas: float = 2,
    ride: bool = False,
    landing: Landing = "k_on",
    method: str | None = None,
    progress: bool | None = None,
) -> Tracking:
    """Judge whether a cargo tracks, given that the inputs of its model have errors.

    Parameters
    ----------
    build : callable
        Takes the inputs by name, and returns a `Model`.
    inputs : dict or Dataset, optional
        For each name, its value and its standard error. By default, the six measured EB rates of
        `microtubule.EBParameters.errors`. An input that is greater than its error is taken as
        log-normal about its value, so that a rate stays positive, and any other as normal.
        A result of `fit_dwell_times` gives those of ``k_on``, ``k_off``, ``reach`` and ``legs``
        that `build` takes, with their correlations. It is refused if it only bounds one of them.
    correlations : dict, optional
        For any pair of names, the correlation of their errors. By default they are independent.
    sigmas : float
        It is too close to call unless the other verdict is as rare as an error of this many
        standard errors: 2.3% for the default. The theory's own margin must be met too.
    ride : bool
        Whether to find the ride, and its errors. That takes about twice as long.
    landing, method, progress
        As for `predict`.

    Returns
    -------
    Tracking
        Its ``speed`` is that for the values given, and its ``error`` the standard deviation over
        their errors. It also has the ``chance`` that the cargo keeps up, and the ``shares`` of the
        variance, in speed over speed needed, that are due to each input.

    Warns
    -----
    AccuracyWarning
        If the verdict for the values given has a caveat, or the speed is too far from a smooth
        function of the inputs for the chance to be trusted.

    Examples
    --------
    >>> found = ct.tracking_with_errors(
    ...     lambda speed: ct.plateau_model(velocity=speed), {"speed": (0.2, 0.04)}
    ... )
    >>> found.verdict, round(found.chance, 1), found.shares
    ('too close to call', 0.6, {'speed': 1.0})
    """
    if not callable(build):
        raise TypeError(f"build must be a function that returns a Model, not {build!r:.80}.")
    doubt = ""
    if isinstance(inputs, xr.Dataset):
        doubt = caveat_of(inputs.attrs)
        inputs, fitted = fitted_inputs(inputs, build)
        correlations = fitted | dict(correlations or {})
    given = cargo_theory.microtubule.EBParameters().errors() if inputs is None else inputs
    uncertain, sigmas = Inputs(given, correlations or {}), validation.non_negative("sigmas", sigmas)

    def verdict(z: np.ndarray, **options: Any) -> Tracking:
        values = uncertain.at(z)
        try:
            return tracking(prediction(checked_model(build(**values)), method, landing), **options)
        except (TypeError, ValueError) as error:
            error.add_note(f"The inputs, varied within their errors, were {values}.")
            raise

    # Warnings are held, since the caveat says each once.
    with activity("tracking_with_errors", progress), held(), among_neighbours():
        found = verdict(np.zeros(uncertain.count), ride=ride)
        if uncertain.count:
            found = _with_errors(found, verdict, uncertain)
        else:
            found = replace(found, chance=float(found.speed > found.required))
    found = replace(found, caveat=joined(found.caveat, doubt))
    if found.caveat:
        warn(found.caveat)
    return _judged(found, sigmas)


def _with_errors(centre: Tracking, verdict: Callable[..., Tracking], inputs: Inputs) -> Tracking:
    rides = centre.distance is not None
    axes = [
        [verdict(way * STEP * axis, margin=0, ride=rides) for way in (-1, 1)]
        for axis in np.eye(inputs.count)
    ]

    def parabolas(measure: Callable[[Tracking], float]) -> Parabolas:
        return Parabolas(measure(centre), np.array([list(map(measure, pair)) for pair in axes]))

    ratio, speed = parabolas(_ratio), parabolas(lambda found: found.speed)
    steepest = ratio.steepest_points()
    along = [verdict(z, margin=0, ride=False) for z in steepest]
    z = np.random.default_rng(0).standard_normal((_SAMPLES, inputs.count))
    ratios, smooth = sample(ratio, steepest, np.array([_ratio(found) for found in along]), z)
    speeds, _ = sample(speed, steepest, np.array([found.speed for found in along]), z)

    errors = {}
    for name in ("duration", "distance") if rides else ():
        slopes = parabolas(lambda found, name=name: getattr(found, name) or 0).slopes  # type: ignore[misc]
        errors[f"{name}_error"] = math.hypot(getattr(centre, f"{name}_error"), *slopes)
    shares = ratio.variances / (ratio.variances.sum() or 1)
    rough = "the speed does not follow the inputs smoothly, so the chance is only a guide"
    return replace(
        centre,
        error=float(speeds.std()),
        chance=float(np.mean(ratios > 1)),
        shares=dict(zip(inputs.names, shares.tolist(), strict=True)),
        caveat=joined(centre.caveat, "" if smooth else rough),
        **errors,  # type: ignore[arg-type]
    )


def _ratio(found: Tracking) -> float:
    return found.speed / found.required


def _judged(found: Tracking, sigmas: float) -> Tracking:
    assert found.chance is not None
    against = 1 - found.chance if found else found.chance
    clear_by = -ndtri(max(against, 1 / _SAMPLES))
    if not against:  # rarer than the sample can show, so take the tail as normal
        gap = abs(found.speed - found.required)
        clear_by = max(clear_by, gap / found.error if found.error else math.inf)
    if found.tracks is None or clear_by >= sigmas:
        return found
    verdict: Verdict = "too close to call"
    no_ride = dict.fromkeys(["duration", "duration_error", "distance", "distance_error"])
    return replace(found, verdict=verdict, fixed_point=None, **no_ride)  # type: ignore[arg-type]
