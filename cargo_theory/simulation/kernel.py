"""The direct-family Gillespie loop of Mosby, Straube and Polin (Supplementary Methods).

Draw the wait from the total rate and record it. Then a leg binds, a leg lets go, or all the legs
step. Each of these has its own file in `events`, and the loop knows nothing of how they work.
Elastic legs have other rules for the wait and the event, which are in `elastic`.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..compiled import jit
from .buffers import RELEASED, TIMED_OUT, UNFINISHED, Outcomes, Walker
from .elastic.thinning import carry_out, next_event
from .events.binding import bind, binding_rate, try_site
from .events.crossing import cross, outside
from .events.landing import land
from .events.stepping import step
from .events.unbinding import try_leg, unbind
from .recording import add_jump, add_outcome, add_records, add_wait, expose, write_row
from .state import ZERO, Mode, bound_legs_of, centre_of
from .tables import Tables
from .waiting import wait


@functools.cache
def compile_kernel(
    planar: bool, general: bool, recorded: bool, elastic: bool, filmed: bool = False
) -> Callable[..., int]:
    """The kernel for one `Mode`."""
    mode = Mode(planar, general, recorded, general or recorded, elastic, filmed)

    def advance(
        tables: Tables,
        walker: Walker,
        sums: np.ndarray,
        out: Outcomes,
        records: Any,  # `Records`, or a `Film`
        seed: int,
        numbers: np.ndarray,
        max_time: float,
        budget: int,
    ) -> int:
        """Follow the cargo of `out`, which have these `numbers`, for up to `budget` events."""
        cursor, step_rate = walker.cursor[0], tables.rate[0]
        cargo, t, rng, events, landed_at = cursor.cargo, cursor.t, cursor.stream, 0, -cursor.events
        bound = bound_legs_of(walker, cursor.n, cursor.top_off)

        while cargo < len(out.time) and events < budget:
            if bound.n == 0:
                rng, bound = land(mode, tables, walker, seed, numbers[cargo])
                t, landed_at = 0.0, events
            if filmed:
                max_time = records.limit[cargo]
            centre = centre_of(mode, tables, bound)
            if outside(mode, tables, centre):
                bound, fate = cross(tables, walker, bound, centre)
            else:
                if elastic:
                    rng, draw = next_event(tables, walker, rng, bound, centre)
                else:
                    on_rate = binding_rate(mode, tables, walker, bound.n, centre)
                    total = on_rate + (bound.off_rate + step_rate)
                    rng, draw = wait(mode, tables, walker, rng, total, t)
                    # No processor can guess which comes next, so start on both meanwhile.
                    new, old = try_site(rng, tables, ZERO, centre), try_leg(rng, walker, bound)
                late = not t + draw.dt < max_time
                dt, until = (max_time - t, max_time) if late else (draw.dt, t + draw.dt)
                site = add_wait(sums, centre, draw.coins, bound.n, dt)
                if recorded:
                    add_records(tables, walker, records, site, bound.n, centre, t, dt, until)
                if filmed:
                    expose(records, walker, cargo, centre, t, until)
                t, fate = until, TIMED_OUT
                if not late:
                    now = mode, tables, walker, rng, bound, centre, t
                    if elastic:
                        rng, bound, jump = carry_out(*now, draw)
                    elif draw.choice < on_rate:
                        rng, bound, jump = bind(*now, draw, new)
                    elif draw.choice < on_rate + bound.off_rate:
                        rng, bound, jump = unbind(*now, old)
                    else:
                        rng, bound, jump = step(*now, draw.family)
                    add_jump(mode, sums, site, jump)
                    events, fate = events + 1, UNFINISHED if bound.n else RELEASED

            if fate != UNFINISHED:
                add_outcome(mode, tables, walker, out, cargo, fate, bound.n, centre, t)
                if recorded:
                    write_row(records, walker, len(tables.kind), bound.n, t, centre.x, centre.y)
                cargo, bound = cargo + 1, bound_legs_of(walker, ZERO, 0.0)
                if t == math.inf:  # no event can ever happen, and there is no max_time
                    break

        cursor.cargo, cursor.n, cursor.t, cursor.top_off = cargo, bound.n, t, bound.top_off
        cursor.stream, cursor.events = rng, events - landed_at
        return events

    # numba names its cache files after the function, and each variant needs its own.
    advance.__qualname__ = f"advance_{planar:d}{general:d}{recorded:d}{elastic:d}{filmed:d}"
    return jit(advance, _nrt=False)
