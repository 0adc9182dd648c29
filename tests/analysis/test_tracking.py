import numpy as np
import pytest
import xarray as xr

import cargo_theory as ct
from cargo_theory.model.record import provenance


def sine_result(amplitude, velocity, error=None, phase=0.0):
    """A made-up result whose legs drive the cargo at amplitude * sin(x - phase)."""
    substrate = ct.Substrate(1.0, 1.0, (0, 2 * np.pi), np.pi / 100)
    model = ct.Model(ct.Cargo(2, 0.1), substrate, velocity)
    legs = amplitude * np.sin(substrate.x - phase)
    data = {"drift_legs": legs, "drift": legs + velocity, "density": np.ones(200)}
    if error:
        data |= {"drift_legs_error": np.full(200, error), "visits": np.full(200, 1000)}
    variables = {name: ("x", values) for name, values in data.items()}
    return xr.Dataset(variables, {"x": substrate.x}, provenance(model, "predict"))


@pytest.mark.parametrize("phase", [0, np.pi / 2 + 0.2 * np.pi])
@pytest.mark.parametrize(
    ("velocity", "peak", "rest"), [(1, 1.5, 7 / 6), (-1, 0.5, 5 / 6)]
)
def test_a_sine_has_its_exact_speed_and_stable_point(velocity, peak, rest, phase):
    found = ct.tracking(sine_result(2, velocity, phase=phase))
    assert found and found.tracks is True
    assert (found.speed, found.error) == pytest.approx((2, 0))
    assert found.position == pytest.approx((peak * np.pi + phase) % (2 * np.pi))
    assert found.fixed_point == pytest.approx(
        (rest * np.pi + phase) % (2 * np.pi), abs=1e-3
    )


@pytest.mark.parametrize("unit", [1, 1e-9])
@pytest.mark.parametrize(
    ("amplitude", "error", "tracks"),
    [
        (0.9, 0.01, False),
        (0.9, 0.1, None),
        (1.1, 0.1, None),
        (1.1, 0.01, True),
        (1.005, 0, None),
    ],
)
def test_the_verdict_weighs_the_error(amplitude, error, tracks, unit):
    found = ct.tracking(sine_result(amplitude * unit, unit, error * unit))
    assert found.tracks is tracks
    assert found.error / unit == pytest.approx(error / np.sqrt(3))
    assert (found.fixed_point is None) == (amplitude < 1)


def test_a_spike_at_sparsely_visited_sites_is_ignored():
    result = sine_result(0.5, 1, error=0.01)
    result.drift_legs[50] = -30
    assert ct.tracking(result).tracks
    result.visits[48:53] = 5
    assert ct.tracking(result).tracks is False


def test_questions_without_an_answer_are_refused():
    with pytest.raises(ValueError, match="no net velocity"):
        ct.tracking(sine_result(1, 0))
    with pytest.raises(ValueError, match="odd"):
        ct.tracking(sine_result(1, 1), smooth=2)
    with pytest.raises(ValueError, match="more cargo"):
        ct.tracking(sine_result(1, 1, 0.1).assign(visits=("x", np.ones(200))))
