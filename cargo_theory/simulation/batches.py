"""Run the cargo in fixed batches, on threads, in calls short enough for Ctrl-C.

The batches depend on the problem alone and are merged in order, so the thread count changes nothing
in the result. They are also the units that the bootstrap resamples.
"""

import math
import threading
from collections import deque
from concurrent import futures
from dataclasses import dataclass, field

import numpy as np
from tqdm import tqdm

from ..support.progress import COMPILING, Stop, tick
from ..support.progress import bar as progress_bar
from . import buffers as b
from . import order
from .errors import EndlessRunError, Interrupted
from .kernel import compile_kernel
from .tables import Tables

MOST_BATCHES, FEWEST_BATCHES = 128, 16
BATCH_VALUES = 50_000_000  # kept for the bootstrap; a large grid gets fewer batches
CALL_EVENTS = 2**20
PATIENCE = 100_000_000  # events before a run is judged: a second or two
MOST_EVENTS = 1e12  # hours of work; a hundred times more is allowed once max_time is set
MOST_CARGO_EVENTS = 1e11  # for one cargo to reach max_time


@dataclass
class Job:
    """What the batches of one run share."""

    tables: Tables
    seed: int
    max_time: float
    times: np.ndarray
    offsets: int  # bins in the histogram of legs, or 0
    stop: Stop | None
    halt: threading.Event = field(default_factory=threading.Event)

    @property
    def planar(self) -> bool:
        """Whether the grid has a second axis."""
        return bool(self.tables.pad[1])

    @property
    def general(self) -> bool:
        """Whether there are several kinds of leg, legs with memory, or clocks."""
        tables = self.tables
        return len(tables.width) > 1 or len(tables.rate) > 1 or bool((tables.memory >= 0).any())

    @property
    def elastic(self) -> bool:
        """Whether the legs are springs."""
        return bool(len(self.tables.springs))

    @property
    def columns(self) -> int:
        """The number of sums per site."""
        return (b.XY if self.planar else b.SLIDE_X if self.elastic else b.XX) + 1


class Batch:
    """Consecutive cargo, starting with number `first`, whose outcomes fill `out`."""

    def __init__(self, job: Job, first: int, out: b.Outcomes) -> None:
        self.job, self.first, self.out = job, first, out
        self.events = self.finished = 0

    def run(self, rows: int = 0, most_events: float = math.inf) -> tuple[np.ndarray, b.Records]:
        """Follow the cargo until they end, the job halts or `most_events` have passed."""
        job, tables, count = self.job, self.job.tables, len(self.out.time)
        numbers = self.first + np.arange(count)
        if not self.first or count == 1 or tables.size.prod() <= order.CACHED_SITES:
            return self._follow(numbers, self.out, rows, most_events)
        turns = order.by_landing_site(tables, job.seed, numbers)
        out = b.new_outcomes(tables, count, 1 + job.planar)
        result = self._follow(numbers[turns], out, rows, most_events)
        # Part of a sorted batch covers only part of the grid, and would bias the density. It is
        # dropped; the first batch is never sorted, so a run that stops early still has a result.
        if self.finished < count:
            self.finished = 0
        else:
            for whole, part in zip(self.out, out, strict=True):
                whole[turns] = part
        return result

    def _follow(
        self, numbers: np.ndarray, out: b.Outcomes, rows: int, most_events: float
    ) -> tuple[np.ndarray, b.Records]:
        job, tables = self.job, self.job.tables
        walker = b.new_walker(tables)
        records = b.new_records(tables, job.times, job.offsets, rows)
        sums = np.zeros((tables.k_on.shape[1], job.columns))
        recorded = bool(len(job.times) + job.offsets + rows)
        kernel = compile_kernel(job.planar, job.general, recorded, job.elastic)
        # An event's cost grows with the legs where it loops over them.
        budget = CALL_EVENTS * 16 // max(16, len(tables.kind)) // (4 if job.elastic else 1)
        cursor = walker.cursor[0]

        def advance(out: b.Outcomes, max_time: float) -> None:
            arrays = tables, walker, sums, out, records
            self.events += kernel(*arrays, job.seed, numbers, max_time, budget)
            self.finished = int(cursor["cargo"])

        while self.finished < len(numbers) and self.events <= most_events:
            if job.halt.is_set() or (job.stop and job.stop.is_set()):
                break
            advance(out, job.max_time)
            self._judge(cursor, out)
        while cursor["n"]:  # censor the cargo in flight where it stands
            advance(b.Outcomes(*(a[: self.finished + 1] for a in out)), float(cursor["t"]))
        return sums, records

    def _judge(self, cursor: np.void, out: b.Outcomes) -> None:
        t, events, max_time = float(cursor["t"]), int(cursor["events"]), self.job.max_time
        if t == math.inf:
            out.fate[self.finished - 1] = b.UNFINISHED
            raise EndlessRunError(
                "a cargo is stuck for ever: its legs hold where k_off is 0 and nothing else can "
                "happen. Pass max_time to censor it, or make k_off positive."
            )
        patience = PATIENCE // (1 + len(self.job.tables.kind) // 16 if self.job.general else 1)
        if cursor["n"] and events > patience and events * max_time > MOST_CARGO_EVENTS * t:
            raise EndlessRunError(
                f"one cargo is still bound after {events:,} events, at t = {t:.3g}, so this run "
                f"would in effect never end. Pass a max_time, such as {t / 1000:.0e}, to censor "
                "long-lived cargo, or use predict."
            )


