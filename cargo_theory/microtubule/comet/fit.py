"""`fit_comet`: find the comet in line scans, say how well it is known, and doubt it if need be."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...support import validation
from ...support.progress import shows_progress
from ...support.warnings import joined, warn
from . import accuracy
from .molecules import graininess
from .result import Comet
from .scans import read_scans
from .shape import OWN, SHARED, Fit, Scan, Values, curve, fit, fit_one, fit_together, of_scan


@shows_progress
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
    progress: bool | None = None,
) -> Comet:
    """Fit a blurred comet to a line scan, whose tip may lie anywhere and point either way.

    Parameters
    ----------
    scan : path, arrays, or a list of either
        Any table that `Substrate.from_table` reads; ``(positions, brightness)``; or an array of the
        brightness alone, with `pixel_size`. Several scans share a decay length, a blur and a GDP
        lattice level, and each has its own tip, direction, amplitude and background. One that
        shows no comet is left out; the result's ``scans`` name those that remain, in the order of
        its arrays. For the frames of a film, `fit_kymograph` is the better tool.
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
    progress : bool, optional
        Whether to show progress; by default, after three seconds.

    Returns
    -------
    Comet
        The tip, decay length and blur, in nm, and the GDP lattice's level, with standard errors.

    Raises
    ------
    ValueError
        If no scan has a comet's shape, or `pixel_size` is given for what are plainly not pixels.

    Warns
    -----
    AccuracyWarning
        If scans or pixels were left out, the shape fits poorly, the background slopes, the scans
        disagree, show single molecules or do not fix the decay length, or the blur is far below
        the diffraction limit.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import exponnorm
    >>> x = 80.0 * np.arange(50)  # nm
    >>> light = 100 + 1e5 * exponnorm.pdf(x, 300 / 150, loc=900, scale=150)
    >>> comet = ct.microtubule.fit_comet(x, np.random.default_rng(1).normal(light, 1))
    >>> round(comet.tip, -1), round(comet.decay_length, -1), round(comet.blur, -1)
    (900.0, 300.0, 150.0)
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

    try:
        comet = _without_poor_scans(scans, ways, fixed)
    except ValueError as error:
        if known := [*fixed] if direction is None else [*fixed, "direction"]:
            raise ValueError(f"{error} First check the {' and '.join(known)} given.") from None
        raise
    if comet.caveat:
        warn(comet.caveat)
    return comet


def _without_poor_scans(scans: list[Scan], ways: list[list[int]], fixed: Values) -> Comet:
    """Fit the scans, and again without any that is no comet, until all that remain are."""
    poor = {i: accuracy.blank(s) for i, s in enumerate(scans) if not np.ptp(s.brightness)}
    cleaned = {
        i: accuracy.without_bad_pixels(scan, ways[i], of_scan(fixed, i))
        for i, scan in enumerate(scans)
        if i not in poor
    }
    while kept := [i for i in cleaned if i not in poor]:
        chosen = [cleaned[i][0] for i in kept]
        known = {name: v[kept] if name in OWN else v for name, v in fixed.items()}
        best, alone = _fit_all(chosen, [ways[i] for i in kept], known)
        weighted = _with_noise(chosen, best)
        best = fit(weighted, best.values, best.directions, known)
        doubts = [cleaned[i][1] for i in kept]
        for place, i in enumerate(kept):
            try:
                doubts.append(accuracy.judge_scan(chosen[place], best, place, alone[place], known))
            except ValueError as error:
                poor[i] = str(error)
        if poor.keys().isdisjoint(kept):
            accuracy.require_tail(chosen, alone, known)
            comet = _with_errors(weighted, best)
            left_out = [f"{poor[i].split(': ')[0]}, and is left out" for i in sorted(poor)]
            return replace(comet, caveat=joined(*left_out, *doubts, comet.caveat))
    others = " No other scan shows a comet either." if len(scans) > 1 else ""
    raise ValueError(poor[0] + others)


def _with_errors(scans: list[Scan], best: Fit) -> Comet:
    # Residuals that are alike are fewer measurements than they seem (as in a first-order process).
    residuals = np.split(best.residuals, np.cumsum([len(each.x) for each in scans])[:-1])
    alike = accuracy.likeness(residuals, accuracy.LIKELY)
    inflation = (1 + alike) / (1 - alike)
    scale = np.linalg.norm(best.jacobian, axis=0) + 1e-300
    normal = (best.jacobian / scale).T @ (best.jacobian / scale) + 1e-12 * np.eye(len(scale))
    covariance = np.linalg.inv(normal) / np.outer(scale, scale)
    covariance *= inflation * max(best.variance, 1e-24)
    plain = comet = Comet.of(scans, best, covariance)
    grain = graininess(scans, best)
    if grain.evidence > accuracy.RULED_OUT:
        # Each value takes the greater of its two errors.
        wider = np.sqrt(np.maximum(grain.covariance.diagonal() / covariance.diagonal(), 1))
        comet = Comet.of(scans, best, covariance * np.outer(wider, wider))
    doubts = accuracy.judge_shape(comet), accuracy.judge_additions(plain, best, inflation)
    return replace(comet, caveat=joined(*doubts, accuracy.judge_grain(comet, grain)))


def _fixed(
    count: int, own: dict[str, Any], decay_length: Any, blur: Any, level: Any
) -> dict[str, np.ndarray]:
    fixed = {}
    for name, value, check in [
        ("decay_length", decay_length, validation.positive),
        ("blur", blur, validation.non_negative),
        ("lattice_level", level, validation.non_negative),
    ]:
        if value is not None:
            fixed[name] = np.array([check(name, value)])
    if level is not None and level >= 1:
        raise ValueError(f"lattice_level is a share of the peak, so below 1, not {level}.")
    for name, value in own.items():
        if value is not None:
            if np.shape(value) not in ((), (count,)):
                raise ValueError(f"{name} must be one number, or one for each scan, not {value!r}.")
            fixed[name] = np.array(
                [validation.finite(name, v) for v in np.broadcast_to(value, count)]
            )
    if not np.isin(fixed.get("direction", 1), (-1, 1)).all():
        raise ValueError(f"direction must be +1 or -1, not {own['direction']!r}.")
    return fixed


def _fit_all(
    scans: list[Scan], ways: list[list[int]], fixed: Values
) -> tuple[Fit, list[list[Fit]]]:
    """The joint fit; and each scan's own, in each direction that it may have, the best first."""

    def each_alone(known: Values) -> list[list[Fit]]:
        return [
            sorted((fit_one(scan, way, of_scan(known, i)) for way in ways[i]), key=lambda f: f.cost)
            for i, scan in enumerate(scans)
        ]

    alone = each_alone(fixed)
    if len(scans) > 1:  # the shape that all share helps to find a faint comet
        shape = {name: np.median([f[0].values[name] for f in alone], axis=0) for name in SHARED}
        alone = each_alone(fixed | shape)
        clear = {f[0].directions[0] for f in alone if not accuracy.either_way(f)}
        if len(clear) == 1:  # a frame that cannot tell its direction takes that of all the rest
            alone = [[each for each in f if each.directions[0] in clear] for f in alone]
    return fit_together(scans, [f[0] for f in alone], fixed), alone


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
    chosen = variances(rise if deviance(0) - deviance(rise) > accuracy.LIKELY else 0)
    return [scan._replace(noise=np.sqrt(v)) for scan, v in zip(scans, chosen, strict=True)]
