"""When does the next event come, and of which family is it?"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..compiled.compiler import inline
from ..compiled.streams import bits, exponential, unit
from .buffers import Walker
from .state import Mode
from .tables import Tables


class Draw(NamedTuple):
    """The next event."""

    dt: float
    choice: float  # uniform below the total rate; infinite if a clock strikes first
    family: int  # of that clock, or 0
    coins: Any  # random bits, for ties


@inline
def wait(
    mode: Mode, tables: Tables, walker: Walker, rng: Any, total: float, t: float
) -> tuple[Any, Draw]:
    """Race the Poisson events, of this `total` rate, against the clocks."""
    rng, word = bits(rng)
    rng, time = exponential(rng)
    dt, choice, family = time / total, unit(word) * total, 0
    if mode.general:
        for clock in range(1, len(tables.rate)):
            if walker.due[clock] - t < dt:
                dt, choice, family = walker.due[clock] - t, math.inf, clock
    return rng, Draw(dt, choice, family, np.int64(word))
