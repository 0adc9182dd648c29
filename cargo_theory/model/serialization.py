"""What a result remembers of its origin: the whole model and the call, as JSON text.

Functions are stored as their values on the grid, so reading a record runs no code.
"""

import base64
import hashlib
import json
from typing import Any

import numpy as np

from .. import __version__
from ..support import validation
from ..support.warnings import MODEL_WARNING, held
from .cargo import MECHANICS, Cargo, Legs
from .load import Trap
from .model import FORCES, Model
from .stepping import Stepping
from .substrate import Substrate


def to_json(value: Any) -> str:
    """Plain data and arrays as JSON; arrays keep every bit."""
    return json.dumps(value, default=_encode, sort_keys=True)


def from_json(text: str) -> Any:
    """The inverse of `to_json`."""
    return json.loads(text, object_hook=_decode)


def digest(value: Any) -> str:
    """A hash of plain data and arrays."""
    return hashlib.sha256(to_json(value).encode()).hexdigest()


def _encode(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{value!r} cannot be recorded; use numbers, text or arrays.")
    if array.ndim == 0:
        return array.item()
    data = base64.b64encode(array.astype("<f8").tobytes()).decode()
    return {"float64": data, "shape": array.shape}


def _decode(entry: dict[str, Any]) -> Any:
    if "float64" not in entry:
        return entry
    return np.frombuffer(base64.b64decode(entry["float64"]), "<f8").reshape(entry["shape"])


def model_to_json(model: Model) -> str:
    """The whole model as text. Equal inputs give equal text."""
    names = ("k_on", "k_off", "extent", "spacing", "boundary")
    kinds = [
        {
            "count": kind.count,
            "reach": kind.reach,
            "shape": kind.shape if isinstance(kind.shape, str) else model.windows[i],
            "k_on": None if kind.k_on is None else model.k_on[i],
            "k_off": None if kind.k_off is None else model.k_off[i],
            "surface_diffusivity": kind.surface_diffusivity,
        }
        | {name: getattr(kind, name) for name in MECHANICS if kind.elastic}
        for i, kind in enumerate(model.cargo.kinds)
    ]
    forces = {n: vars(v) if isinstance(v, Trap) else v for n, v in model.forces().items()}
    return to_json(
        {
            "substrate": {name: getattr(model.substrate, name) for name in names},
            "legs": kinds,
            "velocity": model.velocity,
            "brownian": model.brownian,
            "events": [
                {name: getattr(event, name) for name in Stepping.ARGUMENTS}
                for event in model.events
            ],
        }
        | ({"units": model.units} if model.units else {})
        | ({"caveat": model.substrate.caveat} if model.substrate.caveat else {})
        | forces
    )


@held()  # whoever built it has been warned
def model_from_json(text: str) -> Model:
    """The inverse of `model_to_json`."""
    entry = from_json(text)
    forces = {name: entry[name] for name in FORCES if name in entry}
    if isinstance(forces.get("load"), dict):
        forces["load"] = Trap(**forces["load"])
    return Model(
        Cargo([Legs(**kind) for kind in entry["legs"]]),
        Substrate(**entry["substrate"], caveat=entry.get("caveat", "")),
        entry["velocity"],
        events=[Stepping(**event) for event in entry["events"]],
        brownian=entry["brownian"],
        units=entry.get("units"),
        **forces,
    )


def provenance(model: Model, function: str, **settings: Any) -> dict[str, Any]:
    """The attributes of a result of ``ct.<function>(model, **settings)``."""
    if callable(settings.get("landing")):
        settings["landing"] = validation.profile(
            "landing", settings["landing"], model.substrate.grid
        )
    return {
        "function": function,
        "model": model_to_json(model),
        "settings": to_json(settings),
        "version": __version__,
    } | model_warning(model)


def model_warning(model: Model) -> dict[str, str]:
    """The attribute in which a result keeps its model's caveat, if there is one."""
    return {MODEL_WARNING: model.caveat} if model.caveat else {}


def model_of(result: Any) -> Model:
    """The model behind a result of `simulate`, `predict`, `observe` or `fit_dwell_times`.

    Parameters
    ----------
    result : xarray.Dataset or pandas.DataFrame
        Fresh or loaded. A fit has a model only if it has one number of legs and a reach. Take a
        point out of a sweep with `sweeps.select` first.

    Returns
    -------
    Model
        A new one, in the units of the result. Rates that were given as functions are now arrays.

    Examples
    --------
    >>> result = ct.predict(ct.plateau_model(legs=3))
    >>> ct.model_of(result).cargo.legs
    3
    """
    text = getattr(result, "attrs", {}).get("model")
    if not isinstance(text, str):
        raise ValueError(
            "this object records no model; pass a result of simulate, predict or observe, or one "
            "of fit_dwell_times with one number of legs and a diffusivity; or take a point out of "
            "a sweep with sweeps.select."
        )
    return model_from_json(text)
