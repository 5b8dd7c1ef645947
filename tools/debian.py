"""Take packages and sources from Debian 13, with an apt of one's own. Nothing is installed."""

import shlex
import shutil
import subprocess
from pathlib import Path

SUITE = "trixie"
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"


def output_of(*command: str | Path, folder: Path | None = None) -> str:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(f"{shlex.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def mirror(otherwise: str) -> str:
    """The archive from which this system takes Debian's packages, or an exit with that advice."""
    if shutil.which("apt-get"):
        query = ["indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"]
        for line in output_of("apt-get", *query).splitlines():
            release, _, uri = line.partition(" ")
            if release in ("bookworm", SUITE, "oldstable", "stable"):
                return uri
    raise SystemExit(f"apt has no source for Debian; {otherwise}")


def download(archive: str, names: list[str], apt: Path, *, source: bool = False) -> None:
    """Put the packages' files into the new folder `apt`, where apt also keeps all its state."""
    for name in ("parts", "lists/partial", "cache/archives/partial"):
        (apt / name).mkdir(parents=True)
    kind = "deb-src" if source else "deb"
    (apt / "sources.list").write_text(f"{kind} [signed-by={KEYRING}] {archive} {SUITE} main\n")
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
    action = ["source", "--download-only"] if source else ["download"]
    output_of("apt-get", "-c", apt / "apt.conf", *action, *names, folder=apt)
