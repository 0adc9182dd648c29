r"""From rates measured in solution to the rates of one leg (Eq. S30, S31 and Table S2).

Experiments count binding events per unit of concentration and of length. A leg is one molecule,
confined to a shell of thickness :math:`\epsilon` round the microtubule, so its rate is the measured
one times

.. math:: \psi = \frac{1}{\pi N_A\,[(\rho_\mathrm{MT} + \epsilon)^2 - \rho_\mathrm{MT}^2]}.

The thickness lies somewhere between the radius of an EB and the distance that it diffuses in a
second. The index :math:`q` runs over that range of :math:`\psi` in twelve equal ratios, from
:math:`q = 1` (the thickest shell, the slowest binding) to :math:`q = 13`.
"""

from collections.abc import Mapping
from math import pi, sqrt
from types import MappingProxyType
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from scipy.constants import Avogadro

from ..support import validation
from .parameters import TABLE_S1, EBParameters, checked_averaging
from .tubulin import NM_PER_UM, tubulin_states

#: The consistent reading of the measurements, as options for `eb_rates` and `eb_model`: every mean
#: is over molecules, and the tip's values are corrected for the old tubulin among them.
CONSISTENT: Mapping[str, Any] = MappingProxyType({"averaging": "weighted", "corrected": True})

_PER_NANOMOLAR = Avogadro * 1e-9 / 1e15  # molecules in one µm³
_Q_LIMITS = (-35, 49)  # eighteen decades past either end of the paper's range


def shell_conversion(thickness: float, parameters: EBParameters = TABLE_S1) -> float:
    """Return the ψ of `conversion` for a leg that explores a shell round the microtubule.

    This is Eq. S30.

    Parameters
    ----------
    thickness : float
        Of the shell, in nm.
    parameters : EBParameters
        The measured values, Table S1 by default.

    Returns
    -------
    float
        In nM µm.

    Examples
    --------
    >>> round(ct.microtubule.shell_conversion(thickness=20))
    601
    """
    thickness = validation.positive("thickness", thickness)
    area = pi * thickness * (thickness + 2 * parameters.microtubule_radius) / NM_PER_UM**2
    return 1 / (_PER_NANOMOLAR * area)


def conversion(q: float, parameters: EBParameters = TABLE_S1) -> float:
    """Return ψ, which turns a binding rate measured in solution into that of one leg.

    Parameters
    ----------
    q : float
        The index of the interaction volume. At 1 a leg explores a shell round the microtubule as
        thick as a free EB diffuses in a second, and at 13 one as thick as an EB's radius. It need
        not be whole, or between these.
    parameters : EBParameters
        The measured values, Table S1 by default.

    Returns
    -------
    float
        In nM µm.

    Examples
    --------
    >>> round(ct.microtubule.conversion(q=6), 2)
    1.19
    """
    if not _Q_LIMITS[0] <= validation.finite("q", q) <= _Q_LIMITS[1]:
        raise ValueError(
            f"q must lie between {_Q_LIMITS[0]} and {_Q_LIMITS[1]} (the paper uses 1 to 13); "
            f"got {q}."
        )
    least = shell_conversion(sqrt(2 * parameters.eb_diffusivity) * NM_PER_UM, parameters)
    greatest = shell_conversion(parameters.eb_radius, parameters)
    return float(least * (greatest / least) ** ((q - 1) / 12))


def shell_thickness(q: float, parameters: EBParameters = TABLE_S1) -> float:
    """Return the thickness ε of the shell that the index `q` stands for.

    Parameters
    ----------
    q : float
        The index of the interaction volume; see `conversion`.
    parameters : EBParameters
        The measured values, Table S1 by default.

    Returns
    -------
    float
        In nm.

    Examples
    --------
    >>> round(ct.microtubule.shell_thickness(q=11))
    26
    """
    excess = NM_PER_UM**2 / (pi * _PER_NANOMOLAR * conversion(q, parameters))
    radius = parameters.microtubule_radius
    return excess / (sqrt(radius**2 + excess) + radius)


