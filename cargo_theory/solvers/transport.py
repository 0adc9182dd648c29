"""What the Fokker-Planck and Langevin equations share: drift, diffusivity, loss and landing."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .. import __version__, theory
from ..model import Cargo, Landing, Model, Substrate, checks, landing_weights, model_of
from ..model.record import provenance


@dataclass(frozen=True)
class Transport:
    """Coefficients on the sites: `drift` is ``[i, *sites]``, `diffusivity` ``[i, j, *sites]``."""

    model: Model
    drift: np.ndarray
    diffusivity: np.ndarray
    loss: np.ndarray
    given: dict[str, Any] | None  # what repeats the call beside the model; None with no model

    @property
    def spacing(self) -> np.ndarray:
        """The spacing along each axis."""
        return np.array([axis.spacing for axis in self.model.substrate.axes])

    @property
    def cell(self) -> float:
        """The length or area that belongs to one site."""
        return math.prod(self.spacing)

    def in_sites(self) -> tuple[np.ndarray, np.ndarray]:
        """Drift ``[site, i]`` and diffusivity ``[site, i, j]``, with the spacing as unit length."""
        h, ndim = self.spacing, len(self.drift)
        tensor = np.moveaxis(self.diffusivity.reshape(ndim, ndim, -1), -1, 0)
        return self.drift.reshape(ndim, -1).T / h, tensor / np.outer(h, h)

    def shares(self, landing: Landing | None) -> np.ndarray:
        """The probability of landing on each site, flattened."""
        return landing_weights(self.model, "k_on" if landing is None else landing).sum(0).ravel()

    def attrs(self, function: str, **settings: Any) -> dict[str, Any]:
        """The record of a call."""
        if self.given is None:
            return {"function": function, "version": __version__}
        return provenance(self.model, function, **self.given, **settings)


def transport(
    system: Any, drift: Any, diffusivity: Any, loss: Any, extent: Any, spacing: Any, boundary: Any
) -> Transport:
    """Check the solvers' common arguments; those given override the system's own."""
    overridden = not (drift is None and diffusivity is None and loss is None)
    if system is None:
        if diffusivity is None or extent is None or spacing is None:
            raise TypeError("pass a model, or else diffusivity, extent and spacing (and a drift).")
        lattice = Substrate(1, 1, extent, spacing, boundary)
        model = Model(Cargo(1, min(axis.spacing for axis in lattice.axes)), lattice)
        drift = (0, (0, 0))[lattice.ndim - 1] if drift is None else drift
        loss = 0 if loss is None else loss
    elif not isinstance(system, Model | xr.Dataset):
        raise TypeError(f"system must be a Model or a result of predict, not {system!r:.80}.")
    elif extent is not None or spacing is not None or boundary != "periodic":
        raise TypeError("a model has its own extent, spacing and boundary; leave them out.")
    else:
        model = system if isinstance(system, Model) else model_of(system)
        if drift is None or diffusivity is None or loss is None:
            table = theory.local_coefficients(model) if isinstance(system, Model) else system
            vector, pairs = ([""], [""]) if model.substrate.ndim == 1 else _SUFFIXES
            if drift is None:
                drift = _read(table, "drift", vector)
            if diffusivity is None:
                diffusivity = _read(table, "diffusivity", pairs)
                if f"diffusivity_renewal{pairs[0]}" in table:
                    diffusivity = diffusivity + _read(table, "diffusivity_renewal", pairs)
            if loss is None:
                with np.errstate(divide="ignore", over="ignore"):
                    loss = 1 / _read(table, "local_dwell_time", [""])
    grid = model.substrate.grid
    loss = checks.profile("loss", loss, grid)
    if len(grid) == 1:
        drift, diffusivity = (
            _signed("drift", drift, grid),
            checks.profile("diffusivity", diffusivity, grid),
        )
        vectors, tensor = drift[None], diffusivity[None, None]
    else:
        drift, diffusivity = _plane(drift, diffusivity, grid)
        vectors, tensor = drift, diffusivity[np.array([[0, 1], [1, 2]])]
    given = {"drift": drift, "diffusivity": diffusivity, "loss": loss}
    if isinstance(system, Model) and not overridden:
        given = {}
    return Transport(model, vectors, tensor, loss, None if system is None else given)


_SUFFIXES = (["_x", "_y"], ["_xx", "_xy", "_yy"])


def _read(table: xr.Dataset, name: str, suffixes: list[str]) -> np.ndarray:
    if name + suffixes[0] not in table:
        raise ValueError(
            f"this result has no {name}; pass the model, a result of predict(model, 'local'), "
            "or the missing drift, diffusivity or loss as a keyword."
        )
    parts = [table[name + suffix].values for suffix in suffixes]
    return parts[0] if len(parts) == 1 else np.array(parts)


def _signed(name: str, value: Any, grid: tuple[np.ndarray, ...]) -> np.ndarray:
    if callable(value):
        with np.errstate(all="ignore"):
            value = value(*(axis.copy() for axis in grid))
    if np.asarray(value).dtype.kind not in "iuf":
        return checks.profile(name, value, grid)
    return np.copysign(checks.profile(f"|{name}|", np.abs(value), grid), np.asarray(value))


def _plane(drift: Any, diffusivity: Any, grid: tuple[np.ndarray, ...]) -> tuple[Any, Any]:
    def listed(value: Any, count: int) -> bool:
        stacked = isinstance(value, np.ndarray) and value.ndim in (1, 3)
        return (stacked or isinstance(value, tuple | list)) and len(value) == count

    drift, diffusivity = (f(*grid) if callable(f) else f for f in (drift, diffusivity))
    if not listed(drift, 2):
        raise ValueError(f"in 2D, drift is a pair (x, y), not {drift!r:.80}.")
    if not listed(diffusivity, 3):
        if isinstance(diffusivity, tuple | list):
            raise ValueError("in 2D, diffusivity is one value per site or a triple (xx, xy, yy).")
        diffusivity = (diffusivity, 0, diffusivity)
    xx, yy = (checks.profile("diffusivity", diffusivity[i], grid) for i in (0, 2))
    xy, bound = _signed("diffusivity", diffusivity[1], grid), np.sqrt(xx) * np.sqrt(yy)
    if (abs(xy) > bound + 1e-9 * (xx + yy).max()).any():
        raise ValueError("diffusivity (xx, xy, yy) must have xy**2 <= xx * yy on every site.")
    vectors = np.array([_signed("drift", part, grid) for part in drift])
    return vectors, np.array([xx, np.clip(xy, -bound, bound), yy])
