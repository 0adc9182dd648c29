"""Turn positions in an image into positions along and across a filament."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..support.progress import activity, tick
from ..support.warnings import warn

MAX_POINTS = 10_000
_NEAR = 300.0  # nm, about the width of a filament's image
_STRAYS = 0.1  # the share of spots or tracks that may misfit without a warning
_ELONGATED = 3.0  # spread along over spread across, from which spots show a direction


def project_tracks(
    tracks: pd.DataFrame, filament: ArrayLike | str = "fit", *, progress: bool | None = None
) -> pd.DataFrame:
    """Project tracks on their filament, so that ``x`` runs along it and ``y`` across.

    It warns if over a tenth of the spots lie more than 300 nm from the filament, or if the spots
    are too compact to show the direction of a fitted one.

    Parameters
    ----------
    tracks : DataFrame
        With the columns ``track``, ``x`` and ``y``, in nm, as from `read_tracks`.
    filament : array of shape (points, 2), "fit" or "each"
        Two or more points (x, y) along the filament, in nm. Each spot goes to the nearest place
        on the line through them, which is continued past both ends, and ``x`` counts from the
        first point. ``"fit"`` fits one straight line to all spots, and ``"each"`` one to each
        track. A fitted line starts at its first spot, and points the way of the image's x or y,
        whichever it is nearer. Only given points can therefore say where the plus end is.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    DataFrame
        A copy with new ``x`` and ``y``, in nm. For a filament along the image's x, ``y`` keeps its
        direction. With ``"fit"``, ``attrs["filament"]`` holds the two ends of the line.

    Examples
    --------
    >>> import pandas as pd
    >>> tracks = pd.DataFrame({"track": 0, "frame": [0, 1], "x": [34, 52], "y": [37, 86]})
    >>> ct.project_tracks(tracks, [(0, 0), (300, 400)]).round(6)
       track  frame      x     y
    0      0      0   50.0  -5.0
    1      0      1  100.0  10.0
    """
    spots = _positions(tracks)
    result = tracks.copy()
    result.attrs.pop("filament", None)
    if not isinstance(filament, str):
        with activity("project_tracks", progress):
            placed = _on_polyline(spots, _points(filament))
        cure = "give its points in nm, as (x, y), and keep only the tracks that are on it"
    elif filament == "fit":
        placed, start, direction = _on_fitted_lines(spots, np.zeros(len(spots), int))
        ends = start[0] + direction[0] * np.array([0, placed.real.max()])
        result.attrs["filament"] = [[end.real, end.imag] for end in ends.tolist()]
        cure = "give the points of a curved one, or for many filaments pass filament='each'"
    elif filament == "each":
        labels = pd.factorize(tracks["track"], use_na_sentinel=False)[0]
        placed, _, _ = _on_fitted_lines(spots, labels)
        cure = "give the points of each curved one"
    else:
        raise ValueError(f"filament must be points, 'fit' or 'each', not {filament!r}.")
    if (far := np.mean(abs(placed.imag) > _NEAR)) > _STRAYS:
        warn(f"{far:.0%} of the spots are more than {_NEAR:g} nm from the filament; {cure}")
    result["x"], result["y"] = placed.real, placed.imag
    return result


def _positions(tracks: Any) -> np.ndarray:
    """The spots as x + iy, so that dividing by a direction turns them."""
    if not isinstance(tracks, pd.DataFrame):
        raise TypeError(f"tracks must be a table, as from read_tracks, not {tracks!r:.80}.")
    if missing := [name for name in ("track", "x", "y") if name not in tracks]:
        raise ValueError(f"the table has no column {missing[0]!r}; it needs track, x and y.")
    if "tip" in tracks:
        raise ValueError("tip has no y, so it cannot be projected; add that column afterwards.")
    if tracks.empty:
        raise ValueError("the table holds no tracks.")
    x, y = (
        pd.to_numeric(tracks[n], errors="coerce").to_numpy(float, na_value=np.nan) for n in "xy"
    )
    if (bad := ~(np.isfinite(x) & np.isfinite(y))).any():
        raise ValueError(f"row {tracks.index[bad][0]} has no finite position; drop such rows.")
    return x + 1j * y


def _points(filament: Any) -> np.ndarray:
    try:
        given = np.array(filament, dtype=float)
    except (TypeError, ValueError):
        given = np.empty(0)
    if given.ndim != 2 or given.shape[1] != 2 or not np.isfinite(given).all():
        raise ValueError(f"filament must be a list of finite points (x, y), not {filament!r:.80}.")
    points = given[:, 0] + 1j * given[:, 1]
    points = points[np.diff(points, prepend=np.inf) != 0]
    if not 2 <= len(points) <= MAX_POINTS:
        raise ValueError(f"filament needs 2 to {MAX_POINTS:,} distinct points, not {len(points)}.")
    return points


def _on_polyline(spots: np.ndarray, points: np.ndarray) -> np.ndarray:
    lengths = abs(np.diff(points))
    directions = np.diff(points) / lengths
    least, nearest = np.full(len(spots), np.inf), np.zeros(len(spots), int)
    for i, length in enumerate(lengths):
        local = (spots - points[i]) * directions[i].conjugate()
        squared = (local.real - local.real.clip(0, length)) ** 2 + local.imag**2
        closer = squared < least
        least[closer], nearest[closer] = squared[closer], i
        tick(f"{i + 1} of {len(lengths)} segments")
    local = (spots - points[nearest]) * directions[nearest].conjugate()
    lowest = np.where(nearest == 0, -np.inf, 0)
    highest = np.where(nearest == len(lengths) - 1, np.inf, lengths[nearest])
    along = local.real.clip(lowest, highest)
    across = np.copysign(abs(local - along), local.imag)
    return (lengths.cumsum() - lengths)[nearest] + along + 1j * across


def _on_fitted_lines(
    spots: np.ndarray, group: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Spots on the principal axis of their group; and each axis's start and direction."""
    counts = np.bincount(group)

    def mean(values: np.ndarray) -> np.ndarray:
        return (np.bincount(group, values.real) + 1j * np.bincount(group, values.imag)) / counts

    centre = mean(spots)
    offsets = spots - centre[group]
    moment, spread = mean(offsets**2), mean(abs(offsets) ** 2).real
    direction = np.exp(0.5j * np.angle(moment))
    # The sense comes from the image. Taken from the motion, it would make a drift out of noise.
    direction[direction.real + direction.imag < 0] *= -1
    along, across = spread + abs(moment), spread - abs(moment)  # twice the variances
    unclear = (along <= _ELONGATED**2 * across) | (counts < 3)
    if unclear.mean() > _STRAYS:
        whose = "the spots" if len(counts) == 1 else f"{unclear.sum():,} of {len(counts):,} tracks"
        warn(
            f"{whose} show no clear direction, so a fitted line takes noise for motion along it; "
            "give the filament's points"
        )
    local = offsets * direction[group].conjugate()
    first = pd.Series(local.real).groupby(group).min().to_numpy()
    return local - first[group], centre + first * direction, direction
