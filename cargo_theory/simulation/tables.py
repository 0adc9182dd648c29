"""A model as flat look-up tables, made once, so that an event costs the same at any reach.

Each axis is padded by the window's half-width plus one, with the rates that hold past its ends.
Kernels count positions in sites from the corner of this padded grid.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..model import Model
from ..model.axis import OPEN
from ..model.stepping import LatticeSteps, unit_steps
from ..support import validation
from .elastic.constants import binding_bound, spring_constants


class Tables(NamedTuple):
    """What the kernel reads. A 1D grid has one site along y."""

    size: np.ndarray  # [axis]
    pad: np.ndarray  # [axis]
    ends: np.ndarray  # [axis, lower or upper]
    stride: int
    aspect: float  # the spacing in y over that in x
    k_on: np.ndarray  # [kind, site]
    k_off: np.ndarray
    mean_on: np.ndarray  # the window's mean of k_on
    top_on: np.ndarray  # a bound on k_on within the windows of this site and its neighbours
    width: np.ndarray  # [kind]: the offsets in its window
    offsets: np.ndarray  # [kind, offset, axis]
    weights: np.ndarray  # [kind, offset]
    cut: np.ndarray  # with `alias`, Walker's table for `weights`
    alias: np.ndarray
    landing: np.ndarray  # cumulative, over (kind, x, y)
    kind: np.ndarray  # [leg]
    inverse: np.ndarray  # [n]: 1 / n
    memory: np.ndarray  # [kind]: surface diffusivity, or -1 for legs that forget
    half_width: np.ndarray  # [kind]
    rate: np.ndarray  # [family]; family 0 pools all Poisson steps, the others keep clocks
    randomness: np.ndarray
    first_step: np.ndarray  # [family]: where its rows of `steps` and `cumulative` start
    steps: np.ndarray
    cumulative: np.ndarray
    flow: np.ndarray  # the rows of `steps` that are the net velocity's, along x and y; or -1
    springs: np.ndarray  # [n]; empty unless the legs are elastic


def build_tables(model: Model, landing: np.ndarray) -> Tables:
    """The tables of `model`, with the landing probabilities of `landing_weights`."""
    axes, kinds = model.substrate.axes, model.cargo.kinds
    flat = 2 - len(axes)
    pad = np.max([window.shape for window in model.windows], axis=0) // 2 + 1
    k_on, k_off = (
        np.array([_plane(model.substrate.pad(rates, pad)) for rates in per_kind])
        for per_kind in (model.k_on, model.k_off)
    )
    windows = [_plane(window) for window in model.windows]
    width = np.array([np.count_nonzero(window) for window in windows])
    offsets = np.zeros((len(kinds), width.max(), 2), dtype=np.int64)
    weights, cut = np.zeros((2, len(kinds), width.max()))
    alias = np.zeros(weights.shape, dtype=np.int64)
    mean_on, top_on = np.zeros((2, *k_on.shape))
    for k, window in enumerate(windows):
        used = slice(width[k])
        offsets[k, used] = np.argwhere(window) - np.array(window.shape) // 2
        weights[k, used] = window[window > 0]
        cut[k, used], alias[k, used] = _alias_table(window[window > 0])
        top_on[k] = ndimage.maximum_filter(k_on[k], [size + 2 for size in window.shape])
        for j, column in enumerate(window.T):
            along_x = ndimage.correlate1d(k_on[k], column, axis=0)
            mean_on[k] += np.roll(along_x, window.shape[1] // 2 - j, axis=1)
    if model.springs:
        top_on[0] = _plane(model.substrate.pad(binding_bound(model, model.springs), pad))
    families = _families(model)
    dx = axes[0].spacing
    return Tables(
        size=np.array([axis.size for axis in axes] + [1] * flat),
        pad=np.array([*pad] + [0] * flat),
        ends=np.array([axis.end_codes for axis in axes] + [[OPEN] * 2] * flat),
        stride=k_on.shape[2],
        aspect=axes[-1].spacing / dx,
        k_on=k_on.reshape(len(kinds), -1),
        k_off=_summable(k_off, model.cargo.legs).reshape(len(kinds), -1),
        mean_on=mean_on.reshape(len(kinds), -1),
        top_on=top_on.reshape(len(kinds), -1),
        width=width,
        offsets=offsets,
        weights=weights,
        cut=cut,
        alias=alias,
        landing=_cumulative(landing),
        kind=np.repeat(np.arange(len(kinds)), [kind.count for kind in kinds]),
        inverse=np.append(0.0, 1 / np.arange(1, model.cargo.legs + 1)),
        memory=np.array(
            [-1.0 if (d := kind.surface_diffusivity) is None else d / dx**2 for kind in kinds]
        ),
        half_width=np.array([validation.snapped(kind.reach / dx) + 0.5 for kind in kinds]),
        rate=np.array([family.rate for family in families]),
        randomness=np.array([family.randomness for family in families]),
        first_step=np.cumsum([0] + [len(family.offsets) for family in families]),
        steps=np.pad(np.concatenate([family.offsets for family in families]), ((0, 0), (0, flat))),
        cumulative=np.concatenate([_cumulative(family.probabilities) for family in families]),
        flow=_flow_rows(model),
        springs=spring_constants(model),
    )


def _plane(values: np.ndarray) -> np.ndarray:
    return values.reshape(len(values), -1)


def _cumulative(weights: np.ndarray) -> np.ndarray:
    total = np.cumsum(weights)
    return total / total[-1]


def _summable(k_off: np.ndarray, legs: int) -> np.ndarray:
    """Round off the last few bits, so that a running sum over the legs never drifts."""
    quantum = 2.0 ** (math.frexp(k_off.max() * legs)[1] - 52)
    return np.round(k_off / quantum) * quantum


def _alias_table(weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Column i yields i with probability ``cut[i]``, and otherwise ``alias[i]``."""
    cut, alias = weights * len(weights), np.arange(len(weights))
    short, tall = list(np.flatnonzero(cut < 1)), list(np.flatnonzero(cut >= 1))
    while short and tall:
        i, j = short.pop(), tall.pop()
        alias[i] = j
        cut[j] -= 1 - cut[i]
        (short if cut[j] < 1 else tall).append(j)
    return cut, alias


def _flow_rows(model: Model) -> np.ndarray:
    """The pooled steps start with `unit_steps`: on each axis, the velocity's and the Brownian."""
    families = unit_steps(model.substrate.axes, model.velocity, model.brownian)
    starts = np.cumsum([0] + [len(family.offsets) if family.rate else 0 for family in families])
    rows = [starts[i] if families[i].rate else -1 for i in range(0, len(families), 2)]
    return np.array([*rows, -1][:2], dtype=np.int64)


def _families(model: Model) -> list[LatticeSteps]:
    poisson = [family for family in model.steps if family.randomness == 1]
    pooled = LatticeSteps(0.0, np.zeros((1, model.substrate.ndim), dtype=np.int64), np.ones(1))
    if poisson:
        pooled = LatticeSteps(
            sum(family.rate for family in poisson),
            np.concatenate([family.offsets for family in poisson]),
            np.concatenate([family.rate * family.probabilities for family in poisson]),
        )
    return [pooled] + [family for family in model.steps if family.randomness != 1]
