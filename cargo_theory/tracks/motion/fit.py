"""The call `fit_motion`: its arguments, and its result."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from ... import __version__
from ...support import validation
from ...support.datasets import labelled
from ...support.progress import activity
from ...support.warnings import announced, as_attributes, held
from ..table import checked_tracks
from .overall import overall_motion, screened, warn_of_spread, warn_of_strays
from .profiles import profiles

_UNITS = {"diffusivity": "nm^2/s", "drift": "nm/s", "density": "1/nm"}
_UNITS |= dict.fromkeys(["noise", "locked_pixel", "x"], "nm")


def fit_motion(
    tracks: pd.DataFrame,
    *,
    exposure: float | None = None,
    frame_time: float | None = None,
    axis: str = "x",
    drop_strays: bool = False,
    tip: ArrayLike | Callable[[np.ndarray], ArrayLike] | None = None,
    bins: ArrayLike | None = None,
    min_frames: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Fit a diffusivity, a drift and the localisation noise to tracks, allowing for blur and gaps.

    With no tip, ``drift`` and ``diffusivity`` are numbers. With one, they are profiles against
    x - tip, as in a result of `simulate`. Either way ``overall_drift`` and ``overall_diffusivity``
    are the numbers, in the table's own frame.

    Parameters
    ----------
    tracks : pandas.DataFrame
        One track or many: ``track``, ``x`` in nm, and ``frame`` or ``t`` in s.
    exposure : float, optional
        How long the shutter is open, in s. By default the table's, or else the whole frame is
        assumed. It changes only ``noise``.
    frame_time : float, optional
        In s, if the table does not show it.
    axis : {"x", "y"}
        The column to fit. The table's ``tip`` goes with ``x`` only.
    drop_strays : bool
        Leave out spots that lie over four root-mean-square steps from their track, for a frame or
        two. They are counted either way.
    tip : float, array, callable or False, optional
        The tip's position in nm: fixed, indexed by frame, or a function of t. By default the column
        ``tip``, if there is one; False ignores it. A model's filament lies at larger x than its
        tip, so if yours lies at smaller x, negate both ``x`` and ``tip``.
    bins : int or array, optional
        The number of bins of x - tip, or their edges in nm. With no tip, they are bins of x.
    min_frames : int, optional
        The frames that a track had to span to be kept; by default the table's. The profiles leave
        out earlier steps, which favour the places where cargo survive.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    xarray.Dataset
        ``diffusivity`` (nm²/s), ``drift`` (nm/s), their ``overall_`` values and ``noise`` (nm),
        each with a standard ``_error`` taken over tracks, or over blocks of long ones.
        ``diffusivity_spread`` and ``drift_spread`` are rough standard deviations among the tracks,
        and ``locked_pixel`` is the grid on which positions lie; each is 0 if none is seen.
        ``n_tracks``, ``n_steps`` and ``n_strays`` are counts.

        With a tip, also ``density`` (1/nm, of all spots, and still blurred by the noise), its error
        and the count of ``spots``, on ``x``. The drift is then that of x - tip, so it includes the
        net velocity. A profile is NaN where fewer than 30 steps inform it.

    Warns
    -----
    AccuracyWarning, SamplingWarning
        Of stray points, tracks that differ, whole pixels, an unknown exposure that matters, frames
        too slow or noisy for the profiles, and too few steps. The result keeps the message.

    Notes
    -----
    Steps are pooled over cargo of every age. So of `theory.uniform_diffusivities`, frames much
    shorter than a bond's lifetime measure ``lifetime``, which is Eq. 5 averaged over a stay. Frames
    of several bond lifetimes see only survivors, and measure the long-time value, ``late``. No
    frame time gives the short-time value, ``initial``, which holds only just after landing.

    Every spot is taken to be exposed alike. If the shutter stays open, a track's first and last are
    not, which lowers the diffusivity of tracks with only two or three spots by about a tenth.

    Noise and landing make no false drift in the profiles, but they smooth them over about one
    measured step. And a step is seen only if the cargo outlasts it, so where the rate of loss k
    varies, the drift is off by about -D Δt dk/dx. Where the drift v varies, the diffusivity is
    off by up to 1.5 Δt dv/dx of itself.

    Examples
    --------
    >>> import numpy as np
    >>> import pandas as pd
    >>> rng = np.random.default_rng(1)
    >>> x = np.cumsum(rng.normal(5, 40, 5000)) + rng.normal(0, 20, 5000)  # D is 8000 nm²/s
    >>> tracks = pd.DataFrame({"track": 0, "t": 0.1 * np.arange(5000), "x": x})
    >>> motion = ct.fit_motion(tracks, exposure=0)
    >>> round(motion.diffusivity.item(), -3), round(motion.noise.item(), -1)
    (8000.0, 20.0)
    """
    if axis not in ("x", "y"):
        raise ValueError(f'axis must be "x" or "y", not {axis!r}.')
    column = tip is None and axis == "x" and "tip" in getattr(tracks, "columns", ())
    table, frame_time = checked_tracks(tracks, frame_time, ["x", "tip"] if column else [axis])
    table = table.rename(columns={axis: "x"})
    if tip is not None and tip is not False:
        table["tip"] = _tip_at_spots(tip, table, tracks.attrs.get("n_frames"))
    elif bins is not None and not column:
        table["tip"] = 0.0
    if min_frames is not None and "tip" not in table:
        raise ValueError("min_frames bears on profiles only; pass a tip or bins, or drop it.")
    if min_frames is None:
        min_frames = tracks.attrs.get("min_frames", 1)
    min_frames = validation.whole("min_frames", min_frames)
    exposure = _exposure(tracks.attrs.get("exposure") if exposure is None else exposure, frame_time)

    with held() as notices, activity("fit_motion", progress):
        table, stray, pixel = screened(table, drop_strays)
        found = overall_motion(table, frame_time, exposure)
        warn_of_spread(found, "diffusivity", "nm²/s")
        if "tip" not in table:  # near a tip the drift should vary, and the profile shows how
            warn_of_spread(found, "drift", "nm/s")
        if stray.any() and not drop_strays:
            warn_of_strays(table, stray, found["diffusivity"], frame_time)
        found |= {"n_strays": stray.sum(), "locked_pixel": pixel}
        for name in ("diffusivity", "diffusivity_error", "drift", "drift_error"):
            found[f"overall_{name}"] = found[name]
        data: dict[str, Any] = {name: ((), found[name]) for name in sorted(found)}
        coords = {}
        if "tip" in table:
            from_tip = table.assign(x=table.x - table.tip)
            coords["x"], binned = profiles(from_tip, frame_time, bins, min_frames)
            data |= {name: ("x", values) for name, values in binned.items()}

    attrs = {
        "version": __version__,
        "frame_time": frame_time,
        "exposure": frame_time if exposure is None else exposure,
        "exposure_source": "assumed" if exposure is None else "stated",
        "axis": axis,
        "strays": "dropped" if drop_strays else "kept",
        "min_frames": min_frames,
    }
    result = labelled(data, coords, attrs | as_attributes(notices))
    for key, variable in result.variables.items():
        quantity = str(key).removeprefix("overall_").removesuffix("_error").removesuffix("_spread")
        if quantity in _UNITS:
            variable.attrs["units"] = _UNITS[quantity]
    return announced(result)


