"""The native module in the real MicroPython: on x64, and on an emulated Cortex-M0."""

import ast
import ctypes
import inspect
import re
import struct
import zlib

import numpy as np
import pytest
from micropython_ports import Port, module, on_each_port
from toolchain import need, run

import pybinid
from pybinid.export import export
from pybinid.export._micropython import FOLDER

SAMPLES = 1500
# Each is read by both Pythons, so its numbers are ones that float32 holds.
OVEN = "Sensor(45, None, hysteresis=0.25), (0, 100), offset=20, timeout=600, dtype='float32'"
PLANT = "1, 2, Sensor(0.25, 0.5), dtype='float32'"
DEVICES = {
    "valve": "SwitchController((0, 100), timeout=600)",
    "relay": "SwitchController(dt=0.5, timeout=300, min_on=2, min_off=3.25, starts=2, retry=900,"
    " safe_input='holding', max_missed=9)",
    "learning": f"ProcessController({OVEN})",
    "given": f"ProcessController({OVEN}, model=ProcessModel(0.625, (8, 80), 1), min_time=3, dip=2,"
    " excursion=9, visit=500, at_rest=True, direction=1, safe_input='holding')",
    "gradient": f"GradientEstimator({PLANT}, gain=4, bounds=(-0.875, (0.875, 2, 2)), delay=1)",
    "table": "GradientEstimator(1, 1, Sensor(0, 1, NoiseTable(-2, 2, [0, 0.125, 0.5, 0.75, 1])),"
    " gain=2, bounds=(-0.75, 0.75), theta0=(0, 0.5), gain_offset=8, gain_floor=0.0625,"
    " dtype='float32')",
    "newton": f"NewtonEstimator({PLANT})",
    "unknown": "NewtonEstimator(2, 2, Sensor(0.25, None, 'logistic', 'above', false_rate=0.0625),"
    " block=4, learn_offset=True, forgetting=0.984375, output_range=(-3, 3), dtype='float32')",
    "laplace": "NewtonEstimator(0, 1, Sensor(0, 1, 'laplace'), input_range=(-2, 2), offset=0.5,"
    " bounds=(0, 3), theta0=[1], theta0_weight=4, dtype='float32')",
}
#: The arguments of a step, from a number `x`, the bit, and a number `y` that is mostly None.
STEPS = {
    "SwitchController": "bit, y, feedforward=x",
    "ProcessController": "44, bit, y, feedforward=x, threshold=None if y is None else 45.5",
    "GradientEstimator": "x, bit, y",
    "NewtonEstimator": "x, bit, threshold=y",
}
TOP = """
import binascii, gc, micropython, struct
from array import array
from pybinid import *
out = array("f", [0])
def samples():
    with open("samples", "rb") as file:
        while row := file.read(12):
            x, bit, y = struct.unpack("<3f", row)
            yield x, None if bit < 0 else int(bit), None if y < 0 else y
"""
each_device = pytest.mark.parametrize("name", DEVICES)


def make(name):
    return eval(DEVICES[name], vars(pybinid))


def step_of(name):
    return STEPS[DEVICES[name].partition("(")[0]]


def played(device, name):
    """The results of its steps on a plant, and the file of their arguments."""
    step = eval(f"lambda x, bit, y: device.step({step_of(name)})", {"device": device})
    rng, is_slow = np.random.default_rng(1), "Controller" in DEVICES[name]
    full = 1 if name == "relay" else 100
    results, rows, heat, output = [], b"", 0.0, 20.0 * is_slow
    for k in range(SAMPLES):
        y = 0.25 * full if is_slow else 0.5
        y = y if k % 97 == 96 else None
        if is_slow:
            x, bit = (k > 1200) * -full / 8, output <= 45
        else:
            x = float(rng.choice([-1, 1]))
            output = 0.5 * output + x
            bit = (output + rng.normal(0, 0.5) <= 0.25) != (name == "unknown")
        bit = None if k % 53 == 52 else int(bit)
        results.append(step(x, bit, y))
        rows += struct.pack("<3f", x, -1 if bit is None else bit, -1 if y is None else y)
        if is_slow:
            heat += (60 * results[-1] / full - heat) / 8
            output += (20 + heat - output) / 80
    return np.array(results, "<f4"), {"samples": rows}


