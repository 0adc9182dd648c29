"""The legs' spread, the MSD and the four diffusivities, under uniform rates.

Let Q be the summed square of the legs' offsets. Binding at offset u adds ``u^2 n / (n + 1)`` to Q.
Unbinding multiplies its mean by ``(n - 2) / (n - 1)``, and moves the centre by a mean square
``Q / (n (n - 1)^2)``. So P_n, E[Q; n] and E[x^2; n] obey one closed linear system. It is exact for
a continuous window; on the grid it takes the centre to be spread evenly between the sites.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg
from scipy.special import logsumexp, softmax

from ..model import Model
from ..support import validation
from . import bound_number
from .applicability import require_plain
from .local import balanced_spread, rounding_variance
from .moments import binding_share, unbinding_share


class Diffusivities(NamedTuple):
    """The four things that "the diffusivity" can mean, each in length² / time.

    Attributes
    ----------
    initial : float
        The diffusivity of Eq. 5, half the mean square jump per unit time, at landing.
    lifetime : float
        The same, averaged over the bound life.
    quasi_stationary : float
        The same, among cargo that have been bound for long.
    late : float
        Half the late slope of the survivors' mean square displacement.
    """

    initial: float
    lifetime: float
    quasi_stationary: float
    late: float


class UniformSystem:
    """The closed system, with time in units of 1 / k2 and `square` as the unit of area."""

    def __init__(self, model: Model, continuum: bool) -> None:
        require_plain(model, "the uniform-rate theory")
        window, dx = model.windows[0], model.substrate.spacing
        shape = model.cargo.kinds[0].shape
        for present, feature in [
            (np.ptp(model.k_on[0]) or np.ptp(model.k_off[0]), "rates that vary with position"),
            (not np.allclose(window, window[::-1]), "a lopsided shape factor"),
            (model.steps, "a net velocity or other steps"),
            (continuum and not (isinstance(shape, str) and shape == "uniform"), "this shape"),
        ]:
            if present:
                raise ValueError(f"the uniform-rate theory cannot treat {feature}; use simulate.")
        self.k_off = validation.positive("k_off", model.k_off[0][0])
        self.legs, self.affinity = model.cargo.legs, max(model.k_on[0][0] / self.k_off, 1e-100)
        self.n = n = np.arange(1, self.legs + 1)
        self.up, self.square = (self.legs - n) * self.affinity, dx**2
        self.offset = np.full(self.legs, (model.cargo.reach / dx) ** 2 / 3)
        if not continuum:
            sites = np.arange(len(window)) - len(window) // 2
            self.offset = window @ sites**2 + rounding_variance(n) * (len(window) > 1)
        self.kappa = bound_number.rate_matrix(self.legs, self.affinity)
        self.carry = self.kappa - np.diag(n[1:] / n[:-1], 1)  # n (n - 2) / (n - 1) in place of n
        self.widen = np.diag((self.up * self.offset * n * binding_share(n))[:-1], -1)
        self.binding = self.up * self.offset * binding_share(n) ** 2
        self.unbinding = unbinding_share(n) ** 2
        self.log_old = bound_number.log_quasi_stationary(self.legs, self.affinity)
        self.decay = np.exp(self.log_old[0]) * np.eye(self.legs)

    def matrix(self) -> np.ndarray:
        """How P_n, E[Q; n] and E[x^2; n] change, in that order."""
        zero = np.zeros_like(self.kappa)
        jumps = np.diag(self.binding[:-1], -1), np.diag(self.unbinding[1:], 1)
        return np.block(
            [[self.kappa, zero, zero], [self.widen, self.carry, zero], [*jumps, self.kappa]]
        )

    def spread(self) -> np.ndarray:
        return balanced_spread(self.up, self.n * 1.0, self.offset)

    def diffusivities(self) -> Diffusivities:
        weights = bound_number.log_weights(self.legs, self.affinity)
        life, old = softmax(weights), np.exp(self.log_old)
        q = np.zeros(self.legs)
        q[1:] = -np.linalg.solve((self.carry + self.decay)[1:, 1:], (self.widen @ old)[1:])
        # A jump counts towards the late MSD by the chance of surviving from where it ends. The
        # chain is reversible, so that chance is in proportion to P_n^c / P_n.
        lasting = np.exp(self.log_old - weights - logsumexp(2 * self.log_old - weights))
        values = (
            self.binding[0],
            life @ (self.binding + self.unbinding * self.spread()),
            old @ self.binding + q @ self.unbinding,
            (old * self.binding)[:-1] @ lasting[1:] + (q * self.unbinding)[1:] @ lasting[:-1],
        )
        return Diffusivities(*(float(value * self.square * self.k_off / 2) for value in values))


def uniform_spread(model: Model, *, continuum: bool = False) -> np.ndarray:
    """The mean of Q, the bound legs' summed squared offsets from their centre.

    Parameters
    ----------
    model : Model
        1D, with one kind of leg, uniform rates and no net velocity.
    continuum : bool
        Ignore the grid, as if a leg could bind anywhere within its reach.

    Returns
    -------
    ndarray
        For n = 1..N bound legs, averaged over the bound life, in length².

    Examples
    --------
    >>> ct.theory.uniform_spread(ct.uniform_model(legs=2), continuum=True).round(3).tolist()
    [0.0, 0.167]
    """
    system = UniformSystem(model, continuum)
    return system.square * system.spread()


def uniform_diffusivities(model: Model, *, continuum: bool = False) -> Diffusivities:
    """The four diffusivities of a model with uniform rates.

    Parameters
    ----------
    model : Model
        1D, with one kind of leg, uniform rates and no net velocity.
    continuum : bool
        Ignore the grid, as if a leg could bind anywhere within its reach.

    Returns
    -------
    Diffusivities
        In the model's length² / time.

    Examples
    --------
    >>> found = ct.theory.uniform_diffusivities(ct.uniform_model(), continuum=True)
    >>> round(found.initial, 3), round(found.late, 3)
    (0.125, 0.098)
    """
    return UniformSystem(model, continuum).diffusivities()


def uniform_msd(model: Model, times: ArrayLike, *, continuum: bool = False) -> np.ndarray:
    """The mean square displacement of the cargo that are still bound, under uniform rates.

    Parameters
    ----------
    model : Model
        1D, with one kind of leg, uniform rates and no net velocity.
    times : array
        Times since landing, in the model's unit.
    continuum : bool
        Ignore the grid, as if a leg could bind anywhere within its reach.

    Returns
    -------
    ndarray
        At each time, in length².

    Examples
    --------
    >>> ct.theory.uniform_msd(ct.uniform_model(), times=[1, 10]).round(2).tolist()
    [0.26, 2.19]
    """
    s, t = UniformSystem(model, continuum), bound_number.checked_times(times)
    matrix = s.matrix() + s.decay[0, 0] * np.eye(3 * s.legs)
    early = np.minimum(t, bound_number.SETTLED / (1 + s.affinity) / s.k_off)
    distinct, which = np.unique(early, return_inverse=True)
    sums = np.array([linalg.expm(matrix * s.k_off * each)[:, 0] for each in distinct])
    alive, _, square = sums.reshape(-1, 3, s.legs).sum(axis=-1).T
    return s.square * (square / alive)[which] + 2 * s.diffusivities().late * (t - early)
