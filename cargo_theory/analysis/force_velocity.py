"""How a load slows a cargo with elastic legs, and the load that stops it."""

import functools

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from ..model import Landing, Model
from ..model.landing import described_landing, tips
from ..model.serialization import provenance
from ..model.units import with_units
from ..support import validation
from ..support.datasets import labelled
from ..support.progress import shows_progress
from ..support.warnings import ERROR, WARNING, announced, held, joined, warn
from ..theory.applicability import require_springs
from ..theory.elastic.equilibrium import free_energy
from ..theory.speed import Peak, before_cliffs, counted_sites, peak_of, speeds
from . import accuracy
from .prediction import prediction

_MOST_LOADS = 10_000
_ROUND_OFF = 1e-9  # of the speed at which one leg would cross its reach in a lifetime
_FAINT = 1e-3  # of a cliff's pull; a weaker pull is only the tail of that
_CLIFF = "the end of the sites that bind also holds the cargo, as an edge would, and is left out"
_NO_STALL = (
    "there is no stall force: the load presses this cargo against an edge, or the end of the sites "
    "that bind, where it can only move back or let go. Simulate it in a Trap, and look at its "
    "greatest_load."
)


class Force(float):
    """The answer of `stall_force`: a plain number that also says how it was found.

    Attributes
    ----------
    landing : str
        Where the cargo landed, in words.
    caveat : str
        Why the answer may be more than 10% off; empty if we know of no reason.
    unit : str
        The model's unit of force, if it is known.
    """

    landing = caveat = unit = ""

    __str__ = float.__repr__

    def __repr__(self) -> str:
        text = f"{self:.4g} {self.unit}".strip() + f", for cargo that land {self.landing}"
        return f"{text} (but {self.caveat})" if self.caveat else text


@shows_progress
def force_velocity(
    model: Model, loads: ArrayLike, *, landing: Landing | None = None, progress: bool | None = None
) -> xr.Dataset:
    """Predict the speed of a cargo with elastic legs under each of several constant loads.

    Parameters
    ----------
    model : Model
        Each of the `loads` takes the place of its own.
    loads : array
        Forces in the model's unit, positive towards larger x. One with the sign of the net velocity
        holds a cargo back.
    landing
        As for `predict`. A cargo that has just landed has few legs, and a load throws it back. So
        if the pattern has a growing tip the default is ``"tip"``, and cargo have settled by the
        time that they pull. Otherwise it is ``"k_on"``.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    xarray.Dataset
        On ``force``: ``speed``, the greatest speed along the substrate against the net velocity, as
        in `tracking`, and the ``position`` at which it is reached; ``mean_velocity``, along the
        substrate and towards larger x, over all the time that cargo spend on it; and
        ``mean_residence_time``. With no net velocity, the speed is taken the way that the pattern
        pulls. The attribute ``direction`` is +1 if that is towards larger x, and otherwise -1.
        The attribute ``landing`` says where the cargo landed. Where the sites that bind end
        abruptly, that end is left out unless nothing else pulls: like an edge, it never stalls.

    Warns
    -----
    AccuracyWarning
        If the answer at any load may be more than 10% off. ``estimated_error`` says at which.

    Examples
    --------
    >>> model = ct.microtubule.eb_model(8, 192, q=8, shape="elastic", length=960)
    >>> curve = ct.force_velocity(model, loads=[0, 0.02, 0.04])  # pN
    >>> curve.speed.round().values.tolist()  # nm/s
    [75.0, 63.0, 52.0]
    """
    require_springs(model, "force_velocity")
    if np.ndim(loads) > 1 or not 0 < np.size(loads) <= _MOST_LOADS:
        raise ValueError(f"loads must be a list of 1 to {_MOST_LOADS:,} forces, not {loads!r:.80}.")
    forces = np.array([validation.finite("a load", each) for each in np.atleast_1d(loads).tolist()])
    landing, flow = _default_landing(model) if landing is None else landing, opposing_sign(model)
    models = [with_load(model, force) for force in forces]  # a bad load is refused at the start
    results = [prediction(each, None, landing) for each in models]
    peaks = [_peak(model, each, flow, force) for each, force in zip(results, forces, strict=True)]
    times = np.array([float(each["mean_residence_time"]) for each in results])
    columns = {
        "speed": [peak.speed for peak in peaks],
        "position": [model.substrate.x[peak.site] for peak in peaks],
        "mean_velocity": [float(each["mean_carried_distance"]) for each in results] / times,
        "mean_residence_time": times,
        ERROR: [each.attrs[ERROR] for each in results],
    }
    attrs = provenance(model, "force_velocity", loads=forces, landing=landing)
    attrs |= {"landing": described_landing(model, landing), "direction": -flow}
    for worst in np.argsort(np.negative(columns[ERROR]), kind="stable"):
        if doubt := _doubt(model, results[worst], flow):
            attrs[WARNING] = f"at a load of {forces[worst]:g}, {doubt}"
            break
    curve = labelled({n: ("force", v) for n, v in columns.items()}, {"force": forces}, attrs)
    return announced(with_units(curve, model.units, model.force_label))


