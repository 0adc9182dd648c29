"""Numbers as they are printed in a summary."""

import math


def rounded(value: float) -> str:
    """Three figures, or a whole number where that is shorter."""
    return f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:.3g}"


def plus_minus(value: float, error: float) -> str:
    """A value and its error, both to the error's second figure."""
    if not (1e-6 < error < 1e6 and abs(value) < 1e6):
        return f"{value:.3g} ± {error:.2g}"
    decimals = 1 - math.floor(math.log10(float(f"{error:.2g}")))
    value, error = (round(each, decimals) + 0.0 for each in (value, error))  # no "-0.0"
    return f"{value:.{max(decimals, 0)}f} ± {error:.{max(decimals, 0)}f}"
