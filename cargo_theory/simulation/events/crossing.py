"""The centre passes an end of the grid: it goes round a ring, or leaves."""

import math

import numpy as np

from ...compiled.compiler import inline
from ...model.axis import PERIODIC
from ..buffers import LEFT, UNFINISHED, Walker
from ..state import BoundLegs, Centre, Mode, X, Y, bound_legs_of
from ..tables import Tables


@inline
def outside(mode: Mode, tables: Tables, centre: Centre) -> bool:
    """Whether the centre is past an end."""
    if _past(tables, X, centre.low_x, centre.tie_x):
        return True
    return mode.planar and _past(tables, Y, centre.low_y, centre.tie_y)


@inline
def cross(
    tables: Tables, walker: Walker, bound: BoundLegs, centre: Centre
) -> tuple[BoundLegs, int]:
    """Deal with the first axis on which it is, and give the cargo's fate."""
    cursor, along_x = walker.cursor[0], _past(tables, X, centre.low_x, centre.tie_x)
    if tables.ends[0 if along_x else 1, 0] != PERIODIC:
        return bound, LEFT
    if along_x:
        cursor.lap_x += _wrap(tables, X, walker.x, bound.n, centre.x)
    else:
        cursor.lap_y += _wrap(tables, Y, walker.y, bound.n, centre.y)
    return bound_legs_of(walker, bound.n, bound.top_off), UNFINISHED


@inline
def _past(tables: Tables, axis: int, low: int, tie: int) -> bool:
    return low + tie < tables.pad[axis] or low >= tables.pad[axis] + tables.size[axis]


@inline
def _wrap(tables: Tables, axis: int, legs: np.ndarray, n: int, centre: float) -> int:
    """Bring the legs back by whole laps of a periodic axis; return the distance moved."""
    size = tables.size[axis]
    laps = size * math.floor((centre + 0.5 - tables.pad[axis]) / size)
    for slot in range(n):
        legs[slot] -= laps
    return laps
