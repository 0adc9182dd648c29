"""The arrays that the kernel writes, and the meaning of their columns."""

from typing import NamedTuple

import numpy as np

from ..model.axis import PERIODIC
from .tables import Tables

# Sums per site: time, bound legs x time, events, then the moments of the jumps. 1D stops at XX.
TIME, LEGS, VISITS, BIND_X, UNBIND_X, STEP_X, XX, BIND_Y, UNBIND_Y, STEP_Y, YY, XY = range(12)
SLIDE_X = XX + 1  # elastic legs are 1D, and add this one
# How a cargo's record ends.
UNFINISHED, RELEASED, LEFT, TIMED_OUT = range(4)
# Sums per sampling time, over the cargo still bound.
ALIVE, SQUARE, BOUND = range(3)
# Per spot of a film: the time exposed, then means over it of the centre in the laboratory, and of
# how far the net velocity has carried the cargo since it landed.
EXPOSED, LAB_X, LAB_Y, CARRIED_X, CARRIED_Y = range(5)

CURSOR = np.dtype(
    [(name, "i8") for name in ("cargo", "n", "events", "sample", "row")]
    + [(name, "i8") for name in ("start_x", "start_y", "lap_x", "lap_y", "trap")]
    + [(name, "f8") for name in ("t", "top_off", "load", "top_load")]
    + [("stream", "u8"), ("carried_x", "i8"), ("carried_y", "i8")]
)


class Walker(NamedTuple):
    """The cargo in flight, kept between bounded calls. Its bound legs fill the first n slots."""

    cursor: np.ndarray
    x: np.ndarray  # [slot]
    y: np.ndarray
    k_off: np.ndarray
    leg: np.ndarray  # which leg is in each slot
    free: np.ndarray  # [kind]
    last_offset: np.ndarray  # [leg]: where, and when, a leg with memory was last seen
    last_seen: np.ndarray
    due: np.ndarray  # [family]: the time of its next step


class Outcomes(NamedTuple):
    """One row per cargo. Positions are in sites, on the padded grid, unwrapped."""

    time: np.ndarray
    fate: np.ndarray
    start: np.ndarray  # [cargo, axis]
    end: np.ndarray
    bound: np.ndarray  # [cargo, kind]: the legs that held when it left by an open end
    load: np.ndarray  # [cargo, (greatest, last)], in a trap


class Records(NamedTuple):
    """What is kept on request. An empty array turns its record off."""

    times: np.ndarray
    samples: np.ndarray  # [time, column]
    histogram: np.ndarray  # [site, n - 1, offset]: time x legs
    spread: np.ndarray  # [site, n - 1]: time x Q
    track: np.ndarray  # [row, (t, x, y, the legs' x, the legs' y)]
    loads: np.ndarray  # [row], in a trap


class Film(NamedTuple):
    """What a camera keeps, in place of `Records`. Times count from each cargo's landing."""

    frame_time: float
    exposure: float
    limit: np.ndarray  # [cargo]: its own max_time
    first: np.ndarray  # [cargo]: the instant of its first frame
    rows: np.ndarray  # [cargo + 1]: where its spots start
    spots: np.ndarray  # [row, column], in sites


def has_trap(tables: Tables) -> bool:
    """Whether the load changes, and so is worth recording."""
    return bool(tables.springs["trap"].any())


def new_walker(tables: Tables) -> Walker:
    """A walker that has not yet landed."""
    legs = len(tables.kind)
    # A row of its own for each array keeps two threads' walkers off one cache line.
    x, y, leg, free = np.zeros((4, legs + 16), dtype=np.int64)
    k_off, last_offset, last_seen = np.zeros((3, legs + 16))
    due = np.zeros(len(tables.rate))
    return Walker(np.zeros(1, CURSOR), x, y, k_off, leg, free, last_offset, last_seen, due)


def new_outcomes(tables: Tables, n_cargo: int, ndim: int) -> Outcomes:
    """Room for `n_cargo` outcomes."""
    return Outcomes(
        np.zeros(n_cargo),
        np.zeros(n_cargo, dtype=np.int8),
        np.zeros((n_cargo, ndim)),
        np.zeros((n_cargo, ndim)),
        np.zeros((n_cargo, len(tables.width)), dtype=np.int16),
        np.zeros((n_cargo, 2 * has_trap(tables))),
    )


def new_records(tables: Tables, times: np.ndarray, offsets: int = 0, rows: int = 0) -> Records:
    """Room for samples at `times`, a histogram of `offsets` bins and a track of `rows` rows."""
    legs = len(tables.kind)
    sites = tables.k_on.shape[1] if offsets else 0
    return Records(
        times,
        np.zeros((len(times), 3)),
        np.zeros((sites, legs, offsets)),
        np.zeros((sites, legs)),
        np.full((rows, 3 + legs * (2 if tables.pad[1] else 1)), np.nan),
        np.zeros(rows * has_trap(tables)),
    )


def unpad(tables: Tables, sums: np.ndarray) -> np.ndarray:
    """Per-site sums on the real grid, as ``[x, y, ...]``.

    A centre midway between the last site and the next is counted on the padding half the time.
    """
    sums = sums.reshape(-1, tables.stride, *sums.shape[1:])
    for axis in np.flatnonzero(tables.pad):
        pad, size = tables.pad[axis], tables.size[axis]
        view = np.moveaxis(sums, axis, 0)
        inner = view[pad : pad + size]
        below, above = (-1, 0) if tables.ends[axis, 0] == PERIODIC else (0, -1)
        inner[below] += view[pad - 1]
        inner[above] += view[pad + size]
        sums = np.moveaxis(inner, 0, axis)
    return sums
