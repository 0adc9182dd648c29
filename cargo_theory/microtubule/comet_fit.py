"""`fit_comet`: find the comet in line scans, say how well it is known, and doubt it if need be."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..model import checks
from ..model.accuracy import warn
from .comet import Comet
from .comet_shape import OWN, SHARED, Fit, Scan, Values, curve, fit, fit_one
from .scans import read_scans

# Falls in chi-squared: of two standard errors, two and a half, and five (a tip is sought anywhere).
_LIKELY, _CLEAR, _SURE = 4.0, 6.25, 25.0
_MISFIT = 0.1, 0.3  # the residuals' pattern over the comet, in root mean square: warn, and refuse
_SIZES = 10, 20_000  # nm


def fit_comet(
    scan: Any,
    brightness: ArrayLike | None = None,
    *,
    pixel_size: float | None = None,
    file_unit: str | None = None,
    tip: ArrayLike | None = None,
    direction: ArrayLike | None = None,
    decay_length: float | None = None,
    blur: float | None = None,
    lattice_level: float | None = None,
    background: ArrayLike | None = None,
    x: str = "x",
    column: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Comet:
    """Fit a blurred comet to a line scan, whose tip may lie anywhere and point either way.

    Parameters
    ----------
    scan : path, arrays, or a list of either
        Any file that `Substrate.from_table` reads; ``(positions, brightness)``; or the brightness
        alone, with `pixel_size`. Several scans share a decay length, a blur and a lattice level,
        and each has its own tip, direction, amplitude and background.
    brightness : array, optional
        The brightness, if `scan` holds just the positions.
    pixel_size : float, optional
        In nm, if the positions count pixels.
    file_unit : str, optional
        The positions' unit, such as ``"µm"``, if no heading gives it. Arrays are in nm by default.
    tip, direction, decay_length, blur, lattice_level, background : optional
        Any that you know, as described under `Comet`; they are then not fitted. With several scans,
        give one tip, direction or background for all, or one for each.
    x, column : str, optional
        The headings of the positions and the brightness, if they are not ImageJ's.
    decimal, encoding, sheet
        As for `Substrate.from_table`.

    Raises
    ------
    ValueError
        If a scan has no comet in it, or is far from a comet's shape.

    Warns
    -----
    AccuracyWarning
        If the shape fits poorly, or the scan does not fix the decay length.
    """
    reading = {"decimal": decimal, "encoding": encoding, "sheet": sheet}
    source = scan if brightness is None else (scan, brightness)
    if brightness is not None and np.shape(scan) != np.shape(brightness):
        raise ValueError(
            f"the positions have the shape {np.shape(scan)}, but the brightness "
            f"{np.shape(brightness)}; give one of each for every pixel, and options by name."
        )
    scans = read_scans(source, x, column, pixel_size=pixel_size, file_unit=file_unit, **reading)
    given = {"tip": tip, "direction": direction, "background": background}
    fixed = _fixed(len(scans), given, decay_length, blur, lattice_level)
    ways = [[int(way)] for way in fixed.pop("direction", [])] or [[-1, 1]] * len(scans)

    best, rivals = _fit_all(scans, ways, fixed)
    scans = _with_noise(scans, best)
    best = fit(scans, best.values, best.directions, fixed)
    residuals = np.split(best.residuals, np.cumsum([len(each.x) for each in scans])[:-1])
    alike = _likeness(residuals, _LIKELY)
    doubts = [_judge(scans[i], best, i, rivals[i], fixed) for i in range(len(scans))]
    _require_tail(scans, rivals, fixed)

    # Residuals that are alike are fewer measurements than they seem (as in a first-order process).
    variance = (1 + alike) / (1 - alike) * max(best.variance, 1e-24)
    scale = np.linalg.norm(best.jacobian, axis=0) + 1e-300
    normal = (best.jacobian / scale).T @ (best.jacobian / scale)
    covariance = (
        variance * np.linalg.inv(normal + 1e-12 * np.eye(len(scale))) / np.outer(scale, scale)
    )
    comet = Comet.of(scans, best, covariance)
    caveat = "; ".join(filter(None, [*doubts, _judge_shape(comet)]))
    if caveat:
        warn(caveat)
    return replace(comet, caveat=caveat)


def _fixed(
    count: int, own: dict[str, Any], decay_length: Any, blur: Any, level: Any
) -> dict[str, np.ndarray]:
    fixed = {}
    for name, value, check in [
        ("decay_length", decay_length, checks.positive),
        ("blur", blur, checks.non_negative),
        ("lattice_level", level, checks.non_negative),
    ]:
        if value is not None:
            fixed[name] = np.array([check(name, value)])
    if level is not None and level >= 1:
        raise ValueError(f"lattice_level is a share of the peak, so below 1, not {level}.")
    for name, value in own.items():
        if value is not None:
            if np.shape(value) not in ((), (count,)):
                raise ValueError(f"{name} must be one number, or one for each scan, not {value!r}.")
            fixed[name] = np.array([checks.finite(name, v) for v in np.broadcast_to(value, count)])
    if not np.isin(fixed.get("direction", 1), (-1, 1)).all():
        raise ValueError(f"direction must be +1 or -1, not {own['direction']!r}.")
    return fixed


def _of_scan(values: Values, index: int) -> Values:
    return {name: v[index : index + 1] if name in OWN else v for name, v in values.items()}


def _fit_all(
    scans: list[Scan], ways: list[list[int]], fixed: Values
) -> tuple[Fit, list[list[Fit]]]:
    """The joint fit; and each scan's own, in each direction that it may have, the best first."""

    def each_alone(known: Values) -> list[list[Fit]]:
        return [
            sorted(
                (fit_one(scan, way, _of_scan(known, i)) for way in ways[i]), key=lambda f: f.cost
            )
            for i, scan in enumerate(scans)
        ]

    alone = each_alone(fixed)
    if len(scans) > 1:  # the shape that all share helps to find a faint comet
        shape = {name: np.median([f[0].values[name] for f in alone], axis=0) for name in SHARED}
        alone = each_alone(fixed | shape)
    start = alone[0][0].values | {n: np.concatenate([f[0].values[n] for f in alone]) for n in OWN}
    return fit(scans, start, [f[0].directions[0] for f in alone], fixed), alone


