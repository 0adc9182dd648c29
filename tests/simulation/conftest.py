"""An exact Markov chain on the legs' positions, written without the simulator's tables."""

import itertools
import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.linalg import spsolve


def look_up(axes, position):
    site = []
    for axis, i in zip(axes, position, strict=True):
        if not axis.periodic and not 0 <= i < axis.size:
            if axis.ends[i >= 0] == "edge":
                return None
            i = min(max(i, 0), axis.size - 1)
        site.append(i % axis.size)
    return tuple(site)


def centre(legs):
    return [Fraction(sum(part), len(legs)) for part in zip(*(p for _, p in legs), strict=True)]


def nearest_sites(legs):
    half = Fraction(1, 2)
    return list(
        itertools.product(*({math.floor(c + half), math.ceil(c - half)} for c in centre(legs)))
    )


def events(model, legs):
    """Each (part of the drift, rate, legs afterwards)."""
    axes, around = model.substrate.axes, nearest_sites(legs)
    for kind, window in enumerate(model.windows):
        free = model.cargo.kinds[kind].count - sum(k == kind for k, _ in legs)
        for site, index in itertools.product(around, np.ndindex(window.shape)):
            to = tuple(s + i - w // 2 for s, i, w in zip(site, index, window.shape, strict=True))
            if (there := look_up(axes, to)) is not None:
                rate = free * window[index] * model.k_on[kind][there] / len(around)
                yield "binding", rate, (*legs, (kind, to))
    for i, (kind, position) in enumerate(legs):
        yield "unbinding", model.k_off[kind][look_up(axes, position)], legs[:i] + legs[i + 1 :]
    for family in model.steps:
        for step, p in zip(family.offsets, family.probabilities, strict=True):
            moved = [(kind, tuple((position + step).tolist())) for kind, position in legs]
            held = tuple(leg for leg in moved if look_up(axes, leg[1]) is not None)
            yield "stepping", family.rate * p, held


def canonical(axes, legs):
    """The same state within one lap; None once the cargo has gone."""
    if not legs:
        return None
    laps = []
    for axis, c in zip(axes, centre(legs), strict=True):
        if not axis.periodic and not -0.5 <= c <= axis.size - 0.5:
            return None
        laps.append(c // axis.size * axis.size * axis.periodic)
    return tuple(sorted((k, tuple(np.subtract(p, laps).tolist())) for k, p in legs))


def solve_chain(model):
    """What `simulate` estimates, exactly, for landing in proportion to k_on."""
    axes, shape = model.substrate.axes, model.substrate.shape
    spacing = np.array([axis.spacing for axis in axes])
    states = [((k, site),) for k in range(len(model.windows)) for site in np.ndindex(shape)]
    landing = np.array(
        [model.cargo.kinds[k].count * model.k_on[k][site] for ((k, site),) in states]
    )
    number = {state: i for i, state in enumerate(states)}
    generator, moments = defaultdict(float), []
    for i, legs in enumerate(states):  # grows as new states are found
        own = defaultdict(float, mean_bound_legs=len(legs), density=1)
        for part, rate, after in events(model, legs):
            if rate == 0:
                continue
            generator[i, i] += rate
            if (target := canonical(axes, after)) is not None:
                if number.setdefault(target, len(states)) == len(states):
                    states.append(target)
                generator[number[target], i] -= rate
            jump = spacing * np.subtract(centre(after or legs), centre(legs)).astype(float)
            for a in range(len(axes)):
                suffix = f"_{'xy'[a]}" * (len(axes) - 1)
                own[f"drift{suffix}"] += rate * jump[a]
                own[f"drift_{part}{suffix}"] += rate * jump[a]
                for c in range(a, len(axes)):
                    name = f"diffusivity{suffix}{'xy'[c] * (len(axes) - 1)}"
                    own[name] += rate * jump[a] * jump[c] / 2
        moments.append(own)
    matrix = sparse.csc_array((list(generator.values()), tuple(zip(*generator, strict=True))))
    time = spsolve(matrix, np.pad(landing / landing.sum(), (0, len(states) - len(landing))))
    sums = defaultdict(lambda: np.zeros(shape))
    for legs, weight, own in zip(states, time, moments, strict=True):
        around = nearest_sites(legs)
        for site, (name, value) in itertools.product(around, own.items()):
            sums[name][look_up(axes, site)] += weight * value / len(around)
    exact = {name: total / sums["density"] for name, total in sums.items()}
    exact["density"] = sums["density"] / time.sum() / spacing.prod()
    return exact | {"mean_residence_time": time.sum()}


@pytest.fixture
def exact_chain():
    return solve_chain


@pytest.fixture
def misfit():
    """The largest deviation, in units of the bound that chance passes once in 10,000 times."""

    def measure(run, expected):
        z = np.concatenate(
            [
                np.ravel(abs(run[name].values - value) / (run[f"{name}_error"].values + 1e-12))
                for name, value in expected.items()
            ]
        )
        # 128 batches and 200 resamples leave an error with about 77 degrees of freedom.
        return z.max() / stats.t.isf(0.5e-4 / z.size, 77)

    return measure
