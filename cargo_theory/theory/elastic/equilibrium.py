r"""Exact results for elastic legs.

With the body at :math:`x`, each leg is free with weight 1, or bound with the weight
:math:`\bar K(x)`: the affinity :math:`k_1/k_2`, smoothed by the spring's Gaussian. The legs are
then independent, so the states with any leg bound weigh :math:`W = (1 + \bar K)^N - 1`.
"""

import math

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...model import Model
from ...model.serialization import model_warning
from ...model.units import with_units
from ...support import validation
from ...support.datasets import labelled
from ..applicability import require_springs
from ..bound_number import bound_probability

_TAIL = 8  # standard deviations


def free_energy(model: Model) -> xr.Dataset:
    """The free energy of a bound cargo with elastic legs, and the force with which it is pulled.

    Both are exact for a pattern at rest. They leave out the load, and do not depend on slip or on
    sliding.

    Parameters
    ----------
    model : Model
        With elastic legs. The force is in its unit of force.

    Returns
    -------
    xarray.Dataset
        For the body over each site: ``affinity``, the smoothed k_on / k_off; ``free_energy``,
        which is -ln Z, in kT; and ``force``, positive towards larger x. Where no leg can reach a
        site that binds, the free energy is infinite and the force is 0.

    Examples
    --------
    >>> model = ct.microtubule.eb_model(8, 192, shape="elastic")
    >>> round(float(ct.theory.free_energy(model).force.sel(x=320)), 2)  # pN, towards the tip
    -0.02
    """
    springs = require_springs(model, "free_energy")
    legs, sigma = model.cargo.legs, springs.sigma
    half = math.ceil(_TAIL * sigma)
    u = np.arange(-half, half + 1)
    affinity = model.substrate.pad(model.k_on[0] / model.k_off[0], [half])
    spring = np.exp(-(u**2) / (2 * sigma**2)) / (sigma * math.sqrt(2 * math.pi))
    smooth, slope = (np.correlate(affinity, each) for each in (spring, spring * u / sigma**2))
    log_all = legs * np.log1p(smooth)
    held = -np.expm1(-log_all)  # the share of all states in which some leg is bound
    with np.errstate(divide="ignore"):
        energy = -log_all - np.log(held)
    force = springs.unit * legs * slope / (1 + smooth) / np.where(held > 0, held, np.inf)
    data = {"affinity": ("x", smooth), "free_energy": ("x", energy), "force": ("x", force)}
    result = labelled(data, model.substrate.coords, model_warning(model))
    return with_units(result, model.units, model.force_label)


def elastic_diffusivity(
    legs: int, sigma: float, k_on: ArrayLike, k_off: ArrayLike, sliding: float = 0.0
) -> np.ndarray:
    """The diffusivity of a cargo with ideal elastic bonds, under uniform rates and no load.

    The part from rebinding is exact. That from `sliding` holds if σ is several sites.

    Parameters
    ----------
    legs : int
        N, the number of legs.
    sigma : float
        σ, the thermal stretch of a leg, which is its `reach`: a length.
    k_on, k_off : float or array
        A leg's binding and unbinding rates, per unit time. Arrays are broadcast together.
    sliding : float
        The diffusivity of one bound leg along the substrate, in length² / time.

    Returns
    -------
    ndarray
        In length² / time.

    Examples
    --------
    >>> round(float(ct.theory.elastic_diffusivity(2, sigma=30, k_on=2, k_off=1)))  # nm²/s
    450
    """
    share, n = bound_probability(legs, k_on, k_off), np.arange(1, int(legs) + 1)
    rebinding = validation.positive("sigma", sigma) ** 2 * (share @ ((legs - n) / (n * (n + 1))))
    slid = validation.non_negative("sliding", sliding) * (share @ (1 / n))
    return rebinding * np.asarray(k_on) + slid
