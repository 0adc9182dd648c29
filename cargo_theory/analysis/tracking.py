r"""Does a cargo keep up with a moving pattern of rates?

In the frame of the pattern, the sites flow past at the net velocity :math:`v`. The cargo *tracks*
if somewhere it moves against that flow faster than :math:`|v|`: its drift then changes sign, and
there is a stable fixed point just upstream (Eq. 7). `significance` says when that is known, and
`ride` for how long the cargo stays.

Where the flow runs into an edge, as at a shrinking microtubule end, the edge strips off the nearest
legs. That moves the centre away from the edge, just as a high k_off there would, so it counts
towards the speed; `Tracking.leg_speed` leaves it out. `theory.speed` says which places count: not
those right beside such an edge, nor bare sites, nor any that cargo do not reach.
"""

import dataclasses
import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import xarray as xr

from ..model import model_of
from ..model.units import Units, suffix
from ..support.figures import plus_minus, rounded
from ..support.progress import shows_progress
from ..support.warnings import WARNING, joined, warn
from . import accuracy
from . import ride as rides
from .drift import read_drift
from .drift_field import DriftField
from .prediction import MASTER_EQUATIONS
from .significance import Significance

Verdict = Literal["tracks", "does not track", "too close to call"]


@dataclass(frozen=True)
class Tracking:
    """The answer of `tracking`. Speeds are positive against the net velocity.

    Attributes
    ----------
    verdict : str
        ``"tracks"``, ``"does not track"`` or ``"too close to call"``.
    speed, error : float
        The greatest speed against the net velocity, and its standard error (0 for a theory whose
        inputs are exact).
    required : float
        The speed needed: the size of the net velocity.
    position : float
        Where the speed is greatest.
    fixed_point : float or None
        The stable fixed point next to `position`, if the cargo tracks. It is None, too, for a cargo
        that outruns the flow all the way to an open end or round a ring.
    leg_speed : float
        The part of `speed` that is due to binding and unbinding alone.
    duration, distance : float or None
        The ride: for how long, on average, a cargo that lands on the fixed point keeps up, and how
        far along the substrate it is carried in that time. The ride ends when it lets go, or has
        fallen its own width behind the stretch on which it gains. With no fixed point it starts
        where most gaining cargo are. Both are None unless the cargo tracks.
    duration_error, distance_error : float or None
        Their standard errors. If infinite, the ride is at least this long, and too long to measure.
    caveat : str
        Why the answer may mislead: every doubt that the result or its model keeps, and any about
        the verdict itself. It is empty if we know of no reason.
    units : pair of str or None
        The model's units of length and of time.
    chance : float or None
        From `tracking_with_errors`: the chance, over the inputs' errors, that the cargo keeps up.
    shares : dict
        From the same: for each input, its share of the doubt.
    """

    verdict: Verdict
    speed: float
    error: float
    required: float
    position: float
    fixed_point: float | None
    leg_speed: float
    duration: float | None = None
    duration_error: float | None = None
    distance: float | None = None
    distance_error: float | None = None
    caveat: str = ""
    units: Units | None = None
    chance: float | None = None
    shares: dict[str, float] = dataclasses.field(default_factory=dict, hash=False)

    @property
    def tracks(self) -> bool | None:
        """True or False, or None if it is too close to call."""
        return None if self.verdict == "too close to call" else self.verdict == "tracks"

    def __bool__(self) -> bool:
        return self.verdict == "tracks"

    def __str__(self) -> str:
        length, time, speed = (suffix(self.units, *powers) for powers in ((1, 0), (0, 1), (1, -1)))
        text = (
            f"{self.verdict}: greatest speed {_measured(self.speed, self.error)}{speed} at "
            f"x = {rounded(self.position)}{length}, {self.required:.3g}{speed} needed"
        )
        if self.shares and self.chance is not None:
            text += f"; the chance that it keeps up is {_percent(self.chance)}"
        if self.fixed_point is not None:
            text += f"; fixed point at x = {rounded(self.fixed_point)}{length}"
        elif self:
            text += "; no fixed point, as it outruns the flow for as far as the result goes"
        if self.duration is not None and self.distance is not None:
            lasts, covers = ("", "") if self.units else ("a time of ", "a distance of ")
            text += (
                f"; a ride lasts {lasts}{_measured(self.duration, self.duration_error)}{time} and "
                f"covers {covers}{_measured(self.distance, self.distance_error)}{length}"
            )
        return text + (f" (but {self.caveat})" if self.caveat else "")


def _percent(chance: float) -> str:
    if 0.01 <= chance <= 0.99:
        return f"{chance:.0%}"
    return "over 99%" if chance > 0.5 else "under 1%"


def _measured(value: float, error: float | None) -> str:
    if error == math.inf:
        return f"at least {rounded(value)}"
    return plus_minus(value, error) if error else rounded(value)


