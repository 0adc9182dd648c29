"""A cargo on a substrate: everything that a simulation or a theory needs."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..support import validation
from ..support.warnings import joined, warn
from . import accuracy
from .cargo import Cargo
from .editing import Editable, read_only
from .load import Trap, checked_load
from .springs import Springs, springs_of
from .stepping import LatticeSteps, Stepping, unit_steps
from .substrate import Substrate
from .units import Units, checked_units
from .window import binding_window

FORCES = {"load": 0.0, "thermal_energy": 1.0, "force_unit": None}  # with their defaults


class Model(Editable):
    """A cargo, its substrate, and whatever else moves it.

    Parameters
    ----------
    cargo : Cargo
    substrate : Substrate
    velocity : float, or a pair in 2D
        The net velocity, of either sign: the speed of the sites in the frame where the rates stand
        still. All bound legs step one site at a time, and a leg carried over an edge is released.
    events : sequence of Stepping
        Further families of events.
    brownian : float
        The diffusivity D of Eq. S1, realised as unbiased steps of one site.
    units : pair of str, optional
        The names of the units of length and of time, such as ``("nm", "s")``, if the substrate has
        none. They label results, plots and verdicts. Nothing is converted.
    load : float or Trap
        A constant force on the body, positive towards larger x, or an optical trap. It needs
        elastic legs.
    thermal_energy : float
        kT, as a force times a length: 4.28 for pN and nm at 37 °C. With the default, forces are in
        kT per unit of length, and a `force_unit` such as pN gets a warning.
    force_unit : str, optional
        The name of the unit of force, such as ``"pN"``, for labels.

    Notes
    -----
    `replace` gives a changed copy. You may also assign to any of these, or to an argument of the
    cargo or the substrate, and the model follows; but one that was given `units` holds its own copy
    of the substrate. Its arrays are read-only, and arrays that you pass in are copied.

    Examples
    --------
    >>> line = ct.Substrate(k_on=2, k_off=4, extent=(0, 800), spacing=8)
    >>> model = ct.Model(ct.Cargo(legs=3, reach=40), line, velocity=20, units=("nm", "s"))
    >>> model.cargo.width, model.velocity
    (80.0, 20.0)
    """

    ARGUMENTS = ("cargo", "substrate", "velocity", "events", "brownian", "units", *FORCES)
    _derived: "_Derived | None" = None

    def __init__(
        self,
        cargo: Cargo,
        substrate: Substrate,
        velocity: float | Sequence[float] = 0.0,
        *,
        events: Sequence[Stepping] = (),
        brownian: float = 0.0,
        units: Sequence[str] | None = None,
        load: float | Trap = 0.0,
        thermal_energy: float = 1.0,
        force_unit: str | None = None,
    ) -> None:
        if not isinstance(cargo, Cargo) or not isinstance(substrate, Substrate):
            raise TypeError(f"Model takes a Cargo, then a Substrate, not {cargo!r}, {substrate!r}.")
        if not isinstance(events, tuple | list) or not all(isinstance(e, Stepping) for e in events):
            raise TypeError(f"events must be a list of Stepping, not {events!r}.")
        self.cargo, self.events = cargo, tuple(events)
        self.substrate = substrate = _with_units(substrate, checked_units(units))
        self.velocity = _velocity(velocity, substrate.ndim)
        self.brownian = validation.non_negative("brownian", brownian)
        self.load = checked_load(load)
        self.thermal_energy = validation.positive("thermal_energy", thermal_energy)
        if not (force_unit is None or isinstance(force_unit, str) and force_unit.strip()):
            raise ValueError(f"force_unit must be a name, such as 'pN', not {force_unit!r}.")
        self.force_unit = force_unit
        self._derived = _derive(self)
        self._edition = 1
        for doubt in _doubts(self):
            warn(doubt)

    @property
    def windows(self) -> tuple[np.ndarray, ...]:
        """For each kind of leg, the normalised weight of each grid offset, centred."""
        return self._up_to_date().windows

    @property
    def k_on(self) -> tuple[np.ndarray, ...]:
        """For each kind of leg, its binding rate on the sites."""
        return tuple(self.substrate.k_on if own is None else own for own in self._up_to_date().k_on)

    @property
    def k_off(self) -> tuple[np.ndarray, ...]:
        """For each kind of leg, its unbinding rate on the sites."""
        rates = self._up_to_date().k_off
        return tuple(self.substrate.k_off if own is None else own for own in rates)

    @property
    def steps(self) -> tuple[LatticeSteps, ...]:
        """`velocity`, `brownian` and `events`, as families of steps in whole sites."""
        return self._up_to_date().steps

    @property
    def springs(self) -> Springs | None:
        """The mechanics of elastic legs, in sites and kT."""
        return self._up_to_date().springs

    @property
    def caveat(self) -> str:
        """Why any answer for this model may mislead; empty if we know of no reason."""
        return joined(self.substrate.caveat, *_doubts(self))

    @property
    def units(self) -> Units | None:
        """The names of the units of length and of time, if they were given."""
        return self.substrate.units

    @property
    def force_label(self) -> str | None:
        """The name of the unit of force, if it is known."""
        if self.force_unit is None and self.units and self.thermal_energy == 1:
            return f"kT/{self.units.length}"
        return self.force_unit

    def _up_to_date(self) -> "_Derived":
        if self._derived is None or self._derived.editions != _editions(self):
            vars(self).update(vars(self._rebuilt({})))
        assert self._derived is not None
        return self._derived

    def _rebuilt(self, changes: dict[str, Any]) -> "Model":
        if getattr(changes.get("substrate", self.substrate), "units", None) is not None:
            changes = {"units": None} | changes  # the substrate's own hold
        return super()._rebuilt(changes)

    def replace(self, **changes: Any) -> "Model":
        """A copy with some of the constructor's arguments changed. It has its own parts.

        Parameters
        ----------
        **changes
            The new arguments, by name.

        Returns
        -------
        Model

        Examples
        --------
        >>> ct.plateau_model().replace(velocity=0.1).velocity
        0.1
        """
        return self._rebuilt(self._parts() | changes)

    def snapshot(self) -> "Model":
        """A copy that later changes to this model, or to its parts, do not reach.

        Returns
        -------
        Model

        Examples
        --------
        >>> model = ct.plateau_model()
        >>> before = model.snapshot()
        >>> model.velocity = 0.1
        >>> before.velocity
        0.0
        """
        self._up_to_date()
        twin = copy.copy(self)
        vars(twin).update(self._parts())
        return twin

    def _parts(self) -> dict[str, Any]:
        substrate = copy.copy(self.substrate)
        vars(substrate).update(k_on=read_only(substrate.k_on), k_off=read_only(substrate.k_off))
        return {
            "cargo": copy.copy(self.cargo),
            "substrate": substrate,
            "events": tuple(map(copy.copy, self.events)),
        }

    def forces(self) -> dict[str, Any]:
        """Those of `load`, `thermal_energy` and `force_unit` that are not at their defaults."""
        return {n: getattr(self, n) for n, default in FORCES.items() if getattr(self, n) != default}

    def __repr__(self) -> str:
        events = f", events={list(self.events)}" if self.events else ""
        brownian = f", brownian={self.brownian}" if self.brownian else ""
        forces = self.forces() if self.springs else {}
        rest = events + brownian + "".join(f", {name}={v!r}" for name, v in forces.items())
        return f"Model({self.cargo!r}, {self.substrate!r}, velocity={self.velocity}{rest})"


def checked_model(value: Any) -> Model:
    """`value`, if it is a Model."""
    if not isinstance(value, Model):
        raise TypeError(f"model must be a Model(cargo, substrate), not {value!r:.80}.")
    return value


def _with_units(substrate: Substrate, units: Units | None) -> Substrate:
    if units in (None, substrate.units):
        return substrate
    if substrate.units is not None:
        raise ValueError(
            f"units={units and tuple(units)} differ from the substrate's {tuple(substrate.units)}, "
            "and nothing is converted; build the substrate in the units that you want."
        )
    return substrate.replace(units=units)


class _Derived(NamedTuple):
    """What follows from a model's arguments. A kind's rate is None if it is the substrate's."""

    editions: list[int]
    k_on: list[np.ndarray | None]
    k_off: list[np.ndarray | None]
    springs: Springs | None
    windows: tuple[np.ndarray, ...]
    steps: tuple[LatticeSteps, ...]