def _with_noise(scans: list[Scan], best: Fit) -> list[Scan]:
    """The scans with their noise, whose variance may rise with the brightness, as photons' does."""
    shares, squares = [], []
    for i, scan in enumerate(scans):
        fitted = curve(best.values, i, best.directions[i], scan.x)
        shares.append((fitted - fitted.min()) / (np.ptp(fitted) or 1))
        squares.append((scan.brightness - fitted) ** 2 + (1e-9 * scan.noise) ** 2)
    # A pixel that the fit leans on has a small residual, however noisy it is.
    freedom = np.maximum(1 - (np.linalg.qr(best.jacobian)[0] ** 2).sum(axis=1), 1e-3)
    freedoms = np.split(freedom, np.cumsum([len(scan.x) for scan in scans])[:-1])

    def variances(rise: float) -> list[np.ndarray]:
        return [
            (1 + rise * share) * np.sum(square / (1 + rise * share)) / free.sum()
            for share, square, free in zip(shares, squares, freedoms, strict=True)
        ]

    def deviance(rise: float) -> float:
        return float(freedom @ np.log(np.concatenate(variances(rise))))

    rise = min((1, 2, 4, 8, 16, 32), key=deviance)
    chosen = variances(rise if deviance(0) - deviance(rise) > _LIKELY else 0)
    return [scan._replace(noise=np.sqrt(v)) for scan, v in zip(scans, chosen, strict=True)]


