"""Reasons, found in how a result was made, why a verdict on it may mislead."""

import numpy as np
import xarray as xr
from scipy import ndimage

from ..model import Model, landing_weights
from ..model.open_end import has_open_end, remembers
from ..model.serialization import from_json
from ..support.warnings import ERROR, THRESHOLD
from ..theory.roughness import roughness
from ..theory.speed import edge_clearance

_UNCHECKED = ("0.1.0", "0.2.0")  # these versions did not guard against the faults below
_FRESH = 0.03  # newly landed cargo jump far, so this share of a site's time can move its drift


def of_theory(result: xr.Dataset, model: Model) -> str:
    """The warning that an old prediction might have given."""
    attrs = result.attrs
    if attrs.get("version") in _UNCHECKED and "method" in attrs and ERROR not in attrs:
        if attrs["method"] != "resolved" or roughness(model).rough:
            return f"version {attrs['version']} did not check its accuracy; use rerun"
    return ""


def of_spacing(model: Model, flow: int, x: np.ndarray, speeds: np.ndarray) -> str:
    """Whether the greatest of the `speeds` lies beside an edge, where the grid blunts it."""
    axis, short = model.substrate.axes[0], 1 - edge_clearance(model)
    known = np.flatnonzero(np.isfinite(speeds))[::-flow]
    if axis.end_towards(flow) != "edge" or short <= 0 or len(known) < 2:
        return ""
    first, second = known[:2]
    beside = abs(x[first] - axis.sites[-1 if flow > 0 else 0]) < 1.5 * axis.spacing
    rise = (speeds[first] - speeds[second]) * axis.spacing / abs(x[first] - x[second])
    peak = max(speeds[known].max(), abs(np.atleast_1d(model.velocity)[0]))
    if not beside or speeds[first] + short * rise <= (1 + THRESHOLD) * peak:
        return ""
    return (
        "the greatest speed lies on the last site before the edge, and would be higher on a finer "
        f"grid; unless sites really are {axis.spacing:g} apart, use a spacing of at most "
        f"{(1.5 - short) * axis.spacing / 1.5:.2g}"
    )


def of_ride(distance: float, error: float) -> str:
    """Whether a cargo that lands on the fixed point is, on average, not carried along at all."""
    if distance + 2 * error < 0:
        return "its ride goes backwards, so the fixed point holds nothing"
    return ""


def of_simulation(result: xr.Dataset, model: Model | None) -> str:
    """Whether a simulation lacks its errors, or may have a false drift at an open end."""
    if result.attrs.get("function") != "simulate" or model is None:
        return ""
    drifts = [str(name) for name in result if str(name).startswith("drift")]
    if not any(name.endswith("_error") for name in drifts):
        return (
            "this simulation has lost its errors, so noise is taken for signal; keep drift, "
            "drift_legs, density, their errors and visits"
        )
    if result.attrs.get("version") in _UNCHECKED and has_open_end(model) and remembers(model):
        return f"version {result.attrs['version']} invents a drift near an open end; use rerun"
    return ""


def of_landing(result: xr.Dataset, model: Model, position: float) -> str:
    """Whether the peak at `position` may be due to where the cargo were landed."""
    landing = from_json(result.attrs.get("settings", "{}")).get("landing", "k_on")
    if isinstance(landing, str):
        return ""
    if remembers(model):  # cargo that jitter about a slow leg seem drawn to where most of them are
        suspect = result.attrs.get("function") == "simulate"
    else:
        suspect = "local_dwell_time" not in result and _fresh(result, model, landing, position)
    text = "the fixed point may only mark where the cargo were landed; use landing='k_on'"
    return text if suspect else ""


def _fresh(result: xr.Dataset, model: Model, landing: np.ndarray, position: float) -> bool:
    """Whether cargo land on one spot at `position`, and are often on their first leg there."""
    if "density" not in result or "mean_residence_time" not in result:
        return False
    axes = model.substrate.axes
    shares = landing_weights(model, landing)[0].reshape(axes[0].size, -1).sum(axis=1)
    site = int(abs(axes[0].sites - position).argmin())
    around = ndimage.uniform_filter1d(shares, 2 * len(model.windows[0]) + 1, mode="nearest")
    here = result["density"].sel(x=position, method="nearest").values.sum()
    time = here * np.prod([axis.spacing for axis in axes]) * float(result["mean_residence_time"])
    leaving = (model.cargo.legs - 1) * model.k_on[0][site].mean() + model.k_off[0][site].mean()
    leaving += sum(family.rate for family in model.steps)
    return bool(shares[site] > 2 * around[site] and shares[site] > _FRESH * leaving * time)
