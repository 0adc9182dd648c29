"""The grid of binding sites, with a leg's binding and unbinding rate on each."""

import math
from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np

import cargo_theory

from ..support import validation
from ..support.limits import MAX_SITES
from ..support.validation import Profile
from .axis import Axis
from .descriptions import described
from .editing import Editable, read_only
from .units import checked_units


class Substrate(Editable):
    """A line or a plane of binding sites.

    Parameters
    ----------
    k_on, k_off : float, callable or array
        A leg's binding rate k1 and unbinding rate k2: a number, a numpy function of ``x`` (or
        ``x, y``) that is evaluated once on the sites, or one value per site.
    extent : pair, or a pair per axis
        Sites lie at ``extent[0] + i * spacing``. A periodic axis leaves out the upper end.
    spacing : float, or one per axis
        The distance between sites.
    boundary : str, pair of str, or one such entry per axis
        ``"periodic"``; ``"edge"``, past which there are no sites; ``"open"``, past which the last
        site's rates go on and a cargo is no longer followed; or a pair such as
        ``("edge", "open")``. In 2D, ``"cylinder"`` is a periodic axis curled into a circle, so that
        a leg's reach is measured through space.
    units : pair of str, optional
        The names of the units of length and of time, such as ``("nm", "s")``; see `Model`.
    caveat : str
        Why these rates may mislead, such as a warning from `from_table`. It stays with every result
        and verdict.

    Attributes
    ----------
    axes : tuple of Axis
    k_on, k_off : ndarray
        The rates on the sites, read-only.

    Examples
    --------
    >>> import numpy as np
    >>> line = ct.Substrate(
    ...     k_on=lambda x: 20 * np.exp(-x / 200), k_off=3, extent=(0, 800), spacing=8,
    ...     boundary=("edge", "open"), units=("nm", "s"),
    ... )
    >>> line.shape, line.k_on[:3].round(1).tolist()
    ((101,), [20.0, 19.2, 18.5])
    """

    ARGUMENTS = ("k_on", "k_off", "extent", "spacing", "boundary", "units", "caveat")
    caveat = ""  # for one pickled by an earlier release

    def __init__(
        self,
        k_on: Profile,
        k_off: Profile,
        extent: Sequence[Any],
        spacing: float | Sequence[float],
        boundary: str | Sequence[Any] = "periodic",
        *,
        units: Sequence[str] | None = None,
        caveat: str = "",
    ) -> None:
        if not isinstance(caveat, str):
            raise TypeError(f"caveat must be text, not {caveat!r:.80}.")
        self.units, self.caveat = checked_units(units), caveat
        if np.ndim(np.array(extent, dtype=object)) == 2:
            self.axes = tuple(
                map(
                    Axis.build,
                    _per_axis("extent", extent),
                    _per_axis("spacing", spacing),
                    _per_axis("boundary", boundary),
                )
            )
        else:
            self.axes = (Axis.build(extent, spacing, boundary),)
        if sum(axis.ends[0] == "cylinder" for axis in self.axes) == self.ndim:
            raise ValueError("boundary 'cylinder' needs a second, straight axis; use 'periodic'.")
        if math.prod(self.shape) > MAX_SITES:
            raise ValueError(
                f"a grid of shape {self.shape} passes the limit of {MAX_SITES:,} sites; "
                "use a larger spacing or a smaller extent."
            )
        self.k_on = read_only(validation.profile("k_on", k_on, self.grid))
        self.k_off = read_only(validation.profile("k_off", k_off, self.grid))
        self._edition = 1

    def _rebuilt(self, changes: dict[str, Any]) -> "Substrate":
        for name in {"k_on", "k_off"} - changes.keys():
            rates = getattr(self, name)
            if not np.ptp(rates):
                changes[name] = float(rates.flat[0])
            elif changes.keys() & {"extent", "spacing"}:
                raise ValueError(
                    f"{name} is known only on the present sites; pass it to replace too, with the "
                    "new extent or spacing."
                )
        return super()._rebuilt(changes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Nothing is derived from the rates, so those of a deep copy or a pickle may be edited.
        super().__setstate__(state | {name: np.array(state[name]) for name in ("k_on", "k_off")})

    @classmethod
    def from_table(
        cls,
        path: str | PathLike[str],
        *,
        spacing: float,
        boundary: str | Sequence[str] | None = None,
        x: str = "x",
        k_on: str | float = "k_on",
        k_off: str | float = "k_off",
        extent: tuple[float, float] | None = None,
        length_unit: str | None = None,
        file_unit: str | None = None,
        pixel_size: float | None = None,
        peak_k_on: float | None = None,
        background: float = 0.0,
        max_gap: float | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> "Substrate":
        """Read a line's rates from a CSV, TSV or xlsx table, and interpolate them linearly.

        Parameters
        ----------
        path : str, path or pandas.DataFrame
        spacing, boundary
            As for `Substrate`. By default both ends are edges.
        x, k_on, k_off : str
            The columns' headings; case, punctuation and units do not matter. A number in place of
            a rate's heading is a constant rate. A table with no header has just these columns, in
            this order.
        extent : pair, optional
            By default, all of the table. A period ends at the last row if its rates repeat the
            first row's, and otherwise one step later.
        length_unit : str, optional
            Convert x from the unit in its heading to this one, such as ``"nm"``. Otherwise the
            table's own unit holds, for `spacing` too. Rates are never converted.
        file_unit : str, optional
            The unit of x, such as ``"µm"``, if its heading gives none.
        pixel_size : float, optional
            If x counts pixels, the length of one, in the unit of `spacing`.
        peak_k_on, background : float, optional
            Read a line scan, as ImageJ saves it: `k_on` is in proportion to the grey value above
            `background` (zero below it), and is `peak_k_on` at the brightest row. The scan is taken
            as it stands; for a blurred comet, use `microtubule.fit_comet`.
        max_gap : float, optional
            The widest step in x to interpolate across. By default, in evenly spaced rows, five
            steps or one `spacing`, whichever is wider; uneven rows have no limit.
        decimal : {".", ","}, optional
            The decimal mark, where the table leaves it in doubt.
        encoding : str, optional
            By default UTF-8, UTF-16 or Windows-1252, as the file shows.
        sheet : str, optional
            Which sheet to read, if several hold such a table.

        Returns
        -------
        Substrate
            A line of sites, with the rates in the table's own unit of 1/time.

        Raises
        ------
        ValueError
            With the file, row and cause, if the table is wrong or ambiguous.

        Warns
        -----
        AccuracyWarning
            If the grid misses a feature, noise sets the gradient, a scan peaks far from its
            edge, or its bright far end is an edge only by default.

        Examples
        --------
        >>> import pandas as pd
        >>> table = pd.DataFrame({"x (nm)": [0, 16, 32], "k_on": [9, 7, 5], "k_off": 2})
        >>> table.to_csv("rates.csv", index=False)
        >>> ct.Substrate.from_table("rates.csv", spacing=8).k_on.round(1).tolist()
        [9.0, 8.0, 7.0, 6.0, 5.0]
        """
        return cargo_theory.measurements.read_substrate(
            path, spacing=spacing, boundary=boundary, x=x, k_on=k_on, k_off=k_off, extent=extent,
            length_unit=length_unit, peak_k_on=peak_k_on, background=background, max_gap=max_gap,
            decimal=decimal, encoding=encoding, sheet=sheet, file_unit=file_unit,
            pixel_size=pixel_size,
        )  # fmt: skip

    @property
    def ndim(self) -> int:
        """1 for a line, 2 for a plane."""
        return len(self.axes)

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of sites along each axis."""
        return tuple(axis.size for axis in self.axes)

    @property
    def coords(self) -> dict[str, np.ndarray]:
        """The sites along each axis, under the names ``"x"`` and ``"y"``."""
        return {name: axis.sites for name, axis in zip("xy", self.axes, strict=False)}

    @property
    def grid(self) -> tuple[np.ndarray, ...]:
        """Each coordinate at every site."""
        if self.ndim == 1:
            return (self.x,)
        return tuple(np.meshgrid(*self.coords.values(), indexing="ij"))

    @property
    def x(self) -> np.ndarray:
        """The sites along the first axis."""
        return self.axes[0].sites

    @property
    def y(self) -> np.ndarray:
        """The sites along the second axis."""
        if self.ndim == 1:
            raise AttributeError("a 1D substrate has no y; give extent one pair per axis.")
        return self.axes[1].sites

    @property
    def extent(self) -> Any:
        """The extent, as the constructor takes it."""
        return self._as_given([(axis.start, axis.stop) for axis in self.axes])

    @property
    def spacing(self) -> Any:
        """The spacing, as a number in 1D and a pair in 2D."""
        return self._as_given([axis.spacing for axis in self.axes])

    @property
    def boundary(self) -> Any:
        """The boundary, as the constructor takes it."""
        return self._as_given([axis.ends[0] if axis.periodic else axis.ends for axis in self.axes])

    def pad(self, values: np.ndarray, width: int | Sequence[int]) -> np.ndarray:
        """Extend per-site `values` by `width` sites at each end, with zeros past an edge."""
        widths = np.broadcast_to(width, self.ndim)
        for dim, (axis, extra) in enumerate(zip(self.axes, widths, strict=True)):
            source = axis.source(np.arange(-extra, axis.size + extra))
            values = np.take(values, source, axis=dim)
            np.moveaxis(values, dim, 0)[source < 0] = 0
        return values

    def _as_given(self, entries: list[Any]) -> Any:
        return entries[0] if self.ndim == 1 else tuple(entries)

    def __repr__(self) -> str:
        units = f", units={tuple(self.units)}" if self.units else ""
        caveat = f", caveat={self.caveat!r}" if self.caveat else ""
        return (
            f"Substrate(k_on={described(self.k_on)}, k_off={described(self.k_off)}, "
            f"extent={self.extent}, spacing={self.spacing}, boundary={self.boundary!r}"
            f"{units}{caveat})"
        )


def _per_axis(name: str, value: Any) -> Sequence[Any]:
    if not isinstance(value, tuple | list | np.ndarray):
        return (value, value)
    if len(value) != 2:
        raise ValueError(f"{name} needs one entry for each of two axes, not {value!r}.")
    return list(value)
