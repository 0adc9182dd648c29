"""Leave out the numbers of bound legs that a cargo with many legs hardly ever reaches.

Low n always stays, since it sets the dwell time. A move to a state above the ceiling still counts
in the balance of the cells, so it is not a loss, however rare the true losses are.
"""

import math

import numpy as np
from scipy import ndimage
from scipy.special import bdtrc

from ....model import Model
from ..states import States, rms_offset

# Both are in units of the tolerance, since what leaks upwards keeps the rounds from settling.
_TAIL = 0.01  # the chance, in local equilibrium, of more legs than the ceiling
_PRESSED = 0.3  # the share of a site's time at the ceiling that shows it to be too low


def ceiling(model: Model, tolerance: float) -> np.ndarray:
    """The most bound legs to follow on each site."""
    axis, legs, k_off = model.substrate.axes[0], model.cargo.legs, model.k_off[0]
    if not k_off.all():
        return np.full(axis.size, legs)
    mode = "wrap" if axis.periodic else "nearest"
    affinity = ndimage.correlate1d(model.k_on[0] / k_off, model.windows[0], mode=mode)
    # A cargo brings its legs from as far away as it travels while they last.
    speed = sum(f.rate * (f.probabilities @ abs(f.offsets[:, 0])) for f in model.steps)
    lag = math.ceil(min(rms_offset(model) / 2 + speed / k_off.min(), axis.size))
    affinity = ndimage.maximum_filter1d(affinity, 2 * lag + 1, mode=mode)
    tails = bdtrc(np.arange(legs)[:, None], legs, affinity / (1 + affinity))
    return np.minimum((tails > _TAIL * tolerance).sum(axis=0) + 1, legs)


def is_pressed(states: States, time: np.ndarray, tolerance: float) -> bool:
    """Whether cargo spend so long at the ceiling of some site that it has held them down."""
    top = np.zeros(states.sites, np.int64)
    np.maximum.at(top, states.site[states.kept], states.n[states.kept])
    at_top = (states.n == top[states.site]) & (states.n < states.legs)
    on_top, on_site = (np.bincount(states.site, t) for t in (time * at_top, time))
    return bool((on_top > _PRESSED * tolerance * on_site).any())
