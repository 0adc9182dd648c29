"""Put spots in nm and s, with whole frames, from what the file and the call state."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...measurements.headings import LENGTHS, TIMES
from ...support import validation
from ..table import excess_jitter
from .spots import Spots, unit_in

_AGREEMENT = 0.01  # between a calibration in the file and one in the call
_RESET = "which is what an image says when it has lost its calibration"


class Calibration(NamedTuple):
    """What the call states. A unit is empty if it was left out."""

    pixel_size: float | None
    frame_time: float | None
    file_unit: str
    file_time_unit: str

    @classmethod
    def checked(cls, pixel_size: Any, frame_time: Any, length: Any, time: Any) -> "Calibration":
        """The call's options, or an error."""
        return cls(
            None if pixel_size is None else validation.positive("pixel_size", pixel_size),
            None if frame_time is None else validation.positive("frame_time", frame_time),
            _unit("file_unit", length, [*LENGTHS, "pixel"]),
            _unit("file_time_unit", time, [*TIMES, "frame"]),
        )


def _unit(name: str, given: Any, known: list[str]) -> str:
    if given is not None and (not isinstance(given, str) or unit_in(given) not in known):
        raise ValueError(f"{name} must be one of {known}, not {given!r}.")
    return unit_in(given or "")


def calibrate(spots: Spots, given: Calibration) -> None:
    """Convert sorted spots in place, and their pixel size; and set the film's frame time."""
    _lengths(spots, given)
    _times(spots, given)


def _lengths(spots: Spots, given: Calibration) -> None:
    stated = spots.units.get("x", "")
    if given.file_unit and stated in (*LENGTHS, "pixel") and stated != given.file_unit:
        raise spots.error(f"x is in {stated}, but file_unit is {given.file_unit!r}; leave it out")
    unit = given.file_unit or stated
    if unit in LENGTHS:
        scale = _scale_of_length(spots, unit, given.pixel_size)
        spots.pixel_size = spots.pixel_size and spots.pixel_size * scale
    elif unit == "pixel" and not given.pixel_size:
        raise spots.error("positions are in pixels; pass pixel_size, in nm")
    elif unit not in ("", "pixel") or not given.pixel_size:
        cause = f"the unknown unit {unit!r}" if unit else "no unit"
        pixels = "file_unit='pixel' and pixel_size" if unit else "pixel_size"
        raise spots.error(
            f"positions have {cause}; name it, as in file_unit='µm', or for pixels pass {pixels}, "
            "in nm"
        )
    elif not unit and spots.radius and spots.radius < 0.5:
        raise spots.error(
            f"spots of radius {spots.radius:g} can hardly be in pixels; give their unit in place "
            "of pixel_size, as in file_unit='µm', or if they are, add file_unit='pixel'"
        )
    else:
        scale = spots.pixel_size = given.pixel_size
    scales = LENGTHS | {"pixel": given.pixel_size, unit: scale, stated: scale, "": scale}
    for name in spots.table.columns.intersection(["x", "y", "tip"]):
        own = spots.units.get(name, "")
        if not (factor := scales.get(own)):
            raise spots.error(
                f"x is in {unit or 'pixels'}, but {name} in {own}; convert it, or leave it out "
                f"with columns={{{name!r}: None}}"
            )
        spots.table[name] *= factor


def _scale_of_length(spots: Spots, unit: str, pixel_size: float | None) -> float:
    """The nm in one of the file's units."""
    scale, own = LENGTHS[unit], spots.pixel_size
    if pixel_size is None:
        if own == 1:
            spots.notes.append(f"A pixel is exactly 1 {unit}, {_RESET}; pass pixel_size to be sure")
        elif unit == "in":
            spots.notes.append(f"Positions are in inches, {_RESET}; check their scale")
        return scale
    if own is None:
        raise spots.error(f"x is in {unit} already, not in pixels; leave out pixel_size")
    if math.isclose(own * scale, pixel_size, rel_tol=_AGREEMENT):
        return scale
    if own != 1:
        raise spots.error(f"its pixels are {own * scale:g} nm, not {pixel_size:g}; drop pixel_size")
    spots.notes.append(f"Its pixel of exactly 1 {unit} gives way to pixel_size")
    return pixel_size


