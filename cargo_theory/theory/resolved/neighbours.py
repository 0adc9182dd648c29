"""Start a solution from that of a similar model, which saves about two rounds in five."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from .iteration import MasterEquation, iterate

_starts: ContextVar[dict[Any, tuple[np.ndarray, np.ndarray]]] = ContextVar("starts")


@contextmanager
def among_neighbours() -> Iterator[None]:
    """Within this, each solution starts from the first that had the same states."""
    token = _starts.set({})
    try:
        yield
    finally:
        _starts.reset(token)


def iterate_from_neighbour(
    equation: MasterEquation, tolerance: float, rounds: int
) -> tuple[int, float]:
    """As `iterate`, but from a neighbour's solution if one is kept."""
    states, starts = equation.states, _starts.get({})
    layout = equation.legs.shape, states.first.tobytes(), states.kept.tobytes()
    if layout in starts:
        equation.time, equation.legs = (each.copy() for each in starts[layout])
    taken, residual = iterate(equation, tolerance, rounds)
    if residual < tolerance:
        starts.setdefault(layout, (equation.time, equation.legs))
    return taken, residual
