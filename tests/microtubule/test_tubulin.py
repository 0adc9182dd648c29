import numpy as np
import pytest
from scipy.integrate import solve_ivp

from cargo_theory.microtubule import EBParameters, tubulin_states

X = np.linspace(0, 1500, 61)


@pytest.mark.parametrize(
    "overrides", [{}, {"growth_speed": 200, "concentration": 400}, {"hydrolysis_rate": 0}]
)
def test_states_solve_equation_s28(overrides):
    p = EBParameters(**overrides)
    on, off = p.tip_binding * p.concentration * 0.008185, 1 / p.tip_dwell_time

    def slope(x, y):
        a, b, be = y
        formed, bound = p.formation_rate * a, on * b - off * be
        change = [-formed, formed - bound - p.hydrolysis_rate * b, bound - 0.73 * be]
        return np.divide(change, p.growth_speed)

    expected = solve_ivp(slope, X[[0, -1]], [1, 0, 0], t_eval=X, rtol=1e-10, atol=1e-12).y
    states = tubulin_states(X, p)
    np.testing.assert_allclose(states[["A", "B", "BE"]].to_array(), expected, atol=1e-8)
    np.testing.assert_allclose(states.to_array().sum("variable"), 1)


@pytest.mark.parametrize("gap", [0, 1e-14, 1e-10])
def test_equal_decay_rates_give_x_times_an_exponential(gap):
    p = EBParameters(formation_rate=1, hydrolysis_rate=1 + gap, concentration=0)
    age = X / p.growth_speed
    np.testing.assert_allclose(tubulin_states(X, p).B, age * np.exp(-age), rtol=1e-7)


def test_the_old_lattice_is_in_binding_equilibrium():
    far = tubulin_states(1e5)
    assert float(far.CE / far.C) == pytest.approx(2.3 * 50 * 0.008185 * 0.16)
    assert float(far.C + far.CE) == pytest.approx(1)


@pytest.mark.parametrize("x", [-1, [0, np.nan], [[1, 2]]])
def test_bad_positions_are_refused(x):
    with pytest.raises(ValueError, match=r"^x "):
        tubulin_states(x)
