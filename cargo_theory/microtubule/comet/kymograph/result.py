"""A comet that was fitted to kymographs, and so has a growth speed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

import cargo_theory

from ....support.figures import plus_minus
from ..result import Comet
from .images import Kymograph


@dataclass(frozen=True, eq=False)
class GrowingComet(Comet):
    """The result of `fit_kymograph`: a `Comet`, whose one scan is the average, with its tip at 0.

    Its `blur` includes the errors of the alignment and the growth during an exposure. Its
    ``tracking`` takes the measured speed, with its error, unless it is given another.

    Attributes
    ----------
    growth_speed, growth_speed_error : float
        The distance grown in all the phases over the time that they took, in nm/s.
    phases : pandas.DataFrame
        A row for each: its ``kymograph``, ``first_frame`` and ``last_frame``, counted from 0; its
        ``direction``; the tip's ``start`` and ``end``, in nm; and its ``speed``, in nm/s.
    paths : list of array
        For each kymograph, the tip's position in each frame, in pixels; NaN outside the phases.
    """

    growth_speed: float
    growth_speed_error: float
    phases: pd.DataFrame = field(repr=False)
    paths: Sequence[np.ndarray] = field(repr=False)
    kymographs: Sequence[Kymograph] = field(repr=False)

    def __str__(self) -> str:
        frames = (self.phases.last_frame - self.phases.first_frame + 1).sum()
        speed = f"growth speed (nm/s): {plus_minus(self.growth_speed, self.growth_speed_error)}"
        _, *lines = super().__str__().splitlines()  # the tip is at 0
        return "\n".join(
            [f"growth phases: {len(self.phases)}, of {frames} frames in all", speed, *lines]
        )

    def plot(self, axes: Sequence[Any] | None = None) -> Any:
        """Draw the kymographs and the paths found, beside the fit; see `plots.kymograph_fit`.

        Parameters
        ----------
        axes : list of matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.

        Returns
        -------
        list of matplotlib.axes.Axes
        """
        return cargo_theory.plots.kymograph_fit(self, axes)

    def _measured(self) -> dict[str, float]:
        return super()._measured() | {"growth_speed": self.growth_speed}
