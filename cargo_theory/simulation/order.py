"""The order in which a batch's cargo are run.

The tables of a large grid do not fit in the processor's cache, and a cargo that lands far from
the last one waits for memory at most of its events. Each cargo has its own random stream, so we can
look up where all will land, and take neighbours one after another.
"""

import numpy as np

from ..compiled import jit
from .events.landing import landing_place
from .tables import Tables

CACHED_SITES = 30_000  # a smaller grid gains nothing
_STRIP = 48  # sites; about as wide as the patch that a cargo covers


def by_landing_site(tables: Tables, seed: int, numbers: np.ndarray) -> np.ndarray:
    """The permutation of `numbers` that sweeps the grid in strips."""
    places = np.empty_like(numbers)
    _landing_places(tables.landing, seed, numbers, places)
    x, y = np.divmod(places % tables.size.prod(), tables.size[1])
    return np.lexsort((x, y, x // _STRIP))


@jit
def _landing_places(
    landing: np.ndarray, seed: int, numbers: np.ndarray, places: np.ndarray
) -> None:
    for i in range(len(numbers)):
        places[i] = landing_place(landing, seed, numbers[i])[1]
