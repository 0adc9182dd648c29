"""Iterate the master equation to self-consistency.

Each round balances the cells (the slow part), then the states (the fast part). Anderson's
mixing extrapolates from the last few rounds. It acts on the logarithm of the times, which span
many orders of magnitude and must stay positive.
"""

import numpy as np
from scipy.special import gammaln, xlogy

from ...markov.banded import balance
from ...model import Model
from ...support.progress import tick
from . import flows
from .states import States
from .steps import Steps, StepTable

HISTORY = 10
FLOOR = 1e-280  # a time below this, in units of the fastest event, counts as no visit


class MasterEquation:
    """The unknowns `time` and `legs`, and the rates that follow from them."""

    is_large = False  # whether `iterate` should take its measures for many legs

    def __init__(self, model: Model, states: States, landing: np.ndarray) -> None:
        self.states = states
        self.alive = states.kept
        self.table = StepTable(model, states)
        self.landing = np.zeros(len(states.n))
        self.landing[states.ghosts : states.sites - states.ghosts] = landing
        each = states.binding.sum(axis=1)[states.window]
        self.binding_rate = (states.legs - states.n) * each
        self.floor = FLOOR / (self.binding_rate.max() + states.k_off.max() + self.table.total)

        # Start from local equilibrium, with the legs spread over the window.
        off = states.k_off[states.site, states.span] + 1e-3 * (
            states.k_off.max() + self.table.total
        )
        bound = each / (each + off)
        log = xlogy(states.n - 1, bound) + xlogy(states.legs - states.n, off / (each + off))
        log -= gammaln(states.n + 1) + gammaln(states.legs - states.n + 1) + np.log(states.n)
        self.time = self.alive * np.exp(np.maximum(log - log[self.alive].max(), -200))
        self.time *= self.floor / FLOOR
        legs = states.binding[states.window[states.members[:-1]]]
        legs[: states.first_bin[2]] = 0
        legs[~legs.any(axis=1), states.span] = 1
        self.legs = legs / legs.sum(axis=1, keepdims=True)

        width = self.legs.shape[1]
        self.p = np.zeros((0, width))  # only the product closure keeps one for each state
        self.leaving = np.zeros((len(states.n), 5))
        self.exits = np.zeros(len(states.n))
        self._down = np.zeros((len(self.legs), width + np.diff(states.members).max()))
        self._scratch = np.zeros((states.legs + 3, self._down.shape[1]))
        self._arriving = np.zeros_like(self.legs)
        self._rates = np.zeros((3, np.diff(states.first_bin).max(), width))
        self._flux = np.zeros((states.cells, 2 * states.band + 1))
        self._bin_cell = np.maximum.reduceat(
            np.where(self.alive, states.cell, -1), states.members[:-1]
        )
        self._bins = np.flatnonzero(self._bin_cell >= 0)

    def survey(self) -> np.ndarray:
        """Bring the rates up to date, and return the flow that each cell loses for good."""
        states, loss = self.states, np.zeros(self.states.cells)
        self._flux[:] = 0
        self.close()
        self.survey_bins(self._bins, loss)
        self.steps = self.current_steps()
        flows.survey_steps(states, self.steps, self.time, self._flux, loss)
        return loss

    def survey_bins(self, bins: np.ndarray, loss: np.ndarray) -> None:
        """Survey the binding and unbinding of these `bins`."""
        filled = self.leaving, self._down, self._flux, loss
        flows.survey(self.states, bins, self.time, self.legs, self.p, *filled, self._scratch)

    def improve(self) -> None:
        """One round."""
        states = self.states
        self.time = np.maximum(self.time, self.floor) * self.alive
        loss = self.survey()
        landing = np.bincount(states.cell[self.alive], self.landing[self.alive], states.cells)
        scale = np.append(balance(self._flux, loss, landing), 0)
        self.balanced = self.time * scale[states.cell]
        time, steps, inflow = self.balanced.copy(), self.steps, self.landing.copy()
        self._arriving[:] = 0
        self.gather(time, scale[self._bin_cell], inflow)

        held = np.zeros((3, len(time)))
        held[flows.TOTAL] = self.binding_rate + self.table.total
        chained = steps.chained
        side = np.where(steps.size[chained] > 0, flows.RIGHT, flows.LEFT)
        held[side, steps.source[chained]] = steps.rate[chained]
        out = np.where(self.alive, held[flows.TOTAL] + self.leaving[:, flows.RATE], 1)
        for n in range(1, states.levels + 1):
            level = slice(states.first[n], states.first[n + 1])
            flows.chain(
                *(
                    a[level].reshape(-1, n)
                    for a in (inflow, out, held[flows.LEFT], held[flows.RIGHT])
                )
            )
            time[level] = inflow[level] * self.alive[level]
            if n > 1:
                self.settle(n, time, held)
            if n < states.levels:
                self.bind(n, time, inflow)
        self.time, self.exits = time, np.where(states.cell < 0, inflow, 0)

    # The rest is the closure, here the linear tilt.

    def close(self) -> None:
        """Bring whatever the closure derives from `legs` up to date."""

    def current_steps(self) -> Steps:
        """The steps, with the chance of each number of legs on an edge."""
        return self.table.given(self.leaving[:, flows.LOWER_EDGE :])

    def gather(self, time: np.ndarray, scale: np.ndarray, inflow: np.ndarray) -> None:
        """Add the flows that do not raise n; `scale` is the factor on each bin's surveyed flows."""
        arrays = self.legs, self._down, scale, inflow, self._arriving, self._scratch
        flows.fall(self.states, self.steps, time, *arrays)

    def settle(self, n: int, time: np.ndarray, held: np.ndarray) -> None:
        """Solve for the legs of the bins with `n` legs."""
        states = self.states
        bins = self._arriving[states.first_bin[n] : states.first_bin[n + 1]]
        flows.leg_rates(states, n, time, self.legs, held, self._rates)
        sites = (states.first[n + 1] - states.first[n]) // n
        flows.chain(*(a[: len(bins)].reshape(sites, -1) for a in (bins, *self._rates)))
        flows.settle(states, n, self._arriving, self.legs)

    def bind(self, n: int, time: np.ndarray, inflow: np.ndarray) -> None:
        """Add what binding brings from `n` legs to n + 1."""
        flows.bind(self.states, n, time, self.legs, inflow, self._arriving, self._scratch)

    def reshaped(self, before: np.ndarray, powers: np.ndarray) -> np.ndarray:
        """How the last round changed each bin's moments, which were ``legs @ powers`` `before`."""
        return self.legs @ powers - before


