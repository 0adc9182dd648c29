"""A new cargo lands, with one leg."""

from typing import Any

import numpy as np

from ...compiled.compiler import inline
from ...compiled.streams import search, stream, uniform
from ..buffers import Walker
from ..state import ZERO, BoundLegs, Mode
from ..tables import Tables
from .stepping import next_wait


@inline
def land(
    mode: Mode, tables: Tables, walker: Walker, seed: int, number: int
) -> tuple[Any, BoundLegs]:
    """The stream and the first bound leg of the cargo with this `number`."""
    rng, place = landing_place(tables.landing, seed, number)
    kind, place = divmod(place, tables.size[0] * tables.size[1]) if mode.general else (0, place)
    x, y = divmod(place, tables.size[1]) if mode.planar else (place, 0)
    x, y = x + tables.pad[0], y + tables.pad[1]
    k_off = tables.k_off[kind, x * tables.stride + y]
    walker.x[0], walker.y[0], walker.k_off[0] = x, y, k_off
    if mode.named:
        rng = _start_legs(rng, tables, walker, kind, mode.general)
    cursor = walker.cursor[0]
    cursor.lap_x = cursor.lap_y = cursor.sample = 0
    cursor.start_x, cursor.start_y = x, y
    if mode.filmed:
        cursor.carried_x = cursor.carried_y = 0
    if mode.elastic:
        cursor.trap, cursor.top_load = x, 0.0
    return rng, BoundLegs(1, x, y, k_off, k_off)


@inline
def landing_place(landing: np.ndarray, seed: int, number: int) -> tuple[Any, int]:
    """Start the stream of one cargo, and draw its place from the cumulative `landing`."""
    rng, u = uniform(stream(seed, number))
    return rng, search(landing, ZERO, len(landing), u)


@inline
def _start_legs(rng: Any, tables: Tables, walker: Walker, kind: int, general: bool) -> Any:
    """Free every leg but one of `kind`; in the general model, scatter them and start the clocks."""
    for own in range(len(tables.width)):
        walker.free[own] = 0
    first = 0
    for leg in range(len(tables.kind)):
        own = tables.kind[leg]
        walker.leg[leg] = leg
        walker.free[own] += 1
        first += own < kind
        if general and tables.memory[own] >= 0:
            rng, u = uniform(rng)
            walker.last_offset[leg] = (2 * u - 1) * tables.half_width[own]
            walker.last_seen[leg] = 0.0
    walker.leg[0], walker.leg[first] = first, 0
    walker.free[kind] -= 1
    if general:
        for family in range(1, len(tables.rate)):
            rng, walker.due[family] = next_wait(rng, tables, family, np.True_)
    return rng