@shows_progress
def tracking(
    result: xr.Dataset,
    *,
    smooth: int | None = None,
    sigmas: float = 3,
    margin: float | None = None,
    ride: bool = True,
    progress: bool | None = None,
) -> Tracking:
    """Judge whether the cargo of a result holds its place against the net velocity.

    Parameters
    ----------
    result
        From `simulate` or `predict`. A 2D result is judged along x: through its stable point if it
        has one, and otherwise after averaging over y in proportion to the density.
    smooth
        Average over just this odd number of sites. By default a simulation is read in bins of every
        size up to the cargo's width, and the speed is that of the bin where it is surest.
    sigmas
        For a simulation: a false "tracks" is as rare as one error of this many standard errors,
        however many sites there are.
    margin
        It is too close to call within this fraction of the speed needed. The default is 0 for a
        simulation, and for a theory its ``estimated_error``, kept between 3 and 10%.
    ride
        Whether to find the ride's `duration` and `distance`. They come from the resolved or the
        elastic theory if the result does and carries no warning, and otherwise from a short, seeded
        simulation.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    Tracking
        The verdict, the greatest speed and the ride, in the model's units. Print it for a summary.

    Warns
    -----
    AccuracyWarning
        If the speed hangs on the spacing, as it can beside a shrinking end, or the fixed point may
        only mark where the cargo were landed.

    Notes
    -----
    Errors come from ``simulate(resamples=True)`` when present, and otherwise from the sites' own
    errors, taken as independent. A simulation can only judge the stretch that its cargo visited.

    Examples
    --------
    >>> mt = ct.microtubule
    >>> found = ct.tracking(ct.predict(mt.eb_model(legs=10, width=192, **mt.CONSISTENT)))
    >>> found.verdict, round(found.speed), found.required  # nm/s
    ('tracks', 74, 57.0)
    """
    model = model_of(result)
    field = DriftField(result, smooth, sigmas, margin)
    result = field.result
    line, flow, required = field.line, field.flow, abs(field.velocity)
    if not flow:
        raise ValueError(
            "the model has no net velocity along x, so there is nothing to track; "
            "give it one, or use fixed_points."
        )
    width, site = line.fastest(field.velocity)
    legs = read_drift(result, model, part="_legs").line(field.rows).pooled(line.widths[width])
    verdict, rest = _verdict(field, width, site)
    found = Tracking(
        verdict,
        float(required - flow * line.value[width, site]),
        line.peak_error(width, site, bool(field.narrowest[site] == 1)),
        required,
        field.position(site),
        None if rest is None else field.position(rest),
        float(-flow * legs.value[site]) + 0.0,
        units=model.units,
    )
    speeds = np.where(line.usable[0], required - flow * line.value[0], np.nan)
    misplaced = accuracy.of_landing(result, model, found.position) if found else ""
    new = joined(accuracy.of_spacing(model, flow, field.sites[0], speeds), misplaced)
    if new:
        warn(new)
    found = replace(found, caveat=joined(field.caveat, new))
    if not (found and ride):
        return found
    start = (line.drift.weight * (line.sign == -flow)).argmax() if rest is None else rest
    lost = _stops_gaining(line, round(start), flow)
    doubted = WARNING in result.attrs or accuracy.of_theory(result, model) or misplaced
    resolved = result.attrs.get("method") in MASTER_EQUATIONS and not doubted
    rows = field.rows if result.sizes.get("y") == model.substrate.shape[-1] else None
    ends = field.site(start), None if lost is None else round(field.site(lost))
    carried = rides.ride(model, *ends, rows, resolved)
    backwards = accuracy.of_ride(carried.distance, carried.distance_error)
    return replace(found, **carried._asdict(), caveat=joined(found.caveat, backwards))


def _verdict(field: DriftField, width: int, site: int) -> tuple[Verdict, float | None]:
    """The verdict, and where a cargo that sets off against the flow from `site` comes to rest."""
    line, flow = field.line, field.flow
    if line.sign[site] != -flow:
        no = flow * line.value[width, site] > 0
        no = no and line.rules_out_tracking(field.velocity, field.narrowest)
        if no and line.drift.noisy and not field.even_in_y:  # a trap may hide in the mean over y
            no = not (Significance(field.along, field.rule).sign == -flow).any()
        return "does not track" if no else "too close to call", None
    stable = np.array([index[0] for index, stable in field.zeros if stable and _on(field, index)])
    if len(stable):  # the nearest upstream, or within the window; failing that, any
        back = flow * (site - stable) + line.half_width[site] + 1
        lap = len(line.sign) * (1 if line.drift.periodic[0] else 3)
        return "tracks", float(stable[(back % lap).argmin()])
    # With no stable point, the cargo must be seen to gain on the flow for as far as it is seen.
    upstream = line.sign if line.drift.periodic[0] else line.sign[site::-flow]
    seen = line.usable[0] if line.drift.periodic[0] else line.usable[0, site::-flow]
    return "tracks" if (upstream[seen] == -flow).all() else "too close to call", None


def _on(field: DriftField, index: tuple[float, ...]) -> bool:
    return field.rows is None or bool(field.rows[round(index[1]) % len(field.rows)])


def _stops_gaining(line: Significance, site: int, flow: int) -> int | None:
    """The first site past the stretch on which a cargo from `site` gains; on a ring, unwrapped."""
    size = len(line.sign)
    path = site + flow * np.arange(size)
    path = path if line.drift.periodic[0] else path[(path >= 0) & (path < size)]
    path = path[(line.sign[path % size] == -flow).argmax() :]
    behind = path[flow * line.estimate[path % size] > 0]
    return int(behind[0]) if len(behind) else None
