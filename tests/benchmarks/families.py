"""Seeded random models, in units of the spacing and of a typical bond's lifetime.

The warnings' thresholds were set on the families in TUNED. Those in FRESH had no part in that.
"""

import zlib

import numpy as np
from scipy import ndimage

import cargo_theory as ct


def log_uniform(rng, low, high):
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


class Draw:
    """A cargo, its typical binding rate, a lattice to suit it, and a speed that it might follow."""

    def __init__(self, rng, most_legs=12, most_reach=8):
        self.rng = rng
        self.legs, self.reach = int(rng.integers(2, most_legs + 1)), rng.integers(2, most_reach + 1)
        self.k_on = log_uniform(rng, 0.3, min(4, 1000 ** (1 / self.legs) - 1))
        self.size = int(self.reach * rng.integers(8, 13))
        self.x = np.arange(self.size)
        self.speed = self.reach * log_uniform(rng, 0.01, 0.4)

    def wave(self, contrast, size=None):
        """Waves of one to six cargo widths, whose top is up to `contrast` times their bottom."""
        rng, x = self.rng, np.arange(size or self.size) / (size or self.size)
        orders = range(1, rng.integers(2, 6))
        wave = sum(rng.normal() * np.sin(2 * np.pi * (k * x + rng.random())) for k in orders)
        return log_uniform(rng, 1.1, contrast) ** ((wave - wave.min()) / np.ptp(wave) - 0.5)

    def model(self, k_on=1.0, k_off=1.0, boundary="periodic", flow=None, cargo=None, **options):
        extent = (0, self.size - (boundary != "periodic"))
        line = ct.Substrate(self.k_on * k_on, k_off, extent, 1, boundary)
        flow = self.rng.choice([-1, 1]) if flow is None else flow
        cargo = cargo or ct.Cargo(self.legs, self.reach)
        return ct.Model(cargo, line, flow * self.speed, **options)

    def plane(self, k_on, k_off, ends="periodic", across="periodic", flow=1):
        shape = np.broadcast_shapes(np.shape(k_on), np.shape(k_off))
        rates = (np.broadcast_to(rate, shape) for rate in (self.k_on * k_on, k_off))
        extent = (0, shape[0] - (ends != "periodic")), (0, shape[1])
        sheet = ct.Substrate(*rates, extent, 1, (ends, across))
        return ct.Model(ct.Cargo(self.legs, self.reach), sheet, (flow * self.speed / 2, 0))


def waves(rng):
    d = Draw(rng)
    return d.model(d.wave(8), d.wave(8) if rng.random() < 0.7 else 1.0)


def noise(rng):
    d = Draw(rng)
    on, off = np.exp(rng.normal(size=(2, d.size)) * rng.uniform(0, 1.1, (2, 1)))
    return d.model(on * d.wave(4), off)


def comb(rng):
    d = Draw(rng, 8)
    period = rng.integers(2, 8)
    d.size -= d.size % period
    slow = np.where(np.arange(d.size) % period, 1, 1 / log_uniform(rng, 1.5, 20))
    return d.model(d.wave(3) / np.mean(1 / slow), slow)


def traps(rng):
    """Sites that hold ten to a hundred times longer, evenly spaced or not, under a slow flow."""
    d = Draw(rng, 8, 5)
    period, depth = rng.integers(3, 9), log_uniform(rng, 10, 100)
    d.size -= d.size % period
    deep = (
        rng.random(d.size) < 1 / period if rng.random() < 0.5 else np.arange(d.size) % period == 0
    )
    slow = np.where(deep, 1 / depth, 1)
    d.speed = log_uniform(rng, 0.002, 0.5)
    return d.model(d.wave(3) / np.mean(1 / slow), slow)


def step(rng):
    d = Draw(rng)
    inside = abs(d.x - d.size / 2) < d.size * rng.uniform(0.08, 0.3)
    on, off = (log_uniform(rng, 1 / c, c) ** (inside - 0.5) for c in (6, 12))
    return d.model(on, off, boundary=str(rng.choice(["periodic", "open"])))


def comet(rng):
    d = Draw(rng)
    bright, level = np.exp(-d.x / (d.reach * rng.uniform(0.7, 4))), rng.uniform(0.1, 0.6)
    off = 1 + rng.uniform(0, 2) * (1 - bright)
    return d.model(1.5 * (level + (1 - level) * bright), off, ("edge", "open"), flow=1)


def shrinking(rng):
    d = Draw(rng, 14)
    d.speed *= log_uniform(rng, 1, 6)
    return d.model(log_uniform(rng, 1, 3), boundary=("edge", "open"), flow=-1)


def kinds(rng):
    d = Draw(rng, 6)
    on, off = d.k_on * d.wave(5), d.wave(3) if rng.random() < 0.5 else 1.0
    slower, reach = log_uniform(rng, 1, 30), d.reach * rng.uniform(0.4, 1)
    other = ct.Legs(rng.integers(1, 4), reach, k_on=on / slower, k_off=off / slower)
    cargo = ct.Cargo([ct.Legs(d.legs, d.reach, k_on=on, k_off=off), other])
    return d.model(boundary=str(rng.choice(["periodic", "periodic", "open"])), cargo=cargo)


def gentle(rng):
    """Patterns many cargo long, on which the local theory should hold."""
    d = Draw(rng, 6, 3)
    d.size = int(d.reach * rng.integers(20, 50))
    d.speed /= 5
    phase = 2 * np.pi * np.arange(d.size) / d.size
    on, off = (log_uniform(rng, 1.1, 4) ** (np.sin(phase + rng.uniform(0, 6)) / 2) for _ in "12")
    return d.model(on**2, off)


