"""The stochastic simulator. It imports nothing from the theory: each is the other's check."""

from .errors import EndlessRunError, Interrupted, SamplingWarning, recover
from .gillespie import simulate

__all__ = ["EndlessRunError", "Interrupted", "SamplingWarning", "recover", "simulate"]
