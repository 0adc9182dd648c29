"""Standard errors, by resampling whole batches of cargo.

The paper resamples single events. Events of one cargo are correlated, whereas cargo are
independent, so resampling batches of them also gives honest errors for the density and dwell time.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from ..compiled import jit

MOST_RESAMPLES, FEWEST_RESAMPLES = 200, 25
WORK = 2e8  # multiplications; a large grid gets fewer resamples

_BLOCK = 2048  # values at a time, so that their sums stay in the processor's cache

Estimates = dict[str, np.ndarray]


class Bootstrap:
    """One set of resamples of the batches in `used`, shared by every estimate of a run."""

    def __init__(
        self, seed: int, batches: int, used: list[int], values: int, count: int | None = None
    ) -> None:
        count = count or int(np.clip(WORK / (batches * values), FEWEST_RESAMPLES, MOST_RESAMPLES))
        # Drawing one batch too few makes the variance of a mean, or of a ratio of sums, unbiased.
        draws = np.random.default_rng(seed).multinomial(
            len(used) - 1, np.full(len(used), 1 / len(used)), size=count
        )
        self.weights = np.zeros((count, batches), dtype=np.float32)
        self.weights[:, used] = draws

    def __call__(
        self,
        estimator: Callable[[np.ndarray], Estimates],
        batches: np.ndarray,
        total: np.ndarray | None = None,
        keep: Collection[str] = (),
    ) -> Estimates:
        """``estimator(sums)`` with an ``_error`` each, and ``_resampled`` for those in `keep`.

        The estimator must take any leading axes, and be unchanged when all its sums are scaled.
        """
        kept: dict[str, list[np.ndarray]] = defaultdict(list)
        chunks = min(len(self.weights), 1 + len(self.weights) * batches[0].size // 2_000_000)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            values = estimator(batches.sum(axis=0) if total is None else total)
            centres = {name: np.array(value).ravel() for name, value in values.items()}
            moments = {name: np.zeros((3, centre.size)) for name, centre in centres.items()}
            for weights in np.array_split(self.weights, chunks):
                for name, value in estimator(_resample(weights, batches)).items():
                    rows = np.ascontiguousarray(value).reshape(len(weights), -1)
                    _add_moments(rows, centres[name], *moments[name])
                    if name in keep:
                        kept[name].append(value)
            for name, (n, first, second) in moments.items():
                error = np.sqrt(np.maximum(second - first**2 / n, 0) / (n - 1))
                # A value that rests on one batch is missing from 37% of resamples, and shows no
                # scatter in the rest: its error is unknown, not zero.
                error[n <= 0.75 * len(self.weights)] = np.inf
                error[np.isnan(centres[name])] = np.nan
                values[f"{name}_error"] = error.reshape(np.shape(values[name]))
        return values | {f"{name}_resampled": np.concatenate(rows) for name, rows in kept.items()}


def _resample(weights: np.ndarray, batches: np.ndarray) -> np.ndarray:
    """Each row of `weights` times `batches`. Every column of the sums is contiguous in memory."""
    *rows, columns = batches.shape[1:]
    flat = np.ascontiguousarray(batches).reshape(len(batches), -1)
    sums = np.zeros((len(weights), flat.shape[1]), batches.dtype)
    _add_weighted(weights, flat, sums)
    by_column = np.moveaxis(sums.reshape(len(weights), *rows, columns), -1, 0)
    return np.moveaxis(np.ascontiguousarray(by_column, float), 0, -1)


@partial(jit, _nrt=False)
def _add_weighted(weights: np.ndarray, batches: np.ndarray, sums: np.ndarray) -> None:
    # Not a BLAS product, whose last bit depends on its thread count.
    for start in range(0, sums.shape[1], _BLOCK):
        for resample in range(len(sums)):
            into = sums[resample, start : start + _BLOCK]
            for batch in range(len(batches)):
                weight, part = weights[resample, batch], batches[batch, start:]
                for i in range(len(into) if weight else 0):
                    into[i] += weight * part[i]


@partial(jit, _nrt=False)
def _add_moments(
    rows: np.ndarray, centre: np.ndarray, count: np.ndarray, first: np.ndarray, second: np.ndarray
) -> None:
    """Count the finite values, and add their distances from `centre` and the squares of those."""
    for row in range(len(rows)):
        for i in range(len(centre)):
            valid = abs(rows[row, i]) < math.inf
            shift = rows[row, i] - centre[i] if valid else 0.0
            count[i] += valid
            first[i] += shift
            second[i] += shift * shift
