"""How well does `fit_comet` recover a known comet? Run this file to find out.

The scans are blurred by a numerical convolution and summed over pixels, not by the fit's formula.
"""

import sys
import warnings

import numpy as np
from scipy.ndimage import gaussian_filter1d

import cargo_theory as ct

CARGO, RATES = ct.Cargo(8, 100), {"peak_k_on": 7, "k_off": 4}
NAMES = ("tip", "decay_length", "blur", "lattice_level", "background")


def shape(behind, decay_length, lattice_level):
    return (behind >= 0) * (
        lattice_level + (1 - lattice_level) * np.exp(-abs(behind) / decay_length)
    )


def scan(
    rng, pixel, noise, tip, direction, decay_length, blur, lattice_level, background, photons=False
):
    """Positions and brightness. `noise` is a share of the blurred comet's height."""
    fine, x = np.arange(-3000.0, 9000) + 0.5, np.arange(0.0, 6000, pixel)
    sharp = shape(direction * (tip - fine), decay_length, lattice_level)
    total = np.cumsum(gaussian_filter1d(sharp, np.sqrt(blur**2 - pixel**2 / 12)))
    seen = np.diff(np.interp([x - pixel / 2, x + pixel / 2], fine + 0.5, total), axis=0)[0]
    seen *= 1000 / seen.max()
    scatter = 1000 * noise * (np.sqrt((seen + 100) / 1100) if photons else 1)
    return x, background + seen + scatter * rng.normal(size=len(x))


def draw(number):
    """A comet, a microscope and a scan."""
    rng = np.random.default_rng([5, number])
    truth = {
        "tip": round(rng.uniform(2000, 4000)),
        "direction": rng.choice([-1, 1]),
        "decay_length": rng.uniform(150, 500),
        "blur": rng.uniform(100, 190),
        "lattice_level": rng.uniform(0.02, 0.3),
        "background": rng.uniform(100, 1000),
    }
    pixel, noise = rng.uniform(65, 160), rng.uniform(0.01, 0.03)
    return truth, scan(rng, pixel, noise, **truth, photons=number % 2)


def true_speed(truth):
    def k_on(x):
        return RATES["peak_k_on"] * shape(x, truth["decay_length"], truth["lattice_level"])

    line = ct.Substrate(k_on, RATES["k_off"], (0, 1200), 8, ("edge", "open"))
    return ct.tracking(ct.predict(ct.Model(CARGO, line, 100))).speed


def trial(number, speed=True):
    """Each number's distance from the truth in its own errors; and the speed's, as a fraction."""
    truth, data = draw(number)
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        comet = ct.microtubule.fit_comet(*data)
        found = comet.tracking(CARGO, 100, **RATES) if speed else None
    assert comet.direction == truth["direction"]
    gaps = {n: (getattr(comet, n) - truth[n]) / getattr(comet, f"{n}_error") for n in NAMES}
    if found is not None:
        right = true_speed(truth)
        gaps |= {"speed": (found.speed - right) / found.error, "share": found.speed / right - 1}
    return gaps | {"warned": bool(seen)}


def main(count=300):
    trials = []
    for number in range(count):
        try:
            trials.append(trial(number))
        except ValueError as error:
            print(number, error)
    column = {name: np.abs([each[name] for each in trials]) for name in trials[0]}
    print(f"{len(trials)} of {count} scans fitted, {column['warned'].sum()} with a warning")
    median, most = np.quantile(column["share"], [0.5, 0.9])
    print(f"error in the speed: median {median:.1%}, nine in ten within {most:.1%}")
    print("| Number | Within one error | Within two | Within three |\n|---|---|---|---|")
    for name in (*NAMES, "speed"):
        print("|", name, *(f"| {np.mean(column[name] < z):.0%}" for z in (1, 2, 3)), "|")
    return median < 0.08


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
