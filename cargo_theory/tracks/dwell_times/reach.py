"""The legs' reach, from the diffusivity that a film measures.

The centre's jumps are uncorrelated, so a film measures their mean square rate over the steps
between frames that its tracks hold. That is the theory's ``lifetime`` diffusivity for short frames
with no bleaching, and its ``late`` one for long frames. Here it is found for any.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy import linalg

from ...model import uniform_model
from ...support import validation
from ...theory.uniform import UniformSystem
from .likelihood import Likelihood
from .search import Peak

_LEAST_LOSS = 1e-7  # per frame; it keeps the sum over a sticky cargo's frames finite


def checked_diffusivity(given: Any) -> tuple[float, float, str]:
    """The value, its error and its unit of length."""
    unit = "nm"
    if isinstance(given, xr.Dataset) and {"diffusivity", "diffusivity_error"} <= set(given):
        if given.diffusivity.ndim:
            raise ValueError(
                "diffusivity must be one number, not a profile; fit a uniform filament."
            )
        unit = given.diffusivity.attrs.get("units", unit).partition("^")[0]
        given = given.diffusivity, given.diffusivity_error
    if not isinstance(given, tuple | list | np.ndarray) or len(given) != 2:
        raise TypeError(
            f"diffusivity must be a result of fit_motion or (value, error), not {given!r:.80}."
        )
    error = validation.non_negative("the error of diffusivity", given[1])
    return validation.positive("diffusivity", given[0]), error, unit


def log_reach(
    likelihood: Likelihood, peak: Peak, diffusivity: float, error: float
) -> tuple[float, np.ndarray]:
    """Its logarithm, for the first data set; and the covariance of log k_on, k_off and reach."""
    stays = likelihood.sets[0]

    def log_diffusivity(log_rates: np.ndarray) -> float:
        k_on, k_off, fitted = np.exp(log_rates)
        bleaching = likelihood.bleaching[0] * (fitted if likelihood.fitted else 1)
        film = stays.frame_time, stays.shortest, bleaching
        return np.log(filmed_diffusivity(likelihood.legs[0], k_on, k_off, *film))

    at_peak = log_diffusivity(peak.rates)
    slopes = [(log_diffusivity(peak.rates + 1e-3 * axis) - at_peak) / 1e-3 for axis in np.eye(3)]
    mixing = np.vstack([np.eye(3)[:2], -np.array(slopes) / 2])
    covariance = mixing @ peak.covariance @ mixing.T
    covariance[2, 2] += (error / diffusivity / 2) ** 2
    return (np.log(diffusivity) - at_peak) / 2, covariance


def filmed_diffusivity(
    legs: int, k_on: float, k_off: float, frame_time: float, min_frames: int, bleaching: float
) -> float:
    """The mean square step over twice the frame time, at a reach of 1; bleaching is per frame."""
    s = UniformSystem(uniform_model(legs, k_on=k_on, k_off=k_off), continuum=True)
    system, size = s.matrix(), 3 * legs
    fed = np.zeros((size + 1, size + 1))  # its last column feeds cargo in, all through one frame
    fed[:size, :size] = system * k_off * frame_time - (bleaching + _LEAST_LOSS) * np.eye(size)
    fed[0, size] = 1
    frame, state = np.split(linalg.expm(fed)[:size], [size], axis=1)
    chance, carried, square = slice(legs), slice(2 * legs), slice(2 * legs, None)
    state[square] = 0  # a track starts at its first frame
    state = np.linalg.matrix_power(frame, min_frames - 1) @ state
    ages = np.linalg.solve(np.eye(2 * legs) - frame[carried, carried], state[carried])
    later = frame[:, carried] @ ages
    steps = (min_frames - 1) * state[chance].sum() + later[chance].sum()
    return float(s.square * (state + later)[square].sum() / steps / (2 * frame_time))
