"""How rough a model's rates are under one cargo, which is what makes a theory fail."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..model import Model

STRIPPING = "legs are forced to unbind at an edge"
JUMPS = "k_off jumps between sites"
GRADIENTS = "the rates change within a cargo"
_OFF_KINK, _ON_KINK = 0.02, 0.1  # smaller departures from a straight line count as smooth


class Roughness(NamedTuple):
    """Each number is a fraction of the rate itself, taken over the sites under one cargo."""

    stripping: bool  # whether any step carries legs over an edge
    off_jumps: float  # how far k_off lies from the mean of its two neighbours, at worst
    on_jumps: float  # the same for k_on, on average: a comet's tip is a jump, but does no harm
    off_change: float  # the standard deviation of k_off, at worst
    on_change: float

    @property
    def rough(self) -> bool:
        """Whether the legs of one cargo may be far from evenly spread."""
        jumps = self.off_jumps > _OFF_KINK or self.on_jumps > _ON_KINK
        return self.stripping or jumps or self.off_change > 0.4

    @property
    def has_jumps(self) -> bool:
        """Whether it matters to a leg which of two neighbouring sites it is on."""
        return self.off_jumps > 0.1

    @property
    def cause(self) -> str:
        """The likeliest reason for an error."""
        causes = {STRIPPING: self.stripping, JUMPS: self.has_jumps}
        return " and ".join(cause for cause, present in causes.items() if present) or GRADIENTS


def roughness(model: Model) -> Roughness:
    """The roughness of a model, taking the worst of its axes and kinds of leg."""
    found, stripping = [], False
    for dim, axis in enumerate(model.substrate.axes):
        stripping |= any(_stripped_ends(model, dim))
        mode = "wrap" if axis.periodic else "nearest"
        for window, on, off in zip(model.windows, model.k_on, model.k_off, strict=True):
            (on_jumps, on_change), (off_jumps, off_change) = (
                _unevenness(rate, window.shape[dim], dim, mode) for rate in (on, off)
            )
            found.append([off_jumps.max(), on_jumps.mean(), off_change.max(), on_change.max()])
    return Roughness(stripping, *np.max(found, axis=0).tolist())


def sharp_sites(model: Model) -> np.ndarray:
    """Where along x the drift may have a narrow peak: near a kink or a stripping edge."""
    axis = model.substrate.axes[0]
    sharp, mode = np.zeros(axis.size, dtype=bool), "wrap" if axis.periodic else "nearest"
    for window, on, off in zip(model.windows, model.k_on, model.k_off, strict=True):
        for rate, kink in ((on, _ON_KINK), (off, _OFF_KINK)):
            jumps = _unevenness(rate, len(window), 0, mode)[0]
            sharp |= (jumps > kink).reshape(axis.size, -1).any(axis=1)
    near = max(map(len, model.windows)) // 2 + 1
    for end, stripped, view in zip(
        axis.ends, _stripped_ends(model, 0), (sharp, sharp[::-1]), strict=True
    ):
        if end == "edge":  # one that the flow leaves only ever pushes cargo along with the flow
            view[:near] = stripped
    return sharp


def _stripped_ends(model: Model, dim: int) -> list[bool]:
    sizes = [size for f in model.steps for size in f.offsets[f.probabilities > 0, dim]]
    ends = zip(model.substrate.axes[dim].ends, (-1, 1), strict=True)
    return [end == "edge" and any(side * size > 0 for size in sizes) for end, side in ends]


def _unevenness(rate: np.ndarray, width: int, dim: int, mode: str) -> list[np.ndarray]:
    def mean(values: np.ndarray) -> np.ndarray:
        return ndimage.correlate1d(values, np.full(width, 1 / width), dim, mode=mode)

    rate = rate / (rate.max() or 1)
    level, kink = mean(rate), ndimage.correlate1d(rate, [-0.5, 1, -0.5], dim, mode=mode)
    squares = mean(kink**2), np.maximum(mean(rate**2) - level**2, 0)
    return [np.sqrt(square) / np.maximum(level, 1e-9) for square in squares]
