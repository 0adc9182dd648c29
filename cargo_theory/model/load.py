"""What may pull on a cargo: a constant force, or an optical trap."""

from dataclasses import dataclass
from typing import Any

from ..support import validation
from .editing import points_to_replace


@points_to_replace
@dataclass(frozen=True)
class Trap:
    """An optical trap, to pass as a model's ``load``.

    It is centred on the site where a cargo lands, and stands still in the laboratory. So in the
    frame of the rates it moves with the sites, at the net velocity.

    Parameters
    ----------
    stiffness : float
        The force for each unit of distance between the trap's centre and the cargo's body.

    Examples
    --------
    >>> trap = ct.Trap(stiffness=0.005)  # pN/nm
    >>> ct.microtubule.eb_model(8, 160, shape="elastic", load=trap).load.stiffness
    0.005
    """

    stiffness: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "stiffness", validation.positive("stiffness", self.stiffness))


def checked_load(value: Any) -> float | Trap:
    """A force or a Trap; None is no load."""
    if isinstance(value, Trap):
        return value
    try:
        return 0.0 if value is None else validation.finite("load", value)
    except TypeError:
        raise TypeError(
            f"load must be one force or a Trap, not {value!r:.80}; for several loads, use "
            "force_velocity or sweep."
        ) from None
