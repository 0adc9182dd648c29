"""Solve the Fokker-Planck equation (Eq. 3 and 11), steady or in time."""

import math
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ...model import Landing, Model
from ...model.units import with_units
from ...support import limits, validation
from ...support.datasets import labelled
from ...support.progress import shows_progress
from ...support.validation import Profile
from ...support.warnings import announced
from ..accuracy import assess_solver, with_system_warning
from ..system import checked_system
from ..transport import build_transport, origin
from .evolution import evolve
from .hopping import hopping_rates
from .resolvent import resolvent
from .steady import steady_state


@shows_progress
def fokker_planck(
    system: Model | xr.Dataset | None = None,
    *,
    drift: Any = None,
    diffusivity: Any = None,
    extent: Any = None,
    spacing: Any = None,
    boundary: Any = None,
    landing: Landing | None = None,
    loss: Profile | None = None,
    times: ArrayLike | None = None,
    initial: Profile | None = None,
    rtol: float = 1e-6,
    check_accuracy: bool = True,
    progress: bool | None = None,
) -> xr.Dataset:
    """Solve ``dP/dt = -(drift P)' + (diffusivity P)'' + landing - loss P``, in 1D or 2D.

    Parameters
    ----------
    system : Model or xarray.Dataset, optional
        A model, whose local theory gives the coefficients and the loss; or a result of `predict`,
        on all of its sites.
    drift, diffusivity : float, callable or array
        In place of `system`: the Ito drift and the diffusivity. In 2D, tuples (x, y) and
        (xx, xy, yy).
    extent, spacing, boundary
        With those, the grid, as for `Substrate`. Each site is the middle of a cell. An edge
        reflects and an open end absorbs, each at the outer face of the last cell, which is half a
        spacing past the last site. The boundary is periodic by default; with a `system` it is the
        model's, and any other is refused.
    landing : optional
        Where cargo land, as for `simulate`, at a total rate of 1. The default is in proportion to
        k_on, or evenly without a model; but if `initial` is given, no landing.
    loss : float, callable or array, optional
        The rate at which a cargo is lost.
    times : array, optional
        Solve from t = 0 and report at these times. By default, find the steady state.
    initial : float, callable or array, optional
        The density at t = 0; empty by default.
    rtol : float
        The tolerance of the time steps.
    check_accuracy : bool
        With a `system`, compare this equation's steady state with a better theory, as `predict`
        does, and raise an `AccuracyWarning` if it may be more than 10% off. Either way, the result
        keeps an ``accuracy_warning`` that the `system` has.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    xarray.Dataset
        ``density``, which in time is not normalised. A steady one has integral 1, and comes with
        ``mean_residence_time`` and ``outflow``, the share of cargo that leaves by an open end at
        each site. Units are those of the model or the coefficients.

    Examples
    --------
    >>> steady = ct.fokker_planck(
    ...     drift=lambda x: -x, diffusivity=1, extent=(-6, 6), spacing=0.1, boundary="edge"
    ... )
    >>> round(float(steady.density.max()), 2)  # a Gaussian of variance 1
    0.4
    """
    system = checked_system(system)
    transport = build_transport(
        system, drift, diffusivity, (extent, spacing, boundary), landing, loss
    )
    if (rtol := validation.positive("rtol", rtol)) > 1:
        raise ValueError(f"rtol is a relative error, so it must be at most 1, not {rtol:g}.")
    if times is not None:
        t = validation.increasing("times", times, limits.MAX_RECORDED_VALUES, lowest=0)
    settings: dict[str, Any] = {"times": times, "initial": initial, "rtol": rtol}
    settings |= {} if check_accuracy else {"check_accuracy": False}
    attrs = origin(system, transport, "fokker_planck", landing=landing, loss=loss, **settings)
    if times is None and initial is not None:
        raise ValueError("a steady state has no initial density; pass times as well.")
    attrs |= assess_solver(system, transport, loss is None) if check_accuracy else {}
    if times is None:
        return with_system_warning(announced(steady_state(transport).assign_attrs(attrs)), system)

    substrate, hops = transport.substrate, hopping_rates(transport)
    coords, cell = substrate.coords, math.prod(axis.spacing for axis in substrate.axes)
    sink, source = transport.loss.ravel() + hops.exits, transport.landing.ravel()
    validation.whole("times x sites", t.size * sink.size, 1, limits.MAX_RECORDED_VALUES)
    start = cell * validation.profile("initial", 0 if initial is None else initial, substrate.grid)
    if initial is not None and landing is None:
        source = np.zeros_like(source)
    mass = evolve(resolvent(hops, sink), source, start.ravel(), t, rtol)
    density = (("time", *coords), mass.reshape(-1, *substrate.shape) / cell)
    result = labelled({"density": density}, {"time": t, **coords}, attrs)
    return with_system_warning(announced(with_units(result, substrate.units)), system)
