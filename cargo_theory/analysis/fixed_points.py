"""Where the drift vanishes (Eq. 7), and whether a cargo is held there.

A noisy or flat drift crosses zero everywhere, so a zero counts only if the drift around it is
significant: above its standard error in a simulation, and above numerical noise in a theory.
"""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy import ndimage, stats

from ..model import model_of
from ..model.record import from_json

_FALSE_ALARM = 1e-3
_FEWEST_VISITS = 30  # with fewer events, an error bar is itself unreliable
_FLAT = 1e-4  # of the greatest drift


@dataclass(frozen=True)
class FixedPoint:
    """A zero of the drift: its `position` (a pair in 2D), and whether it is `stable`."""

    position: Any
    stable: bool


def fixed_points(result: xr.Dataset) -> list[FixedPoint]:
    """The isolated zeros of the drift, in order of position.

    Parameters
    ----------
    result : xarray.Dataset
        From `simulate` or `predict`, in 1D or 2D.

    Notes
    -----
    In 1D the drift must change sign, across a gap no longer than the significant stretches on its
    two sides. In 2D it must turn once round a square on which it is significant, so a whole line of
    zeros is not reported.
    """
    names = ["drift_x", "drift_y"] if "drift_x" in getattr(result, "data_vars", ()) else ["drift"]
    dims = ("x", "y")[: len(names)]
    if (
        not isinstance(result, xr.Dataset)
        or names[0] not in result
        or result[names[0]].dims != dims
    ):
        raise ValueError("fixed_points needs a drift on x (and y): pass one result of predict.")
    sites = [result[dim].values for dim in dims]
    if min(map(len, sites)) < 2:
        return []
    periodic = [False] * len(dims)
    if "model" in result.attrs:
        axes = zip(model_of(result).substrate.axes, sites, strict=False)
        periodic = [axis.periodic and axis.size == len(x) for axis, x in axes]
    drift, significant = _significant(result, names, periodic)
    if len(dims) == 1:
        found = _crossings(drift[0], significant, periodic[0], "drift_error" in result)
    else:
        found = _windings(drift[0] + 1j * drift[1], significant, periodic)
    points = []
    for index, stable in sorted(found):
        position = [
            float(np.interp(i, np.arange(len(x) + 1), np.append(x, 2 * x[-1] - x[-2])))
            for i, x in zip(index, sites, strict=True)
        ]
        points.append(FixedPoint(position[0] if len(dims) == 1 else tuple(position), stable))
    return points


def _significant(
    result: xr.Dataset, names: list[str], periodic: list[bool]
) -> tuple[np.ndarray, np.ndarray]:
    """The drift, pooled over as few sites as makes it significant; and where it then is."""
    drift = np.array([result[name].values for name in names], dtype=float)
    known = np.isfinite(drift).all(axis=0)
    drift = np.where(known, drift, 0)
    if f"{names[0]}_error" not in result:
        spread = result.get("diffusivity", result.get("diffusivity_xx", xr.DataArray(0.0)))
        round_off = 1e-8 * float(spread.fillna(0).max()) / float(result.x[1] - result.x[0])
        return drift, abs(drift).max(axis=0) > max(_FLAT * abs(drift).max(), round_off)

    error = np.array([result[f"{name}_error"].values for name in names])
    known &= np.isfinite(error).all(axis=0)
    if "visits" in result:
        known &= result["visits"].values >= _FEWEST_VISITS
    weight = known * (result["density"].values if "density" in result else 1.0)
    variance = (weight * np.where(known, error, 0)) ** 2
    smooth = from_json(result.attrs.get("settings", "{}")).get("smooth", 1)
    widths = (9, 3, 1)
    z = stats.t.isf(_FALSE_ALARM / (2 * drift.size * len(widths)), 30)
    pooled, significant = drift, np.zeros(known.shape, dtype=bool)
    for width in widths:
        total = _box_sum(weight * drift, width, periodic)
        shared = min(width, smooth) ** len(names)  # smoothed sites are not independent
        clear = (total**2 > z**2 * shared * _box_sum(variance, width, periodic)).any(axis=0) & known
        pooled = np.where(
            clear, total / np.where(clear, _box_sum(weight, width, periodic), 1), pooled
        )
        significant |= clear
    return pooled, significant


