"""Argument checks shared by the whole package. Each error names the argument and the value."""

import math
import numbers
import operator
from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Bits: TypeAlias = NDArray[np.int8]
#: An array or sequence of 0 and 1, in which None, NaN or a masked entry is a missed reading.
BitsLike: TypeAlias = Any

MAX_SIGNAL = 1e9  # BINID_MAX_SIGNAL
MAX_ORDER = 4096  # BINID_MAX_ORDER
MISSED = -1  # A missed reading in an array that `bit_array` made.


def number(name: str, value: object, low: float = -MAX_SIGNAL, high: float = MAX_SIGNAL) -> float:
    """Return ``value`` as a float in ``low..high``."""
    if type(value) is float and low <= value <= high:  # The usual case, at a tenth of the cost.
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if not isinstance(value, numbers.Real | np.bool_):
        raise ValueError(f"{name} is {value!r}; it must be a number")
    try:
        result = float(value)
    except OverflowError:
        result = math.inf
    if not low <= result <= high:
        raise ValueError(f"{name} is {result:g}; it must be a number from {low:g} to {high:g}")
    return result


def integer(name: str, value: Any, low: int, high: int) -> int:
    """Return ``value`` as an int in ``low..high``."""
    try:
        result = operator.index(value)
    except TypeError:
        raise ValueError(f"{name} is {value!r}; it must be a whole number") from None
    if not low <= result <= high:
        raise ValueError(f"{name} is {result}; it must be from {low} to {high}")
    return result


def flag(name: str, value: object) -> bool:
    """Return ``value`` as a bool."""
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} is {value!r}; it must be True or False")
    return bool(value)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """Return ``value`` if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} is {value!r}; choose from {', '.join(map(repr, options))}")
    return value


def dtype(value: object, options: Collection[str]) -> str:
    """Return the name of a precision, which may be given as a NumPy type."""
    if isinstance(value, np.dtype | type):
        value = np.dtype(value).name
    return choice("dtype", value, options)


def orders(p: object, q: object, delay: object) -> tuple[int, int, int]:
    """Return valid ``(p, q, delay)``."""
    return (
        integer("p", p, 0, MAX_ORDER),
        integer("q", q, 1, MAX_ORDER),
        integer("delay", delay, 0, MAX_ORDER),
    )


def interval(name: str, value: Any) -> tuple[float, float]:
    """Return ``value`` as ``(low, high)`` with low < high."""
    try:
        low, high = value
    except (TypeError, ValueError):
        raise ValueError(f"{name} is {value!r}; it must be a pair (low, high)") from None
    low, high = number(f"{name}[0]", low), number(f"{name}[1]", high)
    if not high - low >= 1e-9:
        raise ValueError(f"{name} is ({low:g}, {high:g}); high must exceed low, by 1e-9 at least")
    return low, high


def _vector(name: str, values: Any, length: int | None) -> NDArray[Any]:
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} is ragged; it must be one-dimensional") from None
    if array.ndim != 1:
        raise ValueError(f"{name} has shape {array.shape}; it must be one-dimensional")
    if length is not None and len(array) != length:
        raise ValueError(f"{name} has length {len(array)}; it must have length {length}")
    return array


def signal(name: str, values: ArrayLike, length: int | None = None) -> NDArray[Any]:
    """Return ``values`` as a checked numeric vector. An array is neither copied nor converted."""
    if np.ma.is_masked(values):
        index = np.flatnonzero(np.ma.getmaskarray(np.ma.asarray(values)))[0]
        raise ValueError(f"{name}[{index}] is masked; only a bit can be missing")
    array = _vector(name, values, length)
    if array.dtype.kind not in "biuf":
        items = values if isinstance(values, list | tuple) else array.tolist()
        return np.array([number(f"{name}[{i}]", x) for i, x in enumerate(items)])
    if len(array) and not -MAX_SIGNAL <= float(array.min()) <= float(array.max()) <= MAX_SIGNAL:
        index = np.argmin(np.abs(array.astype(float)) <= MAX_SIGNAL)
        number(f"{name}[{index}]", array[index])
    return array


def floats(name: str, values: ArrayLike, length: int | None = None) -> Floats:
    """Return ``values`` as a checked, contiguous float64 vector, which may be the caller's own."""
    return np.ascontiguousarray(signal(name, values, length), dtype=np.float64)


def _is_absent(value: object) -> bool:
    return value is None or type(value).__name__ == "NAType"  # pandas.NA, without importing pandas


def bit(name: str, value: object) -> int:
    """Return 0, 1 or MISSED."""
    if type(value) is int and 0 <= value <= 1:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = None if np.ma.is_masked(value) else value.item()
    if _is_absent(value):
        return MISSED
    if isinstance(value, numbers.Real | np.bool_):
        if value in (0, 1):
            return int(bool(value))
        if value != value:
            return MISSED
    shown = value.item() if isinstance(value, np.generic) else value
    raise ValueError(f"{name} is {shown!r}; a bit is 0 or 1, or None for a missed reading")


