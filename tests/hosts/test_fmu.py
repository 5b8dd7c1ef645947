"""FMPy checks the exported FMUs, and closes loops through them."""

import math
import pickle
import re
import shutil
import tempfile
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import fmpy
import numpy as np
import pytest
from fmpy.build import build_platform_binary
from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import FMU2Slave
from fmpy.validation import validate_fmu
from toolchain import run, search_path

from pybinid import (
    Controller,
    GradientEstimator,
    Model,
    NewtonEstimator,
    NoiseTable,
    Phase,
    Plant,
    ProcessController,
    ProcessModel,
    Sensor,
    SwitchController,
)
from pybinid.cli import main
from pybinid.export import export

HEADERS = Path(fmpy.__file__).parent / "c-code"
NOISY = Sensor(0.3, 0.2)
TABULATED = Sensor(0.3, 0.2, NoiseTable(-2.5, 2.5, np.linspace(0, 1, 12)))
BOX = {"gain": 5, "bounds": ([0, 0], [0.9, 1])}
DEVICES = {
    "switch": lambda: SwitchController((0, 100), timeout=600, safe_input=10),
    "relay": lambda: SwitchController((-0.1, 77.7), dt=0.1, timeout=60, min_on=0.2, min_off=0.3),
    "process": lambda: ProcessController(Sensor(50, None), (0, 100), offset=20, timeout=600),
    "process32": lambda: ProcessController(
        Sensor(50, None), (0, 100), offset=20, dt=0.1, timeout=60, dtype="float32"
    ),
    "controller": lambda: Controller(NewtonEstimator(1, 1, NOISY), (-3, 3)),
    "steering": lambda: Controller(
        NewtonEstimator(1, 1, NOISY, dtype="float32"), (-3, 3), steer=True
    ),
    "over_gradient": lambda: Controller(GradientEstimator(1, 1, TABULATED, **BOX), (-3, 3)),
    "newton": lambda: NewtonEstimator(2, 1, TABULATED, learn_offset=True),
    "gradient": lambda: GradientEstimator(1, 1, NOISY, dtype="float32", **BOX),
    "fixed": lambda: GradientEstimator(1, 1, TABULATED, dtype="fixed", **BOX),
}
RESUMED = ("relay", "process32", "steering", "fixed")  # These are exported with their state.


class Unit:
    """An instance, with its variables by name."""

    def __init__(self, folder, start=0.0, **parameters):
        about = fmpy.read_model_description(folder)
        self.variables, self.time = {x.name: x for x in about.modelVariables}, start
        self.fmi = FMU2Slave(
            guid=about.guid, unzipDirectory=folder, modelIdentifier=about.modelName
        )
        self.fmi.instantiate()
        self.start(start, **parameters)

    def start(self, start=0.0, **parameters):
        self.time = start
        self.set(**parameters)
        self.fmi.setupExperiment(startTime=start)
        self.fmi.enterInitializationMode()
        self.fmi.exitInitializationMode()

    def set(self, **values):
        for name, value in values.items():
            x = self.variables[name]
            getattr(self.fmi, f"set{x.type}")([x.valueReference], [value])

    def __getitem__(self, name):
        x = self.variables[name]
        return getattr(self.fmi, f"get{x.type}")([x.valueReference])[0]

    def outputs(self):
        return {name: self[name] for name, x in self.variables.items() if x.causality == "output"}

    def step(self, size=None, **inputs):
        size = self["dt"] if size is None else size
        self.set(**inputs)
        self.fmi.doStep(self.time, size)
        self.time += size
        return self.outputs()


def is_slow(device):
    return isinstance(device, SwitchController | ProcessController)


def outputs_of(device, u=0.0, prediction=None):
    found = {"health": int(device.health)}
    if is_slow(device) or isinstance(device, Controller):
        found["u"] = device.input
    if isinstance(device, ProcessController):
        found |= {"phase": list(Phase).index(device.phase), "has_model": bool(device.model)}
        view = {"estimate": device.output, "uncertainty": device.uncertainty, "load": device.load}
        found |= {name: x if device.model else 0 for name, x in view.items()}
    if is_slow(device):
        return found
    estimator = getattr(device, "estimator", device)
    if isinstance(device, Controller):
        found |= {"load": device.load, "next_threshold": device.threshold}
    elif isinstance(device, NewtonEstimator):
        found |= {"next_threshold": device.next_threshold(u), "offset": device.model.offset}
    if prediction is not None:
        found["prediction"] = prediction
    return found | {f"theta[{i}]": x for i, x in enumerate(estimator.theta, 1)}


