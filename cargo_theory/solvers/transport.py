"""A drift, a diffusivity, landing and loss on a grid: what both Eq. 3 and Eq. 6 start from."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from .. import __version__
from ..model import Cargo, Model, Substrate, landing_weights, model_of
from ..model.serialization import provenance, to_json
from ..support import validation
from ..theory.local import local_coefficients
from .system import require_own_boundary


@dataclass(frozen=True)
class Transport:
    """The drift as ``[i, *sites]``, the diffusivity as ``[i, j, *sites]``, and shares per site."""

    substrate: Substrate
    drift: np.ndarray
    diffusivity: np.ndarray
    loss: np.ndarray
    landing: np.ndarray


def build_transport(
    system: Model | xr.Dataset | None,
    drift: Any,
    diffusivity: Any,
    layout: tuple[Any, Any, Any],
    landing: Any,
    loss: Any,
) -> Transport:
    """Check and combine the arguments that `fokker_planck` and `langevin` share."""
    if system is None:
        if diffusivity is None or layout[0] is None or layout[1] is None:
            raise ValueError("pass a model, or else diffusivity, extent and spacing.")
        substrate = Substrate(1, 1, *layout[:2], "periodic" if layout[2] is None else layout[2])
        model = None if landing is None else Model(Cargo(1, 0), substrate)
        if drift is None:
            drift = 0 if substrate.ndim == 1 else (0, 0)
    elif any(value is not None for value in (drift, diffusivity, *layout[:2])):
        raise ValueError("pass a model or plain drift, diffusivity, extent and spacing, not both.")
    else:
        model = system if isinstance(system, Model) else model_of(system)
        result = local_coefficients(system) if isinstance(system, Model) else system
        substrate = model.substrate
        require_own_boundary(substrate, layout[2])
        drift, diffusivity = _read(result, substrate.ndim)
        # The local loss does not depend on the landing, but knows nothing of rough rates or edges.
        own = result.attrs.get("closure") == "product" or model.cargo.elastic
        if loss is None and own and "release_rate" in result:
            loss = result["release_rate"].values
        elif loss is None:
            local = result if "local_dwell_time" in result else local_coefficients(model)
            loss = 1 / local["local_dwell_time"].values
    grid = substrate.grid
    if substrate.ndim == 1:
        vector = np.array([_signed("drift", drift, grid)])
        tensor = np.array([[validation.profile("diffusivity", diffusivity, grid)]])
    else:
        if not _is_components(diffusivity):
            diffusivity = (diffusivity, 0, diffusivity)
        if not isinstance(drift, tuple | list) or len(drift) != 2 or len(diffusivity) != 3:
            raise ValueError("in 2D, drift is a tuple (x, y) and diffusivity a tuple (xx, xy, yy).")
        vector = np.array([_signed("drift", part, grid) for part in drift])
        xx, yy = (validation.profile("diffusivity", part, grid) for part in diffusivity[::2])
        xy = _signed("diffusivity", diffusivity[1], grid)
        if (xy**2 > xx * yy * (1 + 1e-9) + (1e-12 * (xx + yy).max()) ** 2).any():
            raise ValueError("the diffusivity's cross term is too large: need xy^2 <= xx yy.")
        tensor = np.array([[xx, xy], [xy, yy]])
    if model is None:
        weights = np.full(substrate.shape, 1 / grid[0].size)
    else:
        weights = landing_weights(model, "k_on" if landing is None else landing).sum(axis=0)
    loss = validation.profile("loss", 0 if loss is None else loss, grid)
    return Transport(substrate, vector, tensor, loss, weights)


def origin(
    system: Model | xr.Dataset | None, transport: Transport, function: str, **settings: Any
) -> dict[str, Any]:
    """The attributes from which `rerun` repeats a call. Those of a call on a result say why not."""
    substrate = transport.substrate
    if isinstance(system, xr.Dataset):
        return {"function": function, "system": "result", "version": __version__}
    for name in ("landing", "loss", "initial"):
        if callable(settings.get(name)):
            settings[name] = validation.profile(name, settings[name], substrate.grid)
    if system is not None:
        return provenance(system, function, **settings)
    drift = [_compact(part) for part in transport.drift]
    tensor = [_compact(part) for i, row in enumerate(transport.diffusivity) for part in row[i:]]
    settings |= {
        "drift": drift[0] if substrate.ndim == 1 else drift,
        "diffusivity": tensor[0] if substrate.ndim == 1 else tensor,
        "extent": substrate.extent,
        "spacing": substrate.spacing,
        "boundary": substrate.boundary,
    }
    return {"function": function, "settings": to_json(settings), "version": __version__}


def _compact(values: np.ndarray) -> np.ndarray | float:
    return float(values.flat[0]) if (values == values.flat[0]).all() else values


def _is_components(diffusivity: Any) -> bool:
    """Whether it is (xx, xy, yy). A list may instead be the rows of one value per site."""
    if isinstance(diffusivity, list):
        return all(np.ndim(part) != 1 for part in diffusivity)
    return isinstance(diffusivity, tuple)


def _read(result: xr.Dataset, ndim: int) -> tuple[Any, Any]:
    def long_time(pair: str) -> np.ndarray:
        total = (result[f"diffusivity{pair}"] + result.get(f"diffusivity_renewal{pair}", 0)).values
        return total if pair == "_xy" else np.maximum(total, 0)  # clockwork cancels to round-off

    if ndim == 1:
        return result["drift"].values, long_time("")
    drift = result["drift_x"].values, result["drift_y"].values
    return drift, tuple(map(long_time, ("_xx", "_xy", "_yy")))


def _signed(name: str, value: Any, grid: tuple[np.ndarray, ...]) -> np.ndarray:
    values = np.asanyarray(value(*grid) if callable(value) else value, dtype=float)
    return validation.profile(name, abs(values), grid) * np.sign(np.asarray(values))
