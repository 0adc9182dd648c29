"""Results as netCDF-4 files, which MATLAB, R and Julia also read.

A file holds the result's variables and attributes, and the number of its format. It holds numbers
and text only, so loading runs no code. Every array carries a checksum.
"""

import os
import secrets
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..model.record import from_json, to_json

FORMAT_VERSION = 1
_FORMAT = "cargo_theory_format"
_OTHERS = "cargo_theory_attributes"  # as JSON, those for which netCDF has no type
_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def save(result: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a result to a netCDF file.

    The file appears whole or not at all: if writing fails, any earlier file is left as it was.

    Parameters
    ----------
    result : xarray.Dataset
        From `simulate`, `predict`, `sweep` or a solver.
    path : str or path
        By custom it ends in ``.nc``.
    """
    if not isinstance(result, xr.Dataset):
        raise TypeError(f"save takes a result (a Dataset), then a path, not {result!r:.80}.")
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise IsADirectoryError(f"{path} is a folder; give the name of a file.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"the folder {target.parent} does not exist; create it first.")
    stored = result.drop_encoding()
    stored.attrs = _packed(result.attrs) | {_FORMAT: FORMAT_VERSION}
    for variable in stored.variables.values():
        variable.attrs = _packed(variable.attrs)
        if variable.size and variable.ndim and variable.dtype.kind in "biuf":
            variable.encoding = {"zlib": True, "complevel": 1, "fletcher32": True}
    draft = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        draft.touch()
        stored.to_netcdf(draft, engine="h5netcdf")
        with draft.open("r+b") as file:
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def load(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result that `save` wrote. `rerun` computes it again; `model_of` gives its model.

    Raises
    ------
    ValueError
        If the file is truncated or damaged, was not written by `save`, or has a newer format.
    """
    source = Path(path).expanduser()
    with source.open("rb") as file:
        start = file.read(len(_SIGNATURE))
    foreign = f"{path} is not a cargo_theory result; load reads the netCDF files that save writes."
    if not _SIGNATURE.startswith(start):
        raise ValueError(foreign)
    try:
        with xr.open_dataset(
            source, engine="h5netcdf", decode_times=False, decode_timedelta=False, phony_dims="sort"
        ) as opened:
            version = opened.attrs.pop(_FORMAT, None)
            if isinstance(version, np.integer) and version == FORMAT_VERSION:
                result = opened.load().drop_encoding()
                result.attrs = _unpacked(result.attrs)
                for variable in result.variables.values():
                    variable.attrs = _unpacked(variable.attrs)
                return result
    except (OSError, ValueError, KeyError, RuntimeError, TypeError) as error:
        raise ValueError(
            f"{path} is truncated or damaged; copy it again, or repeat the run. ({error})"
        ) from error
    if isinstance(version, np.integer) and version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format {version}, newer than the format {FORMAT_VERSION} that this "
            "version reads; upgrade cargo_theory."
        )
    raise ValueError(foreign)


def _packed(attrs: dict[Any, Any]) -> dict[str, Any]:
    def native(value: Any) -> bool:
        if isinstance(value, str):
            return value.isprintable() and value != ""
        return isinstance(value, float) or (type(value) is int and abs(value) < 2**63)

    plain = {name: value for name, value in attrs.items() if native(value)}
    others = {name: value for name, value in attrs.items() if name not in plain}
    return plain | ({_OTHERS: to_json(others)} if others else {})


def _unpacked(attrs: dict[Any, Any]) -> dict[str, Any]:
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in attrs.items()}
    others = from_json(plain.pop(_OTHERS, "{}"))
    return plain | others