def loop(device, samples):
    """Run the Python class on a plant. Yields an FMU's inputs, and the outputs that are due."""
    slow, random = is_slow(device), np.random.default_rng(1)
    oven = ProcessModel(0.8, (60, 8), offset=20), Sensor(50, 0.02)
    plant = Plant(*oven) if slow else Plant(Model([0.8], [0.2]), NOISY)
    bit, level, got = 1, None, None
    for k in range(samples):
        heard, extra = None if k % 97 == 96 else bit, -3.3 * (k % 500 > 480)
        inputs = {"bit": bit, "missed": heard is None}
        if not isinstance(device, SwitchController):
            inputs |= {"use_threshold": level is not None, "threshold": level or 0}
        reference = (50 if k < 1200 else 45) if slow else 0.4
        u = prediction = None
        if isinstance(device, SwitchController):
            u = device.step(heard, got, feedforward=extra)
        elif slow:
            u = device.step(reference, heard, got, threshold=level, feedforward=extra)
        elif isinstance(device, Controller):
            u = device.step(reference, heard, level, got)
        if u is None:
            u = inputs["u"] = random.uniform(-2, 2)
            inputs["bit"] = plant.step(u, level)
            prediction = device.step(u, None if heard is None else inputs["bit"], level)
        else:
            inputs |= {"use_applied": got is not None, "applied": got or 0}
            inputs |= {"feedforward": extra} if slow else {}
            inputs |= {} if isinstance(device, SwitchController) else {"reference": reference}
        yield inputs, outputs_of(device, u, prediction)
        moves = k % 300 > 280 and not isinstance(device, SwitchController)
        level = (50.2 if slow else 0.35) if moves else None
        got = 0.7 * u if k % 211 == 210 else None
        if prediction is None:
            bit = plant.step(u if got is None else got, level or getattr(device, "threshold", None))


def follow(unit, samples):
    for k, (inputs, wanted) in enumerate(samples):
        assert wanted.items() <= unit.step(**inputs).items(), f"at sample {k}"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    @cache
    def build(kind):
        device, root = DEVICES[kind](), tmp_path_factory.mktemp(kind)
        if kind in RESUMED:
            list(loop(device, 700))
        (path,) = export(device, root, name="fmu", fmu=True, state=kind in RESUMED)
        folder, kept = fmpy.extract(path, root / "unit"), pickle.dumps(device)
        return SimpleNamespace(path=str(path), folder=folder, device=lambda: pickle.loads(kept))

    return build


@pytest.mark.parametrize("kind", DEVICES)
def test_fmpy_finds_no_problem(exported, kind):
    assert validate_fmu(exported(kind).path) == []


@pytest.mark.parametrize("kind", DEVICES)
def test_a_loop_has_the_python_classs_bits(exported, kind):
    unit, device = Unit(exported(kind).folder), exported(kind).device()
    assert outputs_of(device).items() <= unit.outputs().items()
    starts = {x.name: x.start for x in unit.variables.values() if x.start and x.type == "Real"}
    assert {name: unit[name] for name in starts} == {name: float(x) for name, x in starts.items()}
    follow(unit, loop(device, 2000))
    assert unit.outputs().get("has_model", True)


def test_fmpys_own_master_holds_an_oven(exported):
    """The plant gets each `u` a step late, as when both step at once."""
    oven, fmu = Plant(ProcessModel(0.8, (60, 8), offset=20), Sensor(50, 0.02)), exported("process")
    about = fmpy.read_model_description(fmu.folder)
    references, late = {x.name: x.valueReference for x in about.modelVariables}, [0.0]

    def between_steps(time, recorder):
        recorder.fmu.setBoolean([references["bit"]], [oven.step(late.pop())])
        late.extend(recorder.fmu.getReal([references["u"]]))
        return True

    starts = {"reference": 44, "bit": True}
    result = fmpy.simulate_fmu(
        fmu.path, stop_time=2000, start_values=starts, step_finished=between_steps
    )
    assert oven.output == pytest.approx(44, abs=0.5)
    assert result["estimate"][-1] == pytest.approx(oven.output, abs=0.5)


@pytest.mark.parametrize("kind", DEVICES)
def test_a_state_goes_back_in_time_and_into_another_instance(exported, kind):
    first, second = Unit(exported(kind).folder), Unit(exported(kind).folder)
    samples = list(loop(exported(kind).device(), 900))
    follow(first, samples[:600])
    state, time, outputs = first.fmi.getFMUstate(), first.time, first.outputs()
    follow(second, samples[:50])
    follow(first, samples[600:])
    copy = second.fmi.deSerializeFMUstate(first.fmi.serializeFMUstate(state))
    for unit, kept in ((first, state), (second, copy)):
        unit.fmi.setFMUstate(kept)
        unit.fmi.freeFMUstate(kept)
        unit.time = time
        assert unit.outputs() == outputs
        follow(unit, samples[600:])
    first.fmi.terminate()
    first.fmi.reset()
    first.start()
    follow(first, samples[:200])


