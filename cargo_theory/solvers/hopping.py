"""The Fokker-Planck operator as hops between neighbouring sites, so that it conserves mass.

Along an axis the rates are Scharfetter and Gummel's: second order where diffusion dominates, upwind
where drift does, and never negative. The cross term hops along a diagonal; its rates keep the
others positive while ``|D_xy| / (dx dy)`` is below both ``D_xx / dx^2`` and ``D_yy / dy^2``.
"""

import numpy as np
from scipy import sparse
from scipy.special import exprel

from .transport import Transport


def hopping_rates(transport: Transport) -> tuple[sparse.csc_array, np.ndarray]:
    """The rates from each site (columns) to each other (rows), and those out of an open end."""
    axes, shape = transport.substrate.axes, transport.substrate.shape
    index, size = np.indices(shape), transport.loss.size
    exits, entries = np.zeros(shape), []

    def target(step: np.ndarray) -> tuple[np.ndarray, ...]:
        return tuple(axis.source(i + s) for axis, i, s in zip(axes, index, step, strict=True))

    def hop(step: np.ndarray, rate: np.ndarray) -> None:
        to = target(step)
        blocked, leaves = (np.array(to) < 0).any(axis=0), np.zeros(shape, dtype=bool)
        for axis, i, s, j in zip(axes, index, step, to, strict=True):
            leaves |= (j != i + s) & (not axis.periodic)
        exits[leaves & ~blocked] += rate[leaves & ~blocked]
        ends = np.ravel_multi_index(to, shape, mode="clip")
        starts = np.arange(size).reshape(shape)
        moves = ~leaves & (ends != starts)
        entries.append((rate[moves], ends[moves], starts[moves]))

    cross = np.zeros(shape)
    if len(axes) == 2:
        cross = transport.diffusivity[0, 1] / (axes[0].spacing * axes[1].spacing)
        for step in np.array([[1, 1], [-1, -1], [1, -1], [-1, 1]]):
            hop(step, np.maximum(step.prod() * cross, 0))
    for i, axis in enumerate(axes):
        spread = transport.diffusivity[i, i] / axis.spacing**2 - abs(cross)
        own, speed = np.maximum(spread, 0), transport.drift[i] / axis.spacing
        for sign in (1, -1):
            step = sign * np.eye(len(axes), dtype=int)[i]
            there = target(step)
            face = (own + own[there]) / 2
            flow = sign * (speed + speed[there]) / 2 - (own[there] - own)  # v_eff, on the face
            with np.errstate(over="ignore"):
                peclet = np.minimum(abs(flow) / np.where(face > 0, face, 1), 700)
            upwind = np.maximum(flow, 0) + face / exprel(peclet)
            # Where the cross term has already cost positivity, keep the second order instead.
            hop(step, np.where(spread < 0, flow / 2 + face + spread, upwind))
    rates, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    hops = sparse.csc_array((rates, (rows, columns)), shape=(size, size))
    hops.eliminate_zeros()
    return hops, exits.ravel()
