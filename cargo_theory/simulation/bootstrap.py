"""Standard errors, by resampling whole batches of cargo.

The paper resamples single events. Events of one cargo are correlated, whereas cargo are
independent, so resampling batches of them also gives honest errors for the density and dwell time.
"""

from collections import defaultdict
from collections.abc import Callable, Collection

import numpy as np

MOST_RESAMPLES, FEWEST_RESAMPLES = 200, 25
WORK = 2e8  # multiplications; a large lattice gets fewer resamples

Estimates = dict[str, np.ndarray]


class Bootstrap:
    """One set of resamples of the batches in `used`, shared by every estimate of a run."""

    def __init__(self, seed: int, batches: int, used: list[int], values: int) -> None:
        count = int(np.clip(WORK / (batches * values), FEWEST_RESAMPLES, MOST_RESAMPLES))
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
        count: Estimates = defaultdict(lambda: np.zeros(()))
        first, second = count.copy(), count.copy()
        kept: dict[str, list[np.ndarray]] = defaultdict(list)
        chunks = min(len(self.weights), 1 + len(self.weights) * batches[0].size // 2_000_000)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            values = estimator(batches.sum(axis=0) if total is None else total)
            for weights in np.array_split(self.weights, chunks):
                # einsum, because the last bit of a BLAS product depends on its thread count.
                sums = np.einsum("rb,b...->r...", weights, batches).astype(float)
                for name, value in estimator(sums).items():
                    valid = np.isfinite(value)
                    shift = np.where(valid, value - values[name], 0)
                    count[name] = count[name] + valid.sum(axis=0)
                    first[name] = first[name] + shift.sum(axis=0)
                    second[name] = second[name] + (shift**2).sum(axis=0)
                    if name in keep:
                        kept[name].append(value)
            for name, n in count.items():
                error = np.sqrt(np.maximum(second[name] - first[name] ** 2 / n, 0) / (n - 1))
                # A value that rests on one batch is missing from 37% of resamples, and shows no
                # scatter in the rest: its error is unknown, not zero.
                error = np.where(n > 0.75 * len(self.weights), error, np.inf)
                values[f"{name}_error"] = np.where(np.isnan(values[name]), np.nan, error)
        return values | {f"{name}_resampled": np.concatenate(rows) for name, rows in kept.items()}