def _likeness(residuals: list[np.ndarray], needed: float) -> float:
    """The correlation of neighbouring residuals, or 0 if its chi-squared is less than `needed`."""
    alike = sum(r[1:] @ r[:-1] for r in residuals) / (sum(r @ r for r in residuals) or 1)
    return float(alike) if alike > 0 and alike**2 * sum(map(len, residuals)) > needed else 0.0


def _gain(scan: Scan, own: Fit, simpler: Values) -> float:
    """The fall in chi-squared from a shape with these `simpler` values to the scan's `own` fit."""
    plain = scan._replace(noise=np.full(len(scan.x), np.ptp(scan.brightness)))
    cost = min(fit_one(plain, way, simpler).cost for way in (-1, 1))
    return (cost - own.cost) / max(own.variance, 1e-24)


def _require_tail(scans: list[Scan], alone: list[list[Fit]], fixed: Values) -> None:
    """Refuse scans that show only a spot: a comet far shorter than a pixel, on no lattice."""
    pixel = min(np.median(np.diff(scan.x)) for scan in scans)
    spot = {"decay_length": np.array([pixel / 20]), "lattice_level": np.zeros(1)}
    gains = [_gain(scan, alone[i][0], _of_scan(fixed, i) | spot) for i, scan in enumerate(scans)]
    if sum(gains) < _SURE / 2 + 2 * (len(scans) - 1):
        raise ValueError(
            f"{scans[0].name} shows no comet's tail: a blurred spot fits it as well. If it is a "
            "comet, pass the blur, or fit more scans together."
        )


def _judge(scan: Scan, best: Fit, index: int, alone: list[Fit], fixed: Values) -> str:
    """Refuse a scan that is no comet, or return a doubt about it."""
    own, fitted = alone[0], curve(best.values, index, best.directions[index], scan.x)
    gap, variance = scan.brightness - fitted, max(own.variance, 1e-24)
    # Noise cancels from the products of neighbouring residuals, and a pattern does not.
    pattern = gap[1:] @ gap[:-1] if _likeness([gap], _CLEAR) else 0.0
    misfit = np.sqrt(pattern / (np.sum((fitted - fitted.min()) ** 2) or 1e-300))
    missed = f"the fit misses it by {np.std(gap) / np.ptp(scan.brightness):.0%} of its height"
    if misfit > _MISFIT[1]:
        cure = "Check the values that you gave, crop" if fixed else "Crop"
        raise ValueError(
            f"{scan.name} does not have a comet's shape: {missed}. {cure} it to one comet, or "
            "read it as it stands with Substrate.from_table."
        )
    flat = _of_scan(fixed, index) | {"lattice_level": np.ones(1), "decay_length": np.ones(1)}
    if _gain(scan, own, flat) < _SURE:
        raise ValueError(
            f"{scan.name} has no comet in it: a flat line, a slope or a step fits it as well. "
            "Draw the scan across a tip, or average more frames."
        )
    if len(alone) > 1 and alone[1].cost - own.cost < _LIKELY * variance:
        raise ValueError(
            f"{scan.name} shows no comet's tail: it fits as well with the tip on either side. If "
            "it is a comet, pass direction, or fit several scans together."
        )
    return f"{scan.name} may not have a comet's shape: {missed}" if misfit > _MISFIT[0] else ""


def _judge_shape(comet: Comet) -> str:
    """Refuse a fit that says nothing of the decay length, or return a doubt about it."""
    length, error = comet.decay_length, comet.decay_length_error
    cure = "pass the blur or the background, or fit longer scans or more of them"
    if not error < length:
        raise ValueError(
            f"{comet.scans[0].name} shows no comet's tail: no decay length can be told from the "
            f"blur. If it is a comet, {cure}."
        )
    if not _SIZES[0] < max(length, comet.blur) < _SIZES[1]:
        return (
            f"a decay length of {length:.3g} nm under a blur of {comet.blur:.3g} nm is not what "
            "a microscope shows; check pixel_size or file_unit"
        )
    if error > length / 3:
        return f"the decay length, {length:.0f} ± {error:.0f} nm, is hardly fixed; {cure}"
    return ""
