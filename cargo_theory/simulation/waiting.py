"""When does the next event come, and of which family is it?"""

from typing import Any, NamedTuple

import numpy as np

from ..compiled.compiler import inline
from ..compiled.streams import bits, exponential, unit


class Draw(NamedTuple):
    """The next event."""

    dt: float
    choice: float  # uniform below the total rate; infinite if a clock strikes first
    on_rate: float  # a choice below this is a binding
    family: int  # of the clock that strikes, or 0
    coins: Any  # random bits, for ties


@inline
def wait(rng: Any, on_rate: float, other_rate: float) -> tuple[Any, Draw]:
    """The next of the Poisson events: binding, and all the others."""
    total = on_rate + other_rate
    rng, word = bits(rng)
    rng, time = exponential(rng)
    return rng, Draw(time / total, unit(word) * total, on_rate, 0, np.int64(word))