def bit_vector(values: BitsLike, length: int) -> NDArray[Any]:
    """Return ``values`` as a vector that `bit_array` can take in slices. An array is not copied."""
    array = _vector("bits", values, None)
    if len(array) != length:
        raise ValueError(f"bits has length {len(array)} and u has {length}; they must be equal")
    if array.dtype.kind in "SU":  # NumPy turns [0, "1"] into text throughout.
        return np.asarray(values, dtype=object)
    return values if isinstance(values, np.ma.MaskedArray) else array


def bit_array(values: NDArray[Any], first: int = 0) -> Bits:
    """Return a slice of a `bit_vector`, which begins at index ``first``, as 0, 1 and MISSED."""
    if isinstance(values, np.ma.MaskedArray):
        result = bit_array(values.filled(0), first)
        return np.where(np.ma.getmaskarray(values), np.int8(MISSED), result)
    if values.dtype.kind not in "biuf":
        return np.array([bit(f"bits[{i}]", x) for i, x in enumerate(values, first)], np.int8)
    if values.itemsize == 1 and values.view(np.uint8).max(initial=0) <= 1:
        return np.ascontiguousarray(values.view(np.int8))  # The usual case, in one pass.
    ones, missed = values == 1, values != values
    valid = ones | (values == 0) | missed
    if not valid.all():
        index = int(np.argmin(valid))
        bit(f"bits[{first + index}]", values[index])
    return np.asarray(ones.view(np.int8) - missed.view(np.int8), np.int8)


def gappy(name: str, values: Any, length: int | None) -> Floats:
    """Return a new vector, with NaN for each entry that is None or masked."""
    array = _vector(name, values, length)
    if array.dtype.kind not in "biuf":
        for i, x in enumerate(values):
            if not (_is_absent(x) or isinstance(x, numbers.Real | np.bool_)):
                raise ValueError(f"{name}[{i}] is {x!r}; it must be a number, or None")
        array = np.array([np.nan if _is_absent(x) else x for x in values])
    ends = array.astype(np.float64)
    return np.where(np.ma.getmaskarray(values), np.nan, ends) if np.ma.isMA(values) else ends


def between(
    low: Any, high: Any, length: int, dtype: str, index: str = "[{}]"
) -> tuple[Floats, Floats]:
    """Return the ends of readings. An open end is infinite, and a missed reading has two."""
    lows, highs = gappy("low", low, length), gappy("high", high, length)
    missed = np.isnan(lows) & np.isnan(highs)
    given = lows, highs
    lows = np.where(missed | (lows <= -MAX_SIGNAL), -np.inf, lows)
    highs = np.where(missed | (highs >= MAX_SIGNAL), np.inf, highs)
    sound = (lows <= MAX_SIGNAL) & (highs >= -MAX_SIGNAL)
    if sound.all():
        sound = lows.astype(dtype) < highs.astype(dtype)
    if not sound.all():
        at = index.format(i := int(np.argmin(sound)))
        raise ValueError(
            f"low{at} is {given[0][i]:.9g} and high{at} is {given[1][i]:.9g}; low must be less than"
            f" high in {dtype}, and each within {MAX_SIGNAL:g}. An open end is -inf or inf, and a"
            " missed reading has None for both"
        )
    return lows, highs


def box(bounds: Any, n: int) -> tuple[Floats, Floats]:
    """Return ``bounds`` as two vectors of length n. A scalar stands for every parameter."""
    try:
        sides = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else tuple(bounds)
    except TypeError:
        sides = ()
    if len(sides) != 2:
        raise ValueError(f"bounds is {bounds!r}; it must be (lower, upper)")

    def side(name: str, values: Any) -> Floats:
        array = np.full(n, values) if np.ndim(values) == 0 else np.asarray(values)
        if array.dtype.kind == "f":  # As in SciPy, infinity leaves a side open.
            array = np.where(np.isinf(array), np.copysign(MAX_SIGNAL, array.astype(float)), array)
        if array.ndim == 1 and len(array) != n:
            raise ValueError(f"{name} has {len(array)} values; it needs p + q = {n}")
        return floats(name, array).copy()

    lower, upper = side("bounds: lower", sides[0]), side("bounds: upper", sides[1])
    if (lower > upper).any():
        i = np.argmax(lower > upper)
        raise ValueError(f"bounds: lower[{i}] is {lower[i]:g}, above upper[{i}] = {upper[i]:g}")
    return lower, upper


def inside(theta0: ArrayLike, lower: Floats, upper: Floats) -> Floats:
    """Return a copy of ``theta0``, which must lie in the box."""
    theta = floats("theta0", theta0, len(lower)).copy()
    outside = (theta < lower) | (theta > upper)
    if outside.any():
        i = np.argmax(outside)
        raise ValueError(
            f"theta0[{i}] is {theta[i]:g}; it must lie in its bounds, {lower[i]:g} to {upper[i]:g}"
        )
    return theta


def mask(name: str, values: ArrayLike, length: int) -> NDArray[np.bool_]:
    """One truth value for each sample."""
    numbers = floats(name, values, length)
    if len(wrong := np.flatnonzero((numbers != 0) & (numbers != 1))):
        raise ValueError(f"{name}[{wrong[0]}] is {numbers[wrong[0]]:g}; it must be true or false")
    return np.asarray(numbers == 1)
