"""Find CBMC 6 and its solver, or unpack Debian 13's into a folder. Nothing is installed.

Debian 12 has no CBMC. Debian 13's needs a newer C library, so it runs through that one's loader.
"""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

LEAST_VERSION = 6  # Earlier ones leave most checks off unless they are asked for.
SUITE = "trixie"
PACKAGES = ["cbmc", "cadical", "minisat", "libc6", "libstdc++6", "libgcc-s1"]
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


def output_of(*command: str | Path, folder: Path | None = None) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{shlex.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def recent(cbmc: str) -> bool:
    version = re.match(r"\d+", output_of(cbmc, "--version"))
    return version is not None and int(version[0]) >= LEAST_VERSION


def debian_mirror() -> str:
    """The archive from which this system takes Debian's packages."""
    if shutil.which("apt-get"):
        query = ["indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"]
        for line in output_of("apt-get", *query).splitlines():
            release, _, uri = line.partition(" ")
            if release in ("bookworm", SUITE, "oldstable", "stable"):
                return uri
    raise SystemExit(
        f"apt has no source for Debian; put cbmc {LEAST_VERSION} or later, and cadical, on PATH"
    )


def unpack(folder: Path) -> None:
    """Unpack the packages into `folder`/root, with an apt that keeps all its state in `folder`."""
    mirror, apt, root = debian_mirror(), folder / "apt", folder / "root"
    print(f"Unpacking CBMC from Debian 13 into {folder}", flush=True)
    shutil.rmtree(folder, ignore_errors=True)
    for name in ("parts", "lists/partial", "cache/archives/partial"):
        (apt / name).mkdir(parents=True)
    (apt / "sources.list").write_text(f"deb [signed-by={KEYRING}] {mirror} {SUITE} main\n")
    (apt / "status").touch()
    places = {
        "Etc::SourceList": "sources.list",
        "Etc::SourceParts": "parts",
        "State::Lists": "lists",
        "State::Status": "status",
        "Cache": "cache",
    }
    settings = [f'Dir::{key} "{apt / name}";' for key, name in places.items()]
    # The system's hooks would act on the system's own caches.
    settings += [f"#clear APT::Update::{hook};" for hook in ("Post-Invoke", "Post-Invoke-Success")]
    (apt / "apt.conf").write_text("\n".join(settings) + "\n")
    output_of("apt-get", "-c", apt / "apt.conf", "--error-on=any", "update")
    output_of("apt-get", "-c", apt / "apt.conf", "download", *PACKAGES, folder=apt)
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
