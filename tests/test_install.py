"""The package works outside the checkout, from a wheel that is built from the sdist."""

import json
import os
import shutil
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
