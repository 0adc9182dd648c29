r"""The Fokker-Planck equation as hops between sites, at rates that are never negative.

With the spacing as unit length, a site with drift :math:`a` and diffusivity :math:`D` sends cargo
to its neighbours at the Scharfetter-Gummel rates :math:`D B(\mp a/D)`, where
:math:`B(z) = z/(e^z - 1)`. The hops' mean is exactly :math:`a`, and half their mean square is
:math:`D` to second order in the spacing. Where :math:`D = 0` they go downwind only.

In 2D, Selling's reduction writes the tensor as :math:`\sum_k w_k e_k e_k^T` with three lattice
vectors and :math:`w_k \ge 0`, and the same rates apply along each vector.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.special import exprel

from .transport import Transport

_REDUCTIONS = 8  # bounds a hop's length; only a nearly singular, oblique tensor needs more


def hopping_rates(problem: Transport) -> tuple[sparse.csr_array, np.ndarray]:
    """The rates ``[to, from]`` between sites, and each site's rate of leaving by an open end."""
    substrate = problem.model.substrate
    sites = np.indices(substrate.shape).reshape(substrate.ndim, -1).T
    size = len(sites)
    exits, entries = np.zeros(size), []
    for offset, weight, speed in _directions(*problem.in_sites()):
        for sign in (1, -1):
            target = sites + sign * offset
            blocked, gone = np.zeros((2, size), bool)
            for index, axis in zip(target.T, substrate.axes, strict=True):
                for past, end in zip((index < 0, index >= axis.size), axis.ends, strict=True):
                    blocked |= past & (end == "edge")
                    gone |= past & (end == "open")
            # An open end absorbs half a hop away.
            rate = _rate(np.where(gone, 2 * weight, weight), sign * speed) * ~blocked
            exits += rate * gone
            to = np.ravel_multi_index(tuple(target.T), substrate.shape, mode="wrap")
            kept = np.flatnonzero((rate > 0) & ~gone & (to != np.arange(size)))
            entries.append((rate[kept], to[kept], kept))
    rates, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return sparse.csr_array((rates, (rows, columns)), shape=(size, size)), exits


def _rate(weight: np.ndarray, speed: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        against = np.where(weight > 0, weight / exprel(np.minimum(abs(speed) / weight, 1e3)), 0)
    return against + np.maximum(speed, 0)


def _directions(drift: np.ndarray, tensor: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Lattice vectors, each with its part of the diffusivity and of the drift."""
    if drift.shape[1] == 1:
        yield np.ones(1, int), tensor[:, 0, 0], drift[:, 0]
        return
    base = np.tile(np.array([[1, 0], [0, 1], [-1, -1]])[:, None], (1, len(drift), 1))
    triples = ((0, 1, 2), (1, 2, 0), (2, 0, 1))

    def product(i: int, j: int) -> np.ndarray:
        return np.einsum("si,sij,sj->s", base[i], tensor, base[j])

    noise = 1e-12 * np.trace(tensor, axis1=1, axis2=2)
    for _ in range(_REDUCTIONS):
        for i, j, k in triples:
            acute = (product(i, j) > noise) & (abs(base).max(axis=(0, 2)) < _REDUCTIONS)
            base[k, acute] = base[i, acute] - base[j, acute]
            base[i, acute] *= -1
    slope = np.einsum("sij,sj->si", np.linalg.pinv(tensor, 1e-6, hermitian=True), drift)
    rest = drift.copy()
    for i, j, k in triples:
        offset, weight = base[k, :, ::-1] * [-1, 1], -product(i, j)
        weight[weight <= noise] = 0
        speed = weight * (offset * slope).sum(axis=1)
        rest -= speed[:, None] * offset
        yield offset, weight, speed
    rest[abs(rest) <= 1e-9 * abs(drift).sum(axis=1, keepdims=True)] = 0
    for i, offset in enumerate(np.eye(2, dtype=int)):  # drift along which nothing diffuses
        yield offset, np.zeros(len(drift)), rest[:, i]
