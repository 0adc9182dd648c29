"""The steady state of hops, landing and loss, however slow the loss.

A loss below round-off of the hopping rate vanishes from the matrix's diagonal. The elimination of
Grassmann, Taksar and Heyman never forms that diagonal and never subtracts, so it keeps every digit.
It fills a band, which is wide in 2D; there a sparse factorisation is tried first.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu

from ..compiled import jit
from ..model.limits import MAX_RECORDED_VALUES

_NEVER = 1e-280  # a leak, relative to the fastest rate, that gives trapped cargo a finite weight


def steady_state(
    hops: sparse.csr_array, removal: np.ndarray, landing: np.ndarray, planar: bool
) -> tuple[np.ndarray, float, np.ndarray]:
    """Each site's share of the cargo, the mean residence time, and the mean time on each site."""
    scale = (hops.sum(axis=0) + removal).max() or 1.0
    hops, removal = hops / scale, removal / scale
    if planar and (share := _iterate(hops, removal, landing)) is not None:
        if (rate := float(removal @ share * scale)) == 0:
            return share, np.inf, np.zeros_like(share)
        return share, 1 / rate, share / rate
    order = reverse_cuthill_mckee(sparse.csr_matrix(hops + hops.T), symmetric_mode=True)
    entries = hops[order][:, order].tocoo()
    width = int(abs(entries.row - entries.col).max(initial=0))
    if len(order) * (2 * width + 1) > MAX_RECORDED_VALUES:
        raise ValueError(
            f"cargo are trapped in places that hardly exchange any, and {len(order):,} sites are "
            "too many to weigh such traps; use a larger spacing, or a faster loss."
        )
    band = np.zeros((len(order), 2 * width + 1))
    band[entries.col, width + entries.row - entries.col] = entries.data
    stay = np.empty(len(order))
    stay[order] = _eliminate(band, removal[order] + _NEVER, landing[order])
    total = float(stay.sum())
    with np.errstate(over="ignore"):
        time = np.inf if total * _NEVER > 1e-9 else total / scale
        return stay / total, time, stay / scale


@jit
def _eliminate(band: np.ndarray, loss: np.ndarray, source: np.ndarray) -> np.ndarray:
    """``band[i, width + j - i]`` is the rate from i to j. All arguments are overwritten."""
    size, width = len(band), band.shape[1] // 2
    leaving = loss.copy()
    for k in range(size):
        reach = min(width, size - 1 - k)
        leaving[k] = loss[k]
        for j in range(1, reach + 1):
            leaving[k] += band[k, width + j]
        for i in range(1, reach + 1):
            source[k + i] += source[k] * (band[k, width + i] / leaving[k])
            through = band[k + i, width - i] / leaving[k]
            loss[k + i] += through * loss[k]
            for j in range(1, reach + 1):
                band[k + i, width + j - i] += through * band[k, width + j]
    for k in range(size - 1, -1, -1):
        for i in range(1, min(width, size - 1 - k) + 1):
            source[k] += source[k + i] * band[k + i, width - i]
        source[k] /= leaving[k]
    return source


def _iterate(hops: sparse.csr_array, removal: np.ndarray, landing: np.ndarray) -> np.ndarray | None:
    """Inverse iteration with lost cargo landing again; None unless two starts come to agree."""
    shift = 1e-11
    matrix = sparse.diags_array(hops.sum(axis=0) + removal + shift) - hops
    factors = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    fresh = factors.solve(landing)
    shares = np.column_stack([fresh, np.linspace(1, 2, len(fresh))])
    shares /= shares.sum(axis=0)
    for _ in range(30):
        rates = removal @ shares
        shares = np.outer(fresh, rates) + shift * factors.solve(shares)
        shares /= shares.sum(axis=0)
        agreed = abs(shares[:, 0] - shares[:, 1]).sum() < 1e-10
        if agreed and np.allclose(removal @ shares, rates[0], rtol=1e-10, atol=0):
            return shares[:, 0]
    return None
