"""The master equation for many legs on smooth rates.

A round passes news down only one level of n, though a leg outlasts about n events. So each level
is over-relaxed: it moves further than the round asks, by Young's factor for a chain in n.
"""

import numpy as np

from ....compiled import jit
from ....model import Model
from ..flows import FAST
from ..iteration import MasterEquation
from ..states import States
from . import kernels

FEW = 20  # legs; up to this many, the plain equation is quick enough
_WIDE = 8  # the least n whose bins go to `kernels`
_DECAY = 3  # a plain round is taken to remove this many nths of the error
_LEAP = 0.2  # the greatest relative change in a time that is extrapolated


def _overshoot_times(time: np.ndarray, before: np.ndarray, extra: np.ndarray) -> None:
    for i in range(len(time)):
        if before[i] > 0:
            time[i] *= 1 + extra[i] * min(max(time[i] / before[i] - 1, -_LEAP), _LEAP)


def _overshoot_legs(legs: np.ndarray, before: np.ndarray, extra: np.ndarray) -> None:
    for b in range(len(legs)):
        p, old, total = legs[b], before[b], 0.0
        for w in range(len(p)):
            value = p[w] + extra[b] * (p[w] - old[w])
            p[w] = value if value > 0 else 0.0
            total += p[w]
        scale = 1 / total
        for w in range(len(p)):
            p[w] *= scale


overshoot_times, overshoot_legs = (jit(f, **FAST) for f in (_overshoot_times, _overshoot_legs))


class ManyLegs(MasterEquation):
    """The same equation and closure, with the quicker kernels of `kernels` wherever they apply."""

    is_large = True

    def __init__(self, model: Model, states: States, landing: np.ndarray) -> None:
        super().__init__(model, states, landing)
        self._done = np.zeros(len(self.legs), bool)
        up, down = self.binding_rate, states.n * states.k_off[states.site, states.span]
        returns = 4 * up * down / np.maximum(up + down, 1e-150) ** 2
        self._extra = 2 / (1 + np.sqrt(1 - returns * np.maximum(1 - _DECAY / states.n, 0))) - 1
        self._bin_extra = self._extra[states.members[:-1]]

    def survey_bins(self, bins: np.ndarray, loss: np.ndarray) -> None:
        """Survey the binding and unbinding of these `bins`."""
        tried = bins[self.states.n[self.states.members[bins]] >= _WIDE]
        filled = self.leaving, self._down, self._flux, loss
        kernels.survey(self.states, tried, self.time, self.legs, *filled, self._scratch, self._done)
        super().survey_bins(bins[~self._done[bins]], loss)

    def settle(self, n: int, time: np.ndarray, held: np.ndarray) -> None:
        """Solve for the legs of the bins with `n` legs, and over-relax them and their times."""
        level, bins = (slice(*a[n : n + 2]) for a in (self.states.first, self.states.first_bin))
        overshoot_times(time[level], self.balanced[level], self._extra[level])
        before = self.legs[bins].copy()
        super().settle(n, time, held)
        overshoot_legs(self.legs[bins], before, self._bin_extra[bins])

    def bind(self, n: int, time: np.ndarray, inflow: np.ndarray) -> None:
        """Add what binding brings from `n` legs to n + 1."""
        if n < _WIDE:
            super().bind(n, time, inflow)
        else:
            kernels.bind(self.states, n, time, self.legs, inflow, self._arriving, self._scratch)
