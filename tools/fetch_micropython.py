"""Put MicroPython's source into build/micropython, and build its compiler and two of its ports.

The source is Debian 13's. Nothing is installed, and what is there already is left alone.
"""

import os
import shutil
import sys
from pathlib import Path

from debian import download, mirror, output_of

FOLDER = Path(__file__).resolve().parents[1] / "build" / "micropython"
#: Debian's source lacks the submodules that these need.
LEFT_OUT = [f"MICROPY_PY_{name}=0" for name in ("BTREE", "FFI", "SSL")]
#: QEMU's micro:bit is a Cortex-M0. With these it loads armv6m modules, as the Pico's port does.
AS_A_PICO = "CFLAGS_EXTRA=-Wno-error -DMICROPY_EMIT_THUMB=1 -DMICROPY_EMIT_THUMB_ARMV7M=0"
#: Each program, and the settings with which its folder's Makefile builds it.
PROGRAMS = {
    "mpy-cross/build/mpy-cross": [],
    "ports/unix/build-standard/micropython": [*LEFT_OUT, "FROZEN_MANIFEST="],
    "ports/qemu/build-MICROBIT/firmware.elf": ["BOARD=MICROBIT", "FROZEN_MANIFEST=", AS_A_PICO],
}


def unpack() -> None:
    archive = mirror(f"put the source of MicroPython 1.25 into {FOLDER}")
    apt = FOLDER.with_name("micropython-apt")
    print(f"Unpacking MicroPython from Debian 13 into {FOLDER}", flush=True)
    shutil.rmtree(apt, ignore_errors=True)
    download(archive, ["micropython"], apt, source=True)
    shutil.unpack_archive(next(apt.glob("*.orig.tar.*")), apt / "source")
    (source,) = (apt / "source").iterdir()
    source.rename(FOLDER)  # Last, so that an interrupted attempt counts for nothing.
    shutil.rmtree(apt)


def main() -> None:
    if not FOLDER.exists():
        unpack()
    for program, settings in PROGRAMS.items():
        if (FOLDER / program).exists():
            continue
        if program.endswith(".elf") and not shutil.which("arm-none-eabi-gcc"):
            print("arm-none-eabi-gcc not found, so the QEMU port is left out; run `make tools`")
            continue
        print(f"Building {program}", flush=True)
        # A later compiler's new warnings are no reason to stop.
        usual = [f"-j{os.cpu_count() or 1}", f"PYTHON={sys.executable}", "CFLAGS_EXTRA=-Wno-error"]
        output_of("make", *usual, *settings, folder=(FOLDER / program).parents[1])


if __name__ == "__main__":
    main()