def _exposure(exposure: float | None, frame_time: float) -> float | None:
    if exposure is None:
        return None
    if validation.non_negative("exposure", exposure) > 1.02 * frame_time:  # either may be rounded
        raise ValueError(
            f"exposure is {exposure:g} s, longer than a frame of {frame_time:g} s; give it in s."
        )
    return float(exposure)


def _tip_at_spots(tip: Any, table: pd.DataFrame, n_frames: int | None) -> np.ndarray:
    if callable(tip):
        times, which = np.unique(table.t, return_inverse=True)
        values = np.asarray(tip(times), dtype=float)
        if values.shape not in ((), times.shape):
            raise ValueError(f"tip gave the shape {values.shape}; give one position for each time.")
        values = np.broadcast_to(values, times.shape)[which]
    elif np.ndim(tip) == 0:
        values = np.full(len(table), validation.finite("tip", tip))
    elif np.ndim(tip) > 1:
        raise ValueError(f"tip has the shape {np.shape(tip)}; give one position for each frame.")
    elif len(tip) == len(table) and len(tip) not in (n_frames, table.frame.nunique()):
        raise ValueError("tip has a value for each spot, not each frame; make it the column 'tip'.")
    else:
        values = pd.Series(tip, dtype=float).reindex(table.frame).to_numpy()
    if (bad := ~np.isfinite(values)).any():
        raise ValueError(
            f"tip has no position for frame {table.frame[bad].min()}; give one, or drop its spots."
        )
    return values
