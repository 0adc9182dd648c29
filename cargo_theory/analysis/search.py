"""Find where, along one parameter, a cargo starts to track.

That is where the *excess* changes sign: the fraction by which the cargo passes the speed needed, or
the distance asked for if that is less. It need not be monotonic: on a repeating pattern, the pulls
on a wide cargo can cancel. So a search scans its range from the favoured end, and only then closes
in on the first crossing. If the ride from that answer goes backwards, it searches again for a cargo
that is carried forwards; rides cost too much to find for every point at the outset.

Most points of a scan fall far short. On smooth rates one round of the resolved theory shows that,
so those points are solved in full only if no other tracks, or if they border on one that does.
"""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import brentq, minimize_scalar

from ..model import Landing, Model
from ..model.landing import described_landing
from ..model.model import checked_model
from ..model.units import Units, suffix
from ..support import validation
from ..support.figures import rounded
from ..support.warnings import held, warn
from ..theory.roughness import roughness
from .drift_field import theory_margin
from .prediction import default_method, prediction
from .tracking import Tracking, tracking

_PRECISION = 1e-3  # relative; well below the theory's own error
_HOPELESS = 0.5  # of the speed needed; on smooth rates, one round is seldom a sixth too slow


class Quantity(NamedTuple):
    """What a search varies, such as the "smallest" "width", and what follows its numbers."""

    extreme: str
    name: str
    unit: Callable[[Model], str]


WIDTH = Quantity("smallest", "width", lambda model: suffix(model.units, 1, 0))
SPEED = Quantity("greatest", "speed", lambda model: suffix(model.units, 1, -1))
LOAD = Quantity("greatest", "load", lambda model: f" {model.force_label or ''}".rstrip())


@dataclass(frozen=True)
class Design:
    """The answer to a design question. It is false if nothing in the range searched tracks.

    Attributes
    ----------
    value : int, float or None
        The number of legs, width, speed or load; None if nothing tracks.
    model : Model
        The model at `value` or, if nothing tracks, the one that came closest.
    tracking : Tracking
        That model's speed, fixed point and ride.
    summary : str
        The answer in words. It says so if the answer is only the end of the range.
    caveat : str
        Why the answer may be more than 10% off; empty if we know of no reason.
    landing : str
        Where the cargo landed, in words.
    """

    value: int | float | None
    model: Model = field(repr=False)
    tracking: Tracking = field(repr=False)
    summary: str
    caveat: str = ""
    landing: str = ""

    def __bool__(self) -> bool:
        return self.value is not None

    def __str__(self) -> str:
        return self.summary + (f" (but {self.caveat})" if self.caveat else "")


