"""A model on a shorter or a longer stretch of its own grid."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..support.warnings import held
from .cargo import Cargo
from .model import Model


@held()  # whoever built the model has been warned
def resize(model: Model, sites: Sequence[range], boundaries: Sequence[Any]) -> Model:
    """`model` on these `sites` of each axis, which may run past an open end or round a ring."""
    axes = model.substrate.axes
    index = np.ix_(*(axis.source(np.array(part)) for axis, part in zip(axes, sites, strict=True)))
    extents = []
    for axis, part, ends in zip(axes, sites, boundaries, strict=True):
        closed = np.ravel(ends)[0] in ("periodic", "cylinder")
        last = part[-1] + 1 if closed else part[-1]  # a ring leaves out its upper end
        extents.append([axis.start + axis.spacing * i for i in (part[0], last)])
    extent, boundary = (each[0] if len(axes) == 1 else each for each in (extents, boundaries))
    kinds = [
        replace(kind, k_on=on[index], k_off=off[index])
        for kind, on, off in zip(model.cargo.kinds, model.k_on, model.k_off, strict=True)
    ]
    k_on, k_off = model.substrate.k_on[index], model.substrate.k_off[index]
    substrate = model.substrate.replace(k_on=k_on, k_off=k_off, extent=extent, boundary=boundary)
    return model.replace(cargo=Cargo(kinds), substrate=substrate)