class Run:
    """All the batches of a job, and their merged sums."""

    def __init__(self, job: Job, n_cargo: int) -> None:
        tables = job.tables
        self.job, self.n_cargo = job, n_cargo
        self.out = b.new_outcomes(tables, n_cargo, 1 + job.planar)
        shape, legs = (*tables.size, job.columns), len(tables.kind)
        kept = math.prod(shape) + 3 * len(job.times) + legs * job.offsets
        count = min(n_cargo, MOST_BATCHES, max(FEWEST_BATCHES, BATCH_VALUES // kept))
        bounds = np.arange(count + 1) * n_cargo // count
        self.batches = [
            Batch(job, int(i), b.Outcomes(*(array[i:j] for array in self.out)))
            for i, j in zip(bounds[:-1], bounds[1:], strict=True)
        ]
        self.sums = np.zeros(shape)
        self.batch_sums = np.zeros((count, *shape), dtype=np.float32)  # only errors rest on these
        self.samples = np.zeros((count, len(job.times), 3))
        self.histogram = np.zeros((shape[0] if job.offsets else 0, legs, job.offsets))
        self.spread = np.zeros(self.histogram.shape[:2])
        self.batch_histograms = np.zeros((count, legs, job.offsets))
        self.batch_spreads = np.zeros((count, legs))
        self.merged: list[int] = []
        self._started = False

    def execute(self, threads: int, progress: bool | None) -> None:
        """Run every batch. Whatever stops it, the sums hold all that was done."""
        waiting = deque(enumerate(self.batches))
        running: deque[tuple[int, futures.Future]] = deque()
        bar = progress_bar(progress, total=self.n_cargo, unit=" cargo", miniters=0)
        with bar, futures.ThreadPoolExecutor(threads) as pool:
            try:
                while waiting or running:
                    # Results wait their turn to be merged, so only so many may be under way.
                    while waiting and len(running) < threads * (2 if self.sums.size > 1e6 else 16):
                        index, batch = waiting.popleft()
                        running.append((index, pool.submit(batch.run)))
                    if futures.wait([running[0][1]], timeout=0.1).done:
                        self._merge(*running.popleft())
                    self._watch(bar)
            finally:
                self.job.halt.set()
                for index, future in running:
                    if future.exception() is None:
                        self._merge(index, future)

    def _watch(self, bar: tqdm) -> None:
        if self.job.stop and self.job.stop.is_set():
            raise Interrupted
        events = sum(batch.events for batch in self.batches)
        finished = sum(batch.finished for batch in self.batches)
        if events:
            if not self._started:
                bar.unpause()  # compiling is not a long run
                self._started = True
            tick()
        bar.set_postfix_str(f"{events:.2g} events" if events else COMPILING, refresh=False)
        bar.update(finished - bar.n)
        expected = events / (finished + 1) * self.n_cargo
        allowed = MOST_EVENTS * (100 if self.job.max_time < math.inf else 1)
        if events > PATIENCE and expected > allowed:
            raise EndlessRunError(
                f"{self.n_cargo:,} cargo would take over {expected:.0e} events, so this run would "
                "in effect never end. Pass a (shorter) max_time, use fewer cargo, or use predict."
            )

    def _merge(self, index: int, future: futures.Future) -> None:
        sums, records = future.result()
        if not self.batches[index].finished:
            return
        tables = self.job.tables
        self.batch_sums[index] = sums = b.unpad(tables, sums)
        self.sums += sums
        self.samples[index] = records.samples
        if self.job.offsets:
            histogram, spread = (b.unpad(tables, a)[:, 0] for a in records[2:4])
            self.histogram += histogram
            self.spread += spread
            self.batch_histograms[index] = histogram.sum(axis=0)
            self.batch_spreads[index] = spread.sum(axis=0)
        self.merged.append(index)
