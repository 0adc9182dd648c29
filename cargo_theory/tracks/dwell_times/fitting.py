"""`fit_dwell_times`, and the Dataset that it returns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ... import __version__
from ...model import Cargo, Model, Substrate
from ...model.serialization import model_to_json
from ...support.datasets import labelled
from ...support.progress import activity
from ...support.warnings import announced, as_attributes, caveat_of, held
from .arguments import checked_bleaching, checked_legs, for_each, is_several
from .estimates import REJECTED, Estimates, estimates_of, raise_doubts
from .likelihood import Likelihood
from .reach import checked_diffusivity
from .search import DROP
from .stays import Stays, stays_of
from .survival import curve_frames, observed_survival

_NOTE = (
    "A value that the data do not fix is NaN, with an infinite error; see its _low and _high. "
    "With one leg, k_on and reach have no meaning."
)


def fit_dwell_times(
    tracks: Any,
    legs: int | Sequence[int],
    *,
    frame_time: float | Sequence[float] | None = None,
    min_frames: int | Sequence[int] | None = None,
    min_duration: float | Sequence[float] | None = None,
    n_frames: int | Sequence[int] | None = None,
    bleaching_rate: float | Sequence[float] | str | None = None,
    bleaching_per_frame: float | Sequence[float] | str | None = None,
    diffusivity: xr.Dataset | tuple[float, float] | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Fit a leg's k_on and k_off to how long cargo stay on a uniform substrate.

    Parameters
    ----------
    tracks : DataFrame, array, path, or a list of these
        A table of tracks; TrackMate's statistics of tracks; a table with the column ``duration``,
        and perhaps ``start`` (s) or ``censored``; a CSV file of either; or an array of durations.
        A duration is the time from the first frame to the last, in s, so one spot lasts 0 s.
        The data sets in a list share their rates. Each setting of the film may then be a list too.
    legs : int, range or list
        The number of legs, or a range to try. With a list of data sets, a list gives each its own.
    frame_time : float, optional
        In s. This, `min_frames`, `n_frames` and `bleaching_rate` default to what the table states.
    min_frames : int, optional
        Tracks of fewer frames, from first to last, are left out. By default, none is.
    min_duration : float, optional
        The same as a duration, in s, which is rounded up to whole frames.
    n_frames : int, optional
        The film has frames 0 to ``n_frames - 1``. Tracks in its first frame are left out, since
        their age is unknown, and those in its last are censored. By default it runs from the
        first spot to the last; but tracks that all start together are taken as whole.
    bleaching_rate, bleaching_per_frame : float or "fit", optional
        The rate at which the one label bleaches: in 1/s, or per frame if only exposures bleach.
        If none is known, it is fitted per frame where frame times differ, and is otherwise zero.
    diffusivity : Dataset or pair, optional
        From `fit_motion`, or a value and its error in nm²/s, for the (first) data set's tracks.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    xarray.Dataset
        ``k_on`` and ``k_off`` (1/s), any bleaching that was fitted, and with a diffusivity the
        ``reach``. Each has an ``_error``, and 95% limits ``_low`` and ``_high``, which for a rate
        come from the profile likelihood. If those are over tenfold apart, the value is NaN. One leg
        has no ``k_on``. Also correlations, ``log_likelihood``, the test's ``p_value``, and
        ``survival`` and ``fitted_survival`` against ``duration``, for `plots.survival`.

        A range gives these along ``legs``. A number is ``allowed`` unless another is better at 95%,
        or the best fails the test at 1%. With one number and a reach, `model_of` gives the Model.

    Warns
    -----
    SamplingWarning
        If the data do not fix a value, or the number of legs.
    AccuracyWarning
        If the fit fails its test, or tracks branch or have many gaps.

    Examples
    --------
    >>> model = ct.uniform_model(2, k_on=2, k_off=1)
    >>> fit = ct.fit_dwell_times(ct.observe(model, 5000, frame_time=0.05, seed=1), legs=2)
    >>> round(float(fit.k_on)), round(float(fit.k_off))
    (2, 1)
    """
    several = is_several(tracks)
    data = list(tracks) if several else [tracks]
    choices, tried = checked_legs(legs, len(data), several)
    motion = None if diffusivity is None else checked_diffusivity(diffusivity)
    film = {"frame_time": frame_time, "min_frames": min_frames}
    film |= {"min_duration": min_duration, "n_frames": n_frames}
    settings = [for_each(name, value, len(data)) for name, value in film.items()]

    with activity("fit_dwell_times", progress), held() as notices:
        sets = list(map(stays_of, data, *settings))
        losses, fitted = checked_bleaching(sets, bleaching_rate, bleaching_per_frame)
        fits = [
            estimates_of(
                Likelihood(sets, each, losses, bool(fitted)), fitted, motion and motion[:2]
            )
            for each in choices
        ]
        best = max(fits, key=lambda fit: fit["log_likelihood"])
        for fit in fits:
            close = fit["log_likelihood"] >= best["log_likelihood"] - DROP
            fit["allowed"] = close and best["p_value"] >= REJECTED
        if not tried and max(choices[0]) == 1:
            fits = [{name: value for name, value in best.items() if not name.startswith("k_on")}]
        units = {"k_on": "1/s", "k_off": "1/s", "bleaching_rate": "1/s"}
        units |= {"bleaching_per_frame": "1/frame", "reach": motion[2] if motion else ""}
        names = [name for name in units if name in fits[0]]
        raise_doubts(fits, tried, names)

    result = _dataset(fits, tried, sets)
    for name in names:
        for suffix in ("", "_error", "_low", "_high"):
            result[name + suffix].attrs["units"] = units[name]
    used = {name: [getattr(s, name) for s in sets] for name in film if name != "min_duration"}
    if not fitted:
        used["bleaching_rate"] = [z / s.frame_time for z, s in zip(losses, sets, strict=True)]
    result.attrs = {name: values if several else values[0] for name, values in used.items()}
    result.attrs |= {"version": __version__, "note": _NOTE} | as_attributes(notices)
    if not tried:
        known = choices[0]
        result.coords["legs"] = ("data_set", known) if len(set(known)) > 1 else known[0]
        if np.isfinite(best.get("reach", np.nan)):
            result.attrs["model"] = model_to_json(_model(result, known[0]))
    return announced(result if several else result.squeeze("data_set", drop=True))