def _times(spots: Spots, given: Calibration) -> None:
    unit = _time_unit(spots, given)
    table, frame_time = spots.table, given.frame_time
    if unit == "frame" and "frame" not in table:
        table["frame"] = table.t
    if "frame" in table and (bad := (table.frame % 1 != 0) | (table.frame.abs() > 1e15)).any():
        raise spots.error(
            f"frames are whole numbers, not {table.frame[bad].iloc[0]:g}; if these are times, "
            "name their column with columns={'t': ..., 'frame': None}"
        )
    inside = (table.track.diff() == 0) & (table.piece.diff() == 0)  # rows that end a step
    step = _step(table, inside) if "t" in table else None  # in the file's own unit
    shown = step * TIMES[unit] if step and unit in TIMES else None
    frame_time = frame_time or shown or spots.film.get("frame_time")
    if not frame_time:
        cure = ", or file_time_unit, such as 's'" if step and unit != "frame" else ""
        raise spots.error(f"the time between frames is not stated; pass frame_time, in s{cure}")
    if "frame" not in table:
        table["frame"] = _frames(table, inside, step or frame_time / TIMES[unit])
    if step and (shown or unit != "frame"):
        _check_even(spots, inside, step)

    agreed = shown is not None and math.isclose(shown, frame_time, rel_tol=_AGREEMENT)
    if shown and not agreed:
        if step != 1:
            raise spots.error(f"its frames take {shown:g} s, not {frame_time:g}; drop frame_time")
        spots.notes.append(f"Its frame time of exactly 1 {unit} gives way to frame_time")
    elif step == 1 and not (given.frame_time or given.file_time_unit or "frame_time" in spots.film):
        spots.notes.append(f"A frame is exactly 1 {unit}, {_RESET}; pass frame_time to be sure")
    table["t"] = table.t * TIMES[unit] if agreed else table.frame * frame_time
    spots.film["frame_time"] = float(f"{frame_time:.12g}")
    if spots.least_duration and step:
        # A duration runs from the first spot to the last, and the file has rounded the least one.
        least = math.ceil(spots.least_duration / step * (1 - 1e-5)) + 1
        spots.film["min_frames"] = max(least, spots.film.get("min_frames", 1))


def _time_unit(spots: Spots, given: Calibration) -> str:
    if "t" not in spots.table:
        if given.file_time_unit not in ("", "frame"):
            raise spots.error("it has frames and no times; pass frame_time, not file_time_unit")
        return "frame"
    stated, known = unit_in(spots.units.get("t", "")), (*TIMES, "frame")
    if given.file_time_unit and stated in known and stated != given.file_time_unit:
        raise spots.error(
            f"t is in {stated}, but file_time_unit is {given.file_time_unit!r}; leave it out"
        )
    unit = given.file_time_unit or stated
    if unit not in known and "frame" not in spots.table:
        raise spots.error(
            "times have no known unit; name it, as in file_time_unit='s', or if they count "
            "frames pass file_time_unit='frame' and frame_time"
        )
    return unit


def _step(table: pd.DataFrame, inside: pd.Series) -> float | None:
    """The time from one frame to the next, if any track shows it."""
    steps = table.t.diff()
    if "frame" in table:
        frames = table.frame.diff()[inside]
        steps = steps[inside]
    else:
        steps = steps[inside & (steps > 0)]
        # Times are often rounded, so the shortest step alone would miscount a long gap.
        frames = np.rint(steps / steps[steps < 1.6 * steps.quantile(0.1, "lower")].mean())
    if not (steps.sum() > 0 and frames.sum() > 0):
        return None
    return float(f"{steps.sum() / frames.sum():.12g}")


def _frames(table: pd.DataFrame, inside: pd.Series, step: float) -> pd.Series:
    """Counted step by step along each track, so that an error in `step` does not add up."""
    origin = table.t.min()
    starts = np.rint((table.t - origin) / step) + max(np.rint(origin / step), 0)
    return np.rint(table.t.diff() / step).where(inside, starts).groupby((~inside).cumsum()).cumsum()


def _check_even(spots: Spots, inside: pd.Series, step: float) -> None:
    table = spots.table
    excess = excess_jitter(table.t.diff() / step, table.frame.diff())[inside]
    if excess.max() > 0:
        row = excess.idxmax()
        raise spots.error(
            f"the step from t = {table.t[row - 1]:g} to {table.t[row]:g} does not fit frames of "
            f"{step:g}; read films with different frame times apart, or if only the times are "
            "rough, pass frame_time and columns={'t': None}"
        )
