"""How setuptools builds ``pybinid._binid`` from csrc/ and the C files beside this one."""

import os
import platform
import re
import sys
from pathlib import Path

from cffi import FFI

CORE, GLUE = Path("csrc"), Path("pybinid/_native")


def declarations(header: Path) -> str:
    """A header as cffi reads it: no comments or directives, and the objects left opaque."""
    text = re.sub(r"/\*.*?\*/", "", header.read_text(), flags=re.DOTALL).replace("\\\n", "")
    text = re.sub(r"#ifdef __cplusplus.*?#endif", "", text, flags=re.DOTALL)
    for real, name in (("float", "binid_noise_f32"), ("double", "binid_noise_f64")):
        ends = f"{{ {real} low, high; ...; }}"  # The loader needs these of a table.
        text = text.replace(f"typedef struct {name} {name};", f"typedef struct {ends} {name};")
    text = re.sub(r"typedef struct (\w+) \1;", r"typedef struct { ...; } \1;", text)
    return re.sub(r"^\s*#.*", "", text, flags=re.MULTILINE)


def included(header: Path) -> str:
    return header.relative_to(CORE if CORE in header.parents else GLUE).as_posix()


headers = [
    CORE / "binid.h",
    CORE / "shared" / "loader.h",
    CORE / "earlier" / "links.h",
    *sorted(GLUE.glob("*.h")),
]
text = "".join(map(declarations, headers))
# cffi hands out a const object by value, so the address of each NAME becomes a constant at_NAME.
EXTERN = r"extern const (\w+) ([^;]+);"
objects = {
    name.strip(): ctype for ctype, names in re.findall(EXTERN, text) for name in names.split(",")
}
dispatch = platform.machine() == "x86_64" and platform.libc_ver()[0] == "glibc"

coverage = ["-O0", "--coverage"] if os.environ.get("PYBINID_COVERAGE") else []

builder = FFI()
builder.cdef("static const char *const BINID_VERSION;")
builder.cdef(re.sub(EXTERN, "", text))
builder.cdef("".join(f"static const {ctype} *const at_{name};" for name, ctype in objects.items()))
builder.set_source(
    "pybinid._binid",
    "".join(f'#include "{included(header)}"\n' for header in headers)
    + "".join(f"#define at_{name} (&{name})\n" for name in objects),
    sources=[path.as_posix() for folder in (CORE, GLUE) for path in sorted(folder.glob("*.c"))],
    depends=[path.as_posix() for folder in (CORE, GLUE) for path in sorted(folder.rglob("*.h"))],
    include_dirs=[CORE.as_posix(), GLUE.as_posix()],
    define_macros=[("BINID_DISPATCH", "1")] if dispatch and not coverage else [],
    extra_compile_args=(
        ["/O2", "/fp:precise"]
        if sys.platform == "win32"
        else ["-O2", "-ffp-contract=off", "-fno-math-errno", "-fvisibility=hidden", "-g0"]
    )
    + coverage,
    extra_link_args=coverage,
)
