"""One direction of the grid: where its sites are, and what lies past its ends."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..support import validation
from ..support.limits import MAX_SITES
from .editing import points_to_replace

PERIODIC, EDGE, OPEN = range(3)  # the kinds of end, as compiled code knows them


@points_to_replace
@dataclass(frozen=True)
class Axis:
    """One axis of a substrate's grid, with sites at ``start + i * spacing`` for ``i < size``.

    Attributes
    ----------
    start, stop, spacing : float
        The extent, and the distance between sites, in the model's unit of length.
    size : int
        The number of sites.
    ends : pair of str
        The lower and upper boundary: ``"periodic"``, ``"cylinder"`` (periodic, and curled into a
        circle), ``"edge"`` (no sites beyond) or ``"open"`` (the last site's rates go on).
    """

    start: float
    stop: float
    spacing: float
    size: int
    ends: tuple[str, str]

    @classmethod
    def build(cls, extent: Any, spacing: Any, boundary: Any) -> "Axis":
        """Check a user's description of an axis and count its sites."""
        if np.shape(extent) != (2,):
            raise ValueError(f"extent must be a pair (start, stop), not {extent!r}.")
        start, stop = (validation.finite("extent", end) for end in extent)
        spacing = validation.positive("spacing", spacing)
        if stop < start:
            raise ValueError(f"extent {extent!r} runs backwards; put the lower end first.")
        ends = tuple(boundary) if isinstance(boundary, tuple | list) else (boundary, boundary)
        periodic = ends in (("periodic",) * 2, ("cylinder",) * 2)
        if not periodic and (len(ends) != 2 or any(end not in ("edge", "open") for end in ends)):
            raise ValueError(
                f"boundary must be 'periodic', 'cylinder', 'edge', 'open', or a pair of 'edge' "
                f"and 'open', not {boundary!r}."
            )
        if (stop - start) / spacing > MAX_SITES:
            raise ValueError(
                f"extent {extent!r} at spacing {spacing:g} passes the limit of {MAX_SITES:,} "
                "sites; use a larger spacing, and the same unit for both."
            )
        cells = validation.snapped((stop - start) / spacing)
        if periodic and (cells % 1 or cells < 1):
            raise ValueError(
                f"a periodic extent must hold a whole number of spacings, but {extent!r} holds "
                f"{cells:g} of {spacing:g}; change the extent or the spacing."
            )
        size = math.floor(cells) if periodic else math.floor(cells) + 1
        return cls(start, stop, spacing, size, (ends[0], ends[1]))

    @property
    def periodic(self) -> bool:
        """Whether the axis closes on itself."""
        return self.ends[0] in ("periodic", "cylinder")

    @property
    def end_codes(self) -> list[int]:
        """`ends`, as numbers."""
        return [{"edge": EDGE, "open": OPEN}.get(end, PERIODIC) for end in self.ends]

    def end_towards(self, direction: float) -> str:
        """The kind of end that lies towards larger positions if `direction` is positive."""
        return self.ends[1] if direction > 0 else self.ends[0]

    @property
    def sites(self) -> np.ndarray:
        """The positions of the sites."""
        return self.start + self.spacing * np.arange(self.size)

    def source(self, index: np.ndarray) -> np.ndarray:
        """The site whose rates hold at any grid `index`; -1 past an edge."""
        if self.periodic:
            return index % self.size
        past = (index < 0) & (self.ends[0] == "edge")
        past |= (index >= self.size) & (self.ends[1] == "edge")
        return np.where(past, -1, np.clip(index, 0, self.size - 1))

    def slope(self, values: np.ndarray, dim: int) -> np.ndarray:
        """The derivative along this axis, which is dimension `dim` of `values`."""
        if self.periodic or self.size == 1:
            return (np.roll(values, -1, dim) - np.roll(values, 1, dim)) / (2 * self.spacing)
        return np.gradient(values, self.spacing, axis=dim)
