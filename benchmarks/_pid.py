"""Brett Beauregard's Arduino PID library, as a baseline. PYBINID_PID names its folder."""

import os
import subprocess
from pathlib import Path

from benchmarks._common import BUILD, ROOT


def pid_folder() -> Path | None:
    return Path(os.environ["PYBINID_PID"]).resolve() if os.environ.get("PYBINID_PID") else None


def pid_objects(compiler: list[str]) -> list[str]:
    """The library and its caller, compiled as C++ with the options of this C compiler."""
    folder, out = pid_folder(), BUILD / "pid"
    assert folder is not None
    out.mkdir(parents=True, exist_ok=True)
    (out / "Arduino.h").write_text("unsigned long millis();\n")
    command = [word for word in compiler if not word.startswith(("-std", "-W", "-DPID"))]
    command += ["-std=gnu++11", "-fno-exceptions", "-DARDUINO=100", f"-I{out}", f"-I{folder}", "-c"]
    sources = folder / "PID_v1.cpp", ROOT / "benchmarks" / "c" / "pid.cpp"
    subprocess.run([*command, *map(str, sources)], cwd=out, check=True)
    return [str(out / f"{source.stem}.o") for source in sources]
