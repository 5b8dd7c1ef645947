"""The package works outside the checkout, from a wheel that is built from the sdist."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from toolchain import run

ROOT = Path(__file__).parents[1]


def test_the_commands_work_from_an_installed_wheel(tmp_path):
    litter = shutil.ignore_patterns(".*", "build", "*.egg-info", "*.so", "__pycache__")
    shutil.copytree(ROOT, tmp_path / "source", ignore=litter)
    build = [
        sys.executable,
        "-m",
        "build",
        "--no-isolation",
        "--outdir",
        tmp_path,
        tmp_path / "source",
    ]
    run(build, timeout=280)
    (wheel,) = tmp_path.glob("pybinid-*-abi3-*.whl")
    run([sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", wheel])

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        return run([sys.executable, *arguments], cwd=tmp_path, env=environment).stdout

    assert python("-c", "import pybinid; print(pybinid.__file__)").startswith(str(tmp_path))
    unbuilt = subprocess.run(
        [sys.executable, "-Sc", "import pybinid"], cwd=tmp_path / "source", capture_output=True
    )
    assert b"the C core is not built" in unbuilt.stderr
    assert json.loads(python("-m", "pybinid", "demo", "--json"))["health"] == []
    python("-m", "pybinid", "export", "out", "--p", "1", "--q", "1", "--sigma", "1")
    assert list((tmp_path / "out").rglob("binid.h"))
    for folder in ("csrc", "firmware_sim"):
        sources = {
            p.relative_to(ROOT)
            for p in (ROOT / folder).rglob("*")
            if p.suffix in (".c", ".h", ".ld")
        }
        assert all((tmp_path / "site" / "pybinid" / path).exists() for path in sources)
    for host in ("--arduino", "--esphome", "--micropython"):
        python("-m", "pybinid", "export", host[2:], host, "--timeout", "900")
    assert (tmp_path / "esphome" / "components" / "binid" / "appliance.cpp").is_file()
    templates = {p.name for p in (tmp_path / "source" / "pybinid" / "export").rglob("*.*")}
    assert templates <= {p.name for p in (tmp_path / "site" / "pybinid" / "export").rglob("*.*")}


def test_a_free_threaded_python_is_not_asked_for_the_stable_abi():
    script = """if True:
        import runpy, setuptools, sysconfig
        real = sysconfig.get_config_var
        sysconfig.get_config_var = lambda name: name == "Py_GIL_DISABLED" or real(name)
        def setup(options, **_):
            wheel = setuptools.Distribution({"options": options}).get_command_obj("bdist_wheel")
            wheel.ensure_finalized()  # This is where setuptools refuses.
            print(wheel.py_limited_api)
        setuptools.setup = setup
        runpy.run_path("setup.py")"""
    assert run([sys.executable, "-c", script], cwd=ROOT).stdout.strip() == "False"


def test_the_numpy_that_breaks_plots_is_ruled_out():
    (floor,) = re.findall(r'"numpy>=([\d.]+)"', (ROOT / "pyproject.toml").read_text())
    assert tuple(map(int, floor.split("."))) >= (1, 24, 1)
