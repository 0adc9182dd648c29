"""What has become of each point of a sweep, and whether its result will fit with the others'."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..storage.stacks import Index, alias
from ..support import limits
from ..support.warnings import Notice, notify
from .points import Point, ResultCache, take_notices


class SweepWarning(UserWarning):
    """Some points of a sweep failed, or could not be saved."""


class Ledger:
    """Results, errors and warnings, by the index of their point."""

    def __init__(
        self,
        axes: Mapping[str, np.ndarray],
        cache: ResultCache | None,
        measure: Callable[[xr.Dataset], Any] | None,
        keep: Sequence[str] | None,
    ) -> None:
        self.axes, self.cache, self.measure, self.keep = axes, cache, measure, keep
        self.waiting: dict[Index, Point] = {}
        self.results: dict[Index, xr.Dataset] = {}
        self.errors: dict[Index, BaseException] = {}
        self.notices: dict[Notice, list[Index]] = {}
        self.dims: dict[Any, tuple[Any, ...]] = {}
        self.first: Point | None = None

    @property
    def failures(self) -> dict[Index, str]:
        """Each failed point's error, as text."""
        return {index: f"{type(e).__name__}: {e}" for index, e in self.errors.items()}

    def parameters(self, index: Index) -> dict[str, Any]:
        """The values at one point of the grid."""
        pairs = zip(self.axes.items(), index, strict=True)
        return {name: values[i].item() for (name, values), i in pairs}

    @contextlib.contextmanager
    def attempt(self, index: Index) -> Iterator[None]:
        """An error fails this point alone."""
        try:
            yield
        except Exception as error:
            self.errors[index] = error

    def enter(self, index: Index, point: Point) -> None:
        """Take the point's result from the folder, or else queue it."""
        self.first = first = self.first or point
        kinds = [(p.model.substrate.ndim, p.model.units) for p in (first, point)]
        if kinds[0] != kinds[1]:
            raise ValueError(
                f"the model at {self.parameters(index)} has the dimensions and units {kinds[1]}, "
                f"but an earlier one has {kinds[0]}; sweep those apart."
            )
        result = None
        with self.attempt(index):
            result = self.cache.get(point) if self.cache else None
            if result is None:
                self.waiting[index] = point
        if result is not None:
            self._accept(index, result)

    def collect(self, index: Index, outcome: Callable[[], xr.Dataset]) -> None:
        """Take a point that has ended."""
        with self.attempt(index):
            result = outcome()
        if index in self.errors:
            return
        if self.cache:
            try:
                self.cache.put(self.waiting[index], result)
            except OSError as error:  # a full disk must not cost the result too
                self._note(index, (SweepWarning, f"a point was not saved: {error}."))
        self._accept(index, result)

    def announce(self) -> None:
        """Raise each distinct warning once, with the points that gave it."""
        for (category, message), indices in self.notices.items():
            others = f" and {len(indices) - 1} more" if len(indices) > 1 else ""
            notify(category, f"{message} (At {self.parameters(min(indices))}{others}.)")

    def _note(self, index: Index, notice: Notice) -> None:
        self.notices.setdefault(notice, []).append(index)

    def _accept(self, index: Index, result: xr.Dataset) -> None:
        for notice in take_notices(result):
            self._note(index, notice)
        with self.attempt(index):
            extra = self.measure(result) if self.measure else {}
        if index in self.errors:
            return
        try:
            self.results[index] = self._fitted(result, extra)
        except (TypeError, ValueError) as error:
            if not self.results:  # the rest would go the same way, so do not wait for them
                raise
            self.errors[index] = error

    def _fitted(self, result: xr.Dataset, extra: Any) -> xr.Dataset:
        if not isinstance(extra, Mapping):
            raise TypeError(f"measure must return a dict, not {extra!r:.80}.")
        if self.keep is not None:
            if unknown := [name for name in self.keep if name not in result and name not in extra]:
                raise ValueError(f"keep names {unknown}, but the result has {list(result)}.")
            result = result[[name for name in self.keep if name in result]]
        for name, value in extra.items():
            if not isinstance(name, str) or not name.strip() or "/" in name or name in result.dims:
                raise ValueError(f"measure returns the name {name!r}; choose another.")
            result = result.assign({name: np.nan if value is None else value})
            values = result[name].values
            if values.dtype.kind not in "biufU" and not all(type(v) is str for v in values.flat):
                raise TypeError(
                    f"measure returns {name} = {value!r:.60}; give real numbers, text or None."
                )
        names = [alias(name, self.axes) for name in result.variables]
        if clash := {name for name in names if names.count(name) > 1 or name in self.axes}:
            raise ValueError(f"two things would be called {clash.pop()!r}; rename one of them.")
        points = math.prod(map(len, self.axes.values()))
        for key, variable in result.variables.items():
            if self.dims.get(key, variable.dims) != variable.dims:
                raise ValueError(f"{key} has other dimensions at some points; sweep those apart.")
            if key not in result.indexes and points * variable.size > limits.MAX_RECORDED_VALUES:
                raise ValueError(
                    f"{key} would hold {points * variable.size:,} values, past the limit of "
                    f"{limits.MAX_RECORDED_VALUES:,}; name the variables that you need in keep."
                )
        self.dims |= {key: variable.dims for key, variable in result.variables.items()}
        return result