@on_each_port
@each_device
def test_it_gives_the_float32_bits_of_the_package(port, name):
    twin = make(name)
    fresh = twin.to_bytes()
    results, files = played(twin, name)
    is_switch = isinstance(twin, pybinid.SwitchController)
    # A switch controller's arithmetic is in counts, which the package scales in double.
    scale = 30600 / twin.limits[1] if is_switch else None
    value = f"struct.pack('<i', round(out[0] * {scale}))" if is_switch else "out"
    expected = np.round(results * scale).astype("<i4") if is_switch else results
    code = f"""{TOP}
device = {DEVICES[name]}
fresh, crc = device.to_bytes(), 0
for k, (x, bit, y) in enumerate(samples()):
    if k % 100 == 0:  # Whatever the collector has wrongly freed is overwritten.
        gc.collect()
        litter = [b"\\xff" * size for size in range(16, 400, 16)]
    if k == 700:
        saved, device = device.to_bytes(), {DEVICES[name]}
        device.restore(saved)
    if k % 2:
        device.step({step_of(name)}, out=out)
    else:
        out[0] = device.step({step_of(name)})
    crc = binascii.crc32({value}, crc)
result = fresh, crc, device.to_bytes(), device.health
"""
    assert len(set(results)) > 1
    assert port.result(code, files) == (fresh, zlib.crc32(expected), twin.to_bytes(), twin.health)


MODES = "d.manual(25); d.step({0}); r += [d.input]; d.automatic(); d.step({0}); d.manual()"
QUERIES = {
    "valve": f"r = [d.holding_input, d.input, d.dt, d.limits[1]]; {MODES.format('1')};"
    " d.resume(); d.relearn()",
    "learning": "m = d.model; r = [d.output, d.uncertainty, d.load, d.offset, d.time_to(50),"
    " m.gain, m.lags[0], m.lags[-1], m.dead_time, d.phase == 'holding'];"
    f" {MODES.format('44, 1')}; d.resume(); d.relearn(); r += [d.model is None]",
    "gradient": "r = list(d.theta) + [d.steps, d.p, d.q, d.delay]; d.reset()",
    "newton": "r = list(d.theta) + list(d.stderr) + [d.sigma, d.next_threshold(1), d.learning];"
    " d.learning = False; d.step(1, 1); r += [d.learning]",
}


@on_each_port
@pytest.mark.parametrize("name", QUERIES)
def test_the_other_methods_do_as_the_packages(port, name):
    twin = make(name)
    played(twin, name)
    files = {"state": twin.to_bytes()}
    exec(QUERIES[name], here := {"d": twin})
    code = f"""{TOP}
d = {DEVICES[name]}
d.restore(open("state", "rb").read())
{QUERIES[name]}
result = r, d.to_bytes()
"""
    assert port.result(code, files) == (pytest.approx(here["r"], rel=1e-6), twin.to_bytes())


@on_each_port
@each_device
def test_a_step_allocates_nothing_but_a_float_that_it_returns(port, name):
    # mem_total also counts what is freed at once, such as a call's frame.
    code = f"""{TOP}
device = {DEVICES[name]}
runner = Runner(0, period=1, pulse=1, settle=0, expiry=2)
result = [0, 0]
for now, (x, bit, y) in enumerate(samples()):
    start = micropython.mem_total()
    runner.poll(now, bit)
    device.step({step_of(name)}, out=out)
    runner.drive(out, 0, 100)
    runner.output and runner.reading
    device.health
    result[0] += micropython.mem_total() - start
gc.collect()
start = gc.mem_alloc()
device.step({step_of(name)})
result[1] = gc.mem_alloc() - start
micropython.heap_lock()
device.step({step_of(name)}, out=out)
micropython.heap_unlock()
"""
    block = 16 if port.arch == "armv6m" else 32
    assert port.result(code, played(make(name), name)[1]) == [0, block]


