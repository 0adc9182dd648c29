"""The table of tracks: a DataFrame with a row for each spot.

Its columns are ``track``, ``frame``, ``t`` and ``x``, and perhaps ``y``, and ``tip``, the position
of a growing or shrinking end. Its ``attrs`` hold what is known of the film, such as ``frame_time``.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..support import validation

_JITTER = 0.25  # of a frame: how far a spot's time may be from its frame's


def checked_tracks(
    tracks: Any, frame_time: float | None = None, needed: Sequence[str] = ("x",)
) -> tuple[pd.DataFrame, float]:
    """Any such table, sorted, with whole numbers for ``track`` and ``frame``; and its frame time.

    It may lack ``frame`` or ``t``. Of its other columns, only those `needed` are kept.
    """
    if not isinstance(tracks, pd.DataFrame):
        raise TypeError(f"tracks must be a table, as from read_tracks, not {tracks!r:.80}.")
    clocks = [name for name in ("frame", "t") if name in tracks]
    if missing := [name for name in ("track", *needed, *(clocks or ["t"])) if name not in tracks]:
        raise ValueError(
            f"the table has no column {missing[0]!r}, only {list(tracks)[:12]}; rename one, or "
            "pass the table through read_tracks."
        )
    if tracks.empty:
        raise ValueError("the table holds no tracks.")
    table = pd.DataFrame({name: _numbers(tracks, name) for name in (*clocks, *needed)})
    table["track"] = pd.factorize(tracks["track"], sort=True)[0]
    if (table.track < 0).any():
        raise ValueError("some spots belong to no track; drop them, as read_tracks does.")
    if "frame" in table and (split := table.frame % 1 != 0).any():
        raise ValueError(f"frames are whole numbers, not {table.frame[split].iloc[0]}.")

    frame_time = _frame_time(table, frame_time, tracks.attrs.get("frame_time"))
    if "frame" not in table:
        table["frame"] = np.rint(table.t.min() / frame_time) + np.rint(
            (table.t - table.t.min()) / frame_time
        )
    table["frame"] = table.frame.astype(np.int64)
    table = _in_order(table, "frame")
    if "t" not in table:
        table["t"] = table.frame * frame_time
    follows = np.diff(table.track) == 0
    frames, times = np.diff(table.frame), np.diff(table.t)
    if (twice := follows & (frames == 0)).any():
        raise ValueError(
            f"a track has two spots in frame {table.frame[twice.argmax()]}; give each "
            "film's tracks their own numbers, or pass the table through read_tracks."
        )
    if (uneven := follows & (excess_jitter(times / frame_time, frames) > 0)).any():
        raise ValueError(
            f"the spot at t = {table.t[uneven.argmax() + 1]:g} does not fit frames of "
            f"{frame_time:g} s; fit films with other frame times apart, or pass frame_time."
        )
    return table, frame_time


def excess_jitter(elapsed: Any, frames: Any) -> Any:
    """Positive where a step's `elapsed` time, in frames, is too far from its `frames`."""
    return abs(elapsed - frames) - (_JITTER + 0.01 * frames)


def _numbers(tracks: pd.DataFrame, name: str) -> np.ndarray:
    values = pd.to_numeric(tracks[name], errors="coerce").to_numpy(float, na_value=np.nan)
    if (bad := ~np.isfinite(values)).any():
        row = int(bad.argmax())
        raise ValueError(
            f"{name} is {tracks[name].iloc[row]!r} in row {tracks.index[row]!r}; drop such rows."
        )
    return values


def _frame_time(table: pd.DataFrame, given: float | None, kept: float | None) -> float:
    """The times overrule the one `kept` in ``attrs``, which outlives any edit of the table."""
    shown = _shown_frame_time(table) if "t" in table else None
    if given is not None:
        given = validation.positive("frame_time", given)
        if shown and "frame" in table and not np.isclose(shown, given, rtol=0.01):
            raise ValueError(f"frame_time is {given:g} s, but the table's is {shown:g} s; drop it.")
        return given
    if kept and (not shown or np.isclose(shown, kept, rtol=1e-3)):
        return float(kept)
    if not shown:
        raise ValueError("the table does not show the time between frames; pass frame_time, in s.")
    return shown


def _shown_frame_time(table: pd.DataFrame) -> float | None:
    table = _in_order(table, "t")
    times = np.diff(table.t)
    if not (later := (np.diff(table.track) == 0) & (times > 0)).any():
        return None
    if "frame" in table:
        frames = np.diff(table.frame)
    else:
        frames = np.rint(times / np.quantile(times[later], 0.1))
    return float(times.sum(where=later) / max(frames.sum(where=later), 1))


def _in_order(table: pd.DataFrame, clock: str) -> pd.DataFrame:
    track = np.diff(table.track)
    if ((track > 0) | ((track == 0) & (np.diff(table[clock]) >= 0))).all():
        return table  # to sort millions of rows takes longer than a fit
    return table.sort_values(["track", clock], ignore_index=True)
