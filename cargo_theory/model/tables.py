"""An earlier address of `measurements.read_substrate`, kept for programs that import it."""

from typing import Any

import cargo_theory


def read_substrate(*arguments: Any, **options: Any) -> Any:
    """See `Substrate.from_table`."""
    return cargo_theory.measurements.read_substrate(*arguments, **options)
