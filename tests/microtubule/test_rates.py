import numpy as np
import pytest

from cargo_theory import microtubule as mt


def test_conversion_spans_the_published_range_in_equal_ratios():
    psi = np.array([mt.conversion(q) for q in range(1, 14)])
    assert psi[[0, -1]] == pytest.approx([0.00356, 4100], rel=1e-3)
    assert psi[1:] / psi[:-1] == pytest.approx(psi[1] / psi[0])


def test_thickness_inverts_the_conversion():
    assert mt.shell_thickness(13) == pytest.approx(4.52)
    assert mt.shell_conversion(mt.shell_thickness(6.3)) == pytest.approx(mt.conversion(6.3))
    assert mt.shell_thickness(6) ** 2 / 74.1e6 == pytest.approx(0.0058, abs=5e-5)


def test_table_s2_to_its_printed_digits():
    table = mt.converted_rates()
    rounding = [[5e-5, 500], [5e-4, 500]]
    assert np.all(abs(table.k_on - [[0.0231, 27000], [0.008, 9000]]) <= rounding)
    assert np.all(abs(table.k_on_error - [[0.0018, 2000], [0.003, 4000]]) <= rounding)
    np.testing.assert_allclose(table.k_off, [2.94, 6.25], atol=0.005)


def test_rates_at_q_6():
    rates = mt.eb_rates(np.arange(100.0))
    assert float(rates.k_on.max()) == pytest.approx(6.86, abs=0.005)
    assert float(rates.k_on.idxmax()) == 29
    far = mt.eb_rates(1e4)
    assert (float(far.k_on), float(far.k_off)) == pytest.approx((2.75, 6.25), abs=0.005)


@pytest.mark.parametrize(("corrected", "dwell_time"), [(False, 0.34), (True, 0.52)])
def test_unbinding_is_continuous_at_the_tip(corrected, dwell_time):
    rates = mt.eb_rates([0, 1e-12, 1e-6], corrected=corrected)
    np.testing.assert_allclose(rates.k_off, 1 / dwell_time, rtol=1e-6)
    assert rates.k_on[0] == 0


@pytest.mark.parametrize("q", [np.nan, np.inf, 1000])
def test_bad_q_is_refused(q):
    with pytest.raises(ValueError, match="q must"):
        mt.conversion(q)