def _box_sum(values: np.ndarray, width: int, periodic: list[bool]) -> np.ndarray:
    for dim, wraps in enumerate(periodic, -len(periodic)):
        mode = "wrap" if wraps else "constant"
        values = ndimage.correlate1d(values, np.ones(width), axis=dim, mode=mode)
    return values


def _crossings(
    drift: np.ndarray, significant: np.ndarray, periodic: bool, noisy: bool
) -> list[tuple[tuple[float, ...], bool]]:
    size, laps = len(drift), 3 if periodic else 1
    drift, clear = np.tile(drift, laps), np.flatnonzero(np.tile(significant, laps))
    runs = np.split(clear, np.flatnonzero(np.diff(drift[clear] > 0)) + 1)
    found: list[tuple[tuple[float, ...], bool]] = []
    for left, right in itertools.pairwise(runs):
        a, b = left[-1], right[0]
        if b - a - 1 > len(left) + len(right) or (periodic and not size <= a < 2 * size):
            continue
        falling = drift[a : b + 1] * np.sign(drift[a])
        if noisy:  # a line through the gap averages its noise
            slope, start = np.polyfit(np.arange(len(falling)), falling, 1)
            offset = np.clip(-start / slope, 0, b - a) if slope < 0 else (b - a) / 2
        else:  # the middle of any stretch that is zero to round-off
            level = 1e-9 * abs(falling).max()
            i, j = np.flatnonzero(falling > level)[-1], np.flatnonzero(falling < -level)[0]
            offset = i + falling[i] / (falling[i] - falling[j]) if j == i + 1 else (i + j) / 2
        found.append((((a + offset) % size,), bool(drift[a] > 0)))
    return found


def _windings(
    field: np.ndarray, significant: np.ndarray, periodic: list[bool]
) -> list[tuple[tuple[float, ...], bool]]:
    shape = np.array(field.shape)
    modes = ["wrap" if wraps else "constant" for wraps in periodic]
    suspect = np.ones(field.shape, dtype=bool)  # both components change sign next to the site
    for part in (field.real, field.imag, -field.real, -field.imag):
        suspect &= ndimage.maximum_filter(part, 3, mode=modes) >= 0
    found: list[tuple[tuple[float, ...], bool]] = []
    for r in (r for r in (1, 2, 3, 5, 8, 12, 18, 27) if 2 * r < shape.min()):
        ringed = suspect.copy()
        for dim in (0, 1):
            side = ndimage.minimum_filter1d(significant, 2 * r + 1, dim, mode=modes[dim])
            for end in (-r, r):
                ringed &= ndimage.shift(side, (dim * end, (1 - dim) * end), order=0, mode=(
                    "grid-wrap" if periodic[1 - dim] else "constant"))  # fmt: skip
        offsets = np.indices((2 * r + 1,) * 2).reshape(2, -1).T - r
        for site in np.argwhere(ringed):
            gaps = np.array([point for point, _ in found]).reshape(-1, 2) - site
            gaps = np.where(periodic, (gaps + shape / 2) % shape - shape / 2, gaps)
            if (abs(gaps).max(axis=1) <= r + 1).any():
                continue
            box = field[tuple(((site + offsets) % shape).T)].reshape(2 * r + 1, -1)
            ring = np.concatenate([box[:, 0], box[-1], box[::-1, -1], box[0, ::-1]])
            turns = round(np.angle(ring[1:] / ring[:-1]).sum() / (2 * np.pi))
            plane = np.linalg.lstsq(np.c_[offsets, np.ones(len(offsets))], box.ravel() + 0j)[0]
            jacobian = np.array([plane[:2].real, plane[:2].imag])
            shift = np.linalg.lstsq(jacobian, -np.array([plane[2].real, plane[2].imag]))[0]
            if turns and abs(shift).max() <= max(0.75, r / 2):
                found.append(
                    (tuple((site + shift) % shape), turns > 0 and bool(jacobian.trace() < 0))
                )
    return found
