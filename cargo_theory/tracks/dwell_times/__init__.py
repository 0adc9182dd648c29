"""The legs' rates, from how long cargo stay on a uniform filament."""

from .fitting import fit_dwell_times

__all__ = ["fit_dwell_times"]