def converted_rates(q: ArrayLike = (1, 13), parameters: EBParameters = TABLE_S1) -> xr.Dataset:
    """Return the rates of one leg on each kind of tubulin. The defaults give Table S2.

    Parameters
    ----------
    q : float or array
        Indices of the interaction volume; see `conversion`.
    parameters : EBParameters
        The measured values, Table S1 by default.

    Returns
    -------
    xarray.Dataset
        ``k_on`` on (``tubulin``, ``q``) and ``k_off`` on ``tubulin``, in 1/s, with ``k_on_error``
        and ``k_off_error`` propagated from Table S1 (NaN for an overridden value).

    Examples
    --------
    >>> ct.microtubule.converted_rates().k_off.round(2).values.tolist()
    [2.94, 6.25]
    """
    indices = np.atleast_1d(q)
    psi = np.array([conversion(index, parameters) for index in indices])
    table = parameters.table()

    def column(quantity: str) -> np.ndarray:
        rows = table[f"tip_{quantity}"], table[f"lattice_{quantity}"]
        return np.array([(row.value, row.uncertainty) for row in rows], dtype=float).T

    (binding, binding_error), (dwell, dwell_error) = (column("binding"), column("dwell_time"))
    return xr.Dataset(
        {
            "k_on": (("tubulin", "q"), np.outer(binding, psi)),
            "k_on_error": (("tubulin", "q"), np.outer(binding_error, psi)),
            "k_off": ("tubulin", 1 / dwell),
            "k_off_error": ("tubulin", dwell_error / dwell**2),
        },
        {"tubulin": ["GDP-Pi", "GDP"], "q": indices},
    )


def eb_rates(
    x: ArrayLike,
    q: float = 6,
    parameters: EBParameters = TABLE_S1,
    *,
    corrected: bool = False,
    averaging: str = "paper",
) -> xr.Dataset:
    """Return the binding and unbinding rates of one EB leg behind the tip.

    The defaults give the paper's Eq. S31. For real microtubules pass ``**CONSISTENT``.

    Parameters
    ----------
    x
        Distances behind the tip, in nm: a number or a 1D array.
    q
        The index of the interaction volume; binding is faster at larger `q`.
    parameters
        The measured rates.
    corrected
        Use `EBParameters.corrected`, with the same `averaging`, for the tubulin states as well as
        for the leg. The paper's text describes this correction, but its Table S2 and its results
        leave it out.
    averaging : {"paper", "weighted"}
        The paper averages k_off over the sites at `x`. But legs gather on the sites that bind fast
        and hold long, and ``"weighted"`` averages over the bound legs. Against that, with the same
        measured rates, the paper's mean overstates a greatest speed by 30 to 45%, or by more still
        if both are corrected.

    Returns
    -------
    xarray.Dataset
        ``k_on`` and ``k_off`` on ``x``, in 1/s.

    Examples
    --------
    >>> rates = ct.microtubule.eb_rates(150, averaging="weighted")
    >>> round(float(rates.k_on), 1), round(float(rates.k_off), 1)
    (4.4, 3.8)
    """
    weighted = checked_averaging(averaging) == "weighted"
    p = parameters.corrected(averaging=averaging) if corrected else parameters
    states = tubulin_states(x, p)
    young, old = states["B"] + states["BE"], states["C"] + states["CE"]
    k_on = conversion(q, p) * (p.tip_binding * young + p.lattice_binding * old)
    if weighted:  # a leg is on a site in proportion to the site's affinity
        young = young * p.tip_binding * p.tip_dwell_time
        old = old * p.lattice_binding * p.lattice_dwell_time
    # At the tip there are no sites yet; the first to appear are GDP-Pi.
    share_old = old / (young + old).where(young + old > 0, 1)
    k_off = (1 - share_old) / p.tip_dwell_time + share_old / p.lattice_dwell_time
    return xr.Dataset({"k_on": k_on, "k_off": k_off})
