"""The binding window: the shape factor on the grid.

A free leg binds at the window's weighted mean of k1, around the site nearest the centre. A reach
between two multiples of the spacing blends the two windows, so results are continuous in it; in 1D
that gives the outermost sites a fractional weight. Sites past an edge count, with k1 = 0.
"""

import math

import numpy as np

from ..support import validation
from ..support.limits import MAX_WINDOW_SITES
from .axis import Axis
from .cargo import Legs
from .editing import read_only
from .substrate import Substrate

GAUSSIAN_CUTOFF = 5.0


def binding_window(kind: Legs, substrate: Substrate) -> np.ndarray:
    """The weight of each grid offset: centred, odd in every dimension, and summing to 1."""
    axes = substrate.axes
    if isinstance(kind.shape, str) or callable(kind.shape):
        weights = _evaluate(kind, axes)
    else:
        shape = np.shape(kind.shape)
        if len(shape) != len(axes) or not all(size % 2 for size in shape):
            raise ValueError(f"shape needs an odd number of weights on each axis, not {shape}.")
        _check_fit(kind, axes, [size // 2 for size in shape])
        weights = validation.profile("shape", kind.shape, list(np.indices(shape)))
    if not weights.any():
        raise ValueError(f"shape is zero everywhere within reach {kind.reach:g}: no leg can bind.")
    total = weights.sum()
    # A saved window is already normalised, and must come back to the last bit.
    return read_only(weights if abs(total - 1) < 1e-12 else weights / total)


def _evaluate(kind: Legs, axes: tuple[Axis, ...]) -> np.ndarray:
    unit = min(axis.spacing for axis in axes)
    gaussian = kind.shape in ("gaussian", "elastic")
    radius = kind.reach / unit * (GAUSSIAN_CUTOFF if gaussian else 1)
    radius = validation.snapped(min(radius, 1e15))
    halves = [
        axis.size // 2
        if axis.ends[0] == "cylinder"
        else math.floor(validation.snapped(math.ceil(radius) * unit / axis.spacing))
        for axis in axes
    ]
    _check_fit(kind, axes, halves)
    index = np.meshgrid(*(np.arange(-half, half + 1) for half in halves), indexing="ij")
    square, share = np.zeros(index[0].shape), np.ones(index[0].shape)
    for axis, i in zip(axes, index, strict=True):
        if axis.ends[0] == "cylinder":
            square += (axis.size * axis.spacing / np.pi * np.sin(np.pi * i / axis.size)) ** 2
            share[2 * abs(i) == axis.size] = 0.5  # the opposite site appears on both sides
        else:
            square += (i * axis.spacing) ** 2
    ring = np.ceil(np.sqrt(square) / unit * (1 - 1e-9))
    weights = share * np.clip(radius + 1 - ring, 0, 1)
    if callable(kind.shape):
        inside = weights > 0
        offsets = [i[inside] * axis.spacing for axis, i in zip(axes, index, strict=True)]
        # The fractional sites lie just past the reach, where the function need not be defined.
        distance = np.sqrt(square[inside])
        pull = np.divide(kind.reach, distance, out=np.ones_like(distance), where=distance > 0)
        offsets = [offset * np.minimum(pull, 1) for offset in offsets]
        weights[inside] *= validation.profile("shape", kind.shape, offsets)
    elif gaussian:
        weights *= np.exp(-square / (2 * kind.reach**2))
    return weights


def _check_fit(kind: Legs, axes: tuple[Axis, ...], halves: list[int]) -> None:
    for axis, half in zip(axes, halves, strict=True):
        # A spring has no end to its reach, so a ring stands for a pattern that repeats.
        if axis.ends[0] == "periodic" and 2 * half + 1 > axis.size and not kind.elastic:
            raise ValueError(
                f"reach {kind.reach:g} spans {2 * half + 1} sites and wraps round the periodic "
                f"domain of {axis.size}; use a shorter reach or a longer extent."
            )
    if math.prod(2 * half + 1 for half in halves) > MAX_WINDOW_SITES:
        raise ValueError(
            f"reach {kind.reach:g} passes the limit of {MAX_WINDOW_SITES:,} sites in a window; "
            "use a larger spacing, and the same unit for both."
        )
