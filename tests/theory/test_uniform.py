import mpmath
import numpy as np
import pytest
import xarray as xr

import cargo_theory as ct
from cargo_theory import theory

TABLE = {  # from an independent implementation
    2: (0.041667, 0.055556, 0.058926, 0.058926),
    4: (0.125, 0.105018, 0.103309, 0.097647),
    10: (0.375, 0.075439, 0.074704, 0.073713),
}


@pytest.mark.parametrize("legs", TABLE)
def test_the_four_diffusivities(legs):
    model = ct.uniform_model(legs)
    found = theory.uniform_diffusivities(model, continuum=True)
    np.testing.assert_allclose(found, TABLE[legs], atol=1e-6)
    msd = theory.uniform_msd(model, [20, 21, 1e4], continuum=True)
    np.testing.assert_allclose(np.diff(msd) / [2, 2 * (1e4 - 21)], found.late, rtol=1e-6)


def test_the_msd_against_simulation():
    model, times = ct.uniform_model(4), [0.2, 1, 3]
    run = ct.simulate(model, 200_000, seed=1, times=times)
    assert (abs(run.msd - theory.uniform_msd(model, times)) < 4 * run.msd_error).all()
    assert (
        abs(run.msd - theory.uniform_msd(model, times, continuum=True)) > 4 * run.msd_error
    ).all()


@pytest.mark.parametrize("ratio", [1e-4, 1, 1e4])
def test_p_n_of_t_against_exact_arithmetic(ratio):
    with mpmath.workdps(80):
        kappa = mpmath.zeros(6)
        for i in range(6):
            up = (5 - i) * mpmath.mpf(ratio)
            kappa[i, i] = -up - i - 1
            if i < 5:
                kappa[i + 1, i], kappa[i, i + 1] = up, i + 2
        for t in np.array([1e-3, 1, 30]) * theory.mean_dwell_time(6, ratio, 1):
            exact = np.array(mpmath.expm(kappa * t)[:, 0].tolist(), dtype=float).ravel()
            np.testing.assert_allclose(
                theory.bound_probability_at(6, ratio, 1, t), exact, rtol=1e-6
            )


@pytest.mark.parametrize("ratio", [0, 1e-4, 1e-2, 1, 1e4])
def test_two_hundred_legs(ratio):
    for p in (theory.bound_probability(200, ratio, 1), theory.quasi_stationary(200, ratio, 1)):
        assert p.sum() == pytest.approx(1) and p.min() >= 0
    alive = theory.bound_probability_at(200, ratio, 1, [0, 1e-3, 1, 1e3, 1e300]).sum(axis=1)
    assert alive[0] == 1 and (np.diff(alive) < 1e-10).all()


def test_the_dwell_time_of_many_legs():
    mean = theory.mean_dwell_time(200, 1, 1)
    assert mean == pytest.approx((2.0**200 - 1) / 200)
    alive = theory.bound_probability_at(200, 1, 1, 100).sum()
    assert alive / theory.quasi_stationary(200, 1, 1)[0] == pytest.approx(mean)
    with pytest.warns(RuntimeWarning, match="1e308"):
        assert theory.mean_dwell_time(200, 1e4, 1) == np.inf


def test_a_fit_recovers_its_parameters():
    offset = np.linspace(-3, 3, 61)
    curve = theory.erf_profile(offset, 1, 4, -0.5, -3.5, 0.7).clip(0)
    data = xr.DataArray([curve / curve.sum() / 0.1] * 2, {"n": [1, 2], "offset": offset})
    run = xr.Dataset({"leg_distribution": data, "pooled_leg_distribution": data})
    fit = theory.fit_leg_distribution(run, pooled=True).sel(n=2)
    found = [fit[name] for name in ("beta1", "sigma1", "beta2", "sigma2")]
    np.testing.assert_allclose(found, [4, -0.5, -3.5, 0.7], rtol=1e-4)
