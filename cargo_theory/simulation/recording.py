"""What the kernel notes down on request. Nothing here draws a random number."""

from ..compiled.compiler import inline
from .buffers import ALIVE, BOUND, SQUARE, Records, Walker
from .moves import nearest


@inline
def sample(records: Records, index: int, until: float, square: float, n: int) -> int:
    """Count the cargo at each sampling time up to `until`; return the next time's index."""
    while index < len(records.times) and records.times[index] <= until:
        records.samples[index, ALIVE] += 1
        records.samples[index, SQUARE] += square
        records.samples[index, BOUND] += n
        index += 1
    return index


@inline
def bin_legs(records: Records, walker: Walker, site: int, n: int, x: float, dt: float) -> None:
    """Add the legs' offsets from the centre `x`. The outermost bins take all that lie beyond."""
    last = records.histogram.shape[2] - 1
    for slot in range(n):
        offset = walker.x[slot] - x
        records.spread[site, n - 1] += dt * offset * offset
        low, high = nearest(min(max(offset + last // 2, 0.0), last))
        records.histogram[site, n - 1, low] += 0.5 * dt
        records.histogram[site, n - 1, high] += 0.5 * dt


@inline
def write_row(
    records: Records, walker: Walker, legs: int, n: int, t: float, x: float, y: float
) -> None:
    """Append the centre and every bound leg to the track."""
    cursor, track = walker.cursor[0], records.track
    row = cursor.row
    if row < len(track):
        cursor.row += 1
        track[row, 0], track[row, 1], track[row, 2] = t, x + cursor.lap_x, y + cursor.lap_y
        for slot in range(n):
            track[row, 3 + walker.leg[slot]] = walker.x[slot] + cursor.lap_x
            if track.shape[1] > 3 + legs:
                track[row, 3 + legs + walker.leg[slot]] = walker.y[slot] + cursor.lap_y
