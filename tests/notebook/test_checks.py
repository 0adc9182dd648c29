import numpy as np
import pytest

from cargo_theory.notebook import Checks


@pytest.fixture
def check():
    return Checks({"N": 4}, N=4)


@pytest.mark.parametrize("condition", [False, [True, False], []])
def test_a_false_or_empty_claim_fails(check, condition):
    with pytest.raises(AssertionError, match="the claim"):
        check(condition, "the claim")


def test_a_reader_gets_a_note_until_the_parameters_are_restored(capsys):
    namespace = {"sizes": np.array([1, 2])}
    check = Checks(namespace, sizes=np.array([1, 2]))
    namespace["sizes"] = np.array([1, 2, 3])
    check(False, "the claim")
    assert "your sizes" in capsys.readouterr().out
    namespace["sizes"] = np.array([1, 2])
    with pytest.raises(AssertionError):
        check(False, "the claim")


def test_the_allowance_grows_with_the_number_of_points(check):
    check.differs(4.2, 0, 1, "4.2 errors is too far for one number")
    check.agrees([4.2] + [0] * 999, 0, 1, "but not for one in a thousand")
    with pytest.raises(AssertionError, match="4.2 errors"):
        check.agrees(4.2, 0, 1, "")
    with pytest.raises(AssertionError):
        check.differs(3.5, 0, 1, "")


@pytest.mark.parametrize("method", ["agrees", "differs"])
@pytest.mark.parametrize("measured, error", [(np.nan, 1), (1, np.nan), (1, np.inf), ([], 1)])
def test_missing_data_prove_nothing(check, method, measured, error):
    with pytest.raises(AssertionError):
        getattr(check, method)(measured, 0, error, "")


def test_closeness_is_relative(check):
    check.close(1.01e-12, 1e-12, "", rtol=0.02)
    with pytest.raises(AssertionError):
        check.close(1.03e-12, 1e-12, "", rtol=0.02)