BOX = "gain=1, bounds=(-0.5, 0.5)"
REFUSALS = {
    "SwitchController((1, 0), timeout=9)": "limits",
    "SwitchController(timeout=0)": "timeout",
    "SwitchController(timeout=9, min_on=-1)": "min_on",
    "SwitchController(timeout=9, starts=0)": "starts is 0; it must be a whole number from 1 to 100",
    "SwitchController(timeout=9, safe_input=2)": "safe_input",
    "SwitchController(timeout=9, safe_input='off')": "safe_input",
    "SwitchController(timeout=9, max_missed=0)": "max_missed",
    "SwitchController(timeout=9).step(2)": "calls",
    "SwitchController(timeout=9).step(1, out=array('b', [0] * 4))": "out",
    "SwitchController(timeout=9).step(1, out=array('f'))": "out",
    "SwitchController(timeout=9).restore(b'BNID')": "cut short",
    "SwitchController(timeout=9).restore(SwitchController((0, 2), timeout=9).to_bytes())": "limits",
    f"ProcessController({OVEN}, dip='deep')": "dip",
    f"ProcessController({OVEN}, dt=1000)": "timeout",
    f"ProcessController({OVEN}, min_time=5, rate_limit=1)": "rate_limit",
    f"ProcessController({OVEN}, safe_input=101)": "safe_input",
    f"ProcessController({OVEN}, model=ProcessModel(1, (1, 2, 3)))": "lags",
    f"ProcessController({OVEN}).step(float('nan'), 1)": "reference",
    f"ProcessController({OVEN}).restore(NewtonEstimator({PLANT}).to_bytes())": "saved state",
    "ProcessController(Sensor(45, None), (0, 1), offset=45, timeout=9)": "offset",
    "ProcessController(Sensor(45, None), (0, 1), offset=20, timeout=None)": "timeout",
    f"GradientEstimator(1, 1, Sensor(0, None), {BOX})": "sigma",
    f"GradientEstimator({PLANT}, {BOX}, theta0=(1, 0, 0))": "theta0",
    f"GradientEstimator({PLANT}, gain=0, bounds=(0, 1))": "gain",
    f"GradientEstimator({PLANT}, gain=1, bounds=((0, 0), 1))": "bounds",
    "NewtonEstimator(1, 0, Sensor(0, 1))": "q is 0",
    "NewtonEstimator(1, 1, 0.5)": "sensor",
    "NewtonEstimator(1, 1, Sensor(0, 1, 'pink'))": "noise",
    "NewtonEstimator(1, 1, Sensor(0, 1, false_rate=0.5))": "false_rate",
    "NewtonEstimator(1, 1, Sensor(0, 1, NoiseTable(0, 1, [0, 1, 0.5])))": "cdf",
    f"NewtonEstimator({PLANT}, theta0=(2, 0, 0))": "stable",
    f"NewtonEstimator({PLANT}, forgetting=0)": "forgetting",
    f"NewtonEstimator({PLANT}).step(2e9, 1)": "u is",
}


@on_each_port
def test_what_the_package_refuses_is_refused_by_name(port):
    own = {"NewtonEstimator(1, 1, Sensor(0, 1), dtype='float64')": "dtype"}
    for call in REFUSALS:
        if "out=" not in call:
            with pytest.raises(ValueError):  # noqa: PT011
                eval(call, vars(pybinid))
    code = f"""{TOP}
for call in {list(REFUSALS | own)}:
    try:
        eval(call)
        print("accepted")
    except ValueError as error:
        print(error)
"""
    said = port.run(code)[1].splitlines()
    for (call, words), message in zip((REFUSALS | own).items(), said, strict=True):
        assert words in message, call


