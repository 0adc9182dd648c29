"""Read measured tracks into the table that the fits take.

Each format's reader gives `Spots`, as the file has them. These are then put in nm and s
(`calibration`), left with one spot to a frame (`branches`), and looked over (`doubts`).
"""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ...measurements.cells import WORKBOOK, decode, readings
from ...support import limits
from ...support.progress import activity
from ...support.warnings import notify
from . import mtrackj, pylake, tables, trackmate
from .branches import unbranched
from .calibration import Calibration, calibrate
from .doubts import doubts
from .headers import Layout
from .spots import Spots, tidy_up


def read_tracks(
    source: str | os.PathLike[str] | pd.DataFrame,
    *,
    pixel_size: float | None = None,
    frame_time: float | None = None,
    file_unit: str | None = None,
    file_time_unit: str | None = None,
    columns: Mapping[str, Any] | None = None,
    branched: str = "cut",
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Read tracks from TrackMate, pylake, MTrackJ, or any table with a row for each spot.

    Units come from the file or from the call, and are never guessed. Rows may be in any order,
    and a missing frame stays missing. Spots with no track, time or position are left out, as are
    tracks that TrackMate's filters hide, and a repeated row counts once. One warning counts all
    of these. It also tells of a calibration that looks reset, of positions locked to pixels, and
    of frames that every track lacks.

    Parameters
    ----------
    source : path or DataFrame
        TrackMate's table of spots or either of its XML files, pylake's CSV, MTrackJ's ``.mdf``,
        or a table (text or xlsx) of track, frame or time, and position. The content shows which.
        A file may have up to 1 GB and 20 million spots; a workbook, 100 MB.
    pixel_size : float, optional
        In nm, for positions in pixels.
    frame_time : float, optional
        The time from one frame to the next, in s. Like `pixel_size`, it must agree with the
        file's, unless that is exactly 1, as it is when an image has lost its calibration.
    file_unit, file_time_unit : str, optional
        The units of positions and times that have none in the file, such as ``"µm"`` and ``"ms"``,
        or ``"pixel"`` and ``"frame"``.
    columns : dict, optional
        For any of ``track``, ``frame``, ``t``, ``x``, ``y`` and ``tip``, its heading, or None to
        do without it. ``track`` may be a list, such as ``["film", "particle"]``. For a table with
        no header, give places, counted from 0: ``{"t": 0, "x": 1}`` reads one track.
    branched : {"cut", "drop"}
        What becomes of a track that splits, merges, or has two spots in one frame. ``"cut"`` makes
        a track of each unbranched piece; where the file has no links to tell two spots in a frame
        apart, both are left out. The pieces' durations are no dwell times, so ``"drop"`` leaves
        out the whole track.
    decimal : {".", ","}, optional
        The decimal mark, where the numbers do not show it.
    encoding, sheet : str, optional
        A text's encoding, and a workbook's sheet.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    DataFrame
        Sorted, with the columns ``track``, ``frame``, ``t`` (s) and ``x`` (nm), and ``y`` and
        ``tip`` if the file has them; z is not read. Tracks keep their labels if those are whole
        numbers, and extra pieces take new ones. Frames that are known to count from 1 (MTrackJ's,
        and ImageJ's slices), or from the start of TrackMate's range, are made to count from 0.
        ``attrs`` hold ``frame_time`` and ``length_unit``; ``n_frames`` and ``min_frames`` if the
        file states them; and any warning, as ``reading_warning``.

    Examples
    --------
    >>> import pandas as pd
    >>> spots = pd.DataFrame({"particle": 7, "frame": [3, 0, 1], "x": [2.5, 1.25, 1.5]})
    >>> ct.read_tracks(spots, pixel_size=100, frame_time=0.5)
       track  frame    t      x
    0      7      0  0.0  125.0
    1      7      1  0.5  150.0
    2      7      3  1.5  250.0
    """
    if branched not in ("cut", "drop"):
        raise ValueError(f"branched must be 'cut' or 'drop', not {branched!r}.")
    given = Calibration.checked(pixel_size, frame_time, file_unit, file_time_unit)
    layout = Layout.checked(columns, decimal)
    with activity("read_tracks", progress):
        if isinstance(source, pd.DataFrame):
            _refuse_unused("a DataFrame", encoding=encoding, sheet=sheet)
            spots = tables.from_frame(source, layout)
        elif isinstance(source, str | os.PathLike):
            spots = _read_file(Path(source).expanduser(), layout, given, encoding, sheet)
        else:
            raise TypeError(f"source must be a path or a DataFrame, not {source!r:.80}.")
        tidy_up(spots)
        calibrate(spots, given)
        tracks = unbranched(spots, branched)
        notes = spots.notes + doubts(tracks, spots.pixel_size)
    tracks.attrs = spots.film | {"length_unit": "nm"}
    if notes:
        tracks.attrs["reading_warning"] = ". ".join(notes)
        notify(UserWarning, f"{spots.name}: {tracks.attrs['reading_warning']}.")
    return tracks


def _read_file(
    path: Path, layout: Layout, given: Calibration, encoding: str | None, sheet: str | None
) -> Spots:
    most = limits.MAX_TRACK_FILE_BYTES
    with path.open("rb") as file:
        # A pipe has no size, so what is read is bounded too.
        if path.stat().st_size > most or len(data := file.read(most + 1)) > most:
            raise ValueError(f"{path} passes the limit of {most:,} bytes; export fewer tracks.")
    if data.startswith(WORKBOOK):
        _refuse_unused("a workbook", encoding=encoding)
        return tables.from_workbook(readings(path, sheet, None), layout)
    _refuse_unused("a text file", sheet=sheet)
    text = decode(path, data, encoding)
    del data
    if re.match(r"\s*(<[?!]|<Track|MTrackJ .*Data File)", text):
        _refuse_unused("XML or MTrackJ's file", columns=layout.columns, decimal=layout.decimal)
        reader = trackmate if re.match(r"\s*<", text) else mtrackj
        return reader.read(str(path), text)  # type: ignore[no-any-return]
    if pylake.wrote(text) and not layout.columns:
        return pylake.read(path, text, layout, given)
    return tables.from_text(path, text, layout)


def _refuse_unused(kind: str, **options: Any) -> None:
    for name, value in options.items():
        if value:
            raise ValueError(f"{name}={value!r} means nothing for {kind}; leave it out.")
