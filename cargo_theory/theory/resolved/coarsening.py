"""Solve a smooth model on a very fine grid by way of two coarser ones.

The work grows as the square of the sites under a cargo, though the answer soon stops changing. So
we lay the same rates, ends and window on cells of length h and 2h. The window keeps its variance,
and what then differs most is the noise of the flow, v h / 2. That is linear in h, so the two
answers are extrapolated along a line to the true spacing.
"""

import math
from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import ndimage

from ...model import Cargo, Model, Substrate
from ...model.units import with_units
from ...support.datasets import labelled
from ...support.warnings import CONVERGENCE_WARNING
from ..accuracy import differences
from ..roughness import roughness
from .states import rms_offset

_SITES = 14  # in the window's standard deviation, on the finer of the two grids
_BLUR = 0.01  # the share of a rate, under one cargo, that those cells may misplace
_GAP = 0.1  # between the two answers; a greater one is not extrapolated
_POSITIVE = ("density", "release_rate", "mean_residence_time", "mean_dwell_time")


def by_coarser_grids(
    model: Model,
    landing: np.ndarray,
    solve: Callable[[Model, np.ndarray], xr.Dataset],
    profiles: bool,
) -> xr.Dataset | None:
    """The answer, or None if this model needs all its sites. Its `profiles` may be unwanted."""
    axis, factor = model.substrate.axes[0], rms_offset(model) / _SITES
    cells = 2 * math.ceil(axis.size / factor / 2) if factor >= 2 else 0
    needed = [model.k_on[0], model.k_off[0], *[landing] * profiles]
    if cells < 4 * _SITES or not _is_smooth(model, needed, cells):
        return None
    fine, coarse = (
        solve(_on_cells(model, count), _means(landing, count) * axis.size / count)
        for count in (cells, cells // 2)
    )
    finite = all(np.isfinite(each[name]).all() for each in (fine, coarse) for name in each)
    if not (finite and max(differences(model, coarse, fine)) < _GAP):
        return None

    data, beyond = {}, 1 - cells / axis.size
    for name in map(str, fine):
        near, far = (_on_sites(model, each[name], name in _POSITIVE) for each in (fine, coarse))
        value = near + beyond * (near - far)
        data[name] = np.exp(value) if name in _POSITIVE else value
    data["density"] /= data["density"].sum() * axis.spacing
    data["diffusivity"] = data["diffusivity"].clip(0)
    data["velocity"] = data["drift"] - axis.slope(data["diffusivity"], 0)
    variables = {name: (fine[name].dims, values) for name, values in data.items()}
    unconverged = {k: v for k, v in coarse.attrs.items() if k == CONVERGENCE_WARNING}
    attrs = unconverged | fine.attrs | {"coarsened_to": float(fine["x"][1] - fine["x"][0])}
    return with_units(labelled(variables, model.substrate.coords, attrs), model.units)


def _is_smooth(model: Model, rates: list[np.ndarray], cells: int) -> bool:
    window, axis = model.windows[0], model.substrate.axes[0]
    if model.events or roughness(model).rough or not np.allclose(window, window[::-1]):
        return False
    places = (np.arange(axis.size) + 0.5) * cells / axis.size - 0.5
    for rate in rates:
        blurred = np.interp(places, np.arange(cells), _means(rate, cells))
        lost, level = (ndimage.correlate1d(each, window) for each in (abs(rate - blurred), rate))
        if (lost > _BLUR * np.maximum(level, 0.1 * level.max())).any():
            return False
    return True


def _means(values: np.ndarray, cells: int) -> np.ndarray:
    """Over `cells` equal parts of the stretch that the sites of `values` cover."""
    faces = np.linspace(0, len(values), cells + 1)
    totals = np.interp(faces, np.arange(len(values) + 1), np.r_[0, values.cumsum()])
    return np.diff(totals).clip(0) / faces[1]


def _on_cells(model: Model, cells: int) -> Model:
    from scipy.optimize import brentq  # slow to import, and most models do without it

    axis, window = model.substrate.axes[0], model.windows[0]
    ratio, half = axis.size / cells, len(window) / 2
    offsets = np.arange(-(last := math.ceil(1.2 * half / ratio)), last + 1)

    def weights(stretch: float) -> np.ndarray:
        faces = np.r_[offsets - 0.5, last + 0.5] * ratio / stretch + half
        return np.diff(np.interp(faces, np.arange(len(window) + 1), np.r_[0, window.cumsum()]))

    stretch = brentq(
        lambda s: weights(s) @ (ratio * offsets) ** 2 - rms_offset(model) ** 2, 0.8, 1.2
    )
    shape = np.trim_zeros((weights(stretch) + weights(stretch)[::-1]).round(14))
    spacing = ratio * axis.spacing
    start = axis.start + (spacing - axis.spacing) / 2
    extent = start, start + spacing * (cells - (not axis.periodic))
    rates = _means(model.k_on[0], cells), _means(model.k_off[0], cells)
    cargo = Cargo(model.cargo.legs, model.cargo.reach, shape=shape)
    return model.replace(cargo=cargo, substrate=Substrate(*rates, extent, spacing, axis.ends))


def _on_sites(model: Model, variable: xr.DataArray, logarithm: bool) -> np.ndarray:
    from scipy.interpolate import CubicSpline

    values = np.log(variable.values.clip(1e-300)) if logarithm else variable.values
    if not variable.ndim:
        return values
    x, axis = variable["x"].values, model.substrate.axes[0]
    if axis.periodic:
        lap = np.r_[x, x[0] + axis.size * axis.spacing], np.r_[values, values[0]]
        return CubicSpline(*lap, bc_type="periodic")(axis.sites)
    return CubicSpline(x, values, bc_type="natural")(axis.sites)
