"""The two public calls: their checks, and the loop over output times."""

import math
from collections.abc import Callable, Iterator
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...support import limits, validation
from ...support.progress import shows_progress, tick
from . import accuracy
from .callbacks import Coefficients
from .elimination import Reduced
from .events import Events
from .mesh import Mesh
from .method_of_lines import Lines
from .samples import Samples
from .stepping import Stepper


@shows_progress
def pdepe(
    m: int,
    pde: Callable[..., Any],
    initial: Callable[[float], ArrayLike],
    boundary: Callable[..., Any] | Literal["periodic"],
    x: ArrayLike,
    t: ArrayLike,
    *,
    rtol: float = 1e-3,
    atol: ArrayLike | None = None,
    max_step: float | None = None,
    first_step: float | None = None,
    events: Callable[..., Any] | None = None,
    vectorized: bool | None = None,
    progress: bool | None = None,
) -> Any:
    """Solve ``c u_t = x^-m (x^m f)_x + s``, for one equation or a system.

    Parameters
    ----------
    m : {0, 1, 2}
        A slab, a cylinder or a sphere.
    pde : callable
        ``c, f, s = pde(x, t, u, dudx)``, at one position. For a system, `u`, `dudx` and the results
        have an entry per component, in a row or a column; one number for c or s serves all. A
        component with ``c = 0`` is elliptic; one at least must not be. Put a mesh point wherever a
        coefficient jumps.
    initial : callable
        ``u = initial(x)``. For an elliptic component, or a fixed end, it is only a first guess.
    boundary : callable or "periodic"
        ``pl, ql, pr, qr = boundary(xl, ul, xr, ur, t)``, for ``p + q f = 0``. Each q is zero always
        or never. A component with no flux takes ``p = 0`` and ``q = 1``. If ``m > 0`` and
        ``x[0] = 0``, symmetry replaces the left condition. On a periodic mesh, ``x[-1]`` is the
        same point as ``x[0]``.
    x : array
        At least three increasing mesh points, evenly spaced or not. The error is second order.
    t : array
        Increasing times at which to report the solution; the first is the start. A pulse in `pde`
        or `boundary` is seen if it covers one of them, or the time midway between two.
    rtol, atol : float
        The tolerances of each time step. `atol` is in the unit of u, and may have an entry per
        component. By default it is MATLAB's 1e-6, but a component that stays too small for that is
        solved again with a lower one. One too small for your own gets an `AccuracyWarning`.
    max_step, first_step : float, optional
        The longest time step, by default a tenth of the whole span, and the first one to try. The
        first is no exception to the longest.
    events : callable, optional
        ``value, terminal, direction = events(m, t, x, u)``, each with an entry per event. An event
        is a zero of its value: rising if direction is 1, falling if -1, and either if 0. A terminal
        one ends the run. `u` is flat, as in MATLAB, with the components of each point together;
        ``u[:, k]`` also gives component k.
    vectorized : bool, optional
        Whether to call `pde` for all positions at once, with an array for `x` and for each ``u[k]``
        and ``dudx[k]``. By default this is done if it gives the same values. True makes it an error
        if it does not, and False never tries.
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    sol : ndarray
        ``sol[i, j, k]`` is component k at ``t[i]`` and ``x[j]``.
    tsol, sole, te, ie : ndarray
        Only with `events`: the times of `sol`, which end with that of a terminal event; and the
        solution, the time and the index (from 0) of each event.

    Warns
    -----
    AccuracyWarning
        If f changes so steeply with u that a front sticks to the mesh, as water does in dry sand.

    Raises
    ------
    RuntimeError
        If the solution cannot be continued, as when it blows up. Any exception that ends a run,
        Ctrl-C too, has the attributes ``sol`` and ``tsol``, for the times that were reached.

    Examples
    --------
    >>> import numpy as np
    >>> heat = lambda x, t, u, dudx: (1, dudx, 0)
    >>> cold_ends = lambda xl, ul, xr, ur, t: (ul, 0, ur, 0)
    >>> sol = ct.pdepe(0, heat, np.sin, cold_ends, x=np.linspace(0, np.pi, 41), t=[0, 0.5, 1])
    >>> sol[:, 20, 0].round(2).tolist()  # exp(-t), in the middle
    [1.0, 0.61, 0.37]
    """
    mesh, t = Mesh(m, x), validation.increasing("t", np.squeeze(t), limits.MAX_SITES, fewest=2)
    periodic = isinstance(boundary, str) and boundary == "periodic"
    if not (callable(pde) and callable(initial) and (periodic or callable(boundary))):
        raise TypeError("pde and initial must be functions, and boundary one too, or 'periodic'.")
    if not (events is None or callable(events)):
        raise TypeError(f"events must be one function, events(m, t, x, u), not {events!r:.80}.")
    if vectorized not in (None, True, False):
        raise TypeError(f"vectorized must be True, False or None, not {vectorized!r:.80}.")
    if periodic and (mesh.m or len(mesh.x) < 4):
        raise ValueError("a periodic boundary needs m = 0 and at least four mesh points.")
    start = _initial_values(initial, mesh.x[:-1] if periodic else mesh.x, len(t))
    given: ArrayLike = 1e-6 if atol is None else atol
    if np.size(given) not in (1, len(start)):
        raise ValueError(f"atol must be a number or {len(start)} numbers, not {atol!r}.")
    atols = np.resize([validation.positive("atol", a) for a in np.ravel(given)], len(start))
    rtol = accuracy.attainable(validation.positive("rtol", rtol))
    if max_step != math.inf:
        max_step = (
            (t[-1] - t[0]) / 10 if max_step is None else validation.positive("max_step", max_step)
        )
    first_step = None if first_step is None else validation.positive("first_step", first_step)

    samples = Samples(mesh, Coefficients(pde, len(start), vectorized), len(start))
    lines = Lines(samples, boundary, len(start))
    with np.errstate(all="ignore"):  # a trial step may stray; if the solution does, we say so
        lines.prepare(start.ravel(), t)

        def run(atols: np.ndarray) -> tuple[tuple[np.ndarray, ...], np.ndarray]:
            system = Reduced(lines, t[0], start.ravel(), rtol, atols.repeat(start.shape[1]))
            results = _run(system, t, max_step, first_step, events)
            return results, abs(results[0]).max(axis=(0, 1))

        results, size = run(atols)
        if atol is None and (faint := accuracy.faint(size, atols)).any():
            atols = np.where(faint, 1e-6 * size, atols)
            results, size = run(atols)
        accuracy.warn_if_faint(size, atols)
        accuracy.warn_if_stuck(samples, results[1], results[0], atols)
    return results[0] if events is None else results


