"""A free leg binds, to a site in the window."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...compiled.compiler import inline
from ...compiled.streams import bits, normal_pair, uniform
from ..buffers import BIND_X, Walker
from ..state import ZERO, BoundLegs, Centre, Jump, Mode, U
from ..tables import Tables
from ..waiting import Draw

_TRIES = 12  # rejections before falling back on an exact scan


class SiteTry(NamedTuple):
    """One try at a site, and the stream after it."""

    rng: Any
    accepted: Any
    x: Any
    y: Any


@inline
def binding_rate(mode: Mode, tables: Tables, walker: Walker, n: int, centre: Centre) -> float:
    """Of all the free legs together."""
    if not mode.general:
        return (len(tables.kind) - n) * _mean_on(tables, ZERO, centre)
    rate = 0.0
    for kind in range(len(tables.width)):
        rate += walker.free[kind] * _rate_of_one(tables, kind, centre)
    return rate


@inline
def try_site(rng: Any, tables: Tables, kind: int, centre: Centre) -> SiteTry:
    """The alias table proposes an offset, and k_on accepts or rejects it."""
    rng, word = bits(rng)
    scaled, low = np.int64(word >> U(32)) * tables.width[kind], np.int64(word & U(0xFFFFFFFF))
    i = scaled >> 32
    aliased = (scaled & 0xFFFFFFFF) * 2.0**-32 >= tables.cut[kind, U(i)]
    i += (tables.alias[kind, U(i)] - i) * aliased  # with no branch to mispredict
    x, y = centre.low_x + (low & centre.tie_x) + tables.offsets[kind, U(i), 0], 0
    if centre.stride > 1:
        y = centre.low_y + ((low >> 1) & centre.tie_y) + tables.offsets[kind, U(i), 1]
    top = tables.top_on[kind, U(centre.corner)] * 2.0**-30
    return SiteTry(rng, (low >> 2) * top < tables.k_on[kind, U(x * centre.stride + y)], x, y)


@inline
def bind(
    mode: Mode,
    tables: Tables,
    walker: Walker,
    rng: Any,
    bound: BoundLegs,
    centre: Centre,
    t: float,
    draw: Draw,
    first: SiteTry,
) -> tuple[Any, BoundLegs, Jump]:
    """The `draw` picks the leg. The `first` try was made for the first kind of leg."""
    choice = draw.choice
    n, kind, slot = bound.n, ZERO, bound.n
    if mode.general:
        for other in range(n, len(tables.kind)):
            own = tables.kind[walker.leg[other]]
            each = _rate_of_one(tables, own, centre)
            if each > 0 and choice >= 0:
                kind, slot, choice = own, other, choice - each
    if mode.general and tables.memory[kind] >= 0:
        rng, x = _wander(rng, tables, walker, walker.leg[slot], t)
        rng, u = uniform(rng)
        # A coin of its own: the window must not depend on the site that counts.
        x, y = x + centre.low_x + ((draw.coins >> 2) & centre.tie_x), 0
        if u * tables.top_on[kind, centre.corner] >= tables.k_on[kind, x]:
            return rng, bound, Jump(BIND_X, 0.0, 0.0)
    elif first.accepted and not mode.general:
        rng, _, x, y = first
    else:
        rng, x, y = _site(rng, tables, kind, centre)
    k_off = tables.k_off[kind, U(x * centre.stride + y)]
    share = tables.inverse[U(n + 1)]
    bound, jump = attach(mode, walker, bound, centre, kind, slot, x, y, k_off, share)
    return rng, bound, jump


@inline
def attach(
    mode: Mode,
    walker: Walker,
    bound: BoundLegs,
    centre: Centre,
    kind: int,
    slot: int,
    x: int,
    y: int,
    k_off: float,
    share: float,
) -> tuple[BoundLegs, Jump]:
    """Put the free leg of this `slot` on a site. It will have this `share` of the centre."""
    n = bound.n
    if mode.named:
        walker.leg[n], walker.leg[slot] = walker.leg[slot], walker.leg[n]
        walker.free[kind] -= 1
    walker.x[U(n)], walker.k_off[U(n)] = x, k_off
    if mode.planar:
        walker.y[U(n)] = y
    bound = BoundLegs(
        n + 1, bound.sum_x + x, bound.sum_y + y, bound.off_rate + k_off, max(bound.top_off, k_off)
    )
    return bound, Jump(BIND_X, (x - centre.x) * share, (y - centre.y) * share)


@inline
def _mean_on(tables: Tables, kind: int, centre: Centre) -> float:
    """The window's mean of k_on, averaged over the tied sites."""
    table, site, along = tables.mean_on, centre.corner, centre.tie_x * centre.stride
    total = table[kind, U(site)] + table[kind, U(site + along)]
    if centre.tie_y == 0:
        return 0.5 * total
    return 0.25 * (total + table[kind, U(site + 1)] + table[kind, U(site + along + 1)])


@inline
def _rate_of_one(tables: Tables, kind: int, centre: Centre) -> float:
    """The rate at which one free leg tries to bind. Only a leg with memory can fail."""
    if tables.memory[kind] >= 0:
        return tables.top_on[kind, centre.corner]
    return _mean_on(tables, kind, centre)


@inline
def _site(rng: Any, tables: Tables, kind: int, centre: Centre) -> tuple[Any, int, int]:
    """A site in the window around the centre, in proportion to shape factor times k_on."""
    _, _, x, y, tie_x, tie_y, stride, _ = centre
    for _ in range(_TRIES):
        rng, accepted, to_x, to_y = try_site(rng, tables, kind, centre)
        if accepted:
            return rng, to_x, to_y
    rng, u = uniform(rng)
    u *= _mean_on(tables, kind, centre)
    u *= (1 + tie_x) * (1 + tie_y)
    to_x, to_y = x, y
    for tied in range((1 + tie_x) * (1 + tie_y)):
        for i in range(tables.width[kind]):
            a = x + (tied & tie_x) + tables.offsets[kind, i, 0]
            b = y + (tied >> tie_x) + tables.offsets[kind, i, 1]
            weight = tables.weights[kind, i] * tables.k_on[kind, a * stride + b]
            if weight > 0 and u >= 0:
                to_x, to_y, u = a, b, u - weight
    return rng, to_x, to_y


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