def awkward_devices():
    """Their numbers are not ones that float32 holds, nor ones that a board reads exactly."""
    rng = np.random.default_rng(2)
    a, b, c, d = rng.uniform(0.1, 0.9, 4).tolist()
    sensor = pybinid.Sensor(0.1, a, pybinid.NoiseTable(-b, c, [0, d, 1]), "above", hysteresis=1e-12)
    single, model = {"dtype": "float32"}, pybinid.ProcessModel(-a, (90 * b, c), d, lead=20.7)
    return [
        pybinid.GradientEstimator(1, 1, sensor, gain=1e12 / 7, bounds=(-0.1, b), **single),
        pybinid.NewtonEstimator(1, 2, sensor, forgetting=0.999, input_range=(-0.3, c), **single),
        pybinid.ProcessController(
            pybinid.Sensor(4.1, None), (0, 0.3), offset=21.7, timeout=1e3 / 3, dt=0.1, model=model,
            rate_limit=0.01, **single,
        ),
        pybinid.SwitchController((0.1, 0.7), dt=0.1, timeout=333.3, min_on=0.7, safe_input=0.3),
        *map(make, DEVICES),
    ]  # fmt: skip


@on_each_port
def test_an_exported_constructor_has_the_very_settings_of_its_device(port, tmp_path):
    code, files = "import pybinid\nfrom math import ldexp\nresult = 0\n", {}
    for i, device in enumerate(awkward_devices()):
        export(device, tmp_path / str(i), micropython=True, dt=getattr(device, "dt", 0.02))
        main = (tmp_path / str(i) / "main.py").read_text()
        files[f"state{i}"] = device.to_bytes()
        code += re.search(r"^device = .*?^\)\n", main, re.S | re.M)[0]
        code += f"device.restore(open('state{i}', 'rb').read())\nresult += 1\n"
    assert port.result(code, files) == len(files)


def test_the_constructors_have_the_arguments_of_the_package(tmp_path):
    export(make("valve"), tmp_path, micropython=True)
    tree = ast.parse("".join(path.read_text() for path in tmp_path.glob("module/*.py")))
    classes = {node.name: node for node in tree.body if isinstance(node, ast.ClassDef)}
    for name in (*STEPS, "Sensor", "ProcessModel", "NoiseTable"):
        exec(ast.unparse(classes[name].body[0]), here := {})
        ours = list(inspect.signature(here["__init__"]).parameters.values())[1:]
        theirs = dict(inspect.signature(getattr(pybinid, name)).parameters)
        if name == "GradientEstimator":  # These are for fixed point.
            del theirs["input_range"], theirs["output_range"]
        if "dtype" in theirs:
            theirs["dtype"] = theirs["dtype"].replace(default="float32")
        assert ours == [x.replace(annotation=x.empty) for x in theirs.values()]


@pytest.mark.parametrize(
    ("only", "name"), [("switch", "valve"), ("process", "given"), ("estimators", "newton")]
)
def test_a_module_of_fewer_classes_is_smaller_and_works(only, name):
    twin, small = make(name), module("armv6m", f"ONLY={only}")
    code = f"{TOP}\ndevice = {DEVICES[name]}\nfor x, bit, y in samples():\n"
    code += f"    device.step({step_of(name)})\nresult = device.to_bytes()"
    files = played(twin, name)[1] | {"pybinid.mpy": small}
    assert Port("armv6m").result(code, files) == twin.to_bytes()
    assert len(small) < 0.75 * len(module("armv6m"))


def test_the_division_rounds_as_the_hardware_does(tmp_path):
    need("gcc")
    (tmp_path / "all.c").write_text(
        '#include "divide.c"\n'
        "void divide(float *x, const float *y, int n) {\n"
        "    while (n--) x[n] = __aeabi_fdiv(x[n], y[n]);\n"
        "}\n"
    )
    run(["gcc", "-O2", "-shared", "-fpic", f"-I{FOLDER}", "all.c", "-o", "all.so"], cwd=tmp_path)
    words = np.random.default_rng(3).integers(0, 2**32, (2, 3_000_000), np.uint32)
    words[:, :1_000_000] &= 0xFFE00003  # Few digits, for exact quotients and ties.
    words[1, :500_000] &= 0xFF800000
    words[:, :100_000] &= 0xFF800001  # Zeros, infinities and the least subnormal.
    x, y = words.view(np.float32)
    with np.errstate(all="ignore"):
        expected = x / y
    ctypes.CDLL(tmp_path / "all.so").divide(x.ctypes, y.ctypes, len(x))
    same = (words[0] == expected.view(np.uint32)) | (np.isnan(x) & np.isnan(expected))
    assert same.all()