def test_a_state_that_is_foreign_or_damaged_is_refused(exported, capfd):
    unit, other = Unit(exported("switch").folder), Unit(exported("relay").folder)
    good, foreign = (x.fmi.serializeFMUstate(x.fmi.getFMUstate()) for x in (unit, other))
    flipped = good[:60] + bytes([good[60] ^ 1]) + good[61:]
    for data, why in ((foreign, "not one of"), (good[:-1], "cut short"), (flipped, "damaged")):
        with pytest.raises(FMICallException):
            unit.fmi.deSerializeFMUstate(data)
        assert why in capfd.readouterr().out


@pytest.mark.parametrize("parts", [(1,), (0.25,) * 4, (0.1, 0, 0.6, 0.3)])
def test_a_tick_reads_the_inputs_at_its_own_time(exported, parts):
    unit = Unit(exported("gradient").folder, start=1000.1, dt=0.1)
    for inputs, wanted in loop(exported("gradient").device(), 1000):
        assert wanted.items() <= unit.step(0.1 * parts[0], **inputs).items()
        for part in parts[1:]:
            assert wanted.items() <= unit.step(0.1 * part, bit=not inputs["bit"], u=9).items()


@pytest.mark.parametrize("size", [3, 2.5, 0.7])
def test_other_steps_keep_the_period_and_long_ones_warn_once(exported, capfd, size):
    unit, device = Unit(exported("gradient").folder), exported("gradient").device()
    for k in range(1, 101):
        while device.steps < math.ceil(round(k * size, 6)):
            prediction = device.step(k % 3, k % 2)
        assert unit.step(size, u=k % 3, bit=k % 2)["prediction"] == prediction
    assert capfd.readouterr().out.count("several ticks") == (size > 1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda x: x.step(reference=math.nan), "reference must be a number"),
        (lambda x: x.step(applied=1e10), "applied must be a number"),
        (lambda x: x.step(-1), "a step must last"),
        (lambda x: x.step(math.inf), "a step must last"),
        (lambda x: x.fmi.doStep(5, 1), "where the previous one ended"),
        (lambda x: x.set(u=1), "u is neither an input"),
        (lambda x: x.set(dt=2), "dt cannot be set after"),
        (lambda x: x.fmi.getReal([999]), "names no variable"),
        (lambda x: x.fmi.getReal([x.variables["bit"].valueReference]), "names no variable"),
        (lambda x: x.fmi.enterInitializationMode(), "out of turn"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(exported, capfd, mistake, message):
    unit = Unit(exported("controller").folder)
    with pytest.raises(FMICallException):
        mistake(unit)
    assert message in capfd.readouterr().out
    follow(unit, loop(exported("controller").device(), 50))


@pytest.mark.parametrize(("kind", "message"), [("newton", "must be from"), ("switch", "neither")])
def test_a_period_that_cannot_hold_is_refused(exported, capfd, kind, message):
    with pytest.raises(FMICallException):
        Unit(exported(kind).folder, dt=0)
    assert message in capfd.readouterr().out


def test_fmpy_builds_it_from_its_sources(exported, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", search_path())
    folder = shutil.copytree(exported("relay").folder, tmp_path / "unit")
    shutil.rmtree(folder / "binaries")
    build_platform_binary(folder)
    follow(Unit(str(folder)), loop(exported("relay").device(), 500))


@pytest.mark.parametrize("kind", DEVICES)
def test_the_functions_have_the_standards_prototypes(exported, kind):
    warnings = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wmissing-prototypes", "-Werror"]
    source = Path(exported(kind).folder, "sources", "binid_fmu.c")
    run(["cc", "-std=c99", *warnings, "-fsyntax-only", "-I", HEADERS, source])


def test_our_types_are_the_standards(exported, tmp_path):
    facts = [
        *["fmi2OK", "fmi2Warning", "fmi2Discard", "fmi2Error", "fmi2CoSimulation"],
        *["fmi2LastSuccessfulTime", "fmi2Terminated"],
        *(f"sizeof(fmi2{x})" for x in ("Status", "Type", "StatusKind", "CallbackFunctions")),
        *(f"offsetof(fmi2CallbackFunctions, {x})" for x in ("logger", "componentEnvironment")),
    ]
    lines = "".join(f'printf("%d ", (int){fact});' for fact in facts)
    ours, printed = Path(exported("switch").folder, "sources", "binid_fmu_types.h"), []
    for header in (ours, HEADERS / "fmi2Functions.h"):
        code = f'#include <stdio.h>\n#include "{header}"\nint main(void) {{ {lines} }}'
        run(["cc", "-xc", "-", "-o", tmp_path / "facts"], input=code)
        printed.append(run([tmp_path / "facts"]).stdout.split())
    assert printed[0] == printed[1]


def test_the_manuals_loop_holds_its_oven(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "fmu.md").read_text()
    command, program = re.findall(r"^```(?:sh|py)\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert not main(command.split()[1:])
    exec(program, names := {})
    assert names["oven"].output == pytest.approx(44, abs=0.3)
