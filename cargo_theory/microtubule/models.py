"""Cargo at the end of a microtubule, as models in nm, s and pN.

The frame moves with the end, which is an edge at x = 0, and x grows along the microtubule. Tubulin
flows away from a growing end (a positive net velocity) and towards a shrinking one (negative).
"""

from dataclasses import replace
from math import ceil, pi
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model import Axis, Cargo, Model, Substrate, Trap, landing_weights
from ..model.cargo import width_per_reach
from ..model.model import checked_model
from ..support import validation
from ..support.limits import MAX_SITES
from ..support.warnings import notify
from .parameters import FOR_SCALE, TABLE_S1, EBParameters
from .rates import eb_rates

SPACING, UNITS = 8.0, ("nm", "s")
THERMAL_ENERGY = 4.28  # pN nm, at 37 °C


def in_piconewtons(
    load: float | Trap = 0.0, thermal_energy: float = THERMAL_ENERGY
) -> dict[str, Any]:
    """The options that put a `Model` in nm, s and pN."""
    return {"units": UNITS, "load": load, "thermal_energy": thermal_energy, "force_unit": "pN"}


def _cargo(
    legs: int, width: float, shape: str, detachment_force: float | None, sliding: float
) -> Cargo:
    reach = validation.positive("width", width) / width_per_reach(shape)
    return Cargo(legs, reach, shape=shape, detachment_force=detachment_force, sliding=sliding)


def _length(length: float | None, wanted: float, width: float, spacing: float) -> float:
    """The given length, or else whole sites that cover both `wanted` and four widths."""
    if length is not None:
        return validation.positive("length", length)
    return spacing * ceil(max(wanted, 4 * width) / validation.positive("spacing", spacing))


