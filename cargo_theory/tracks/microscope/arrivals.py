"""When each cargo lands, and in which frames it shines."""

import math
from typing import NamedTuple

import numpy as np

from ...simulation.buffers import LEFT, UNFINISHED
from ...simulation.errors import EndlessRunError
from ...support.limits import MAX_SPOTS
from .camera import Camera

FEWEST_EARLIER = 100  # cargo from before the film, that show how long a stay can be
# The events that those may take: so many, and so many more for each of the film's own.
EARLIER_EVENTS, EARLIER_SHARE = 1e9, 100


class Arrivals(NamedTuple):
    """One entry per cargo."""

    number: np.ndarray  # of its random stream
    landed: np.ndarray
    limit: np.ndarray  # the age at which it bleaches, or the film has ended
    first_frame: np.ndarray
    frames: np.ndarray
    lost: np.ndarray  # it was still bound when it left the widest grid

    def where(self, chosen: np.ndarray) -> "Arrivals":
        """Some of the cargo."""
        return Arrivals(*(each[chosen] for each in self))


def arrivals(
    camera: Camera, n_cargo: int, n_frames: int | None, bleaching_rate: float, seed: int
) -> Arrivals:
    """The cargo that are in some frame, in the order of their landing."""
    rng, frame_time = np.random.default_rng(seed), camera.frame_time
    last_frame = MAX_SPOTS + 1 if n_frames is None else n_frames - 1
    duration = frame_time * (1 if n_frames is None else last_frame)
    seen: list[Arrivals] = []

    def land(first: int, landed: np.ndarray, most_events: float, most_time: float) -> float:
        """Add those that are seen, and return the longest stay. `first` is the first's number."""
        with np.errstate(divide="ignore", over="ignore"):
            dark = np.maximum(landed, 0) + rng.exponential(size=len(landed)) / bleaching_rate
        limit = np.minimum(dark, (last_frame + 0.5) * frame_time) - landed
        numbers = first + np.arange(len(landed))
        out = camera.stays(numbers, limit, most_events, most_time)
        start = np.maximum(np.ceil(landed / frame_time), 0).astype(np.int64)
        frames = np.ceil((landed + out.time) / frame_time).clip(0).astype(np.int64) - start
        every = Arrivals(numbers, landed, limit, start, frames, out.fate == LEFT)
        seen.append(every.where(frames > 0))
        spots = sum(each.frames.sum(dtype=float) for each in seen)
        if spots > MAX_SPOTS or (out.fate == UNFINISHED).any():
            raise _unsteady(duration) if first else _too_many_spots()
        return float(out.time.max(initial=0))

    room = (MAX_SPOTS + n_cargo) * frame_time  # stays that add up to more have too many spots
    longest = land(0, duration * (1 - rng.random(n_cargo)), math.inf, room)
    if n_frames is not None:
        # Go back to twice the longest stay yet seen. Hardly one cargo in n squared outlasts that.
        rate, count, back = n_cargo / duration, n_cargo, 0.0
        allowed = EARLIER_EVENTS + EARLIER_SHARE * camera.events
        while back < (needed := max(2 * longest, FEWEST_EARLIER / rate)):
            if rate * (needed - back) > MAX_SPOTS:
                raise _unsteady(duration)
            landed = -rng.uniform(back, needed, rng.poisson(rate * (needed - back)))
            longest = max(longest, land(count, landed, allowed - camera.events, math.inf))
            count, back = count + len(landed), needed
    cargo = Arrivals(*map(np.concatenate, zip(*seen, strict=True)))
    return cargo.where(np.argsort(cargo.landed, kind="stable"))


def _too_many_spots() -> ValueError:
    return ValueError(
        f"the tracks would pass the limit of {MAX_SPOTS:,} spots; use fewer cargo, a longer "
        "frame_time or a (greater) bleaching_rate."
    )


def _unsteady(duration: float) -> EndlessRunError:
    return EndlessRunError(
        f"cargo stay so long, against a film of length {duration:.3g}, that the steady state of "
        "its first frame takes too many events or spots. Use fewer cargo, or leave out n_frames "
        "and end the tracks with a bleaching_rate."
    )
