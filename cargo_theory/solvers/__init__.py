"""Solvers for the equations of motion: Fokker-Planck, Langevin, and a general `pdepe`."""

from .density import fokker_planck
from .pdepe import pdepe, pdeval
from .walkers import langevin

__all__ = ["fokker_planck", "langevin", "pdepe", "pdeval"]
