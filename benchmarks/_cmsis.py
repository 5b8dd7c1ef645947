"""CMSIS-DSP's C sources, downloaded into the build folder as the peer to measure against."""

import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

from benchmarks._common import BUILD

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


def lms_arguments(*types: str) -> list[str]:
    """Compiler arguments that add ``arm_lms_TYPE`` to a program."""
    folder = _folder()
    sources = folder / "Source" / "FilteringFunctions"
    return [
        "-D__GNUC_PYTHON__",
        *(f"-I{folder / name}" for name in ("Include", "PrivateInclude")),
        *(str(sources / f"arm_lms_{part}{name}.c") for name in types for part in ("", "init_")),
    ]
