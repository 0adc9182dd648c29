"""`sweep`: build each point of a grid, compute those not yet done, and stack them."""

import contextlib
import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..simulation import errors
from ..simulation.gillespie import usable_cores
from ..storage.stacks import RESERVED, point_seed, stack
from ..support import limits, validation
from ..support.progress import bar
from ..support.warnings import notify
from .ledger import Ledger, SweepWarning
from .points import Point, ResultCache, checked_method
from .workers import Workers

MAX_POINTS = 100_000


def sweep(
    build: Callable[..., Any],
    grid: Mapping[str, Iterable[Any]],
    method: str = "simulate",
    *,
    seed: int | None = None,
    measure: Callable[[xr.Dataset], Mapping[str, Any]] | None = None,
    keep: Sequence[str] | None = None,
    folder: str | os.PathLike[str] | None = None,
    client: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> xr.Dataset:
    """Run a simulation or a theory at every point of a grid of parameters.

    Parameters
    ----------
    build : callable
        Takes a point's parameters by name and returns its `Model`. To vary options from point to
        point, return ``(model, options)``, as in ``(model, {"n_cargo": 500})``.
    grid : dict
        For each parameter, its values: numbers or strings. Every combination is a point.
    method : {"simulate", "resolved", "local", "paper", "elastic"}
        `simulate`, or a method of `predict`.
    seed : int, optional
        Each point's seed is derived from this one and from its parameters, so points are
        independent, and keep their numbers when the grid grows or the workers change.
    measure : callable, optional
        Takes a point's result and returns a dict of further numbers or strings to keep.
    keep : sequence of str, optional
        The only variables to keep, besides those of `measure`.
    folder : path, optional
        Each finished point is saved here, whole. A later sweep reuses a point only if its model,
        method, options, seed and package version are all the same. A damaged point is computed
        again. If the folder cannot be written, the sweep goes on and warns.
    client : distributed.Client, optional
        Run on this Dask cluster. The workers need the package, but not `build` or `folder`.
    threads : int, optional
        Without a client, how many threads to use; by default, every core.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.
    **options
        Passed to `simulate` or `predict` at every point.

    Returns
    -------
    xarray.Dataset
        Every variable, with the parameters as leading dimensions. Points with different sites
        or numbers of cargo are padded with NaN; `sweeps.select` takes one out again. A variable
        named like a parameter gains the ending ``_result``. A point that failed is NaN, its error
        is in ``failure``, and a `SweepWarning` says so; if all fail, the first error is raised.
        Points that a closing cluster takes with it count as failed. The points' own warnings are
        raised at the end, also for those from a cluster or a folder.

    Raises
    ------
    Interrupted
        On Ctrl-C. `recover` then returns the sweep with the points that had finished.
    ValueError, TypeError
        At once, if the models differ in dimensions or units, or if the first result shows that
        `measure` or `keep` will not do.

    Examples
    --------
    >>> result = ct.sweep(ct.uniform_model, {"legs": [1, 2, 3]}, "resolved")
    >>> result.mean_residence_time.round(2).values.tolist()
    [1.0, 1.5, 2.33]
    """
    if not callable(build) or not (measure is None or callable(measure)):
        raise TypeError("build and measure must be functions; build returns a point's Model.")
    axes, method = _axes(grid), checked_method(method)
    threads = usable_cores() if threads is None else threads
    workers = Workers(validation.whole("threads", threads, 1, limits.MAX_THREADS), client)
    cache = None if folder is None else ResultCache(Path(folder).expanduser())
    seed = _folder_seed(cache) if cache and seed is None else validation.seed(seed)
    indices = list(np.ndindex(*map(len, axes.values())))
    ledger = Ledger(axes, cache, measure, [keep] if isinstance(keep, str) else keep)
    shown = bar(progress, total=len(indices), unit=" points")
    try:
        for index in indices:
            parameters = ledger.parameters(index)
            with ledger.attempt(index):
                point = Point.of(build(**parameters), method, options, point_seed(seed, parameters))
            if index not in ledger.errors:
                ledger.enter(index, point)
        shown.update(len(indices) - len(ledger.waiting))
        for index, outcome in workers.run(ledger.waiting):
            ledger.collect(index, outcome)
            shown.update()
    except KeyboardInterrupt:
        finished = workers.finished()
        workers.halt()
        for index, outcome in finished:
            ledger.collect(index, outcome)
        unfinished = {index: "interrupted" for index in indices if index not in ledger.results}
        partial = stack(axes, ledger.results, unfinished | ledger.failures, seed)
        stopped = errors.Interrupted("cargo_theory.recover() returns the points that had finished.")
        errors.keep(stopped, partial if ledger.results else None)
        if client is None:  # each simulation, as it stops, would put its own remains there instead
            for future in workers.pending.values():
                future.add_done_callback(lambda _: errors.keep(stopped, stopped.partial))
        with contextlib.suppress(Warning):  # if warnings are errors, Ctrl-C still comes first
            ledger.announce()
        raise stopped from None
    finally:
        workers.halt()
        shown.close()
    return _concluded(ledger, len(indices), seed)


def _folder_seed(cache: ResultCache) -> int:
    """A seed drawn once for the folder, so that a sweep given none still resumes."""
    damaged = False
    try:
        return cache.get_seed()
    except FileNotFoundError:
        pass
    except (OSError, ValueError):
        damaged = True
    seed = validation.seed(None)
    try:
        cache.put_seed(seed)
    except OSError as error:
        notify(SweepWarning, f"the seed was not saved: {error}. To resume, pass seed={seed}.")
    if damaged:
        notify(
            SweepWarning,
            f"the seed kept in {cache.folder} could not be read, so the sweep starts afresh. To "
            "reuse the points there, pass the seed in an earlier result's attrs['seed'].",
        )
    return seed


def _concluded(ledger: Ledger, points: int, seed: int) -> xr.Dataset:
    first = min(ledger.errors, default=None)
    where = "" if first is None else f"at {ledger.parameters(first)}"
    if first is not None and not ledger.results:
        ledger.errors[first].add_note(f"Every point of the sweep failed; this was {where}.")
        raise ledger.errors[first]
    result = stack(ledger.axes, ledger.results, ledger.failures, seed)
    try:
        if first is not None:
            notify(
                SweepWarning,
                f"{len(ledger.errors)} of {points} points failed and are NaN; see the variable "
                f"'failure'. The first, {where}: {ledger.failures[first]}",
            )
        ledger.announce()
    except Warning as raised:  # the caller has made warnings errors
        errors.keep(raised, result)
        raised.add_note("cargo_theory.recover() returns the sweep.")
        raise
    return result


def _axes(grid: Mapping[str, Iterable[Any]]) -> dict[str, np.ndarray]:
    if not isinstance(grid, Mapping) or not grid:
        raise TypeError(f"grid must be a dict, such as {{'legs': [2, 4]}}, not {grid!r:.80}.")
    axes, count = {}, 1
    taken = {*RESERVED, *(f"{name}_result" for name in grid)}
    for name, given in grid.items():
        if not isinstance(name, str) or not name.isidentifier() or name in taken:
            raise ValueError(f"{name!r} cannot name a parameter; choose another name.")
        if isinstance(given, str) or not isinstance(given, Sequence | np.ndarray | xr.DataArray):
            raise TypeError(f"grid[{name!r}] must be a list of values, not {given!r:.80}.")
        if (count := count * len(given)) > MAX_POINTS:
            raise ValueError(f"the grid passes the limit of {MAX_POINTS:,} points; use fewer.")
        listed = np.array(given, dtype=object).tolist()
        texts = all(isinstance(value, str) for value in listed)
        numbers = all(isinstance(v, int | float | np.number) and not math.isnan(v) for v in listed)
        if not listed or not (texts or numbers) or len(set(listed)) < len(listed):
            raise ValueError(
                f"grid[{name!r}] must hold distinct numbers or distinct strings, not "
                f"{given!r:.80}; for other objects, sweep over names and look them up in build."
            )
        axes[name] = np.array(listed)
    return axes