def pdeval(m: int, x: ArrayLike, u: ArrayLike, points: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Interpolate one component of a `pdepe` solution, and its slope.

    Both are of second order where u is smooth, and exact for steady diffusion through a shell.
    Beside a kink, as between two materials, the slope is that of the point's own interval. On a
    mesh point it is the slope to the right.

    Parameters
    ----------
    m, x
        As given to `pdepe`.
    u : array
        The component on the mesh at one time, ``sol[i, :, k]``.
    points : float or array
        Where to evaluate it, within the mesh.

    Returns
    -------
    u, dudx : ndarray
        The slope is du/dx, not the flux.

    Examples
    --------
    >>> u, dudx = ct.pdeval(0, x=[0, 1, 2], u=[1, 3, 5], points=[0.5, 1.5])
    >>> u.round(2).tolist(), dudx.round(2).tolist()
    ([2.0, 4.0], [2.0, 2.0])
    """
    if np.iscomplexobj(u) or np.iscomplexobj(points):
        raise TypeError("u and points must be real; pass the real and imaginary parts in turn.")
    mesh, points = Mesh(m, x), np.asarray(points, dtype=float)
    x, u = mesh.x, np.asarray(u, dtype=float).squeeze()
    if u.shape != x.shape or not np.isfinite(u).all():
        raise ValueError(f"u must be {len(x)} finite values, as sol[i, :, k]; it is {u.shape}.")
    slack = 1e-12 * (x[-1] - x[0])
    if not ((points >= x[0] - slack) & (points <= x[-1] + slack)).all():
        raise ValueError(f"points must lie within the mesh, from {x[0]:g} to {x[-1]:g}.")
    return mesh.interpolate(u, points.clip(x[0], x[-1]))


def _initial_values(initial: Callable[[float], ArrayLike], x: np.ndarray, times: int) -> np.ndarray:
    """As ``[component, point]``."""
    components = np.size(initial(float(x[0])))
    size = times * len(x) * components
    validation.whole("the size of the solution", size, 1, limits.MAX_RECORDED_VALUES)
    start = np.empty((len(x), components))
    for row, position in zip(start, x.tolist(), strict=True):
        values = np.ravel(initial(position))
        if len(values) != components or not all(map(math.isfinite, values.tolist())):
            raise ValueError(f"initial({position:g}) is {values}; give {components} finite values.")
        row[:] = values
    return start.T


def _run(
    system: Reduced,
    t: np.ndarray,
    max_step: float,
    first_step: float | None,
    events: Callable[..., Any] | None,
) -> tuple[np.ndarray, ...]:
    """sol, tsol, sole, te and ie."""
    system.refuse_floating(t[0])
    tsol, sol = [t[0]], [system.lines.on_mesh(system.complete(t[0], system.state[system.y])).T]
    watcher = None if events is None else Events(events, system.lines.mesh, t[0], sol[0])
    try:
        for time, u in _outputs(Stepper(system, t, max_step, first_step), watcher):
            sol.append(u)
            tsol.append(time)
    except BaseException as error:
        vars(error).update(sol=np.array(sol[: len(tsol)]), tsol=np.array(tsol))
        error.add_note(f"The solution up to t = {tsol[-1]:g} is in this error's sol and tsol.")
        raise
    found = watcher.found if watcher else []
    te, sole, ie = (np.array([event[i] for event in found]) for i in range(3))
    return np.array(sol), np.array(tsol), sole.reshape(-1, *sol[0].shape), te, ie.astype(int)


def _outputs(stepper: Stepper, watcher: Events | None) -> Iterator[tuple[float, np.ndarray]]:
    """The solution at each later output time, or up to a terminal event."""

    def solution(time: float) -> np.ndarray:
        return stepper.system.lines.on_mesh(stepper.state_at(time)).T

    for time in stepper.times[1:]:
        while True:
            # Events are sought at the end of each step, and at the output times within it.
            end = min(stepper.t, time)
            if watcher and end > watcher.t and watcher.watch(end, solution):
                yield watcher.t, solution(watcher.t)
                return
            if end == time:
                break
            stepper.step()
            tick(f"t = {stepper.t:.3g} of {stepper.times[-1]:.3g}")
        yield time, solution(time)
