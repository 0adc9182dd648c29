"""What every numba kernel shares: how it is compiled, and its random numbers."""

from .compiler import jit

__all__ = ["jit"]
