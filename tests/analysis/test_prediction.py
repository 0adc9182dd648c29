import numpy as np
import pytest

import cargo_theory as ct

METHODS = ["paper", "local", "resolved"]


@pytest.mark.parametrize("method", METHODS)
def test_uniform_rates(method):
    result = ct.predict(ct.uniform_model(4, velocity=0.2), method)
    assert result.mean_dwell_time == pytest.approx(15 / 4, rel=1e-3)
    assert result.drift.mean() == pytest.approx(0.2, abs=0.005)
    assert result.density.sum() * 0.1 == pytest.approx(1)


@pytest.mark.parametrize("method", METHODS)
def test_the_plateau_is_close_to_the_reference(method):
    result = ct.predict(ct.plateau_model(), method, landing="uniform", check_accuracy=False)
    drift = result.drift.sel(x=[-2.2, 1.5, 2.2], method="nearest")
    np.testing.assert_allclose(drift, [0.239, -0.131, -0.241], atol=0.15 * 0.24)
    assert result.mean_dwell_time == pytest.approx(5.54, rel=0.1)
    assert ct.rerun(result).identical(result)


def test_a_thin_strip_gives_one_dimension_back():
    line = ct.plateau_model(velocity=0.1)
    share = 21 / np.count_nonzero(np.hypot(*np.mgrid[-10:11, -10:11]) <= 10)
    strip = ct.Substrate(
        line.k_on[0][:, None] / share, 1, ((-20, 20), (0, 0)), 0.1, ("periodic", "edge")
    )
    flat, thin = ct.predict(line, "local"), ct.predict(ct.Model(line.cargo, strip, (0.1, 0)))
    np.testing.assert_allclose(thin.drift_x[:, 0], flat.drift, atol=1e-12)
    np.testing.assert_allclose(thin.density[:, 0] * 0.1, flat.density, rtol=1e-6)


def test_an_unknown_method_is_named():
    with pytest.raises(ValueError, match="'exact'"):
        ct.predict(ct.uniform_model(), "exact")
