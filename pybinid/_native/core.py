"""The C core's objects, with the memory that they own."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pybinid._base._checks import Bits, Floats
from pybinid._binid import ffi, lib
from pybinid._objects._config import PRECISIONS, Config
from pybinid._objects._fixed import CountTable
from pybinid.sensor import NoiseTable


def check(status: int) -> None:
    """Raise the core's refusal, if it is one."""
    if status != lib.BINID_OK:
        error = NoScaleError if status == lib.BINID_NO_SCALE else ValueError
        raise error(ffi.string(lib.binid_status_text(status)).decode())


class NoScaleError(ValueError):
    """BINID_NO_SCALE."""


def c_name(kind: str, part: str, dtype: str) -> str:
    """The core's name of a type or function. The switch controller has but one precision."""
    suffix = "" if kind == "switch" else PRECISIONS[dtype].suffix
    return "_".join(filter(None, ("binid", kind, part, suffix)))


def _pointer(ctype: str, array: Any) -> Any:
    return ffi.NULL if array is None else ffi.from_buffer(f"{ctype}[]", array)


class Core:
    """One C object. Calls release the GIL, so callers hold `lock` around them."""

    def __init__(self, kind: str, dtype: str, config: Config) -> None:
        self.kind, self.dtype, self.config = kind, dtype, config
        self.precision = PRECISIONS[dtype]
        self.lock = threading.RLock()
        self._owned: list[Any] = []
        self._functions: dict[str, Callable[..., Any]] = {}
        self._object = ffi.new(c_name(kind, "", dtype) + " *")

    def _function(self, name: str) -> Callable[..., Any]:
        if name not in self._functions:
            function = getattr(lib, c_name(self.kind, name, self.dtype))
            self._functions[name] = partial(function, self._object)
        return self._functions[name]

    def _own(self, ctype: str, content: Any = None) -> Any:
        self._owned.append(ffi.new(ctype, content))
        return self._owned[-1]

    def _noise(self, noise: str | NoiseTable | CountTable) -> Any:
        suffix, real = self.precision.suffix, self.precision.ctype
        if isinstance(noise, str):
            return getattr(lib, f"at_binid_{noise}_{suffix}")
        if isinstance(noise, CountTable):
            cdf = self._own("uint16_t[]", noise.cdf)
            return self._own("binid_noise_fixed *", (cdf, len(cdf), noise.low, noise.high))
        table = self._own(f"binid_noise_{suffix} *")
        cells = self._own(f"{real}[]", lib.settings_noise_cells(len(noise.cdf)))
        tabulate = getattr(lib, f"binid_noise_tabulate_{suffix}")
        check(tabulate(table, noise.cdf, len(noise.cdf), noise.low, noise.high, cells, len(cells)))
        return table

    def _fields(self, config: Config) -> Config:
        def convert(name: str, value: Any) -> Any:
            if name == "noise":
                return self._noise(value)
            if isinstance(value, dict):
                return self._fields(value)
            if isinstance(value, np.ndarray):
                return self._own(f"{self.precision.ctype}[]", value.tolist())
            return value

        return {name: convert(name, value) for name, value in config.items()}

    def _c_config(self, config: Config) -> Any:
        return ffi.new(c_name(self.kind, "config", self.dtype) + " *", self._fields(config))

    def _workspace(self, length: int) -> tuple[Any, int]:
        """Aligned to a cache line, so that no vector straddles two."""
        memory = self._own("char[]", 8 * length + 63)
        start = memory + -int(ffi.cast("uintptr_t", memory)) % 64
        return ffi.cast(f"{self.precision.ctype} *", start), length

    def call(self, name: str, *arguments: Any) -> Any:
        """Call a function that takes and returns plain values."""
        with self.lock:
            return self._function(name)(*arguments)

    def read(self, name: str, length: int, *arguments: float) -> Floats:
        """Call a function that fills an array."""
        values = np.empty(length, self.precision.numpy)
        check(self.call(name, *arguments, _pointer(self.precision.ctype, values)))
        return values.astype(np.float64)

    def save(self, function: str = "save") -> bytes:
        size = ffi.new("size_t *")
        self.call(function, ffi.NULL, 0, size)
        data = bytearray(size[0])
        check(self.call(function, _pointer("uint8_t", data), len(data), size))
        return bytes(data)

    def restore(self, data: bytes) -> None:
        check(self.call("restore", _pointer("uint8_t", data), len(data)))


