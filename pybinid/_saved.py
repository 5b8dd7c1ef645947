"""Reads the configuration at the head of a saved state. The C core checks and loads the rest."""

import struct
import zlib
from typing import Any

import numpy as np

from pybinid._config import PRECISIONS, Config
from pybinid._fixed import CountTable
from pybinid.sensor import NOISES, NoiseTable

MAGIC = b"BNID"
VERSION = 1
KINDS = {1: "gradient", 2: "newton", 3: "controller"}
MAX_SIZE = 1 << 29  # More than the largest orders need.
HEADER = struct.Struct("<4sHBBI")


def checked(data: Any) -> bytes:
    """Return ``data`` if its header and checksum are sound."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise ValueError(f"data is a {type(data).__name__}; pass the bytes that to_bytes gave")
    data = bytes(data)
    if data[:4] != MAGIC[: len(data)]:
        raise ValueError("this is not a saved state: it does not begin with BNID")
    if len(data) < HEADER.size + 4:
        raise ValueError(f"the saved state is cut short, at {len(data)} bytes")
    _, version, _, _, length = HEADER.unpack_from(data)
    if length != len(data):
        raise ValueError(f"the saved state has {len(data)} bytes, but its header says {length}")
    if zlib.crc32(data[:-4]) != int.from_bytes(data[-4:], "little"):
        raise ValueError("the saved state is corrupt: its checksum is wrong")
    if version != VERSION:
        raise ValueError(f"the saved state has format {version}; upgrade pybinid to read it")
    return bytes(data)


def _shortest(value: Any) -> float:
    """The shortest decimal that gives the same bits: 0.1 in float32 reads back as 0.1."""
    return float(str(value))


class Reader:
    """Takes a saved state's fields in order."""

    def __init__(self, data: Any) -> None:
        self.data = checked(data)
        _, _, kind, code, _ = HEADER.unpack_from(self.data)
        dtypes = {precision.code: dtype for dtype, precision in PRECISIONS.items()}
        if kind not in KINDS or code not in dtypes:
            raise ValueError("the saved state is of an unknown kind; upgrade pybinid to read it")
        self.kind, self.dtype = KINDS[kind], dtypes[code]
        if self.dtype == "fixed" and self.kind != "gradient":
            raise ValueError(f"the saved state is impossible: there is no fixed-point {self.kind}")
        self.at = HEADER.size

    def array(self, count: int, dtype: str | None = None) -> Any:
        item = np.dtype(dtype or PRECISIONS[self.dtype].numpy)
        start, self.at = self.at, self.at + count * item.itemsize
        if self.at > len(self.data):
            raise ValueError("the saved state is impossible: it is too short for its orders")
        return np.frombuffer(self.data, item, count, start)

    def integers(self, dtype: str, *names: str) -> Config:
        return dict(zip(names, self.array(len(names), dtype).tolist(), strict=True))

    def flags(self, *names: str) -> Config:
        return {name: bool(value) for name, value in self.integers("u1", *names).items()}

    def reals(self, *names: str) -> Config:
        return dict(zip(names, map(_shortest, self.array(len(names))), strict=True))

    def sensor(self) -> Config:
        fixed, names = self.dtype == "fixed", ("threshold", "sigma", "hysteresis", "false_rate")
        config = (self.integers("<i4", *names) if fixed else self.reals(*names)) | self.flags(
            "above"
        )
        shape = int(self.array(1, "u1")[0])
        if shape < len(NOISES):
            return config | {"noise": NOISES[shape]}
        count = int(self.array(1, "<u2")[0])
        if fixed:
            low, high = self.array(2, "<i2").tolist()
            return config | {
                "noise": CountTable(low, high, tuple(self.array(count, "<u2").tolist()))
            }
        low, high = self.reals("low", "high").values()
        return config | {"noise": NoiseTable(low, high, list(map(_shortest, self.array(count))))}

    def box(self, config: Config) -> Config:
        n = config["p"] + config["q"]
        return {name: self.array(n) for name in ("lower", "upper", "theta0")}

    def estimator(self, kind: str) -> Config:
        """The configuration of an estimator of this kind."""
        config = self.integers("<u2", "p", "q", "delay") | {"sensor": self.sensor()}
        if kind == "newton":
            config |= self.integers("<u2", "block") | self.flags("learn_offset")
            config |= self.reals("offset", "forgetting", "input_low", "input_high")
            config |= self.reals("output_low", "output_high", "theta0_weight")
        elif self.dtype == "fixed":
            config |= self.integers(
                "i1", "input_bits", "output_bits", "theta_bits", "gain_exponent"
            )
            config |= self.integers("<u4", "gain", "gain_offset", "last_k")
        else:
            config |= self.reals("gain", "gain_offset", "gain_floor")
        return config | self.box(config)

    def controller(self) -> tuple[Config, str]:
        """The configuration of a controller, and the kind of the estimator that follows it."""
        config = self.reals("low", "high", "rate_limit", "safe_input", "speed", "probe")
        config |= self.integers("<u4", "patience") | self.flags("steer")
        kind = KINDS.get(int(self.array(1, "u1")[0]))
        if kind not in ("gradient", "newton"):
            raise ValueError("the saved state is impossible: its estimator is of no known kind")
        return config, kind