def iterate(equation: MasterEquation, tolerance: float, rounds: int) -> tuple[int, float]:
    """Solve `equation` in place. Returns the rounds taken, and the change in the last."""
    states = equation.states
    offsets = (np.arange(equation.legs.shape[1]) - states.span) / states.span
    powers, bin_site = offsets[:, None] ** [2, 3] * 4, states.site[states.members[:-1]]
    # Single precision halves the largest array, but its noise would keep a tight solution moving.
    kind = np.float32 if equation.is_large and tolerance >= 1e-4 else np.float64
    logs, legs = np.zeros((HISTORY, len(states.n))), np.zeros((HISTORY, equation.legs.size), kind)
    residuals = np.zeros((HISTORY, len(states.n) + 2 * len(bin_site)))
    stored, size = 0, np.inf
    for count in range(1, rounds + 1):
        before, shape = np.log(np.maximum(equation.time, equation.floor)), equation.legs @ powers
        with np.errstate(over="ignore", invalid="ignore"):
            equation.improve()
        time = equation.time
        if not time.max() < 1e290:
            raise OverflowError(
                "the cargo stays bound for longer than a floating-point number can hold; use "
                "fewer legs, slower binding or method='local'."
            )
        # Every visited site counts alike, however rarely it is visited.
        on_site = np.bincount(states.site, time) + 1e30 * equation.floor
        share = time / on_site[states.site]
        log = np.log(np.maximum(time, equation.floor))
        moved = np.sqrt(share) * (log - before)
        reshaped = np.sqrt(np.bincount(states.bin, share))[:, None] * equation.reshaped(
            shape, powers
        )
        squares = np.bincount(states.site, moved**2) + np.bincount(
            bin_site, (reshaped**2).sum(axis=1)
        )
        change = float(np.sqrt(squares.max()))
        tick(f"round {count} changed it by {change:.0e}; it ends at {tolerance:.0e}")
        if change < tolerance or count == rounds:
            break
        last, size = size, change
        if equation.is_large:
            # The balance sets each cell's time afresh, and with many legs it swings widely. Only
            # the change within the cells shows how far there is to go.
            moved = np.sqrt(share) * (log - np.log(np.maximum(equation.balanced, equation.floor)))
            size = float(np.sqrt(np.bincount(states.site, moved**2).max()))
        if size > 1 or size > 3 * last:
            stored = 0
        slot, stored = stored % HISTORY, stored + 1
        logs[slot], legs[slot] = log, equation.legs.ravel()
        residuals[slot] = np.concatenate([moved, reshaped.ravel()])
        if (used := min(stored, HISTORY)) > 1:
            gram = residuals[:used] @ residuals[:used].T
            weights = np.linalg.solve(gram + 1e-8 * np.diag(gram.diagonal()), np.ones(used))
            weights /= weights.sum()
            equation.time = time * np.exp(np.clip(weights @ logs[:used] - log, -2, 2))
            mixed = np.dot(weights.astype(kind), legs[:used]).reshape(equation.legs.shape)
            np.maximum(mixed, 0, out=equation.legs)
            equation.legs /= (equation.legs @ np.ones(len(offsets)))[:, None]
    equation.survey()
    return count, change
