"""The rules of CONTRIBUTING.md about where things go in the core and in its twins."""

import importlib
import re
from pathlib import Path

import pytest

from pybinid._objects import _fixed

ROOT = Path(__file__).parents[2]
CORE, TWINS = ROOT / "csrc", ROOT / "pybinid" / "reference"
ALGORITHMS = ["controller", "fixed", "gradient", "newton", "process", "switch"]
PARTS = {"settings", "tuning", "state", "workspace", "setup", "step", "report", "saved"}


def code(path):
    return re.sub(r"/\*.*?\*/", "", path.read_text(), flags=re.DOTALL)


def constants(folder):
    found = re.findall(r"#define (\w+) (?:\w+\()?([-\d.e]+)", code(CORE / folder / "tuning.h"))
    return {name: float(value) for name, value in found}


@pytest.mark.parametrize("folder", ALGORITHMS)
def test_each_algorithm_has_the_same_parts(folder):
    assert {path.stem for path in (CORE / folder).glob("*.h")} >= PARTS


def test_the_twins_mirror_the_core():
    twins = {path.parent.name for path in TWINS.glob("*/__init__.py")}
    assert twins == {path.name for path in CORE.iterdir() if path.is_dir()} - {"earlier", "runner"}


def test_every_c_file_lies_at_the_top_and_only_includes():
    for path in CORE.rglob("*.c"):
        assert path.parent == CORE
        assert all(line.startswith("#") for line in path.read_text().splitlines())


@pytest.mark.parametrize("folder", sorted(path.parent.name for path in TWINS.glob("*/tuning.py")))
def test_a_twins_constants_are_the_cores(folder):
    module = importlib.import_module(f"pybinid.reference.{folder}.tuning")
    twin = {name: value for name, value in vars(module).items() if name.isupper()}
    assert twin
    assert twin.items() <= constants(folder).items()


def test_the_scaling_for_fixed_point_uses_the_cores_limits():
    for name in ("MAX_COUNT", "CERTAIN", "LAST_K"):
        assert getattr(_fixed, name) == constants("fixed")[name]


@pytest.mark.parametrize("folder", ALGORITHMS)
def test_no_fraction_goes_without_a_name(folder):
    lines = [line for path in (CORE / folder).glob("*.h") for line in code(path).splitlines()]
    used = "".join(line for line in lines if not line.startswith("#define"))
    assert set(re.findall(r"\bR\((.*?)\)", used)) <= {"0.0", "0.5"}


def test_every_prototype_names_its_parameters():
    lists = re.findall(r"\bbinid_\w+\(([^()]*)\);", code(CORE / "binid.h"))
    assert len(lists) > 90
    for parameter in ",".join(lists).split(","):
        assert re.fullmatch(r"(const )?\w+ \*?\w+", " ".join(parameter.split())), parameter
