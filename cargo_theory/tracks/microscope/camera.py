"""Run the simulator's kernel on cargo that each have their own time limit and frames."""

import math

import numpy as np

from ...model import Model, landing_weights
from ...model.landing import Landing
from ...model.resize import resize
from ...simulation import buffers as b
from ...simulation.batches import CALL_EVENTS, MOST_CARGO_EVENTS, MOST_EVENTS, PATIENCE, Job
from ...simulation.errors import EndlessRunError
from ...simulation.kernel import compile_kernel
from ...simulation.tables import build_tables
from ...support import limits
from ...support.progress import tick

_WINDOWS, _GROWTH = 16, 4  # the first margin past an open end, and how much wider each next one is


class TooNarrow(Exception):
    """A cargo has left by an open end, and the camera has widened its grid: start again."""


class Camera:
    """Follows numbered cargo. The same number gives the same path, until `TooNarrow` is raised."""

    def __init__(
        self, model: Model, landing: Landing, seed: int, frame_time: float, exposure: float
    ) -> None:
        self.model, self.weights = model, landing_weights(model, landing)
        self.seed, self.frame_time, self.exposure = seed, frame_time, exposure
        self.widest = False
        self._build(np.zeros((model.substrate.ndim, 2), dtype=int))

    def _build(self, margins: np.ndarray) -> None:
        """Past an open end the last site's rates go on, so more sites there change no physics."""
        model, axes = self.model, self.model.substrate.axes
        if margins.any():
            sites = [range(-low, a.size + up) for a, (low, up) in zip(axes, margins, strict=True)]
            model = resize(model, sites, [a.ends[0] if a.periodic else a.ends for a in axes])
        tables = build_tables(model, np.pad(self.weights, [(0, 0), *margins]))
        self.job = Job(tables, self.seed, math.inf, np.zeros(0), 0, None)
        self.margins, self.events = margins, 0

    def _widen(self, left_at: np.ndarray) -> None:
        """Raise `TooNarrow`, unless the grid can grow no further."""
        tables, ndim = self.job.tables, len(self.margins)
        size, index = tables.size[:ndim], left_at - tables.pad[:ndim]
        crossed = np.column_stack([(index < -0.5).any(axis=0), (index > size - 0.5).any(axis=0)])
        crossed &= np.array([axis.ends for axis in self.model.substrate.axes]) == "open"
        wider = np.maximum(_GROWTH * self.margins, _WINDOWS * tables.pad[:ndim, None])
        margins = np.where(crossed, wider, self.margins)
        sites = np.prod(self.model.substrate.shape + margins.sum(axis=1))
        if crossed.any() and sites < limits.MAX_SITES:
            self._build(margins)
            raise TooNarrow
        self.widest = True

    def stays(
        self, numbers: np.ndarray, limit: np.ndarray, most_events: float, most_time: float
    ) -> b.Outcomes:
        """How and when each cargo ends, by its `limit` at the latest.

        Once they have taken `most_events` or stayed `most_time` in all, the rest are unfinished.
        """
        none = np.zeros(len(numbers) + 1, dtype=np.int64)
        film = b.Film(self.frame_time, self.exposure, limit, limit, none, np.zeros((0, 5)))
        return self._follow(numbers, film, most_events, most_time)

    def spots(
        self, numbers: np.ndarray, limit: np.ndarray, first: np.ndarray, frames: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """In so many `frames` of each cargo, from the age `first`, its place and the origin's.

        Both are [spot, axis], in a laboratory that has the model's coordinates as the cargo lands.
        """
        rows = np.append(0, np.cumsum(frames))
        spots = np.zeros((rows[-1], 5))
        self._follow(numbers, b.Film(self.frame_time, self.exposure, limit, first, rows, spots))
        axes = self.model.substrate.axes
        spacing, start = np.array([(axis.spacing, axis.start) for axis in axes]).T
        corner = self.job.tables.pad[: len(axes)] + self.margins[:, 0]
        place = start + spacing * (spots[:, b.LAB_X : b.LAB_X + len(axes)] - corner)
        return place, -spacing * spots[:, b.CARRIED_X : b.CARRIED_X + len(axes)]

    def _follow(
        self,
        numbers: np.ndarray,
        film: b.Film,
        most_events: float = math.inf,
        most_time: float = math.inf,
    ) -> b.Outcomes:
        job, tables = self.job, self.job.tables
        kernel = compile_kernel(job.planar, job.general, False, job.elastic, True)
        walker, sums = b.new_walker(tables), np.zeros((tables.k_on.shape[1], job.columns))
        out = b.new_outcomes(tables, len(numbers), 1 + job.planar)
        budget = CALL_EVENTS * 16 // max(16, len(tables.kind)) // (4 if job.elastic else 1)
        cursor, done, events, time = walker.cursor[0], 0, 0, 0.0
        while done < len(numbers) and events <= most_events and time <= most_time:
            events += kernel(tables, walker, sums, out, film, job.seed, numbers, math.inf, budget)
            ended, done = slice(done, int(cursor["cargo"])), int(cursor["cargo"])
            time += out.time[ended].sum()
            if (left := out.fate[ended] == b.LEFT).any() and not self.widest:
                self._widen(out.end[ended][left])
            tick(f"{done:,} of {len(numbers):,} cargo")
            if done < len(numbers):
                _judge(cursor, film.limit[done], events, len(numbers))
        self.events += events
        return out


def _judge(cursor: np.void, limit: float, events: int, count: int) -> None:
    own, t = int(cursor["events"]), float(cursor["t"])
    endless = cursor["n"] and own > PATIENCE and own * limit > MOST_CARGO_EVENTS * t
    if endless or events > PATIENCE and events * count > MOST_EVENTS * (int(cursor["cargo"]) + 1):
        raise EndlessRunError(
            f"only {cursor['cargo']:,} of {count:,} cargo have ended after {events:,} events, so "
            "this film would in effect never be made. Pass a (greater) bleaching_rate, or use "
            "fewer cargo."
        )
