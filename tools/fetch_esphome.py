"""Install ESPHome into build/esphome, for `make hosts`. It needs a later Python than we do."""

import shutil
import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parents[1] / "build" / "esphome"
REQUIREMENT = "esphome==2026.10.*"
PYTHONS = "python3.14", "python3.13", "python3.12"


def works(python: str) -> bool:
    """A version manager may have the name on PATH, and no such Python behind it."""
    path = shutil.which(python)
    check = "import ensurepip"
    return bool(path) and not subprocess.run([python, "-c", check], capture_output=True).returncode


def main() -> None:
    done = FOLDER / "installed.txt"
    if done.is_file() and done.read_text() == REQUIREMENT:
        return
    shutil.rmtree(FOLDER, ignore_errors=True)
    if python := next(filter(works, PYTHONS), None):
        command = [python, "-m", "venv", str(FOLDER)]
    elif shutil.which("micromamba"):
        command = ["micromamba", "create", "-qy", "-p", str(FOLDER), "-c", "conda-forge"]
        command += ["python=3.14", "pip"]
    else:
        sys.exit("ESPHome needs Python 3.12 or later; put that, or micromamba, on PATH")
    subprocess.run(command, check=True)
    subprocess.run(
        [FOLDER / "bin" / "python", "-m", "pip", "install", "-qq", REQUIREMENT], check=True
    )
    done.write_text(REQUIREMENT)


if __name__ == "__main__":
    main()
