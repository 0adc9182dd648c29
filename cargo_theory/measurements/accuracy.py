"""Reasons why the rates on the grid may not be those that were measured.

Each function returns a message, or an empty string. Positions rise.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..model import Axis
from .headings import LENGTHS

_LOST = 0.1  # of a column's greatest value
_NOISY = 0.25  # of the steepest slope
_RISE_NM, _RISE_SHARE = 100, 0.15  # a comet that takes longer to peak has been blurred


def noise_of(x: np.ndarray, values: np.ndarray) -> float:
    """The scatter of single rows, from differences of too high an order for a smooth curve."""
    if len(x) < 10:
        return 0.0
    count = 7 if len(x) >= 20 else 5
    stride = 1 + len(x) // 10_000
    near, heights = (sliding_window_view(each, count)[::stride] for each in (x, values))
    near = (near - near[:, :1]) / np.ptp(near, axis=1, keepdims=True)
    weights = 1 / (near[:, :, None] - near[:, None, :] + np.eye(count)).prod(axis=2)
    differences = (weights * heights).sum(axis=1) / np.linalg.norm(weights, axis=1)
    return float(np.median(abs(differences)) / 0.6745)  # the median of a half-normal variate


def lost_feature(
    name: str, x: np.ndarray, values: np.ndarray, axis: Axis, rates: np.ndarray
) -> str:
    """Whether the `rates` on the sites miss something in the rows between them."""
    inside = (axis.start <= x) & (x <= axis.stop)
    period = axis.stop - axis.start if axis.periodic else None
    gap = abs(np.interp(x, axis.sites, rates, period=period) - values) * inside
    if gap.max() <= _LOST * values.max() + 4 * noise_of(x, values):
        return ""
    return (
        f"a spacing of {axis.spacing:g} loses a feature of {name} at x = {x[gap.argmax()]:g}, "
        f"where the rows are {np.median(np.diff(x)):.3g} apart; use a smaller spacing or, if x "
        "counts pixels, pass pixel_size"
    )


def noisy_gradient(name: str, x: np.ndarray, values: np.ndarray, spacing: float, tip: int) -> str:
    """Whether noise makes much of the steepest slope: behind a `tip` on that side, of any fall."""
    lag = max(len(x) // 16, 1)  # a cargo averages over some rows
    means = sliding_window_view(values, lag).mean(axis=1)
    slopes = means[lag:] - means[:-lag]
    steepest = (tip * slopes).max() if tip else abs(slopes).max()
    averaged = max(lag * min(np.median(np.diff(x)) / spacing, 1), 1)  # sites skip finer rows
    luckiest = 2.5 * noise_of(x, values) * np.sqrt(2 / averaged)
    if luckiest <= max(_NOISY * steepest, 1e-3 * values.max()):
        return ""
    return (
        f"noise sets the gradient of {name}, and a cargo will seem to follow it; smooth or average "
        "the data or, for a comet, use microtubule.fit_comet"
    )


def misplaced_tip(x: np.ndarray, brightness: np.ndarray, axis: Axis, unit: str) -> str:
    """Whether a scan's peak lies away from the edge at which the tip is said to be."""
    edges = [
        at for at, end in zip((axis.start, axis.stop), axis.ends, strict=True) if end == "edge"
    ]
    brightness, x = (each[(axis.start <= x) & (x <= axis.stop)] for each in (brightness, x))
    if not edges or not len(x) or np.ptp(brightness) < 8 * noise_of(x, brightness):
        return ""
    brightest = x[brightness >= 0.95 * brightness.max()]
    gap = abs(brightest[:, None] - edges).min()
    if gap <= (_RISE_NM / LENGTHS[unit] if unit in LENGTHS else _RISE_SHARE * np.ptp(x)):
        return ""
    return (
        f"the scan peaks {gap:.3g} from its edge, so a comet in it is blurred, or its tip is not "
        "at that edge, and its speed will be wrong; use microtubule.fit_comet, or boundary='open' "
        "if this is no comet"
    )


def default_cliff(rates: np.ndarray) -> str:
    """Whether a scan that was given no boundary is still bright at its far end."""
    if rates[-1] <= 0.02 * rates.max():
        return ""
    return (
        "by default the sites stop at the far end of the scan, and a cargo will seem to track that "
        "cliff; pass boundary=('edge', 'open') if they go on, or boundary='edge' if they do stop"
    )
