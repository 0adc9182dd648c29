"""Line scans beside the comet that was fitted to them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from .style import COLORS

if TYPE_CHECKING:
    from ..microtubule import Comet


def comet_fit(comet: "Comet", axes: Sequence[Axes] | None = None) -> Sequence[Axes]:
    """Plot the data, the fit and the unblurred comet, above the residuals.

    Each scan is turned to face left, with its tip at 0, and scaled to its unblurred peak.

    Parameters
    ----------
    comet : Comet
        From `microtubule.fit_comet`.
    axes : pair of matplotlib.axes.Axes, optional
        Where to draw; by default, in a new figure.
    """
    if axes is None:
        axes = plt.subplots(2, 1, sharex=True, height_ratios=(3, 1), figsize=(6.4, 4.6))[1]
    top, bottom = axes
    own = (
        np.ravel(each) for each in (comet.tip, comet.direction, comet.amplitude, comet.background)
    )
    ends = []
    for i, (scan, tip, way, height, level) in enumerate(zip(comet.scans, *own, strict=True)):
        behind = way * (tip - scan.x)
        dots = {"color": COLORS["black"], "alpha": len(comet.scans) ** -0.5, "ms": 3.5}
        top.plot(
            behind, (scan.brightness - level) / height, "o", label=None if i else "scan", **dots
        )
        bottom.plot(behind, (scan.brightness - comet.fitted(scan.x, i)) / height, "o", **dots)
        ends += [behind[0], behind[-1]]
    behind = np.union1d(np.linspace(min(ends), max(ends), 600), [-1e-6, 0])
    fitted = (comet.fitted(tip - way * behind, i) - level) / height
    top.plot(behind, fitted, color=COLORS["blue"], label="fit")
    top.plot(behind, comet.brightness(behind), "--", color=COLORS["red"], label="unblurred")
    top.set(ylabel="brightness / peak")
    top.legend()
    bottom.axhline(0, color=COLORS["grey"], linewidth=0.8)
    bottom.set(xlabel="distance behind the tip (nm)", ylabel="residual")
    return axes
