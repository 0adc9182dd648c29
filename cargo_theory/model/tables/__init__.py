"""Read rates from a table as people save it: file -> cells -> columns -> lattice."""

from .resampling import read_substrate

__all__ = ["read_substrate"]
