"""The Fokker-Planck solver against py-pde, on a spreading Gaussian whose exact form is known."""

import time
from statistics import median

import numpy as np
import pde
from scipy.sparse import diags_array

import cargo_theory as ct

LENGTH, DRIFT, END = 40.0, 1.0, 4.0


def exact(x, t):
    variance = 1 + 2 * t
    return np.exp(-((x - 15 - DRIFT * t) ** 2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)


def ours(cells):
    def solve():
        result = ct.fokker_planck(
            drift=DRIFT,
            diffusivity=1,
            extent=(0, LENGTH),
            spacing=LENGTH / cells,
            initial=lambda x: exact(x, 0),
            times=[END],
            rtol=1e-4 * (400 / cells) ** 2,
        )
        return abs(result.density.values[0] - exact(result.x.values, END)).max()

    return solve


def peers(cells):
    """py-pde's explicit stepper and its scipy solvers, each compiled once."""
    grid = pde.CartesianGrid([(0, LENGTH)], cells, periodic=True)
    x = grid.axes_coords[0]
    start = pde.ScalarField(grid, exact(x, 0))
    equation = pde.PDE({"p": f"laplace(p) - {DRIFT} * d_dx(p)"})
    offsets = [-1, 0, 1, cells - 1, 1 - cells]
    pattern = diags_array([1.0] * 5, offsets=offsets, shape=(cells, cells))
    rtol = 1e-4 * (400 / cells) ** 2
    tolerances = {"rtol": rtol, "atol": rtol / 1000}
    steppers = [
        pde.EulerSolver(equation).make_stepper(start, dt=0.4 * (LENGTH / cells) ** 2),
        pde.ScipySolver(equation, method="BDF", jac_sparsity=pattern, **tolerances).make_stepper(
            start
        ),
    ]

    def solver(stepper):
        def solve():
            state = start.copy()
            stepper(state, 0.0, END)
            return abs(state.data - exact(x, END)).max()

        return solve

    return [solver(stepper) for stepper in steppers]


def seconds(solve):
    start = time.perf_counter()
    solve()
    return time.perf_counter() - start


def measure():
    rows, own = [], {}
    for cells in (400, 4000):
        solvers = [ours(cells), *peers(cells)]
        errors = [solve() for solve in solvers]  # also warms them
        times = np.array([[seconds(solve) for solve in solvers] for _ in range(5)])
        best = 1 + np.median(times[:, 1:], axis=0).argmin()
        own[cells] = times[:, 0]
        measured = (
            f"{median(times[:, 0] / times[:, best]):.2f} ({1e3 * median(times[:, 0]):.0f} ms; "
            f"errors {errors[0]:.1e} and {errors[best]:.1e})"
        )
        rows.append((f"transient time over py-pde's best, {cells:,} cells", "under 1", measured))
    rows.append(
        ("transient time, 4,000 cells over 400", "near 10", f"{median(own[4000] / own[400]):.1f}")
    )

    def steady():
        ct.fokker_planck(
            drift=(lambda x, y: np.sin(x + y), 0.2),
            diffusivity=(1, 0.3, 0.5),
            loss=0.1,
            extent=((0, 2 * np.pi),) * 2,
            spacing=np.pi / 128,
        )

    return [*rows, ("steady state on 256 x 256 cells", "seconds", f"{seconds(steady):.1f} s")]
