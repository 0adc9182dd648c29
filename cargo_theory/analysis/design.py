"""Design questions: the fewest legs or smallest width that tracks, and the fastest end followed.

Each asks where the *excess*, a cargo's greatest speed less the speed needed, changes sign. It need
not be monotonic: on a repeating pattern, the pulls on a wide cargo can cancel. So each search scans
its range from the favoured end, and only then closes in on the first crossing.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from ..model import Cargo, Landing, Model, checks
from ..model.limits import MAX_LEGS
from ..model.system import checked_model
from .prediction import predict
from .tracking import Tracking, tracking

_PRECISION = 1e-3  # relative; well below the theory's own error


@dataclass(frozen=True)
class Design:
    """The answer to a design question. It is false if nothing in the range searched tracks.

    Attributes
    ----------
    value : int, float or None
        The number of legs, width or speed; None if nothing tracks.
    model : Model
        The model at `value` or, if nothing tracks, the one that came closest.
    tracking : Tracking
        That model's speed and fixed point.
    summary : str
        The answer in words. It says so if the answer is only the end of the range.
    """

    value: int | float | None
    model: Model = field(repr=False)
    tracking: Tracking = field(repr=False)
    summary: str

    def __bool__(self) -> bool:
        return self.value is not None

    def __str__(self) -> str:
        return self.summary


def fewest_legs(
    model: Model | Callable[[int], Model],
    *,
    most: int = 16,
    landing: Landing = "k_on",
    method: str | None = None,
) -> Design:
    """Find the fewest legs with which a cargo keeps up with the net velocity.

    Parameters
    ----------
    model : Model or callable
        A model whose number of legs is varied, or a function that builds one from that number.
    most : int
        The largest number to try.
    landing, method
        As for `predict`.
    """
    most = checks.whole("most", most, 1, MAX_LEGS)
    build = model if callable(model) else lambda legs: _with_legs(model, count=legs)
    search = _Search(build, landing, method)
    for legs in range(1, most + 1):
        if search.excess(legs) > 0:
            return search.answer(legs, f"the fewest legs that track: {legs}")
    return search.failure(max(range(1, most + 1), key=search.excess), f"1 to {most} legs")


def smallest_width(
    model: Model | Callable[[float], Model],
    *,
    between: tuple[float, float] | None = None,
    landing: Landing = "k_on",
    method: str | None = None,
) -> Design:
    """Find the smallest width, 2L, at which a cargo keeps up with the net velocity.

    Parameters
    ----------
    model : Model or callable
        A model whose reach is varied, or a function that builds one from the width.
    between : pair of float
        The widths to search; needed with a function. By default, from one spacing to four times
        the model's own width, or less on a short substrate.
    landing, method
        As for `predict`.
    """
    if between is None and not callable(model):
        axis, own = checked_model(model).substrate.axes[0], 2 * model.cargo.reach
        share = 6 if axis.periodic else 2  # a Gaussian window spans five widths, and must fit
        widest = min(axis.spacing * axis.size / share, 4 * max(own, axis.spacing))
        between = (axis.spacing, max(widest, own, 2 * axis.spacing))
    build = model if callable(model) else lambda width: _with_legs(model, reach=width / 2)
    widths = _scan(between, ratio=1.4)
    return _Search(build, landing, method).threshold(widths, "smallest width")


def greatest_speed(
    model: Model | Callable[[float], Model],
    *,
    between: tuple[float, float] | None = None,
    landing: Landing = "k_on",
    method: str | None = None,
) -> Design:
    """Find the greatest net speed that a cargo can keep up with.

    Parameters
    ----------
    model : Model or callable
        A model whose net velocity is scaled while its rates stay as they are, or a function that
        builds one from the speed. Use a function if the rates depend on the speed, as an EB
        comet's do: ``lambda v: eb_model(8, 160, growth_speed=v)``.
    between : pair of float
        The speeds to search; needed with a function. By default, from 1/32 of the model's own
        speed to 32 times it.
    landing, method
        As for `predict`.
    """
    if callable(model):
        build = model
    else:
        velocity = np.array(checked_model(model).velocity)
        if not (own := abs(velocity.flat[0])):
            raise ValueError("the model has no net velocity along x; give it one, to set its sign.")
        between = (own / 32, own * 32) if between is None else between

        def build(speed: float, /) -> Model:
            return model.replace(velocity=velocity * speed / own)

    speeds = _scan(between, ratio=2)[::-1]
    return _Search(build, landing, method).threshold(speeds, "greatest speed")


def _with_legs(model: Model, **changes: Any) -> Model:
    kind, *others = checked_model(model).cargo.kinds
    if others or ("reach" in changes and np.ndim(kind.shape)):  # type: ignore[arg-type]
        raise ValueError(
            "it is not clear how to vary a cargo with several kinds of leg, or the width of a "
            "shape given as an array; pass a function that builds the model."
        )
    return model.replace(cargo=Cargo([replace(kind, **changes)]))


def _scan(between: Any, ratio: float) -> list[float]:
    """Values that span `between`, each at most `ratio` times the last."""
    if np.shape(between) != (2,):
        raise ValueError(f"give the range to search as between=(low, high), not {between!r}.")
    low, high = (checks.positive("between", end) for end in between)
    if not low < high <= 1e12 * low:
        raise ValueError(f"between must rise, by a factor of at most 1e12, not {between!r}.")
    return np.geomspace(low, high, 2 + int(math.log(high / low, ratio))).tolist()


class _Search:
    """The tracking verdicts along one parameter, each computed once."""

    def __init__(self, build: Callable[[Any], Model], landing: Landing, method: str | None) -> None:
        options: dict[str, Any] = {} if method is None else {"method": method}

        @functools.cache
        def judge(value: float) -> tuple[Model, Tracking]:
            model = checked_model(build(value))
            return model, tracking(predict(model, landing=landing, **options))

        self.judge = judge

    def excess(self, value: float) -> float:
        found = self.judge(value)[1]
        return found.speed / found.required - 1

    def answer(self, value: float, summary: str) -> Design:
        return Design(value, *self.judge(value), summary)

    def failure(self, closest: float, searched: str) -> Design:
        model, found = self.judge(closest)
        summary = (
            f"nothing tracks from {searched}: the closest, {closest:.3g}, reaches a speed of "
            f"{found.speed:.3g} where {found.required:.3g} is needed"
        )
        return Design(None, model, found, summary)

    def threshold(self, values: list[float], name: str) -> Design:
        """The first crossing along `values`."""
        first = next((i for i, value in enumerate(values) if self.excess(value) > 0), None)
        if first == 0:
            summary = f"{values[0]:.3g}, the end of the range, tracks: the {name} lies beyond it"
            return self.answer(values[0], summary)
        if first is None:  # a narrow peak may hide between the best point's neighbours
            best = int(np.argmax([self.excess(value) for value in values]))
            fails, beyond = values[max(best - 1, 0)], values[min(best + 1, len(values) - 1)]
            peak = minimize_scalar(
                lambda value: -self.excess(value),
                bounds=sorted((fails, beyond)),
                options={"xatol": 30 * _PRECISION * values[best]},
            )
            tracks = max(float(peak.x), values[best], key=self.excess)
            if self.excess(tracks) <= 0:
                searched = f"a {name.split()[1]} of {min(values):.3g} to {max(values):.3g}"
                return self.failure(tracks, searched)
        else:
            fails, tracks = values[first - 1], values[first]
        step = _PRECISION * min(fails, tracks)
        root = brentq(self.excess, fails, tracks, xtol=step / 2)
        # End on the side that tracks, so that the answer has a fixed point.
        sides = (root, root + math.copysign(step, tracks - fails), tracks)
        value = next(side for side in sides if self.excess(side) > 0)
        return self.answer(value, f"the {name} that tracks: {value:.3g}")
