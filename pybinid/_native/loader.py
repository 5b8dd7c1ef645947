"""Takes the configuration out of a saved state, with the loader that the firmware uses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pybinid._binid import ffi, lib
from pybinid._native.core import c_name, check
from pybinid._objects._config import PRECISIONS, Config
from pybinid._objects._fixed import CountTable
from pybinid.sensor import NOISES, NoiseTable

KINDS = {1: "gradient", 2: "newton", 3: "controller", 4: "process", 5: "switch"}
DTYPES = {precision.code: dtype for dtype, precision in PRECISIONS.items()}


@dataclass(frozen=True)
class Saved:
    """A saved state's configurations by kind: an estimator's, or a controller's and then that."""

    dtype: str
    configs: dict[str, Config]

    @property
    def kind(self) -> str:
        return next(iter(self.configs))


class _Pass:
    """One pass of csrc/shared/loader.h over sound bytes."""

    def __init__(self, data: bytes, room: Any) -> None:
        self._data = ffi.from_buffer("uint8_t[]", data)
        self.codec = codec = ffi.new("binid_codec_ *")
        check(lib.binid_codec_open_(codec, self._data, len(data), room))
        if codec.kind not in KINDS or codec.precision not in DTYPES:
            raise ValueError("the saved state is of an unknown kind; upgrade pybinid to read it")
        self.dtype = DTYPES[codec.precision]
        self.precision = PRECISIONS[self.dtype]
        self.structs: dict[str, Any] = {}
        # A reader that leaves another kind behind is followed by that one's configuration.
        while codec.status == lib.BINID_OK and (kind := KINDS[codec.kind]) not in self.structs:
            read = getattr(lib, c_name(kind, "read_", self.dtype), None)
            if read is None:
                raise ValueError(f"the saved state is impossible: there is no {self.dtype} {kind}")
            self.structs[kind] = ffi.new(c_name(kind, "config", self.dtype) + " *")
            read(codec, self.structs[kind])
        check(lib.binid_codec_verdict_(codec))


class _Room:
    """Memory for what a configuration points to, and the way from there to Python's values."""

    def __init__(self, survey: _Pass) -> None:
        self._precision = precision = survey.precision
        self._count = count = survey.codec.table_count
        self._n = sum(x.p + x.q for x in survey.structs.values() if hasattr(x, "p"))
        self._fixed = survey.dtype == "fixed"
        self._parts = {
            "box": ffi.new(f"{precision.ctype}[]", 3 * self._n),
            "noise": ffi.new(f"binid_noise_{precision.suffix} *"),
            "cdf": ffi.new("uint16_t[]" if self._fixed else f"{precision.ctype}[]", count),
            "cells": ffi.new(f"{precision.ctype}[]", lib.settings_noise_cells(max(count, 1))),
        }
        self.pointer = ffi.new("binid_room_ *", self._parts)

    def _real(self, value: float) -> float:
        """The shortest decimal that gives the same bits: 0.1 in float32 reads back as 0.1."""
        return float(str(np.dtype(self._precision.numpy).type(value)))

    def _noise(self, noise: Any) -> str | NoiseTable | CountTable:
        if noise == ffi.NULL:
            return "normal"
        for name in NOISES:
            if noise == getattr(lib, f"at_binid_{name}_{self._precision.suffix}"):
                return name
        cdf = list(self._parts["cdf"])
        if self._fixed:
            return CountTable(noise.low, noise.high, tuple(cdf))
        return NoiseTable(self._real(noise.low), self._real(noise.high), list(map(self._real, cdf)))

    def config(self, struct: Any) -> Config:
        def convert(name: str, field: Any) -> Any:
            value = getattr(struct, name)
            if name == "noise":
                return self._noise(value)
            if field.type.kind == "struct":
                return self.config(value)
            if field.type.kind == "pointer":
                return np.array(ffi.unpack(value, self._n), self._precision.numpy)
            return self._real(value) if isinstance(value, float) else value

        return {name: convert(name, field) for name, field in ffi.typeof(struct).fields}


def read(data: bytes) -> Saved:
    """The configurations in ``data``. The objects that are made from them check the rest."""
    room = _Room(_Pass(data, ffi.NULL))
    found = _Pass(data, room.pointer)
    return Saved(found.dtype, {kind: room.config(x[0]) for kind, x in found.structs.items()})
