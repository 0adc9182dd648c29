"""The fewest legs, smallest width, greatest speed or greatest load that tracks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..model import Landing, Model
from ..model.cargo import width_per_reach
from ..model.model import checked_model
from ..support import validation
from ..support.limits import MAX_LEGS
from ..support.progress import shows_progress
from ..theory.applicability import require_springs
from .force_velocity import greatest_pull, opposing_sign
from .search import LOAD, SPEED, WIDTH, Design, Search

__all__ = ["Design", "fewest_legs", "greatest_load", "greatest_speed", "smallest_width"]


@shows_progress
def fewest_legs(
    model: Model | Callable[[int], Model],
    *,
    most: int = 16,
    distance: float | None = None,
    margin: float | None = None,
    landing: Landing = "k_on",
    method: str | None = None,
    progress: bool | None = None,
) -> Design:
    """Find the fewest legs with which a cargo keeps up with the net velocity.

    Parameters
    ----------
    model : Model or callable
        A model whose number of legs is varied, or a function that builds one from that number.
    most : int
        The largest number to try.
    distance : float, optional
        A fixed point may hold a cargo for no time at all. Ask also that the ride from it, a
        `Tracking`'s ``distance``, be at least this long. One that goes backwards never counts.
    margin : float, optional
        As for `tracking`, whose verdict on the answer is always "tracks". Pass 0 for the theory's
        own threshold, with nothing in hand for its error.
    landing, method
        As for `predict`.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    Design
        Its ``value`` is the number of legs, or None if no number up to `most` tracks.

    Warns
    -----
    AccuracyWarning
        If a prediction that decides the answer may be more than 10% off.

    Examples
    --------
    >>> ct.fewest_legs(ct.plateau_model(velocity=0.1)).value
    2
    """
    most = validation.whole("most", most, 1, MAX_LEGS)
    build = model if callable(model) else lambda legs: _with_legs(model, legs=legs)
    search = Search(build, landing, method, distance, margin)
    search.forwards_only = True  # only the cargo that track have their ride found
    for legs in range(1, most + 1):
        if search.excess(legs) > 0:
            fails = legs - 1 if legs > 1 else None
            close = fails is not None and search.verdict(fails).tracks is None
            note = f" ({fails} is too close to call)" if close else ""
            return search.answer(
                legs, fails, f"the fewest legs that track{search.goal}: {legs}{note}"
            )
    return search.failure(max(range(1, most + 1), key=search.excess), f"1 to {most} legs")


@shows_progress
def smallest_width(
    model: Model | Callable[[float], Model],
    *,
    between: tuple[float, float] | None = None,
    distance: float | None = None,
    margin: float | None = None,
    landing: Landing = "k_on",
    method: str | None = None,
    progress: bool | None = None,
) -> Design:
    """Find the smallest `Cargo.width` at which a cargo keeps up with the net velocity.

    Parameters
    ----------
    model : Model or callable
        A model whose reach is varied, or a function that builds one from the width.
    between : pair of float
        The widths to search; needed with a function. By default, from one spacing (three for
        elastic legs) to four times the model's own width, or less on a short substrate.
    distance, margin, landing, method
        As for `fewest_legs`.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    Design
        Its ``value`` is the width, in the model's unit of length, or None if none in the range
        tracks.

    Examples
    --------
    >>> model = ct.plateau_model(velocity=0.1)
    >>> round(ct.smallest_width(model, between=(1, 2)).value, 1)
    1.1
    """
    if between is None and not callable(model):
        axis, own = checked_model(model).substrate.axes[0], model.cargo.width
        share = 6 if axis.periodic else 2  # a Gaussian window spans five widths, and must fit
        widest = min(axis.spacing * axis.size / share, 4 * max(own, axis.spacing))
        least = axis.spacing * (3 if model.springs else 1)  # a spring must span a site
        between = (least, max(widest, own, 2 * least))
    build = model if callable(model) else lambda width: _with_width(model, width)
    widths = _scan(between, ratio=1.4)
    return Search(build, landing, method, distance, margin).threshold(widths, WIDTH)


@shows_progress
def greatest_speed(
    model: Model | Callable[[float], Model],
    *,
    between: tuple[float, float] | None = None,
    distance: float | None = None,
    margin: float | None = None,
    landing: Landing = "k_on",
    method: str | None = None,
    progress: bool | None = None,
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
    distance, margin, landing, method
        As for `fewest_legs`.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    Design
        Its ``value`` is the speed, in the model's units, or None if none in the range tracks.

    Examples
    --------
    >>> model = ct.plateau_model(velocity=0.1)
    >>> round(ct.greatest_speed(model, between=(0.1, 0.4)).value, 2)
    0.21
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
    return Search(build, landing, method, distance, margin).threshold(speeds, SPEED)


@shows_progress
def greatest_load(
    model: Model,
    *,
    between: tuple[float, float] | None = None,
    distance: float | None = None,
    margin: float | None = None,
    landing: Landing = "k_on",
    progress: bool | None = None,
) -> Design:
    """Find the size of the greatest constant load against which an elastic cargo still keeps up.

    Parameters
    ----------
    model : Model
        Its own load is replaced by one that pulls along the net velocity.
    between : pair of float
        The sizes to search. By default, from twice the greatest force of `theory.free_energy` down
        to 1/128 of that.
    distance, margin, landing
        As for `fewest_legs`. To land cargo as `stall_force` does at a growing tip, pass
        ``landing="tip"``.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    Design
        Its ``value`` is the size of the load, in the model's unit of force, or None if the cargo
        keeps up under none in the range.

    Examples
    --------
    >>> model = ct.microtubule.eb_model(8, 192, q=8, shape="elastic", length=960)
    >>> round(ct.greatest_load(model, landing="tip").value, 2)  # pN
    0.03
    """
    springs = require_springs(model, "greatest_load")
    sign = opposing_sign(model)
    if between is None:
        most = max(2 * greatest_pull(model, sign), 0.1 * springs.unit / springs.sigma)
        between = (most / 128, most)
    search = Search(lambda size: model.replace(load=sign * size), landing, None, distance, margin)
    return search.threshold(_scan(between, ratio=2.5)[::-1], LOAD)


def _with_width(model: Model, width: float) -> Model:
    shape = checked_model(model).cargo.kinds[0].shape
    return _with_legs(model, reach=width / width_per_reach(shape))


def _with_legs(model: Model, **changes: Any) -> Model:
    return checked_model(model).replace(cargo=model.cargo.replace(**changes))


def _scan(between: Any, ratio: float) -> list[float]:
    """Values that span `between`, each at most `ratio` times the last."""
    if np.shape(between) != (2,):
        raise ValueError(f"give the range to search as between=(low, high), not {between!r}.")
    low, high = (validation.positive("between", end) for end in between)
    if not low < high <= 1e12 * low:
        raise ValueError(f"between must rise, by a factor of at most 1e12, not {between!r}.")
    return np.geomspace(low, high, 2 + int(math.log(high / low, ratio))).tolist()
