"""An export, once compiled, is the same device as the Python object."""

import subprocess

import numpy as np
import pytest
from export_cases import (
    STRICT,
    TABULATED,
    WARNINGS,
    build_driver,
    controller,
    drive,
    gradient,
    newton,
    process,
    sources,
)
from toolchain import need, run

from pybinid import Sensor
from pybinid.cli import main
from pybinid.export import export

UNKNOWN = Sensor(0.25, None, "logistic")
DEVICES = {
    "gradient float32": lambda: gradient("float32", TABULATED, gain_offset=3.3, gain_floor=0.01),
    "gradient float64": lambda: gradient("float64", Sensor(-1e-50, 0.3, "laplace", "above"), p=0),
    "gradient fixed": lambda: gradient("fixed", delay=2, gain_floor=0.01),
    "gradient fixed table": lambda: gradient("fixed", TABULATED),
    "newton float32": lambda: newton("float32", UNKNOWN, block=3, learn_offset=True, delay=1),
    "newton float64": lambda: newton("float64", TABULATED, forgetting=0.999, bounds=(-1, np.inf)),
    "controller newton float32": lambda: controller(newton("float32"), rate_limit=0.7, steer=True),
    "controller gradient float64": lambda: controller(gradient("float64"), speed=2, direction=1),
    "process float32": lambda: process(min_time=2.5, dip=0.07),
    "process float64": lambda: process("float64", rate_limit=0.5, visit=30, visit_beyond=True),
}


def printed_by(device, folder):
    program = build_driver(["cc"], device, folder, 3000)
    return bytes.fromhex(run([program]).stdout)


@pytest.mark.parametrize("case", DEVICES)
def test_the_compiled_export_saves_the_same_bytes_as_python(case, tmp_path):
    need("cc")
    used = DEVICES[case]()
    drive(used, 50)  # Without `state`, this must leave no trace.
    export(used, tmp_path)
    orders = (tmp_path / "binid_orders.h").read_text()
    assert ("\n#define BINID_Q 2\n" in orders) != case.startswith("process")
    assert printed_by(used, tmp_path) == drive(DEVICES[case](), 3000)


@pytest.mark.parametrize(
    "case", ["gradient fixed table", "controller newton float32", "process float32"]
)
def test_an_exported_state_continues_where_python_stopped(case, tmp_path):
    need("cc")
    device, state, folder = DEVICES[case](), tmp_path / "state.bin", tmp_path / "out"
    drive(device, 1001)
    state.write_bytes(device.to_bytes())
    assert main(["export", str(folder), "--state", str(state)]) == 0
    assert printed_by(device, folder) == drive(device, 3000)


def test_exports_of_different_orders_share_a_program_from_cpp(tmp_path):
    need("cc", "c++")
    export(gradient("fixed"), tmp_path, name="oven", any_orders=True)
    export(gradient("fixed", TABULATED, p=2), tmp_path, name="tank", any_orders=True)
    (tmp_path / "both.cpp").write_text(
        '#include "oven.h"\n#include "tank.h"\n'
        "int main() { return oven_init() || tank_init() || oven_step(1, true) ||"
        " binid_gradient_steps_fixed(&tank_estimator) != 0; }\n"
    )
    run(["c++", "-std=c++11", *WARNINGS, "-c", "both.cpp"], cwd=tmp_path)
    run(["cc", *STRICT, "both.o", *sources(tmp_path, "fixed"), "-o", "both"], cwd=tmp_path)
    run([tmp_path / "both"])


def test_an_export_whose_orders_were_replaced_does_not_compile(tmp_path):
    need("cc")
    export(gradient("fixed"), tmp_path, name="oven")
    export(gradient("fixed", p=2), tmp_path, name="tank", force=True)
    result = subprocess.run(["cc", "-c", "oven.c"], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode != 0
    assert "--any-orders" in result.stderr


def test_the_scales_turn_fixed_point_counts_into_units(tmp_path):
    need("cc")
    device = gradient("fixed", q=1, theta0=[0.5, 0.25], input_range=(0, 255))
    export(device, tmp_path)
    (tmp_path / "units.c").write_text(
        '#include "plant.h"\nint main(void) {\n'
        "    int32_t theta[2];\n    plant_init();\n"
        "    binid_gradient_theta_fixed(&plant_estimator, theta);\n"
        "    binid_gradient_skip_fixed(&plant_estimator, 8 * PLANT_INPUT_SCALE);\n"
        "    return theta[0] != 0.5 * PLANT_A_SCALE || theta[1] != 0.25 * PLANT_B_SCALE ||\n"
        "           binid_gradient_prediction_fixed(&plant_estimator) != 2 * PLANT_OUTPUT_SCALE;\n"
        "}\n"
    )
    run(["cc", *sources(tmp_path, "fixed"), "-o", tmp_path / "units"])
    run([tmp_path / "units"])
