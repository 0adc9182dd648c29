"""All the bound legs step together, and those carried over an edge let go."""

from typing import Any

import numpy as np

from ...compiled.compiler import inline
from ...compiled.streams import gamma, search, uniform
from ...model.axis import EDGE, PERIODIC
from ..buffers import STEP_X, Walker
from ..state import BoundLegs, Centre, Jump, Mode, X, Y, bound_legs_of, free_leg
from ..tables import Tables


@inline
def step(
    mode: Mode,
    tables: Tables,
    walker: Walker,
    rng: Any,
    bound: BoundLegs,
    centre: Centre,
    t: float,
    family: int,
) -> tuple[Any, BoundLegs, Jump]:
    """One step of this `family`; any but the first keeps a clock."""
    rng, u = uniform(rng)
    row = search(tables.cumulative, tables.first_step[family], tables.first_step[family + 1], u)
    step_x, step_y = tables.steps[row, 0], tables.steps[row, 1]
    if mode.filmed and (row == tables.flow[0] or row == tables.flow[1]):
        walker.cursor[0].carried_x += step_x
        walker.cursor[0].carried_y += step_y
    if mode.general and family:
        rng, wait = next_wait(rng, tables, family, np.False_)
        walker.due[family] += wait
    n, top_off = bound.n, 0.0
    for slot in range(n - 1, -1, -1):
        walker.x[slot] += step_x
        walker.y[slot] += step_y
        x = source(tables, X, walker.x[slot])
        y = source(tables, Y, walker.y[slot]) if mode.planar else 0
        if x < 0 or y < 0:
            free_leg(mode, tables, walker, slot, n, centre.x + step_x, t)
            n -= 1
        else:
            kind = tables.kind[walker.leg[slot]] if mode.general else 0
            walker.k_off[slot] = tables.k_off[kind, x * centre.stride + y]
            top_off = max(top_off, walker.k_off[slot])
    bound, share = bound_legs_of(walker, n, top_off), tables.inverse[n]
    if n == 0:
        return rng, bound, Jump(STEP_X, 0.0, 0.0)
    return rng, bound, Jump(STEP_X, bound.sum_x * share - centre.x, bound.sum_y * share - centre.y)


@inline
def next_wait(rng: Any, tables: Tables, family: int, first: bool) -> tuple[Any, float]:
    """A gamma wait. The first is a random part of a length-biased one, as in a running clock."""
    randomness, wait = tables.randomness[family], 1.0
    if randomness > 0:
        rng, wait = gamma(rng, 1 / randomness + first)
        wait *= randomness
    if first:
        rng, u = uniform(rng)
        wait *= u
    return rng, wait / tables.rate[family]


@inline
def source(tables: Tables, axis: int, position: int) -> int:
    """The site whose rates hold at `position`, or -1 past an edge."""
    pad, size = tables.pad[axis], tables.size[axis]
    if pad <= position < pad + size:
        return position
    end = tables.ends[axis, int(position >= pad)]
    if end == PERIODIC:
        return pad + (position - pad) % size
    return -1 if end == EDGE else min(max(position, pad), pad + size - 1)