def _editions(model: Model) -> list[int]:
    return [part._edition for part in (model.cargo, model.substrate, *model.events)]


def _derive(model: Model) -> _Derived:
    substrate, kinds = model.substrate, model.cargo.kinds

    def on_sites(name: str, rate: Any) -> np.ndarray | None:
        return None if rate is None else read_only(validation.profile(name, rate, substrate.grid))

    k_on = [on_sites("k_on", kind.k_on) for kind in kinds]
    k_off = [on_sites("k_off", kind.k_off) for kind in kinds]
    springs = _springs(model, substrate.k_off if k_off[0] is None else k_off[0])
    windows = tuple(binding_window(kind, substrate) for kind in kinds)
    families = unit_steps(substrate.axes, model.velocity, model.brownian)
    families += [event.on_lattice(substrate.axes) for event in model.events]
    steps = tuple(family for family in families if family.rate > 0)
    return _Derived(_editions(model), k_on, k_off, springs, windows, steps)


def _springs(model: Model, k_off: np.ndarray) -> Springs | None:
    cargo = model.cargo
    if not cargo.elastic:
        if model.load:
            raise ValueError(
                f"load = {model.load} needs legs that can feel it; give the Cargo shape='elastic'."
            )
        return None
    untreated = {
        "a 2D substrate": model.substrate.ndim > 1,
        "several kinds of leg": len(cargo.kinds) > 1,
        "further events (Stepping)": model.events,
        "a brownian term": model.brownian,
    }
    for name, present in untreated.items():
        if present:
            raise ValueError(
                f"elastic legs cannot be combined with {name}; leave that out, or use "
                "shape='gaussian' with no load."
            )
    return springs_of(cargo, model.substrate, model.load, model.thermal_energy, k_off)


def _doubts(model: Model) -> list[str]:
    doubts = [accuracy.of_reach(kind, model.substrate) for kind in model.cargo.kinds]
    if model.cargo.elastic:
        doubts.append(
            accuracy.of_thermal_energy(model.thermal_energy, model.force_unit, model.units)
        )
    return [doubt for doubt in doubts if doubt]


def _velocity(velocity: Any, ndim: int) -> Any:
    if ndim == 1:
        return validation.finite("velocity", velocity)
    if np.shape(velocity) == (2,):
        return tuple(validation.finite("velocity", part) for part in velocity)
    if np.ndim(velocity) == 0 and velocity == 0:
        return (0.0, 0.0)
    raise ValueError(f"on a 2D substrate velocity must be a pair (v_x, v_y), not {velocity!r}.")
