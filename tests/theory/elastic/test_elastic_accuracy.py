"""The elastic theory warns where a simulation shows it to be off, and not on the comet."""

import warnings

import numpy as np
import pytest

import cargo_theory as ct
from cargo_theory import microtubule as mt

RING = ct.Substrate(2, 1, (0, 24), 1)
COMB = ct.Substrate(1, lambda x: np.where(x % 4, 1, 0.15), (0, 24), 1)
END = ct.Substrate(2, 1, (0, 40), 1, ("edge", "open"))


def springs(legs, **bonds):
    return ct.Cargo(legs, 3, shape="elastic", **bonds)


@pytest.mark.parametrize(
    "model, cause",
    [
        (ct.Model(springs(4), COMB, 1), "k_off jumps"),
        (ct.Model(springs(14), END, -4), "forced to unbind"),
        (ct.Model(springs(4, detachment_force=6 / 9), RING, load=1), "load spreads"),
        (ct.Model(springs(8), ct.Substrate(2, 1, (0, 2), 1, "open")), "open end"),
        (ct.Model(springs(4), COMB), None),
        (ct.Model(springs(4, detachment_force=6 / 9), RING, load=0.1), None),
        (mt.eb_model(8, 160, shape="elastic", detachment_force=3, load=0.05, length=600), None),
    ],
)
@pytest.mark.slow
def test_it_warns_if_and_only_if_it_is_off(model, cause):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        theory = ct.predict(model)
    run = ct.simulate(model, 300_000 if cause == "open end" else 30_000, seed=1)
    off = abs(theory.mean_residence_time / run.mean_residence_time - 1)
    noise = run.mean_residence_time_error / run.mean_residence_time
    if cause is None:
        assert not seen and off < 0.02 + 4 * noise
    else:
        (warning,) = seen
        assert warning.category is ct.AccuracyWarning and cause in str(warning.message)
        assert off > 0.07 + 4 * noise
