"""The devices that the packaging tests export, and the Python twin of drive.c."""

import struct
from pathlib import Path

import numpy as np
import pytest
from toolchain import run

import pybinid
from pybinid import (
    Controller,
    GradientEstimator,
    NewtonEstimator,
    NoiseTable,
    ProcessController,
    Sensor,
    SwitchController,
    reference,
)
from pybinid._native.core import SwitchCore, c_name
from pybinid._objects._config import PRECISIONS

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WARNINGS = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wdouble-promotion", "-Werror"]
STRICT = ["-std=c99", *WARNINGS]

PLAIN = Sensor(0.25, 0.29)
TABLE = NoiseTable(-1.8, 1.7, np.linspace(0, 1, 12) ** 1.1)
TABULATED = Sensor(0.25, 0.29, TABLE, hysteresis=0.01, false_rate=0.003)


def gradient(dtype, sensor=PLAIN, p=1, q=2, **options):
    bounds = [-0.1] * p + [-1 / 3] * q, [0.9 / max(p, 1)] * p + [1.1] * q
    return GradientEstimator(p, q, sensor, gain=7.3, bounds=bounds, dtype=dtype, **options)


def newton(dtype, sensor=PLAIN, p=1, q=2, **options):
    return NewtonEstimator(p, q, sensor, dtype=dtype, **options)


def controller(estimator, **options):
    return Controller(estimator, (-1.7, 2.1), **options)


def process(dtype="float32", **options):
    """For the slow plant of drive.c."""
    return ProcessController(
        Sensor(0.25, None), (0, 1.1), offset=0.01, timeout=100, dtype=dtype, **options
    )


def switch(module=pybinid, **options):
    return module.SwitchController((0, 255), timeout=500, **options)


def drive_switch(device, samples):
    """The hash is of the pure-Python twin's inputs, and the state is that of the core here."""
    config = device._core.config
    twin = switch(reference, min_on=config["min_on"], min_off=config["min_off"])
    core = SwitchCore(config | {"high": 255})
    random, digest, y, lagged = 1, 0, 0, 0
    for k in range(samples):
        random = (random * 1664525 + 1013904223) % 2**32
        calls = None if k >> 5 == 31 else int(y + (random >> 24) - 128 <= 16384)
        extra = -20 * (k >> 8 == 5)
        twin.step(calls, feedforward=extra)
        core.tick(-1 if calls is None else calls, None, extra)
        u = (255 * twin._stages.u + 2**14) >> 15
        lagged += int((u * 192 - lagged) / 16)
        y += int(lagged / 256) - int(y / 256)
        digest = (digest * 33 + u) % 2**32
    assert twin.holding_input == pytest.approx(85, abs=8)
    return struct.pack("<I", digest) + core.save()


def drive(device, samples):
    """Step ``device`` as drive.c does, and return the bytes that drive.c must print."""
    if isinstance(device, SwitchController):
        return drive_switch(device, samples)
    control, slow = isinstance(device, Controller), isinstance(device, ProcessController)
    estimator = device.estimator if control else device
    random, digest, y = 1, 0, 0
    for k in range(samples):
        random = (random * 1664525 + 1013904223) % 2**32
        noise = (random >> 24) - 128
        if slow:
            if k == 300:
                device.configure(offset=0.02)
            output = device.step(0.2 if k >> 6 == 5 else 0.25, y + noise <= 16384)
            y += int((int(output * 49152) - y) / 16)
        elif control:
            if k == 700:
                device.configure(max_missed=77)
            applied = 0.25 if k % 100 == 99 else None
            output = device.step((k >> 9 & 1) / 2, y + noise <= 64, applied=applied)
            y = int((y + int(output * 256)) / 2)
        else:
            u = (random >> 16 & 255) * 2 - 255
            y = int((y + u) / 2)
            output = device.step(u / 256, y + noise <= 64)
        if estimator.dtype == "fixed":
            packed = struct.pack("<i", int(output * 2 ** estimator._core.config["output_bits"]))
        else:
            packed = struct.pack("<f" if estimator.dtype == "float32" else "<d", output)
        for (word,) in struct.iter_unpack("<I", packed):
            digest = (digest * 33 + word) % 2**32
    return struct.pack("<I", digest) + device.to_bytes()


def sources(folder, dtype):
    """The folder's .c files, less other precisions, which would only lengthen the build."""
    others = {precision.suffix for name, precision in PRECISIONS.items() if name != dtype}
    return [path for path in sorted(folder.glob("*.c")) if path.stem.split("_")[-1] not in others]


def build_driver(compiler, device, folder, samples):
    """Compile drive.c against the export of ``device`` in ``folder``, and return the program."""
    core = getattr(device, "estimator", device)._core
    kind = device._core.kind
    suffix, program = core.precision.suffix, folder / "drive.elf"
    macros = [
        f"-DSAMPLES={samples}u",
        f"-DREAL={core.precision.ctype}",
        f"-DSAVE={c_name(kind, 'save', core.dtype)}",
        f"-DSETTINGS=binid_{kind}_config_{suffix}",
        f"-D{kind.upper()}",
        f"-DPREDICTION=binid_{core.kind}_prediction_{suffix}",
    ]
    files = [HERE / "drive.c", *sources(folder, core.dtype)]
    run([*compiler, *STRICT, *macros, "-I", folder, *files, "-o", program])
    return program
