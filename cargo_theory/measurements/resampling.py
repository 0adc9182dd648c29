"""Check that a table describes a profile, and interpolate it onto the grid."""

import os
from typing import Any

import numpy as np

from ..model import Axis, Substrate
from ..support import validation
from ..support.warnings import joined, warn
from . import accuracy
from .columns import Table
from .headings import LENGTHS, RATES, split
from .profile import BRIGHTNESS_NAMES, read_profile

_USUAL_NAMES = {"k_on": ("k_on", "k1"), "k_off": ("k_off", "k2")}
_HOLE = 5  # in evenly spaced rows, a step this many times the usual one means lost rows


def read_substrate(
    path: str | os.PathLike[str],
    *,
    spacing: float,
    boundary: Any,
    x: str,
    k_on: str | float,
    k_off: str | float,
    extent: tuple[float, float] | None,
    peak_k_on: float | None,
    background: float,
    max_gap: float | None,
    **reading: Any,
) -> Substrate:
    """Read a table of rates onto a grid. `Substrate.from_table` does the same, with defaults.

    Parameters
    ----------
    path, spacing, boundary, x, k_on, k_off, extent, peak_k_on, background, max_gap
        As for `Substrate.from_table`.
    **reading
        The options of `read_profile`, from `length_unit` on.

    Returns
    -------
    Substrate
        A line of sites, with the rates in the table's own unit of 1/time.

    Examples
    --------
    >>> import pandas as pd
    >>> line = ct.measurements.read_substrate(
    ...     pd.DataFrame({"x": [0, 16, 32], "k_on": [9, 7, 5]}),
    ...     spacing=8, boundary="edge", x="x", k_on="k_on", k_off=2, extent=None,
    ...     peak_k_on=None, background=0, max_gap=None,
    ...     length_unit=None, decimal=None, encoding=None, sheet=None,
    ... )
    >>> line.k_on.round(1).tolist()
    [9.0, 8.0, 7.0, 6.0, 5.0]
    """
    spacing = validation.positive("spacing", spacing)
    given = {"k_on": k_on, "k_off": k_off}
    rates: dict[str, Any] = {
        role: validation.non_negative(role, v)
        for role, v in given.items()
        if not isinstance(v, str)
    }
    wanted: dict[str, tuple[str, ...]] = {
        role: _USUAL_NAMES[role] if v == role else (v,)
        for role, v in given.items()
        if isinstance(v, str)
    }
    if peak_k_on is not None and "k_on" in rates:
        raise ValueError("peak_k_on scales a column, so k_on cannot be a constant too.")
    if peak_k_on is not None and k_on == "k_on":
        wanted["k_on"] = (*BRIGHTNESS_NAMES, "k_on")
    if peak_k_on is None and background != 0:
        raise ValueError("background belongs to a line scan; give peak_k_on too.")

    table, positions, unit = read_profile(path, x, wanted, **reading)
    if peak_k_on is not None:
        _scale_scan(table, peak_k_on, background)
    _check_rates(table)
    _check_gaps(table, positions, spacing, max_gap)
    order = np.argsort(positions)
    positions, columns = positions[order], {role: v[order] for role, v in table.values.items()}

    span = positions[-1] - positions[0]
    if spacing > span * (1 + 1e-9):
        raise ValueError(
            f"{table.name}: {table.headings['x']} spans only {span:g}, less than the spacing "
            f"{spacing:g}; give the spacing in the table's unit, or pass length_unit."
        )
    by_default, boundary = boundary is None, "edge" if boundary is None else boundary
    periodic = Axis.build((0, 1), 1, boundary).periodic
    found = []
    if extent is None:
        stop = positions[-1]
        if periodic:
            stop, doubt = _period_end(positions, columns)
            found.append(doubt)
        extent = (float(positions[0]), float(stop))
    axis = Axis.build(extent, spacing, boundary)
    slack = np.diff(positions).max() * periodic + 1e-9 * span
    if axis.start < positions[0] - slack or axis.stop > positions[-1] + slack:
        raise ValueError(
            f"{table.name} covers {positions[0]:g} to {positions[-1]:g}, but extent is {extent}; "
            "rates are not extrapolated, so choose an extent within the table."
        )
    period = axis.stop - axis.start if periodic and axis.stop > positions[-1] else None
    for role, values in columns.items():
        rates[role] = np.interp(axis.sites, positions, values, period=period)

    for role, values in columns.items():
        tip = _tip_side(axis) if peak_k_on is not None and role == "k_on" else 0
        found.append(accuracy.lost_feature(role, positions, values, axis, rates[role]))
        found.append(accuracy.noisy_gradient(role, positions, values, spacing, tip))
    if peak_k_on is not None:
        found.append(accuracy.misplaced_tip(positions, columns["k_on"], axis, unit))
        found.append(accuracy.default_cliff(rates["k_on"]) if by_default else "")
    found = [f"{table.name}: {doubt}" for doubt in found if doubt]
    for doubt in found:
        warn(doubt)
    caveat = joined(*found)
    return Substrate(rates["k_on"], rates["k_off"], extent, spacing, boundary, caveat=caveat)


