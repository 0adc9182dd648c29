r"""Assertions that guard a chapter's claims without getting in a reader's way.

A claim such as "theory and simulation agree within 5%" is made for the published parameters.
While a notebook has those, a claim that fails is an error. Once a reader has changed them it is
only something to know, and is printed as a note.

Statistical comparisons take their tolerance from standard errors. Among :math:`m` honest
estimates the largest deviation grows with :math:`m`, so each is allowed :math:`z` errors, where
:math:`2m\,[1 - \Phi(z)]` is the accepted chance of a false alarm (Bonferroni's bound, which also
holds for correlated estimates). That is 3.9 errors for one number and 4.9 for a hundred.
"""

from collections.abc import Mapping
from copy import deepcopy
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

FALSE_ALARM = 1e-4


class Checks:
    """The checks of one notebook. Call the object to assert a condition.

    Parameters
    ----------
    namespace : mapping
        The notebook's ``globals()``.
    **published
        The value that each parameter has in the book.
    """

    def __init__(self, namespace: Mapping[str, Any], /, **published: Any) -> None:
        if missing := sorted(set(published) - set(namespace)):
            raise NameError(f"{', '.join(missing)} not defined: run the parameters cell first.")
        self._namespace = namespace
        self._published = deepcopy(published)

    @property
    def changed(self) -> list[str]:
        """The parameters that no longer have their published values."""
        published = self._published.items()
        return [name for name, value in published if not _same(self._namespace.get(name), value)]

    def __call__(self, condition: Any, claim: str) -> None:
        """Assert that `condition` holds, everywhere if it is an array."""
        if np.size(condition) and np.all(condition):
            return
        if not self.changed:
            raise AssertionError(claim)
        print(f"Note: with your {', '.join(self.changed)}, this does not hold: {claim}")

    def agrees(
        self, measured: ArrayLike, expected: ArrayLike, error: ArrayLike, claim: str
    ) -> None:
        """Assert that every measured value lies within its statistical allowance. NaN fails."""
        worst, allowed = _deviation(measured, expected, error)
        self(worst <= allowed, f"{claim} (off by {worst:.1f} errors; {allowed:.1f} allowed)")

    def differs(
        self, measured: ArrayLike, expected: ArrayLike, error: ArrayLike, claim: str
    ) -> None:
        """Assert that some value lies beyond its allowance: a negative control. NaN fails."""
        worst, allowed = _deviation(measured, expected, error)
        self(worst > allowed, f"{claim} (off by {worst:.1f} errors; {allowed:.1f} needed)")

    def close(
        self, a: ArrayLike, b: ArrayLike, claim: str, *, rtol: float = 1e-9, atol: float = 0.0
    ) -> None:
        """Assert that ``|a - b| <= atol + rtol |b|`` everywhere. NaN fails."""
        a, b = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
        self(np.isclose(a, b, rtol=rtol, atol=atol), f"{claim} (rtol {rtol:g}, atol {atol:g})")


def _deviation(measured: ArrayLike, expected: ArrayLike, error: ArrayLike) -> tuple[float, float]:
    """The largest deviation in standard errors, and how large chance alone may make it."""
    gap, sigma = np.broadcast_arrays(
        np.abs(np.asarray(measured, dtype=float) - np.asarray(expected, dtype=float)),
        np.asarray(error, dtype=float),
    )
    allowed = -NormalDist().inv_cdf(FALSE_ALARM / (2 * max(gap.size, 1)))
    if gap.size == 0 or not np.all(np.isfinite(sigma) & (sigma >= 0)):
        return np.nan, allowed
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.max(np.where(gap == 0, 0.0, gap / sigma))), allowed


def _same(a: Any, b: Any) -> bool:
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, list | tuple) and isinstance(b, list | tuple):
        return len(a) == len(b) and all(map(_same, a, b))
    return bool(np.array_equal(a, b))
