"""A fitted comet, and the verdict on a cargo that meets it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import cargo_theory

from ...model import Cargo, Model, Substrate
from ...support import validation
from ...support.figures import plus_minus
from ...support.progress import shows_progress
from ..models import SPACING, UNITS, in_piconewtons
from .shape import OWN, SHARED, Fit, Scan, curve

if TYPE_CHECKING:
    from ...analysis.tracking import Tracking

SHAPE = ("decay_length", "lattice_level")  # all that the true comet depends on


@dataclass(frozen=True, eq=False)
class Comet:
    """The result of `fit_comet`. Lengths are in nm.

    Each number but `direction` has a standard error, ending in ``_error``, which is 0 if the number
    was given. With several scans, `tip`, `direction`, `amplitude` and `background` are arrays.

    Attributes
    ----------
    tip : float
        Where the tip is, on the scan's own axis.
    direction : int
        +1 if the tip points to larger x in the scan, and otherwise -1.
    decay_length : float
        The distance in which the comet falls by a factor of e towards the GDP lattice's level.
    blur : float
        The standard deviation of the Gaussian blur, the pixels' own included.
    lattice_level : float
        The brightness far behind the tip, as a share of the unblurred peak.
    amplitude, background : float
        The unblurred peak's height, and the brightness ahead of the tip, in the scan's own unit.
    caveat : str
        Why the fit may mislead; empty if we know of no reason.
    """

    tip: Any
    tip_error: Any
    direction: Any
    decay_length: float
    decay_length_error: float
    blur: float
    blur_error: float
    lattice_level: float
    lattice_level_error: float
    amplitude: Any
    amplitude_error: Any
    background: Any
    background_error: Any
    caveat: str
    scans: Sequence[Scan] = field(repr=False)
    _fit: Fit = field(repr=False)
    _covariance: np.ndarray = field(repr=False)  # of what is `_measured`

    @classmethod
    def of(cls, scans: Sequence[Scan], fit: Fit, covariance: np.ndarray) -> "Comet":
        """From a fit, and the covariance of its free values."""
        errors = dict(zip(fit.free, np.sqrt(covariance.diagonal()), strict=True))
        numbers = {"direction": np.array(fit.directions)}
        for name in SHARED + OWN:
            numbers[name] = values = fit.values[name]
            numbers[f"{name}_error"] = np.array(
                [errors.get((name, i), 0.0) for i in range(len(values))]
            )
        chosen = np.array([[each == (name, 0) for each in fit.free] for name in SHAPE])
        plain: dict[str, Any] = {
            n: v.item() if v.size == 1 else v.copy() for n, v in numbers.items()
        }
        shape = chosen @ covariance @ chosen.T
        return cls(**plain, caveat="", scans=scans, _fit=fit, _covariance=shape)

    def __str__(self) -> str:
        def shown(name: str) -> str:
            both = np.ravel(getattr(self, name)), np.ravel(getattr(self, f"{name}_error"))
            return ", ".join(
                plus_minus(v, e) if e else f"{v:g} (given)" for v, e in zip(*both, strict=True)
            )

        ways = ("larger x" if way > 0 else "smaller x" for way in np.ravel(self.direction))
        lines = [
            f"tip (nm): {shown('tip')}",
            f"pointing to: {', '.join(ways)}",
            f"decay length (nm): {shown('decay_length')}",
            f"blur (nm): {shown('blur')}",
            f"lattice level: {shown('lattice_level')}",
            f"background: {shown('background')}",
        ]
        return "\n".join([*lines, f"but {self.caveat}"] if self.caveat else lines)

    def brightness(self, behind: ArrayLike) -> np.ndarray:
        """The unblurred comet, as a share of its peak, at distances `behind` the tip.

        Parameters
        ----------
        behind : array
            Distances behind the tip, in nm.

        Returns
        -------
        ndarray
        """
        s = np.asarray(behind, dtype=float)
        decay = np.exp(-abs(s) / self.decay_length)
        return np.where(s < 0, 0.0, self.lattice_level + (1 - self.lattice_level) * decay)

    def fitted(self, x: ArrayLike, scan: int = 0) -> np.ndarray:
        """The blurred comet at the positions `x` of one scan, in its unit of brightness.

        Parameters
        ----------
        x : array
            Positions on the scan's own axis, in nm.
        scan : int
            Which of several scans, counted from 0.

        Returns
        -------
        ndarray
        """
        return curve(self._fit.values, scan, self._fit.directions[scan], np.asarray(x, dtype=float))

    def plot(self, axes: Sequence[Any] | None = None) -> Any:
        """Draw the data, the fit and the residuals; see `plots.comet_fit`.

        Parameters
        ----------
        axes : pair of matplotlib.axes.Axes, optional
            Where to draw; by default, in a new figure.

        Returns
        -------
        pair of matplotlib.axes.Axes
        """
        return cargo_theory.plots.comet_fit(self, axes)

    def substrate(
        self,
        peak_k_on: float,
        k_off: float,
        *,
        length: float | None = None,
        spacing: float = SPACING,
    ) -> Substrate:
        """The unblurred comet as a substrate, with its tip an edge at 0 and its far end open.

        Parameters
        ----------
        peak_k_on, k_off : float
            A leg's binding rate at the tip, and its unbinding rate, in 1/s. All the comet's
            contrast is put down to binding.
        length, spacing : float, optional
            In nm. The default length is six decay lengths, and at least 2000 nm.

        Returns
        -------
        Substrate
            In nm and s. By default its sites are 8 nm apart.

        Examples
        --------
        >>> import numpy as np
        >>> from scipy.stats import exponnorm
        >>> x = 80.0 * np.arange(50)  # nm
        >>> light = 100 + 1e5 * exponnorm.pdf(x, 300 / 150, loc=900, scale=150)
        >>> comet = ct.microtubule.fit_comet(x, np.random.default_rng(1).normal(light, 1))
        >>> comet.substrate(peak_k_on=20, k_off=3).boundary
        ('edge', 'open')
        """
        peak, spacing = (
            validation.positive("peak_k_on", peak_k_on),
            validation.positive("spacing", spacing),
        )
        length = max(6 * self.decay_length, 2000) if length is None else length
        extent = (0, spacing * math.ceil(validation.positive("length", length) / spacing))
        return Substrate(
            lambda x: peak * self.brightness(x),
            k_off,
            extent,
            spacing,
            ("edge", "open"),
            units=UNITS,
            caveat=self.caveat,
        )

    def _measured(self) -> dict[str, float]:
        """The values whose errors reach a verdict."""
        return {name: getattr(self, name) for name in SHAPE}

    @shows_progress
    def tracking(
        self,
        cargo: Cargo,
        speed: float | None = None,
        peak_k_on: float | None = None,
        k_off: float | None = None,
        *,
        sigmas: float = 3,
        method: str | None = None,
        spacing: float = SPACING,
        progress: bool | None = None,
    ) -> "Tracking":
        """Predict whether a cargo follows this comet, with errors that are those of the fit.

        Parameters
        ----------
        cargo : Cargo
            With its reach in nm, and any detachment force in pN.
        speed : float
            How fast the tip grows, in nm/s. After `fit_kymograph` it may be left out, and is then
            the measured speed, whose error counts too.
        peak_k_on, k_off, spacing
            As for `substrate`. They are taken as exact.
        sigmas : float
            As for `tracking_with_errors`, which does the work.
        method : str, optional
            As for `predict`.
        progress : bool, optional
            Whether to show progress; by default, after three seconds.

        Returns
        -------
        Tracking
            As from `tracking_with_errors`, in nm and s.

        Examples
        --------
        >>> import numpy as np
        >>> from scipy.stats import exponnorm
        >>> x = 80.0 * np.arange(50)  # nm
        >>> light = 100 + 1e5 * exponnorm.pdf(x, 300 / 150, loc=900, scale=150)
        >>> comet = ct.microtubule.fit_comet(x, np.random.default_rng(1).normal(light, 1))
        >>> comet.tracking(ct.Cargo(3, 64), speed=60, peak_k_on=7, k_off=4, spacing=16).verdict
        'does not track'
        """
        from ...analysis.uncertainty import tracking_with_errors  # a fit does without the theory

        if not isinstance(cargo, Cargo):
            raise TypeError(f"cargo must be a Cargo(legs, reach), not {cargo!r:.80}.")
        measured = self._measured()
        if speed is not None or "growth_speed" not in measured:
            speed = validation.positive("speed", speed)
            measured.pop("growth_speed", None)
        if peak_k_on is None or k_off is None:
            raise TypeError(
                "a comet does not show a leg's rates; pass peak_k_on and k_off, in 1/s."
            )
        length = max(6 * min(self.decay_length, 1000), 2000, 8 * cargo.reach)

        def build(decay_length: float, lattice_level: float, growth_speed: Any = speed) -> Model:
            level = min(max(lattice_level, 0), 1)
            comet = replace(self, decay_length=decay_length, lattice_level=level)
            line = comet.substrate(peak_k_on, k_off, length=length, spacing=spacing)
            return Model(cargo, line, growth_speed, **in_piconewtons())

        errors = np.sqrt(self._covariance.diagonal())
        inputs = {name: (value, errors[i]) for i, (name, value) in enumerate(measured.items())}
        correlations = {
            (one, other): self._covariance[i, j] / (errors[i] * errors[j] or 1)
            for (i, one), (j, other) in combinations(enumerate(measured), 2)
        }
        return tracking_with_errors(
            build, inputs, correlations=correlations, sigmas=sigmas, ride=True, method=method
        )
