import numpy as np
import pytest
from scipy.constants import Boltzmann

from cargo_theory.microtubule import EBParameters, force


def test_correction_gives_the_values_of_the_text():
    corrected = EBParameters().corrected()
    assert (corrected.tip_dwell_time, corrected.tip_binding) == pytest.approx((0.52, 10.7))
    assert EBParameters().corrected(1) == EBParameters()


def test_diffusivity_follows_from_stokes_and_einstein():
    p, viscosity = EBParameters(), 0.69e-3
    expected = Boltzmann * 310.15 / (6 * np.pi * viscosity * p.eb_radius * 1e-9) * 1e12
    assert p.eb_diffusivity == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("name", EBParameters().table())
def test_an_override_drops_the_source(name):
    row = EBParameters(**{name: 123}).table()[name]
    assert (row.value, row.uncertainty, row.source) == (123, None, "overridden")


@pytest.mark.parametrize("value", [0, -57, np.nan, np.inf, "57", True])
def test_bad_values_are_named(value):
    with pytest.raises((TypeError, ValueError), match="growth_speed"):
        EBParameters(growth_speed=value)


def test_a_correction_to_negative_rates_is_refused():
    with pytest.raises(ValueError, match="must be positive"):
        EBParameters(tip_binding=1).corrected()


def test_force_is_in_piconewtons():
    assert force(1, 1, temperature=298) == pytest.approx(4.114, abs=1e-3)
    np.testing.assert_allclose(force(57, [2440.8, np.nan]), [0.1, np.nan], rtol=1e-4)
    with pytest.raises(ValueError, match="diffusivity"):
        force(57, 0)
