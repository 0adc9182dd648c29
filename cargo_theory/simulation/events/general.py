"""What only the general model needs: kinds of leg, legs with memory, and steps that keep a clock.

The kernel calls these itself, under a constant, so that numba never compiles them for a plain run.
"""

import math
from typing import Any

import numpy as np

from ...compiled.compiler import inline
from ...compiled.streams import gamma, normal_pair, uniform
from ..buffers import BIND_X, Walker
from ..state import ZERO, BoundLegs, Centre, Jump, Mode, U
from ..tables import Tables
from ..waiting import Draw, wait
from .binding import attach, mean_on, pick_site


@inline
def start_general(rng: Any, tables: Tables, walker: Walker) -> Any:
    """Scatter the legs with memory of a cargo that has just landed, and start its clocks."""
    for leg in range(len(tables.kind)):
        kind = tables.kind[leg]
        if tables.memory[kind] >= 0:
            rng, u = uniform(rng)
            walker.last_offset[leg] = (2 * u - 1) * tables.half_width[kind]
            walker.last_seen[leg] = 0.0
    for family in range(1, len(tables.rate)):
        rng, walker.due[family] = _next_wait(rng, tables, family, np.True_)
    return rng


@inline
def wait_general(
    tables: Tables, walker: Walker, rng: Any, off_rate: float, centre: Centre, t: float
) -> tuple[Any, Draw]:
    """Race the Poisson events against the clocks."""
    on_rate = 0.0
    for kind in range(len(tables.width)):
        on_rate += walker.free[kind] * _rate_of_one(tables, kind, centre)
    rng, draw = wait(rng, on_rate, off_rate + tables.rate[0])
    for clock in range(1, len(tables.rate)):
        if walker.due[clock] - t < draw.dt:
            draw = Draw(walker.due[clock] - t, math.inf, on_rate, clock, draw.coins)
    return rng, draw


@inline
def bind_general(
    mode: Mode,
    tables: Tables,
    walker: Walker,
    rng: Any,
    bound: BoundLegs,
    centre: Centre,
    t: float,
    draw: Draw,
) -> tuple[Any, BoundLegs, Jump]:
    """The `draw` picks the leg. One with memory may fail to bind."""
    choice, kind, slot = draw.choice, ZERO, bound.n
    for other in range(bound.n, len(tables.kind)):
        own = tables.kind[walker.leg[other]]
        each = _rate_of_one(tables, own, centre)
        if each > 0 and choice >= 0:
            kind, slot, choice = own, other, choice - each
    if tables.memory[kind] >= 0:
        rng, x = _wander(rng, tables, walker, walker.leg[slot], t)
        rng, u = uniform(rng)
        # A coin of its own: the window must not depend on the site that counts.
        x, y = x + centre.low_x + ((draw.coins >> 2) & centre.tie_x), 0
        if u * tables.top_on[kind, centre.corner] >= tables.k_on[kind, x]:
            return rng, bound, Jump(BIND_X, 0.0, 0.0)
    else:
        rng, x, y = pick_site(rng, tables, kind, centre)
    k_off = tables.k_off[kind, U(x * centre.stride + y)]
    share = tables.inverse[U(bound.n + 1)]
    bound, jump = attach(mode, walker, bound, centre, kind, slot, x, y, k_off, share)
    return rng, bound, jump


@inline
def wind_clock(rng: Any, tables: Tables, walker: Walker, family: int) -> Any:
    """Set the time of the next step of a `family` that has just stepped."""
    rng, later = _next_wait(rng, tables, family, np.False_)
    walker.due[family] += later
    return rng


@inline
def _next_wait(rng: Any, tables: Tables, family: int, first: bool) -> tuple[Any, float]:
    """A gamma wait. The first is a random part of a length-biased one, as in a running clock."""
    randomness, time = tables.randomness[family], 1.0
    if randomness > 0:
        rng, time = gamma(rng, 1 / randomness + first)
        time *= randomness
    if first:
        rng, u = uniform(rng)
        time *= u
    return rng, time / tables.rate[family]


@inline
def _rate_of_one(tables: Tables, kind: int, centre: Centre) -> float:
    """The rate at which one free leg tries to bind. Only a leg with memory can fail."""
    if tables.memory[kind] >= 0:
        return tables.top_on[kind, centre.corner]
    return mean_on(tables, kind, centre)


@inline
def _wander(rng: Any, tables: Tables, walker: Walker, leg: int, t: float) -> tuple[Any, int]:
    """Let a free leg diffuse until `t` between the window's reflecting ends; return its offset."""
    kind = tables.kind[leg]
    half = tables.half_width[kind]
    rng, z, _ = normal_pair(rng)
    spread = math.sqrt(2 * tables.memory[kind] * (t - walker.last_seen[leg]))
    u = walker.last_offset[leg] + z * min(spread, 1e3 * half)
    u = abs((u + 3 * half) % (4 * half) - 2 * half) - half
    walker.last_offset[leg], walker.last_seen[leg] = u, t
    return rng, math.floor(u * (1 - 1e-12) + 0.5)