def _dataset(fits: list[Estimates], tried: list[int] | None, sets: list[Stays]) -> xr.Dataset:
    curve = "data_set", "point"
    data: dict[str, tuple[Any, Any]] = {
        name: (("legs", *curve) if np.ndim(value) else "legs", [fit[name] for fit in fits])
        for name, value in fits[0].items()
    }
    survival, error = zip(*map(observed_survival, sets), strict=True)
    data |= {
        "survival": (curve, survival),
        "survival_error": (curve, error),
        "duration": (curve, [(curve_frames(s) - 1) * s.frame_time for s in sets]),
        "n_tracks": ("data_set", [len(s.frames) for s in sets]),
        "n_censored": ("data_set", [s.censored.sum() for s in sets]),
        "n_left_out": ("data_set", [s.left_out for s in sets]),
    }
    result = labelled(data, {"legs": np.array(tried)} if tried else {}).set_coords("duration")
    result.duration.attrs["units"] = "s"
    return result if tried else result.squeeze("legs")


def _model(fit: xr.Dataset, legs: int) -> Model:
    """A uniform ring. The reach is a continuum's, and this grid adds 1% to the diffusivity."""
    reach = float(fit.reach)
    filament = Substrate(
        float(fit.k_on),
        float(fit.k_off),
        (-10 * reach, 10 * reach),
        reach / 100,
        units=(fit.reach.units, "s"),
        caveat=caveat_of(fit.attrs),
    )
    return Model(Cargo(legs, reach), filament)