class EstimatorCore(Core):
    """A C estimator. `step` and `step_at` return the prediction, or NaN for a refusal."""

    def __init__(self, kind: str, dtype: str, config: Config) -> None:
        super().__init__(kind, dtype, config)
        length = getattr(lib, f"settings_{dtype if dtype == 'fixed' else kind}_workspace")
        workspace = self._workspace(length(config["p"], config["q"], config["delay"]))
        check(self.call("init", self._c_config(config), *workspace))
        self.n: int = config["p"] + config["q"]
        batch = getattr(lib, f"at_batch_{kind}_{self.precision.suffix}")
        self._batch = batch, ffi.cast("void *", self._object)
        self._scratch = self._own("double[]", self.n)
        self.step: Callable[..., float] = partial(lib.batch_step, *self._batch)
        self.step_at: Callable[..., float] = partial(lib.batch_step_at, *self._batch)

    def run(
        self,
        u: Floats,
        bits: Bits | None,
        thresholds: Floats | None,
        lows: Floats | None,
        first: int,
        every: int,
        trace: Floats | None,
    ) -> None:
        """See batch_run."""
        levels = _pointer("double", thresholds), _pointer("double", lows)
        samples = _pointer("double", u), _pointer("int8_t", bits), *levels
        recording = first, every, _pointer("double", trace), self._scratch, self.n
        lib.batch_run(*self._batch, *samples, len(u), *recording)


class LoopCore(Core):
    """A C controller of any kind."""

    def configure(self, config: Config) -> None:
        check(self.call("configure", self._c_config(config)))
        self.config = config


class SwitchCore(LoopCore):
    """Its inputs are counts."""

    def __init__(self, config: Config) -> None:
        super().__init__("switch", "fixed", config)
        check(self.call("init", self._c_config(config)))
        names = "step", "skip", "applied", "feedforward"
        self._step, self._skip, self._applied, self._feedforward = map(self._function, names)

    def tick(self, bit: int, applied: int | None, feedforward: int) -> int:
        """A negative bit is a missed one. The caller holds the lock."""
        if applied is not None:
            self._applied(applied)
        self._feedforward(feedforward)
        return int(self._skip() if bit < 0 else self._step(bit))


class RealLoopCore(LoopCore):
    """A controller in floating point, which follows a reference."""

    def __init__(self, kind: str, dtype: str, config: Config) -> None:
        super().__init__(kind, dtype, config)
        self._input = self._own(f"{self.precision.ctype} *")
        self._step, self._skip = map(self._function, ("step", "skip"))

    def step(
        self, reference: float, bit: int, threshold: float | None, applied: float | None
    ) -> float:
        """A negative bit is a missed one."""
        with self.lock:
            if applied is not None:
                check(self.call("applied", applied))
            if bit < 0:
                check(self._skip(reference, self._input))
            elif threshold is None:
                check(self._step(reference, bit, self._input))
            else:
                check(self._function("step_at")(reference, bit, threshold, self._input))
            return float(self._input[0])


class ControllerCore(RealLoopCore):
    """It steps its estimator, so the two share a lock."""

    def __init__(self, config: Config, estimator: EstimatorCore) -> None:
        super().__init__("controller", estimator.dtype, config)
        self.lock, self.estimator = estimator.lock, estimator
        workspace = self._workspace(lib.settings_controller_workspace(estimator.config["p"]))
        check(
            self.call(
                f"init_{estimator.kind}", self._c_config(config), estimator._object, *workspace
            )
        )


class ProcessCore(RealLoopCore):
    def __init__(self, dtype: str, config: Config) -> None:
        super().__init__("process", dtype, config)
        check(self.call("init", self._c_config(config)))
        self._threshold, self._feedforward = map(self._function, ("threshold", "feedforward"))

    def tick(
        self,
        reference: float,
        bit: int,
        applied: float | None,
        threshold: float,
        feedforward: float,
    ) -> float:
        with self.lock:
            check(self._threshold(threshold) or self._feedforward(feedforward))
            return self.step(reference, bit, None, applied)

    def configure(self, config: Config) -> None:
        """Like the C object, `config` keeps its first offset."""
        first = self.config["offset"]
        super().configure(config)
        self.config = config | {"offset": first}

    def report(self) -> Any:
        view = ffi.new(f"binid_process_view_{self.precision.suffix} *")
        check(self.call("report", view))
        return view