def _tip_side(axis: Axis) -> int:
    """+1 if only the upper end is an edge, -1 if only the lower one is, and otherwise 0."""
    return {("open", "edge"): 1, ("edge", "open"): -1}.get(axis.ends, 0)


def _scale_scan(table: Table, peak: float, background: float) -> None:
    signal = table.values["k_on"] - validation.finite("background", background)
    if signal.max() <= 0:
        raise ValueError(f"{table.name}: nothing is above the background {background:g}; lower it.")
    # Noise takes the dark parts of a scan below the background.
    table.values["k_on"] = validation.positive("peak_k_on", peak) * signal.clip(0) / signal.max()
    table.headings["k_on"], table.units["k_on"] = "k_on", ""


def _check_rates(table: Table) -> None:
    units = {role: unit for role, unit in table.units.items() if role != "x" and unit}
    if split(table.headings.get("k_on", ""))[0] == "grayvalue":
        raise table.error(table.header_row, "grey values are not rates; scale them with peak_k_on.")
    if len(set(units.values())) > 1:
        raise table.error(
            table.header_row,
            f"mixed units: k_on is in {units['k_on']} but k_off in {units['k_off']}; convert one.",
        )
    for role, values in table.values.items():
        unit = units.get(role, "")
        if unit in LENGTHS or (unit not in RATES and any(f"{p}m" in unit for p in "μun/")):
            raise table.error(
                table.header_row,
                f"{table.headings[role]!r} is not a rate per unit time; convert it (multiply a "
                "second-order rate by the concentration).",
            )
        if role != "x" and values.min() < 0:
            first = int(np.argmax(values < 0))
            raise table.error(
                table.rows[first], f"{role} is {values[first]:g}, but a rate cannot be negative."
            )


def _check_gaps(table: Table, x: np.ndarray, spacing: float, max_gap: float | None) -> None:
    steps = np.diff(x)
    steps, usual = abs(steps), np.median(abs(steps))
    if max_gap is not None:
        widest = validation.positive("max_gap", max_gap)
    else:
        even = np.mean(abs(steps / usual - 1) < 0.05) >= 0.9
        widest = max(_HOLE * usual, spacing) if even else np.inf
    if steps[i := int(steps.argmax())] > widest * (1 + 1e-9):
        raise table.error(
            table.rows[i + 1],
            f"there is a gap in x from {x[i]:g} to {x[i + 1]:g}; fill it, or pass a max_gap of at "
            f"least {steps[i]:g} to interpolate across it.",
        )


def _period_end(x: np.ndarray, columns: dict[str, np.ndarray]) -> tuple[float, str]:
    """The last row closes the period if it repeats the first; otherwise the next one would."""

    def repeats(row: int) -> bool:
        return all(abs(v[row] - v[0]) <= 1e-9 * v.max() for v in columns.values())

    if not repeats(-1):
        return x[-1] + (x[-1] - x[-2]), ""
    doubt = (
        "the last row may or may not be the first one again; the period is taken as "
        f"{x[-1] - x[0]:g}. Pass extent to set it"
    )
    return x[-1], doubt if repeats(-2) else ""
