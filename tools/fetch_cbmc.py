"""Find CBMC 6 and its solver, or unpack Debian 13's into a folder. Nothing is installed.

Debian 12 has no CBMC. Debian 13's needs a newer C library, so it runs through that one's loader.
"""

import re
import shlex
import shutil
from pathlib import Path

from debian import download, mirror, output_of

LEAST_VERSION = 6  # Earlier ones leave most checks off unless they are asked for.
PACKAGES = ["cbmc", "cadical", "minisat", "libc6", "libstdc++6", "libgcc-s1"]


def recent(cbmc: str) -> bool:
    version = re.match(r"\d+", output_of(cbmc, "--version"))
    return version is not None and int(version[0]) >= LEAST_VERSION


def unpack(folder: Path) -> None:
    """Unpack the packages into `folder`/root, with an apt that keeps all its state in `folder`."""
    archive = mirror(f"put cbmc {LEAST_VERSION} or later, and cadical, on PATH")
    apt, root = folder / "apt", folder / "root"
    print(f"Unpacking CBMC from Debian 13 into {folder}", flush=True)
    shutil.rmtree(folder, ignore_errors=True)
    download(archive, PACKAGES, apt)
    for package in apt.glob("*.deb"):
        output_of("dpkg-deb", "-x", package, apt / "root")
    (apt / "root").rename(root)  # Last, so that an interrupted attempt counts for nothing.
    shutil.rmtree(apt)


def unpacked(name: str, folder: Path) -> str:
    """A script that runs the unpacked program with its own libraries."""
    root, script = folder / "root", folder / name
    if not root.exists():
        unpack(folder)
    loader = next(root.glob("usr/lib/*-linux-*/ld-linux*.so*"))
    libraries = f"{loader.parent}:{root / 'usr/lib'}"
    command = [str(loader), "--library-path", libraries, str(root / "usr/bin" / name)]
    draft = script.with_suffix(".new")
    draft.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
    draft.chmod(0o755)
    return str(draft.replace(script))


def cbmc_command(folder: Path) -> list[str]:
    """The command that runs CBMC with CaDiCaL. What PATH lacks is unpacked into `folder`."""
    cbmc = shutil.which("cbmc")
    if cbmc is None or not recent(cbmc):
        cbmc = unpacked("cbmc", folder)
    return [cbmc, "--external-sat-solver", shutil.which("cadical") or unpacked("cadical", folder)]
