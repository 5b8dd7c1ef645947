"""What `export(micropython=True)` writes and refuses. tests/hosts/ runs it in MicroPython."""

import ast
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pybinid import (
    Controller,
    GradientEstimator,
    NewtonEstimator,
    ProcessController,
    Sensor,
    SwitchController,
)
from pybinid.export import export
from pybinid.export._micropython._calls import spelt


def oven(dtype="float32", **options):
    return ProcessController(
        Sensor(45, None), (0, 100), offset=20, timeout=600, dtype=dtype, **options
    )


def newton(dtype="float32"):
    return NewtonEstimator(1, 1, Sensor(0, 1), dtype=dtype)


def main_of(device, folder, **options):
    export(device, folder, micropython=True, **options)
    return (folder / "main.py").read_text()


def test_it_writes_all_that_its_makefile_names(tmp_path):
    export(oven(), tmp_path, micropython=True)
    assert {path.name for path in tmp_path.iterdir()} == {"main.py", "Makefile", "module", "core"}
    parts = re.search(r"^PARTS = (.*)", (tmp_path / "Makefile").read_text(), re.M)[1].split()
    sources = [f"core/binid_{part}.c" for part in parts] + ["module/module.c", "module/divide.c"]
    assert all((tmp_path / source).is_file() for source in sources)
    for part in ("common", "estimators", "process", "runner", "switch"):
        ast.parse((tmp_path / "module" / f"{part}.py").read_text())


def test_a_thermostat_has_its_set_point_times_and_heading(tmp_path):
    main = main_of(oven(dt=2), tmp_path, reference=41.5)
    ast.parse(main)
    assert "\nSET_POINT = 41.5\n" in main
    assert "ticks_ms(), period=2000, pulse=500, settle=20, expiry=4000)" in main
    assert "\n# pybinid log 1: threshold=45.0" in main


def test_a_period_of_no_whole_milliseconds_is_counted_in_microseconds(tmp_path):
    assert "ticks_us(), period=12500," in main_of(newton(), tmp_path, dt=0.0125)


def test_a_state_is_written_only_when_asked_for(tmp_path):
    device = SwitchController(timeout=60)
    device.step(1)
    assert "restore" not in main_of(device, tmp_path / "fresh")
    main = main_of(device, tmp_path / "state", state=True)
    saved = re.search(r"^device\.restore(\(.*?^\))", main, re.S | re.M)[1]
    assert ast.literal_eval(saved) == device.to_bytes()


def test_a_missing_period_is_warned_of(tmp_path):
    with pytest.warns(UserWarning, match="no sample period") as caught:
        main_of(newton(), tmp_path)
    assert caught[0].filename == __file__


@given(st.floats(-(2.0**60), 2.0**60, width=32))
def test_a_number_is_spelt_with_its_bits(x):
    assert np.float32(eval(spelt(x), {"ldexp": math.ldexp})) == x


@pytest.mark.parametrize(
    ("device", "options", "words"),
    [
        (Controller(newton(), (-1, 1)), {"dt": 1}, "has no Controller"),
        (oven("float64"), {}, 'only "float32"'),
        (newton("float64"), {"dt": 1}, 'only "float32"'),
        (
            GradientEstimator(1, 1, Sensor(0, 1), gain=1, bounds=(-0.5, 0.5), dtype="fixed"),
            {"dt": 1},
            'only "float32"',
        ),
        (newton(), {"dt": 0.001}, "dt is 0.001"),
    ],
)
def test_what_it_cannot_honour_is_refused_and_nothing_is_written(device, options, words, tmp_path):
    with pytest.raises(ValueError, match=words):
        export(device, tmp_path, micropython=True, **options)
    assert not list(tmp_path.iterdir())
