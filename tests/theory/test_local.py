import numpy as np
import pytest
from scipy import integrate

import cargo_theory as ct
from cargo_theory import theory


def line(k_on=1.0, k_off=1.0, spacing=0.01, **cargo):
    substrate = ct.Substrate(k_on, k_off, (-3, 3), spacing, "open")
    return ct.Model(ct.Cargo(**{"legs": 4, "reach": 1} | cargo), substrate)


def middle(model):
    result = theory.local_coefficients(model)
    return result.sel({dim: 0 for dim in result.dims}, method="nearest")


@pytest.mark.parametrize(("legs", "exact"), [(2, 0.055556), (4, 0.105018), (10, 0.075439)])
def test_the_continuum_diffusivity(legs, exact):
    model = line(spacing=0.002, reach=0.999, legs=legs)  # the window then ends at exactly 1
    assert middle(model).diffusivity == pytest.approx(exact, rel=2e-5)


def test_eq_1_and_2_against_quadrature():
    moments = theory.binding_moments(line(np.exp, spacing=0.002, reach=0.999)).isel(x=1500).sel(n=2)
    m0, m1, m2 = (integrate.quad(lambda u, i=i: u**i * np.exp(u) / 2, -1, 1)[0] for i in range(3))
    found = [moments[name] for name in ("rate", "mean", "square")]
    np.testing.assert_allclose(found, [2 * m0, m1 / m0 / 3, m2 / m0 / 9], rtol=1e-3)


def test_two_legs_on_an_unbinding_ramp():
    at = middle(line(k_off=lambda x: 1 + 0.1 * x, legs=2, spacing=0.1))
    # P_2 = 1/3, and Q = u^2 / 2.
    assert at.drift_unbinding == pytest.approx(-0.1 / 3 * (110 / 3 * 0.01) / 2)


@pytest.mark.parametrize("ratio", [0, 1e-4, 1, 1e4])
def test_two_hundred_legs(ratio):
    at = middle(line(k_on=ratio, legs=200, spacing=0.5))
    p = ratio / (1 + ratio)
    assert at.mean_bound_legs == pytest.approx(200 * p / (1 - (1 - p) ** 200) if p else 1)
    assert np.isfinite(at.diffusivity) and abs(at.drift) < 1e-12


def test_splitting_the_legs_into_equal_kinds_changes_nothing():
    whole = line(lambda x: 2 + np.sin(x), lambda x: 2 + np.cos(x), 0.1, legs=5)
    split = whole.replace(cargo=ct.Cargo([ct.Legs(2, 1), ct.Legs(3, 1)]))
    a, b = theory.local_coefficients(whole), theory.local_coefficients(split)
    for name in a:
        np.testing.assert_allclose(a[name], b[name], atol=1e-12)


def test_two_different_legs_against_their_three_states():
    legs = [ct.Legs(1, 1, k_on=3, k_off=2), ct.Legs(1, 1, k_on=0.5, k_off=0.2)]
    at = middle(line(spacing=0.5).replace(cargo=ct.Cargo(legs)))
    one, other, both = 1.5, 2.5, 3.75  # weights against that of no bound leg
    assert at.local_dwell_time == pytest.approx((one + other + both) / 3.5)
    assert at.mean_bound_legs == pytest.approx(1 + both / (one + other + both))


def test_steps_add_their_moments():
    motor = ct.Stepping(2, [1, 2], randomness=0.25)
    at = middle(line(spacing=0.5, legs=1).replace(events=[motor], brownian=0.3, velocity=-1))
    assert at.drift == pytest.approx(2)
    assert at.diffusivity == pytest.approx(2.5 + 0.3 + 0.25)
    assert at.diffusivity_renewal == pytest.approx(-0.75 * 1.5**2)


def test_a_disc_has_a_quarter_where_a_line_has_a_third():
    ramp = ct.Substrate(lambda x, y: 1 + 0.1 * x - 0.2 * y, 1, ((-1.2, 1.2),) * 2, 0.02, "open")
    at = middle(ct.Model(ct.Cargo(2, 1), ramp))
    np.testing.assert_allclose([at.drift_x, at.drift_y], np.array([0.1, -0.2]) / 12, rtol=2e-3)


def test_the_cross_term_against_simulation():
    cargo = ct.Cargo(2, 3, shape=lambda u, v: np.exp(u * v / 4))
    model = ct.Model(cargo, ct.Substrate(1, 1, ((0, 9), (0, 9)), 1))
    run, at = ct.simulate(model, 200_000, seed=1, smooth=9).isel(x=0, y=0), middle(model)
    for name in ("diffusivity_xx", "diffusivity_xy"):
        assert abs(run[name] - at[name]) < 4 * run[f"{name}_error"] < 0.05 * at[name]


def test_the_papers_theory_with_the_exact_leg_distribution():
    model = line(legs=2, spacing=0.25, reach=1, shape=[0, 0, 1, 0, 1, 0, 1, 0, 0])
    exact = [[0, 1, 0], [1, 1, 1]]  # two legs 0 or 2 sites apart
    paper = theory.paper_coefficients(model, exact)
    np.testing.assert_allclose(paper.diffusivity, theory.local_coefficients(model).diffusivity)
    np.testing.assert_allclose(paper.local_dwell_time, 1.5)


def test_memory_is_refused_by_name():
    with pytest.raises(ValueError, match="leg memory"):
        theory.local_coefficients(line(surface_diffusivity=1))
