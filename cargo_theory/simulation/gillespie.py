"""`simulate`: check the request, run it, and label the result."""

import math
import os
from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..model import Landing, Model, landing_weights
from ..model.model import checked_model
from ..model.open_end import has_open_end, remembers
from ..model.serialization import provenance
from ..support import limits, validation
from ..support.progress import Stop
from ..support.warnings import announced, as_attributes, held
from . import errors
from .batches import Job, Run
from .estimates import describes_jumps, summarise, with_jumps_of
from .open_ends import extension
from .tables import build_tables
from .tracks import replay

HISTOGRAM_REACHES = 3  # bound legs stray past the reach, but hardly ever this far


def simulate(
    model: Model,
    n_cargo: int = 10_000,
    *,
    seed: int | None = None,
    landing: Landing = "k_on",
    max_time: float | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    tracks: int | Sequence[int] = 0,
    times: ArrayLike | None = None,
    leg_distribution: bool = False,
    smooth: int = 1,
    resamples: bool = False,
    stop: Stop | None = None,
) -> xr.Dataset:
    """Follow cargo, event by event, from landing until their last leg lets go.

    Parameters
    ----------
    model : Model
    n_cargo : int
        How many independent cargo to follow.
    seed : int, optional
        A seed gives the same numbers on any number of threads, whatever is recorded. By default a
        fresh one is drawn, and kept in the result.
    landing : {"k_on", "uniform", "tip"}, position, callable or array
        Where cargo first bind; see `ct.model.landing_weights`.
    max_time : float, optional
        Censor each cargo this long after it lands.
    threads : int, optional
        By default, every core that this process may use.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.
    tracks : int or sequence of int
        Record every event of the first so many cargo, or of those with these indices:
        ``track_cargo``, ``track_time``, ``track_x`` (unwrapped) and ``track_leg_x`` (NaN while a
        leg is free).
    times : array, optional
        Times since landing at which to record ``survival``, and the survivors' ``msd`` and
        ``bound_legs``.
    leg_distribution : bool
        In 1D, record where the bound legs sit: ``leg_distribution`` (x, n, offset), ``spread``
        (the mean of Q, the summed squared offsets), their ``pooled_`` means over x, and
        ``occupancy``, the share of time at each x and n.
    smooth : int
        Average every profile over this odd number of neighbouring sites, before errors are taken.
        Verdicts still use the single sites, which are kept under names with ``_unpooled``.
    resamples : bool
        Keep the bootstrap's resamples of ``drift``, ``drift_legs`` and ``msd``, as
        ``drift_resampled`` and so on, for the error of anything derived from them.
    stop : threading.Event, optional
        Setting it has the effect of Ctrl-C.

    Returns
    -------
    xarray.Dataset
        On the sites: ``drift``, a cargo's mean velocity towards larger x, and its parts
        ``drift_binding``, ``drift_unbinding`` (together ``drift_legs``) and ``drift_stepping``;
        ``diffusivity``; ``velocity``, the drift less the slope of the diffusivity; ``density``,
        ``mean_bound_legs`` and ``visits``. In 2D, vectors and tensors end in ``_x``, ``_xy`` and so
        on. Per cargo: ``dwell_time``, ``censored``, ``landing_x`` and ``displacement_x``. Means:
        ``mean_dwell_time``; ``mean_residence_time``, which stops at an open end; and
        ``mean_carried_distance``, the displacement along the substrate, without the flow's part.

        Elastic legs add ``drift_sliding`` to ``drift_legs``. In a `Trap`, each cargo has a
        ``greatest_load``, in size, and a ``last_load``, with its sign; tracks have ``track_load``.

        Each estimate is in the model's units, and has a standard error, ending in ``_error``. A
        site that no cargo visited is NaN; one visited too rarely for the bootstrap has an infinite
        error.

        With an open end and several kinds of leg, memory or non-exponential waits, the drift,
        diffusivity and velocity come from a second run on the substrate continued past that end.

    Warns
    -----
    SamplingWarning, AccuracyWarning
        If `max_time` leaves the mean dwell time in doubt, or an open end cuts short the loads in a
        trap. The result keeps the message.

    Raises
    ------
    EndlessRunError
        If the run would in effect never end without a (shorter) `max_time`.
    Interrupted
        On Ctrl-C. After either, `recover` returns what had finished.

    Examples
    --------
    >>> run = ct.simulate(ct.uniform_model(legs=2), n_cargo=20_000, seed=1)
    >>> round(float(run.mean_dwell_time), 1)  # the exact mean is 1.5
    1.5
    """
    weights = landing_weights(checked_model(model), landing)
    n_cargo = validation.whole("n_cargo", n_cargo, 1, limits.MAX_CARGO)
    seed = validation.seed(seed)
    limit = math.inf if max_time in (None, math.inf) else validation.positive("max_time", max_time)
    threads = validation.whole(
        "threads", usable_cores() if threads is None else threads, 1, limits.MAX_THREADS
    )
    if (smooth := validation.whole("smooth", smooth, 1, limits.MAX_SITES)) % 2 == 0:
        raise ValueError(f"smooth must be an odd number of sites, not {smooth}.")
    if model.cargo.has_memory and model.substrate.ndim > 1:
        raise ValueError("leg memory (surface_diffusivity) is simulated in 1D only.")
    indices, sampled = validation.tracks(tracks, n_cargo), _times(times, limit)
    offsets = _histogram_bins(model) if leg_distribution else 0
    attrs = provenance(
        model,
        "simulate",
        n_cargo=n_cargo,
        seed=seed,
        landing=landing,
        max_time=None if limit == math.inf else limit,
        tracks=indices,
        times=None if times is None else sampled,
        leg_distribution=bool(leg_distribution),
        smooth=smooth,
        resamples=bool(resamples),
    )

    job = Job(build_tables(model, weights), seed, limit, sampled, offsets, stop)
    recorded = replay(model, job, indices) if indices else {}
    run = Run(job, n_cargo)
    attrs["seed"] = seed
    surrounded = remembers(model) and has_open_end(model)
    try:
        run.execute(threads, progress)
        with held() as notices:
            result = summarise(model, run, smooth, resamples, recorded)
        if surrounded:
            wider = extension(model, weights, result)
            tables = build_tables(wider.model, wider.landing)
            second = Run(Job(tables, seed, wider.max_time, np.zeros(0), 0, stop), wider.n_cargo)
            second.execute(threads, progress)
            result = with_jumps_of(second, wider.inner, model, result, smooth)
    except (KeyboardInterrupt, errors.EndlessRunError) as cause:
        stopped = errors.Interrupted("cargo_theory.recover() returns what had finished.")
        error = cause if isinstance(cause, errors.EndlessRunError) else stopped
        partial = None
        if run.merged:
            with held() as notices:
                partial = summarise(model, run, smooth, resamples, recorded)
            for name in filter(describes_jumps, map(str, partial) if surrounded else ()):
                if name.endswith("_error"):  # biased by an unknown amount near the open end
                    partial[name] = partial[name] + np.inf
            partial.attrs = attrs | as_attributes(notices)
            partial.attrs |= {"n_events": _events(partial), "interrupted": 1}
        errors.keep(error, partial)
        raise error from None
    return announced(result.assign_attrs(attrs | as_attributes(notices), n_events=_events(result)))


def _events(result: xr.Dataset) -> int:
    return int(result["visits"].values.sum())


def usable_cores() -> int:
    """How many cores this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _times(times: ArrayLike | None, max_time: float) -> np.ndarray:
    if times is None:
        return np.zeros(0)
    values = validation.increasing("times", times, limits.MAX_TIMES, lowest=0)
    if values[-1] > max_time:
        raise ValueError(f"times reach {values[-1]:g}, past max_time = {max_time:g}; raise that.")
    return values


def _histogram_bins(model: Model) -> int:
    if model.substrate.ndim > 1:
        raise ValueError("leg_distribution is recorded in 1D only; in 2D, use tracks.")
    bins = 2 * HISTOGRAM_REACHES * max(len(window) // 2 for window in model.windows) + 1
    cells = bins * model.cargo.legs * (model.substrate.shape[0] + bins // HISTOGRAM_REACHES)
    if cells > limits.MAX_RECORDED_VALUES:
        raise ValueError(
            f"leg_distribution needs {cells:,} cells, past the limit of "
            f"{limits.MAX_RECORDED_VALUES:,}; use a larger spacing or a shorter extent."
        )
    return bins
