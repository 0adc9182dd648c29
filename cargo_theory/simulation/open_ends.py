"""The substrate continued past its open ends, for cargo that remember where they have been.

A cargo with a slow leg jitters about it. If cargo are dropped once their centre crosses an open
end, and none land beyond it, those seen at the end are nearly all anchored further in, and their
mean jump points inwards: a drift that the real, longer substrate does not have. Legs with memory,
and steps that keep a clock, are selected in the same way. So for such cargo the drift and
diffusivity come from a second run, in which cargo also land past the end, and may cross it freely.
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..model import Axis, Model
from ..model.resize import resize
from ..support import limits

_WINDOWS, _TRAVELS = 3, 3  # the margin, in binding windows plus typical displacements


class Extension(NamedTuple):
    """A wider model, how to run it, and the slices of its grid that are the real substrate."""

    model: Model
    landing: np.ndarray
    n_cargo: int
    max_time: float
    inner: tuple[slice, ...]


def extension(model: Model, landing: np.ndarray, first: xr.Dataset) -> Extension:
    """The second run, sized to spend about as long on the substrate as the `first` did."""
    axes = model.substrate.axes
    margins = [_margins(model, dim, first) for dim in range(len(axes))]
    while (
        math.prod(axis.size + sum(pair) for axis, pair in zip(axes, margins, strict=True))
        > limits.MAX_SITES
    ):
        margins = [(low // 2, high // 2) for low, high in margins]

    sites = [range(-low, a.size + high) for a, (low, high) in zip(axes, margins, strict=True)]
    ends = [_far_ends(axis, _mean_step(model, dim)) for dim, axis in enumerate(axes)]
    wider, weights = resize(model, sites, ends), np.pad(landing, [(0, 0), *margins], mode="edge")
    lives = first["dwell_time"].values
    # No cargo is followed for longer than in the first run, so this run ends if that one did.
    life = np.clip(np.nan_to_num(float(first["mean_dwell_time"])), lives.mean(), lives.max())
    count = np.clip(len(lives) * weights.sum() * lives.mean() / life, 1, limits.MAX_CARGO)
    inner = tuple(slice(low, low + a.size) for a, (low, _) in zip(axes, margins, strict=True))
    n_cargo = max(round(count), min(len(lives), 1000))
    return Extension(wider, weights / weights.sum(), n_cargo, float(lives.max()), inner)


def _margins(model: Model, dim: int, first: xr.Dataset) -> tuple[int, int]:
    axis = model.substrate.axes[dim]
    travel = np.sqrt(np.mean(first[f"displacement_{'xy'[dim]}"].values ** 2)) / axis.spacing
    window = max(window.shape[dim] for window in model.windows)
    sites = math.ceil(_WINDOWS * window + _TRAVELS * travel)
    below, above = (sites if end == "open" else 0 for end in axis.ends)
    return below, above


def _mean_step(model: Model, dim: int) -> float:
    return sum(f.rate * float(f.probabilities @ f.offsets[:, dim]) for f in model.steps)


def _far_ends(axis: Axis, flow: float) -> str | tuple[str, ...]:
    """Ends that drain as little as they can: a ring, or else an edge unless the flow leaves."""
    if axis.periodic:
        return axis.ends[0]
    if axis.ends == ("open", "open"):
        return "periodic"
    return tuple(
        end if side * flow > 0 else "edge" for side, end in zip((-1, 1), axis.ends, strict=True)
    )