def eb_model(
    legs: int,
    width: float,
    q: float = 6,
    *,
    parameters: EBParameters = TABLE_S1,
    corrected: bool = False,
    averaging: str = "paper",
    protofilaments: int | None = None,
    length: float | None = None,
    spacing: float = SPACING,
    shape: str = "uniform",
    detachment_force: float | None = None,
    sliding: float = 0.0,
    load: float | Trap = 0.0,
    thermal_energy: float = THERMAL_ENERGY,
    **overrides: float,
) -> Model:
    """Return a cargo whose legs are EB proteins, at a growing microtubule end.

    Parameters
    ----------
    legs
        The number of EBs on the cargo, N.
    width
        The width of the cargo, 2L, in nm: twice the reach of a leg. Elastic legs get the variance
        of that box, so their reach σ is the width over 2√3.
    q
        The index of the interaction volume; see `conversion`.
    parameters
        The measured rates, Table S1 by default.
    corrected, averaging
        See `eb_rates`. The defaults are the paper's, and overstate a greatest speed by 30 to 45%
        against ``averaging="weighted"``. For real microtubules pass ``**CONSISTENT``, which is that
        with ``corrected=True``. It is slower than the defaults for narrow cargo with many legs, and
        can be faster for wide ones or few legs.
    protofilaments
        If given (13 is usual), the microtubule is a 2D cylinder with that many rows of sites, and
        ``y`` runs round it. The rows are in register: the helical rise and the seam are left out.
    length
        How much of the microtubule to keep, in nm. The far end is open. The default is 2000 nm,
        scaled up for a speed above Table S1's or a width above 500 nm.
    spacing
        Distance between sites along the microtubule, in nm; 8 by default.
    shape, detachment_force, sliding
        As for `Legs`, in pN and nm²/s. The last two, and a load, need ``shape="elastic"``.
    load, thermal_energy
        As for `Model`, in pN, pN/nm and pN nm. A positive load pulls away from the tip.
    **overrides
        Entries of `EBParameters` to change, such as ``growth_speed=100``. The speed sets both the
        net velocity and the length of the comet.

    Returns
    -------
    Model
        In nm, s and pN. The tip is an edge at x = 0, and x is the distance behind it.

    Examples
    --------
    >>> model = ct.microtubule.eb_model(legs=10, width=160, **ct.microtubule.CONSISTENT)
    >>> model.cargo.reach, model.velocity
    (80.0, 57.0)
    """
    if unknown := overrides.keys() - parameters.table().keys():
        raise TypeError(
            f"eb_model has no parameter {min(unknown)!r}. Choose from {list(parameters.table())}."
        )
    p = replace(parameters, **overrides)
    if unused := [name for name in FOR_SCALE if getattr(p, name) != getattr(parameters, name)]:
        notify(UserWarning, f"{unused[0]} is listed for scale, and has no effect on the model.")
    cargo = _cargo(legs, width, shape, detachment_force, sliding)
    options = in_piconewtons(load, thermal_energy)
    length = _length(length, 2000 * max(1, p.growth_speed / TABLE_S1.growth_speed), width, spacing)

    x = Axis.build((0, length), spacing, "edge").sites
    rates = eb_rates(x, q, p, corrected=corrected, averaging=averaging)
    k_on, k_off = rates["k_on"].values, rates["k_off"].values
    if protofilaments is None:
        line = Substrate(
            k_on=k_on, k_off=k_off, extent=(0, length), spacing=spacing, boundary=("edge", "open")
        )
        return Model(cargo, line, velocity=p.growth_speed, **options)
    protofilaments = validation.whole("protofilaments", protofilaments, 3, MAX_SITES // len(x))
    circumference = 2 * pi * p.microtubule_radius
    cylinder = Substrate(
        k_on=np.tile(k_on[:, None], protofilaments),
        k_off=np.tile(k_off[:, None], protofilaments),
        extent=((0, length), (0, circumference)),
        spacing=(spacing, circumference / protofilaments),
        boundary=(("edge", "open"), "cylinder"),
    )
    return Model(cargo, cylinder, velocity=(p.growth_speed, 0.0), **options)


def shrinking_model(
    legs: int,
    width: float,
    speed: float,
    *,
    k_on: float,
    k_off: float,
    length: float | None = None,
    spacing: float = SPACING,
    shape: str = "uniform",
    detachment_force: float | None = None,
    sliding: float = 0.0,
    load: float | Trap = 0.0,
    thermal_energy: float = THERMAL_ENERGY,
) -> Model:
    """Return a cargo at a shrinking end, on a microtubule that is the same all along.

    A leg whose site is lost is released. The cargo has no effect on the end.

    Parameters
    ----------
    legs, width
        N, and 2L in nm.
    speed
        How fast the microtubule shortens, in nm/s: a positive number.
    k_on, k_off
        The rates of one leg, in 1/s.
    length, spacing
        In nm, as for `eb_model`. The default length is 1000 nm, or four widths if that is more.
    shape, detachment_force, sliding, load, thermal_energy
        As for `eb_model`. The cargo follows the end towards larger x, so here it is a negative load
        that holds it back.

    Returns
    -------
    Model
        In nm, s and pN. The end is an edge at x = 0, and the net velocity is ``-speed``.

    Examples
    --------
    >>> ct.microtubule.shrinking_model(4, width=120, speed=200, k_on=3, k_off=1).velocity
    -200.0
    """
    cargo = _cargo(legs, width, shape, detachment_force, sliding)
    options = in_piconewtons(load, thermal_energy)
    length = _length(length, 1000, width, spacing)
    substrate = Substrate(
        k_on=k_on, k_off=k_off, extent=(0, length), spacing=spacing, boundary=("edge", "open")
    )
    return Model(cargo, substrate, velocity=-validation.positive("speed", speed), **options)


def ndc80_model(
    legs: int,
    speed: float,
    *,
    width: float = 120,
    k_on: float = 2.6,
    k_off: float = 0.62,
    **options: Any,
) -> Model:
    """Return a module of Ndc80 complexes at a shrinking end.

    The default rates and width are from Volkov et al., eLife 7:e36764 (2018), whose modules had
    one to four legs.

    Parameters
    ----------
    legs : int
        N, the number of legs.
    speed : float
        How fast the microtubule shortens, in nm/s: a positive number.
    width : float
        2L, in nm. The default is twice a tether of 60 nm.
    k_on, k_off : float
        The rates of one leg, in 1/s.
    **options
        For `shrinking_model`, such as ``shape="elastic"``, ``sliding`` and ``load``.

    Returns
    -------
    Model
        As from `shrinking_model`, in nm, s and pN.

    Examples
    --------
    >>> model = ct.microtubule.ndc80_model(legs=3, speed=200)
    >>> model.cargo.width, model.velocity
    (120.0, -200.0)
    """
    return shrinking_model(legs, width, speed, k_on=k_on, k_off=k_off, **options)


def near_tip(model: Model, within: float = 600) -> NDArray[np.float64]:
    """Return a `landing` in proportion to k_on, on the sites near the microtubule's end.

    Cargo that land much further back say nothing about the tip, and cost time to simulate.

    Parameters
    ----------
    model : Model
    within : float
        The greatest distance from the end, in nm.

    Returns
    -------
    ndarray
        A weight for each site, to pass as `landing`.

    Examples
    --------
    >>> model = ct.microtubule.eb_model(legs=4, width=96)
    >>> run = ct.simulate(model, 1000, seed=1, landing=ct.microtubule.near_tip(model, within=200))
    >>> bool(run.landing_x.max() <= 200)
    True
    """
    axis, weights = (
        checked_model(model).substrate.axes[0],
        landing_weights(model, "k_on").sum(axis=0),
    )
    flow = np.atleast_1d(model.velocity)[0]
    upper = axis.ends == ("open", "edge") or (axis.ends[0] == axis.ends[1] and flow < 0)
    binding = axis.sites[weights.reshape(axis.size, -1).any(axis=1)]
    # The tip's own site may bind nothing, but a longer bare stretch is no part of the microtubule.
    if upper:
        behind = min(binding[-1] + axis.spacing, axis.sites[-1]) - model.substrate.grid[0]
    else:
        behind = model.substrate.grid[0] - max(binding[0] - axis.spacing, axis.start)
    return np.where(behind <= validation.non_negative("within", within), weights, 0.0)
