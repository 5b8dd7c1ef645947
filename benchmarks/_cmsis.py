"""CMSIS-DSP's C sources, downloaded into the build folder as the peer to measure against."""

import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

from benchmarks._common import BUILD, PROGRAMS

VERSION = "1.10.3"


@cache
def _folder() -> Path:
    folder = BUILD / f"cmsisdsp-{VERSION}"
    if not folder.is_dir():
        download = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", str(BUILD)]
        options = ["--no-deps", "--no-binary", "cmsisdsp", f"cmsisdsp=={VERSION}"]
        subprocess.run(download + options, check=True)
        with tarfile.open(f"{folder}.tar.gz") as archive:
            archive.extractall(BUILD, filter="data")
    return folder


def lms_arguments(kind: str, *, dsp: bool = False, unrolled: bool = False) -> list[str]:
    """Compiler arguments that add ``arm_lms_KIND`` to a program.

    With ``dsp`` it gets Arm's DSP instructions. Only its ``unrolled`` loops use the dual ones.
    """
    folder = _folder()
    sources = folder / "Source" / "FilteringFunctions"
    return [
        f"-I{PROGRAMS}" if dsp else "-D__GNUC_PYTHON__",
        *["-DARM_MATH_LOOPUNROLL"] * unrolled,
        *(f"-I{folder / name}" for name in ("Include", "PrivateInclude")),
        *(str(sources / f"arm_lms_{part}{kind}.c") for part in ("", "init_")),
    ]
