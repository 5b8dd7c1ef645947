"""Break a copy of the project on purpose, and check that a test notices each fault of faults.ini.

Arguments, if there are any, pick the faults whose names contain one of them.
"""

import configparser
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PATIENCE = 60  # Seconds. With no fault, each test needs a small part of that.
PYTEST = [sys.executable, "-m", "pytest", "-x", "--tb=no", "--hypothesis-profile=hasty"]


class Copy:
    """The project in a folder where it can be broken."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.built = folder, False
        shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "build", "*.so"))

    def write(self, file: str, text: str) -> None:
        (self.folder / file).write_text(text)
        self.built &= not file.startswith("csrc/")

    def _run(self, command: list[str], check: bool = False, limit: float | None = None) -> int:
        # Compile without optimisation, and keep no bytecode that could outlast a quick edit.
        env = os.environ | {"PYBINID_COVERAGE": "1", "PYTHONDONTWRITEBYTECODE": "1"}
        env["PYBINID_NO_SKIP"] = "1"  # A test that is skipped notices nothing.
        try:
            return subprocess.run(
                command, cwd=self.folder, env=env, check=check, capture_output=True, timeout=limit
            ).returncode
        except subprocess.TimeoutExpired:  # Several faults are work that does not end.
            return 1

    def passes(self, test: str, limit: float | None = None) -> bool:
        if test.startswith("build/"):
            self._run(["make", "-j2", test], check=True)
            return self._run([str(self.folder / test)], limit=limit) == 0
        if not self.built:
            self._run([sys.executable, "setup.py", "build_ext", "--inplace", "--force"], check=True)
            self.built = True
        status = self._run([*PYTEST, "-k", test], limit=limit)
        if status > 1:
            raise ValueError(f"pytest -k {test} ended with status {status}; update faults.ini")
        return status == 0


def main(words: list[str]) -> int:
    table = configparser.ConfigParser(interpolation=None)
    table.read(Path(__file__).with_name("faults.ini"))
    faults = [table[name] for name in table.sections() if any(w in name for w in words or [""])]
    missed = 0
    with tempfile.TemporaryDirectory() as folder:
        copy = Copy(Path(folder) / "project")
        tests = {fault["test"] for fault in faults}
        programs = {test for test in tests if test.startswith("build/")}
        for test in filter(None, [*programs, " or ".join(tests - programs)]):
            if not copy.passes(test):
                raise ValueError(f"{test} fails with no fault put in")
        for fault in faults:
            file, old = fault["file"], fault["old"]
            text = (ROOT / file).read_text()
            if old not in text:
                raise ValueError(f"{file} no longer has {old!r}; update faults.ini")
            copy.write(file, text.replace(old, fault["new"]))
            unnoticed = copy.passes(fault["test"], PATIENCE)
            copy.write(file, text)
            print(f"{'MISSED ' if unnoticed else 'noticed'}  {fault.name}", flush=True)
            missed += unnoticed
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