def plane_waves(rng):
    d = Draw(rng, 8, 3)
    d.size = int(d.reach * rng.integers(8, 16))
    phase = 2 * np.pi * np.arange(d.size) / d.size

    def field(contrast):
        along, across = (np.sin(phase + rng.uniform(0, 6)) for _ in "xy")
        return log_uniform(rng, 1.2, contrast) ** ((along[:, None] + rng.random() * across) / 3)

    return d.plane(field(8), field(4) if rng.random() < 0.5 else 1.0)


def tube(rng):
    line = [comet, shrinking, step, waves][rng.integers(4)](rng)
    around = np.ones(int(rng.integers(6, 14)))
    rates = (np.outer(rate[0], around) for rate in (line.k_on, line.k_off))
    extent, ends = (line.substrate.extent, (0, len(around))), line.substrate.boundary
    sheet = ct.Substrate(*rates, extent, 1, (ends, "cylinder"))
    return ct.Model(ct.Cargo(min(line.cargo.legs, 8), line.cargo.reach), sheet, (line.velocity, 0))


def sawtooth(rng):
    d = Draw(rng)
    teeth = rng.integers(1, 5)
    ramp = (d.x * teeth / d.size) % 1 - 0.5
    return d.model(log_uniform(rng, 1.5, 10) ** ramp, log_uniform(rng, 1 / 6, 6) ** ramp)


def defects(rng):
    d = Draw(rng, 10)
    spots = rng.random((2, d.size)) < rng.uniform(0.02, 0.25, (2, 1))
    off = np.where(spots[1], log_uniform(rng, 0.05, 20), 1)
    ends = ("periodic", ("edge", "open"))[rng.integers(2)]
    return d.model(d.wave(3) * ~spots[0], off, ends)


def tethers(rng):
    """Gaussian legs on a random field, between two edges, with a Brownian term."""
    d = Draw(rng, 10)
    fields = ndimage.gaussian_filter1d(rng.normal(size=(2, d.size)), log_uniform(rng, 0.5, 8))
    on, off = np.exp(fields / fields.std(axis=1, keepdims=True) * rng.uniform(0.1, 0.8, (2, 1)))
    cargo = ct.Cargo(d.legs, d.reach / 2, shape="gaussian")
    return d.model(on, off, "edge", cargo=cargo, brownian=rng.uniform(0, 0.3))


def two_patterns(rng):
    """Two kinds of leg, each of which binds to a pattern of its own."""
    d = Draw(rng, 4)
    legs = [
        ct.Legs(count, d.reach, k_on=d.k_on * d.wave(4) * pace, k_off=pace)
        for count, pace in [(d.legs, 1.0), (rng.integers(1, 5), log_uniform(rng, 0.1, 1))]
    ]
    return d.model(cargo=ct.Cargo(legs))


def plane_patches(rng):
    d = Draw(rng, 8, 3)
    smoothing = (0, *[d.reach * log_uniform(rng, 0.3, 4)] * 2)
    fields = ndimage.gaussian_filter(rng.normal(size=(2, d.size, d.size)), smoothing, mode="wrap")
    fields *= rng.uniform(0.02, 0.5, (2, 1, 1)) / fields.std(axis=(1, 2), keepdims=True)
    return d.plane(*np.exp(fields))


def motor(rng):
    """Blocks of random rates, crossed by a cargo that also takes steps of two or three sites."""
    d = Draw(rng, 10)
    length = rng.integers(2, 4 * d.reach)
    blocks = np.exp(rng.normal(size=(2, d.size)) * rng.uniform(0.1, 0.9, (2, 1)))[:, d.x // length]
    steps = ct.Stepping(log_uniform(rng, 0.01, 0.5), [-2.0, 3.0], [3, 2])
    return d.model(*blocks, events=[steps])


def three_kinds(rng):
    """A comet that binds three kinds of leg, each with its own lifetime and lattice level."""
    d = Draw(rng, 3)
    bright, spread = np.exp(-d.x / (d.reach * rng.uniform(1, 4))), rng.uniform(0, 1) ** 2
    legs = []
    for _ in range(3):
        pace, level = np.exp(spread * rng.normal()), 0.3 * np.exp(spread * rng.uniform(-1, 1))
        k_on = pace * d.k_on * (level + (1 - level) * bright)
        legs.append(ct.Legs(rng.integers(1, 4), d.reach, k_on=k_on, k_off=pace))
    return d.model(boundary=("edge", "open"), flow=1, cargo=ct.Cargo(legs))


def helix(rng):
    """A comet on a cylinder, with a helical stripe and a seam."""
    d = Draw(rng, 8, 4)
    x, turn = d.x[:, None], 2 * np.pi * np.arange(13) / 13
    bright = 0.3 + np.exp(-x / (d.reach * rng.uniform(1, 4)))
    stripe = 1 + rng.uniform(0, 0.6) * np.sin(turn + x / (d.reach * rng.uniform(1, 3)))
    seam = np.where(turn == 0, log_uniform(rng, 1, 4) if rng.random() < 0.5 else 1, 1)
    return d.plane(bright * stripe, seam, ("edge", "open"), "cylinder")


TUNED = {f.__name__: f for f in (waves, noise, comb, traps, step, comet, shrinking, gentle)}
TUNED |= {f.__name__: f for f in (kinds, two_patterns, plane_waves, plane_patches, tube)}
FRESH = {f.__name__: f for f in (sawtooth, defects, tethers, motor, three_kinds, helix)}


def draw(family, number):
    """Model `number` of a family."""
    return (TUNED | FRESH)[family](np.random.default_rng([zlib.crc32(family.encode()), number]))
