import math

import pytest

from cargo_theory.support.figures import plus_minus


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (51.23, 13.2, "51 ± 13"),
        (3.761, 0.9996, "3.8 ± 1.0"),
        (1.9812, 0.0213, "1.981 ± 0.021"),
        (4587, 412, "4590 ± 410"),
        (-0.001, 2.5, "0.0 ± 2.5"),
        (3e-9, 1.23e-10, "3e-09 ± 1.2e-10"),
        (5, math.inf, "5 ± inf"),
        (math.nan, math.nan, "nan ± nan"),
    ],
)
def test_a_value_has_the_figures_of_its_error(value, error, text):
    assert plus_minus(value, error) == text
