r"""Elastic legs, in the units that the calculations use: lengths in sites and energies in kT.

Each bound leg is a spring of stiffness :math:`1/\sigma^2`. The body is in equilibrium with them,
so with :math:`n` legs at the mean :math:`\bar y`, a load :math:`F` and a trap of stiffness
:math:`\kappa_t` at :math:`z`, its position is normal with

.. math:: p = n/\sigma^2 + \kappa_t, \qquad m = (n\bar y/\sigma^2 + F + \kappa_t z)/p

as precision and mean. A slip bond that is stretched by :math:`u` breaks :math:`e^{|u|/\ell}` times
as fast, where :math:`\ell` is the stretch at which it bears its detachment force.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..support.limits import MAX_WINDOW_SITES
from .cargo import Cargo
from .load import Trap
from .substrate import Substrate

NARROWEST = 0.75  # sites; a Gaussian this wide still sums to 1 on the grid, within 3e-5
LARGEST_EXPONENT = 600.0  # leaves room in a float for a rate and a number of legs


class Springs(NamedTuple):
    """The mechanics of one model."""

    sigma: float
    load: float
    trap: float  # its stiffness
    slip: float  # 1 / ℓ, or 0 for an ideal bond
    hop: float  # the rate of sliding one site in one direction, where nothing favours either
    unit: float  # one kT per site, in the model's unit of force

    def slip_factor(self, stretch: ArrayLike, spread: float) -> np.ndarray:
        """How much faster a bond turns over, if its stretch is normal with this mean and spread."""
        from scipy.special import log_ndtr  # slow to import, and most models do without it

        def log_mean(mean: np.ndarray, s: float) -> np.ndarray:
            sides = (self.slip * u + log_ndtr(u / s + s * self.slip) for u in (mean, -mean))
            return (s * self.slip) ** 2 / 2 + np.logaddexp(*sides)

        exponent = log_mean(np.asarray(stretch), spread) - log_mean(np.zeros(()), self.sigma)
        return np.exp(np.minimum(exponent, LARGEST_EXPONENT))


def springs_of(
    cargo: Cargo, substrate: Substrate, load: float | Trap, thermal_energy: float, k_off: np.ndarray
) -> Springs:
    """The mechanics of an elastic cargo, if they can be computed on this grid."""
    (legs,), dx = cargo.kinds, substrate.axes[0].spacing
    sigma, unit = legs.reach / dx, thermal_energy / dx
    if sigma < NARROWEST:
        raise ValueError(
            f"elastic legs with reach (σ) {legs.reach:g} are too stiff for a spacing of {dx:g}; "
            f"use a spacing of at most {legs.reach / NARROWEST:.3g}, in the same unit."
        )
    force, trap = (0.0, load.stiffness * dx) if isinstance(load, Trap) else (load, 0.0)
    detachment = legs.detachment_force or math.inf
    units = f"; are the forces in the same units as thermal_energy = {thermal_energy:g}?"
    if abs(force) / detachment > LARGEST_EXPONENT:
        raise ValueError(
            f"load = {force:g} is {abs(force) / detachment:.3g} times the detachment_force, so "
            f"the rates overflow. Use a smaller load{units}"
        )
    if not abs(force) / unit * sigma**2 <= MAX_WINDOW_SITES:
        raise ValueError(
            f"load = {force:g} stretches a leg over {MAX_WINDOW_SITES:,} sites, so the positions "
            f"overflow. Use a smaller load{units}"
        )
    if not unit / detachment <= 20 * sigma:
        raise ValueError(
            f"detachment_force = {detachment:g} is so far below the thermal force on a leg, "
            f"{unit / sigma:.3g}, that the rates overflow. Use a larger one{units}"
        )
    if not trap / unit * sigma**2 < 1e12:
        raise ValueError(f"{load} is over 1e12 times as stiff as a leg. Use a softer one{units}")
    if legs.sliding and not k_off.all():
        raise ValueError(
            f"sliding needs the affinity k_on / k_off of every site, but k_off is 0 at "
            f"x = {substrate.x[k_off == 0][0]:g}; make it positive."
        )
    slip = unit / (detachment * sigma**2)
    return Springs(sigma, force / unit, trap / unit, slip, legs.sliding / dx**2, unit)
