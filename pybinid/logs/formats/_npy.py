"""Read NumPy's .npy files, plain or structured."""

import io
import math
import tokenize
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pybinid.logs._table import Calendar, Column, Table, check_size, listed

MAGIC = b"\x93NUMPY"


def read_npy(data: bytes) -> Table:
    """Return the columns or fields of the array. Nothing is ever unpickled."""
    array = _load(data)
    notes = []
    if array.dtype.names:
        if array.ndim != 1:
            raise ValueError(f"the structured array has shape {array.shape}; it must have one axis")
        fields = {name: array[name] for name in array.dtype.names}
    else:
        if array.ndim not in (1, 2):
            raise ValueError(f"the array has shape {array.shape}; it must be (samples, signals)")
        signals = array.reshape(len(array), -1).T
        if len(signals) > max(len(array), 16):
            signals = signals.T
            notes.append(f"the array has shape {array.shape}, so each row is taken as a signal")
        check_size(signals.shape[1], len(signals))
        fields = {str(number): values for number, values in enumerate(signals, 1)}
    check_size(len(next(iter(fields.values()))), len(fields))
    columns, unusable = [], []
    for number, (name, values) in enumerate(fields.items(), 1):
        if values.ndim == 1 and values.dtype.kind in "biuf":
            with np.errstate(all="ignore"):  # A long double may overflow, and is then missing.
                columns.append(Column(name, number, values.astype(np.float64)))
        elif values.ndim == 1 and values.dtype.kind in "Mm":
            columns.append(_stamps(name, number, values))
        else:
            unusable.append(name)
    if not columns:
        raise ValueError(f"the array holds {array.dtype}; it must hold real numbers")
    if unusable:
        notes.append(f"left out {listed(unusable)}: not one real number a sample")
    return Table(columns, notes)


def _stamps(name: str, number: int, stamps: NDArray[Any]) -> Column:
    try:
        origin = stamps[np.argmin(np.isnat(stamps))]
        calendar, second = None, np.timedelta64(1, "s")
        if stamps.dtype.kind == "M" and not np.isnat(origin):
            origin = origin.astype("M8[D]")
            calendar = Calendar(float(origin.astype(np.int64)) * 86400)
        values = np.asarray((stamps - origin) / second, np.float64)
        return Column(name, number, values, stamps=True, calendar=calendar)
    except (TypeError, OverflowError):
        raise ValueError(f"{name!r} holds {stamps.dtype}; save it in seconds") from None


def _load(data: bytes) -> NDArray[Any]:
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About headers of an older style.
            if np.lib.format.read_magic(stream) == (1, 0):
                shape, fortran, dtype = np.lib.format.read_array_header_1_0(stream)
            else:
                shape, fortran, dtype = np.lib.format.read_array_header_2_0(stream)
    except (ValueError, TypeError, IndexError, SyntaxError, tokenize.TokenError):
        raise ValueError("the header of the .npy file is damaged") from None
    if dtype.hasobject:
        raise ValueError("the array holds Python objects; save it as numbers, with astype(float)")
    # numpy.load would first allocate whatever size a damaged header claims.
    size, present = math.prod(shape) * dtype.itemsize, len(data) - stream.tell()
    if size <= 0 or min(shape, default=1) < 0:
        raise ValueError(f"the array is empty; its shape is {shape}")
    if size > present:
        raise ValueError(f"the .npy file is cut short: it has {present:,} of {size:,} bytes")
    return np.ndarray(shape, dtype, data, stream.tell(), order="F" if fortran else "C")