@shows_progress
def stall_force(
    model: Model, *, landing: Landing | None = None, progress: bool | None = None
) -> Force:
    """Find the load at which the ``speed`` of `force_velocity` falls to zero.

    Under a greater load the cargo slips back along the substrate, wherever it is. A cargo has to
    do more than stand still to keep up with a moving pattern: for that load, use `greatest_load`.

    Parameters
    ----------
    model, landing
        As for `force_velocity`. The default landing is not that of `greatest_load`, and that alone
        can halve a force, so each answer says which it used.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    Force
        A float, with the sign of the net velocity or, if there is none, against the pattern's pull.
        It is in the model's unit of force, and 0 if the pattern pulls no cargo that way.

    Warns
    -----
    AccuracyWarning
        If the prediction at that load may be more than 10% off.

    Examples
    --------
    >>> model = ct.microtubule.eb_model(6, 128, q=8, shape="elastic", length=960)
    >>> force = ct.stall_force(model)
    >>> round(force, 2), force.unit
    (0.12, 'pN')
    """
    springs, flow = require_springs(model, "stall_force"), opposing_sign(model)
    if model.substrate.axes[0].end_towards(flow) == "edge":
        raise ValueError(_NO_STALL)
    landing = _default_landing(model) if landing is None else landing

    @functools.cache
    def solved(size: float) -> xr.Dataset:
        return prediction(with_load(model, flow * size), None, landing)

    def speed(size: float) -> float:
        return _peak(model, solved(size), flow, size).speed

    thermal = springs.unit / springs.sigma
    still = _ROUND_OFF * (model.cargo.reach * model.k_off[0].max() + abs(model.velocity))
    cliffs = before_cliffs(model, flow)
    low, high = 1e-4 * thermal, max(1.2 * greatest_pull(model, flow, ~cliffs), 0.01 * thermal)
    if cliffs.any() and greatest_pull(model, flow, ~cliffs) <= _FAINT * greatest_pull(model, flow):
        raise ValueError(_NO_STALL)
    if speed(low) <= still:
        root = 0.0
    else:
        while speed(high) > -still:
            if before_cliffs(model, flow, high)[counted_sites(model, solved(high))].all():
                raise ValueError(_NO_STALL)
            low, high = high, 2 * high
            if low > 100 * thermal * model.cargo.legs:
                raise ValueError(f"no load up to {low:.3g} stalls this cargo; use force_velocity.")
        root = brentq(speed, low, high, xtol=1e-3 * low, rtol=1e-3)
    if doubt := _doubt(model, solved(root or low), flow):
        warn(doubt)
    force = Force(flow * root + 0.0)
    force.landing, force.unit = described_landing(model, landing), model.force_label or ""
    force.caveat = joined(model.caveat, doubt, _CLIFF if cliffs.any() else "")
    return force


def with_load(model: Model, load: float) -> Model:
    """`model` under this `load`."""
    with held():  # whoever built it has been warned
        return model.replace(load=load)


def opposing_sign(model: Model) -> int:
    """The sign of a load that holds a cargo back.

    A pattern at rest may pull both ways, and the stronger counts. But the push of a place where
    the sites stop is no pull of the pattern, so it counts only if there is no other.
    """
    if model.velocity:
        return 1 if model.velocity > 0 else -1
    axis, binds = model.substrate.axes[0], counted_sites(model, free_energy(model))
    pulls = {sign: greatest_pull(model, sign, ~before_cliffs(model, sign)) for sign in (1, -1)}
    noise = _FAINT * max(greatest_pull(model, sign) for sign in pulls)

    def rank(sign: int) -> tuple[bool, float]:
        bare_end = not axis.periodic and not binds[-1 if sign > 0 else 0]
        stops = bare_end or axis.end_towards(sign) == "edge"
        return pulls[sign] > noise and not stops, pulls[sign] + sign * noise

    return max(pulls, key=rank)


def greatest_pull(model: Model, sign: int, among: np.ndarray | bool = True) -> float:
    """The greatest force that the pattern has at rest, against a load of this `sign`."""
    landscape = free_energy(model)
    counted = counted_sites(model, landscape) & among
    return float(np.max(-sign * landscape["force"].values[counted], initial=0))


def _peak(model: Model, result: xr.Dataset, flow: int, load: float) -> Peak:
    """The greatest speed. A cliff's counts only where the pattern has no other pull."""
    along, cliffs = speeds(model, result, flow), before_cliffs(model, flow, load)
    away = np.where(cliffs, np.nan, along)
    own = greatest_pull(model, flow, ~before_cliffs(model, flow)) > _FAINT * greatest_pull(
        model, flow
    )
    edge = model.substrate.axes[0].end_towards(flow) == "edge"
    return peak_of(away if own and not edge and np.isfinite(away).any() else along)


def _default_landing(model: Model) -> Landing:
    return "tip" if model.velocity and tips(model).any() else "k_on"


def _doubt(model: Model, result: xr.Dataset, flow: int) -> str:
    coarse = accuracy.of_spacing(model, flow, model.substrate.x, speeds(model, result, flow))
    return joined(result.attrs.get(WARNING, ""), coarse)