class Search:
    """The tracking verdicts along one parameter, each computed once."""

    def __init__(
        self,
        build: Callable[[Any], Model],
        landing: Landing,
        method: str | None,
        distance: float | None,
        margin: float | None,
    ) -> None:
        self.distance = None if distance is None else validation.positive("distance", distance)
        self.margin = None if margin is None else validation.non_negative("margin", margin)
        self.units: Units | None = None
        self.landing, self.method, self.forwards_only = landing, method, False

        @functools.cache
        @held()  # the answer's caveat will say it once
        def model(value: float) -> Model:
            built = checked_model(build(value)).snapshot()
            self.units = built.units
            return built

        @functools.cache
        def solved(value: float) -> xr.Dataset:
            return prediction(model(value), method, landing)

        @functools.cache
        @held()
        def verdict(value: float, ride: bool = False) -> Tracking:
            return tracking(solved(value), margin=margin, ride=ride)

        self.model, self.solved, self.verdict = model, solved, verdict

    @property
    def goal(self) -> str:
        """The distance asked for, to go after "tracks"."""
        return "" if self.distance is None else f" for {self._far(f'{self.distance:g}')}"

    def _far(self, distance: str) -> str:
        return distance + suffix(self.units, 1, 0) if self.units else f"a distance of {distance}"

    def excess(self, value: float) -> float:
        """Positive if, and only if, `tracking` says that the cargo tracks, and far enough."""
        found = self.verdict(value)
        margin = theory_margin(self.solved(value)) if self.margin is None else self.margin
        spare = abs(found.speed / found.required - 1 - margin) + 1e-12
        if not found:
            return -spare if self.distance is None else -spare - 1  # as if not carried at all
        if self.distance is None and not self.forwards_only:
            return spare
        if self.distance is None:
            ride = self.verdict(value, True).distance or 0
            return min(spare, ride / self.model(value).substrate.axes[0].spacing)
        return max(self.verdict(value, True).distance or 0, 0) / self.distance - 1

    @held()
    def is_hopeless(self, value: float) -> bool:
        """Whether one round of the resolved theory leaves the cargo far too slow."""
        model = self.model(value)
        if (self.method or default_method(model)) != "resolved" or roughness(model).rough:
            return False
        found = tracking(prediction(model, "resolved", self.landing, max_iterations=1), ride=False)
        return found.speed < _HOPELESS * found.required

    def first_to_track(self, values: list[float]) -> int | None:
        """The index of the first of `values` that tracks, if any does."""
        hopeful = (i for i, value in enumerate(values) if not self.is_hopeless(value))
        tried = itertools.chain(hopeful, range(len(values)))
        first = next((i for i in tried if self.excess(values[i]) > 0), None)
        while first and self.excess(values[first - 1]) > 0:
            first -= 1
        return first

    def crossing(self, fails: float, tracks: float) -> float:
        """Close in on the crossing, and return the nearest value that was found to track."""
        found = [tracks]

        def excess(value: float) -> float:
            if value not in (fails, tracks):
                value = float(f"{value:.4g}")  # so that the answer still tracks when typed back in
            if self.excess(value) > 0:
                found.append(value)
            return self.excess(value)

        root = brentq(excess, fails, tracks, xtol=_PRECISION * min(fails, tracks))
        return min(found, key=lambda value: abs(value - root))

    def answer(self, value: float, fails: float | None, summary: str) -> Design:
        """The design at `value`, next to which the one at `fails` does not do."""
        found = self.verdict(value, True)
        least = "at least " if found.distance_error == math.inf else ""
        distance, time = (rounded(each or 0) for each in (found.distance, found.duration))
        time = time + suffix(self.units, 0, 1) if self.units else f"a time of {time}"
        summary += f"; it is carried {self._far(least + distance)} in {time}"
        caveat = found.caveat or ("" if fails is None else self.verdict(fails).caveat)
        return self._design(value, value, summary, caveat)

    def failure(self, closest: float, searched: str) -> Design:
        """No design, and how near the `closest` came."""
        found = self.verdict(closest, True)
        unit = suffix(self.units, 1, -1)
        how = f"reaches a speed of {found.speed:.3g}{unit} where {found.required:.3g} is needed"
        if found:
            how = f"is carried {self._far(rounded(found.distance or 0))}"
        elif found.tracks is None:
            how += ", which is too close to call"
        summary = f"nothing tracks{self.goal} from {searched}: the closest, {closest:.3g}, {how}"
        return self._design(None, closest, summary, self.verdict(closest).caveat)

    def _design(self, value: float | None, at: float, summary: str, caveat: str) -> Design:
        model = self.model(at)
        landing = described_landing(model, self.landing)
        if model.load:
            summary += f"; cargo land {landing}"
        if caveat:
            warn(caveat)
        return Design(value, model, self.verdict(at, True), summary, caveat, landing)

    def goes_backwards(self, value: float) -> bool:
        """Whether a cargo that tracks is carried no distance along, or the wrong way."""
        return (self.verdict(value, True).distance or 0) <= 0

    def threshold(self, values: list[float], quantity: Quantity) -> Design:
        """The first crossing along `values`."""
        first = self.first_to_track(values)
        name = f"{quantity.extreme} {quantity.name}"
        unit = quantity.unit(self.model(values[0]))
        if first == 0 and self.goes_backwards(values[0]):
            self.forwards_only = True
            return self.threshold(values, quantity)
        if first == 0:
            summary = (
                f"{values[0]:.3g}{unit}, the end of the range, tracks{self.goal}: the {name} lies "
                "beyond it"
            )
            return self.answer(values[0], None, summary)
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
                searched = f"a {quantity.name} of {min(values):.3g} to {max(values):.3g}{unit}"
                return self.failure(tracks, searched)
        else:
            fails, tracks = values[first - 1], values[first]
        value = self.crossing(fails, tracks)
        if self.goes_backwards(value):
            self.forwards_only = True
            return self.threshold(values, quantity)
        note = " (past that its ride goes backwards)" if self.forwards_only else ""
        summary = f"the {name} that tracks{self.goal}: {value:.4g}{unit}{note}"
        return self.answer(value, fails, summary)
