r"""Does a cargo keep up with a moving pattern of rates?

In the frame of the pattern, the sites flow past at the net velocity :math:`v`. The cargo *tracks*
if somewhere it moves against that flow faster than :math:`|v|`: its drift then changes sign, and
there is a stable fixed point just upstream (Eq. 7).

Where the flow runs into an edge, as at a shrinking microtubule end, the edge strips off the nearest
legs. That moves the centre away from the edge, just as a high k_off there would, so it counts
towards the speed; `Tracking.leg_speed` leaves it out. The site on the edge itself is ignored: a
cargo there stops drifting only because the next step releases it.

A fixed point says where a cargo is held, not for how long. For that, see a result's
``mean_residence_time`` and ``mean_carried_distance``.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import xarray as xr
from scipy.ndimage import convolve1d

from ..model import Axis, Model, checks, model_of
from ..model.record import from_json

Verdict = Literal["tracks", "does not track", "too close to call"]

_FEWEST_VISITS = 100  # with fewer events, a site's error is itself unreliable
_RESOLUTION = (
    0.1  # a site whose error is below this share of the net speed is always precise enough
)


@dataclass(frozen=True)
class Tracking:
    """The answer of `tracking`. Speeds are positive against the net velocity.

    Attributes
    ----------
    verdict : str
        ``"tracks"``, ``"does not track"`` or ``"too close to call"``.
    speed, error : float
        The greatest speed against the net velocity, and its standard error (0 for a theory).
    required : float
        The speed needed: the size of the net velocity.
    position : float
        Where the speed is greatest.
    fixed_point : float or None
        The stable fixed point next to `position`, if `speed` exceeds `required`.
    leg_speed : float
        The part of `speed` that is due to binding and unbinding alone.
    """

    verdict: Verdict
    speed: float
    error: float
    required: float
    position: float
    fixed_point: float | None
    leg_speed: float

    @property
    def tracks(self) -> bool | None:
        """True or False, or None if it is too close to call."""
        return None if self.verdict == "too close to call" else self.verdict == "tracks"

    def __bool__(self) -> bool:
        return self.verdict == "tracks"

    def __str__(self) -> str:
        error = f" ± {self.error:.2g}" if self.error else ""
        held = "" if self.fixed_point is None else f"; fixed point at x = {self.fixed_point:.3g}"
        return (
            f"{self.verdict}: greatest speed {self.speed:.3g}{error} at x = {self.position:.3g}, "
            f"{self.required:.3g} needed{held}"
        )


def tracking(
    result: xr.Dataset, *, smooth: int | None = None, sigmas: float = 3, margin: float | None = None
) -> Tracking:
    """Judge whether the cargo of a result holds its place against the net velocity.

    Parameters
    ----------
    result
        From `simulate` or `predict`. A 2D result is judged along x, after averaging over y in
        proportion to the density.
    smooth
        The odd number of sites to pool, because the peak of a noisy curve is biased. The default
        is 3 for a simulation that is not smoothed already, and otherwise 1.
    sigmas, margin
        It is too close to call when the speed is within `sigmas` standard errors of the speed
        needed, or within the fraction `margin` of it. The default margin is 1% for a simulation,
        whose peak is lowered by pooling, and 3% for a theory, which is an approximation.

    Notes
    -----
    Errors come from ``simulate(resamples=True)`` when present, and otherwise from the sites' own
    errors, taken as independent. Sparsely visited sites are left out; of the rest, the one whose
    speed is highest after allowing for its error is reported. A simulation can only judge the
    stretch that its cargo visited.
    """
    model = model_of(result)
    if margin is None:
        margin = 0.01 if "visits" in result else 0.03
    sigmas, margin = checks.non_negative("sigmas", sigmas), checks.non_negative("margin", margin)
    velocity = float(np.atleast_1d(model.velocity)[0])
    if velocity == 0:
        raise ValueError(
            "the model has no net velocity along x, so there is nothing to track; "
            "give it one, or use fixed_points."
        )
    required, flow = abs(velocity), int(np.sign(velocity))
    curves = _Curves(result, model, flow, smooth)

    legs, error = curves.pooled("drift_legs")
    speed = leg_speed = -flow * legs
    # With nothing else to move the cargo, drift = drift_legs + velocity, less the steps' noise.
    if curves.strips or model.events or model.brownian:
        drift, error = curves.pooled("drift")
        speed = required - flow * drift

    trusted = np.isfinite(speed) & np.isfinite(error) & curves.well_visited()
    if not trusted.any():
        raise ValueError("no site was visited often enough to judge tracking; simulate more cargo.")
    trusted &= error <= max(_RESOLUTION * required, 3 * error[trusted].min())
    # Among hundreds of sites a noisy one may be four errors high by chance. So find the peak with
    # five errors in hand, and let only sites about as precise as that one compete for it.
    peak = np.argmax(np.where(trusted, speed - 5 * error, -np.inf))
    rivals = trusted & (error <= 2 * error[peak])
    best = int(np.argmax(np.where(rivals, speed - error, -np.inf)))

    excess = speed - required
    verdict: Verdict = "tracks" if excess[best] > 0 else "does not track"
    # A noisier site that seems to keep up is not proof, but it does forbid a firm no.
    in_doubt = excess[best] <= 0 < excess[trusted].max()
    if in_doubt or abs(excess[best]) <= max(sigmas * error[best], margin * required):
        verdict = "too close to call"
    return Tracking(
        verdict,
        float(speed[best]),
        float(error[best]),
        required,
        float(curves.x[best]),
        _upstream_zero(excess, best, flow, curves.x, curves.axis) if excess[best] > 0 else None,
        float(leg_speed[best]),
    )


class _Curves:
    """A result's variables along x, pooled over y and over neighbours by the time spent there."""

    def __init__(self, result: xr.Dataset, model: Model, flow: int, smooth: int | None) -> None:
        self.result, self.axis = result, model.substrate.axes[0]
        self.x = result["x"].to_numpy()
        self.suffix = "_x" if model.substrate.ndim == 2 else ""
        self.shared = from_json(result.attrs.get("settings", "{}")).get("smooth") or 1
        if smooth is None:
            smooth = 3 if "visits" in result and self.shared == 1 else 1
        self.smooth = checks.whole("smooth", smooth, 1, max(3, self.x.size))
        if self.smooth % 2 == 0:
            raise ValueError(f"smooth must be an odd number of sites, not {smooth}.")
        drift = self._values("drift_legs" + self.suffix)
        weight = self._values("density") if "density" in result else np.ones_like(drift)
        self.weight = np.where(np.isfinite(drift) & (weight > 0), weight, 0.0)
        self.strips = self.axis.ends[flow > 0] == "edge"
        if self.strips:
            edge = self.axis.sites[-1 if flow > 0 else 0]
            self.weight[abs(self.x - edge) < self.axis.spacing * (self.shared // 2 + 0.5)] = 0

    def _values(self, name: str) -> np.ndarray:
        """The variable with the axes (..., x, y); a 1D result has a y of length 1."""
        if name not in self.result or "x" not in self.result[name].dims:
            raise ValueError(f"the result has no {name!r} on x; pass one from simulate or predict.")
        variable = self.result[name]
        if set(variable.dims) - {"x", "y", "resample"}:
            raise ValueError(
                f"{name!r} has the dimensions {variable.dims}; select one point first."
            )
        variable = variable if "y" in variable.dims else variable.expand_dims("y")
        return variable.transpose(..., "x", "y").to_numpy().astype(float)

    def _sum(self, values: np.ndarray) -> np.ndarray:
        mode = "wrap" if self.axis.periodic else "constant"
        return convolve1d(values.sum(axis=-1), np.ones(self.smooth), mode=mode)

    def _total(self, weight: np.ndarray) -> np.ndarray:
        return np.where(weight.any(axis=-1), self._sum(weight), np.nan)

    def _mean(self, values: np.ndarray) -> np.ndarray:
        weight = np.where(np.isfinite(values), self.weight, 0.0)
        return self._sum(weight * np.nan_to_num(values)) / self._total(weight)

    def pooled(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        """The variable and its standard error."""
        name += self.suffix
        mean = self._mean(self._values(name))
        if f"{name}_resampled" in self.result:
            return mean, self._mean(self._values(f"{name}_resampled")).std(axis=0, ddof=1)
        if f"{name}_error" not in self.result:
            return mean, np.zeros_like(mean)
        share = np.where(self.weight > 0, self.weight * self._values(f"{name}_error"), 0.0)
        # Sites that the simulator has already pooled share their data, and their errors.
        sharing = min(self.shared, self.smooth) * min(self.shared, share.shape[-1])
        return mean, np.sqrt(sharing * self._sum(share**2)) / self._total(self.weight)

    def well_visited(self) -> np.ndarray:
        """Where a simulation has enough events; everywhere, for a theory."""
        if "visits" not in self.result:
            return np.ones(self.x.size, dtype=bool)
        return self._sum(self._values("visits")) >= _FEWEST_VISITS


def _upstream_zero(
    excess: np.ndarray, start: int, flow: int, x: np.ndarray, axis: Axis
) -> float | None:
    """Where a cargo that sets off against the flow from the site `start` comes to rest."""
    path = start - flow * np.arange(x.size)
    sites = path % x.size if axis.periodic else path[(path >= 0) & (path < x.size)]
    steps = np.flatnonzero(np.isfinite(excess[sites]))
    values = excess[sites[steps]]
    if not (values <= 0).any():
        return None
    stop = int(np.argmax(values <= 0))
    distance = np.interp(0, values[[stop, stop - 1]], steps[[stop, stop - 1]])
    offset = x[start] - flow * distance * axis.spacing - axis.start
    return float(axis.start + (offset % (axis.size * axis.spacing) if axis.periodic else offset))
