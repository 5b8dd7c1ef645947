"""The text of the generated C files, for a process controller."""

from pybinid.export import _c_code as c
from pybinid.export._snapshot import Snapshot


def header(s: Snapshot) -> str:
    """<name>.h."""
    start = "the state that was exported" if s.resumes else "the settings alone"
    calls = [c.step(s), c.resume(s), *c.telling(s)]
    return c.framed_header(s, "a process controller", start, [], calls)


def source(s: Snapshot) -> str:
    """<name>.c."""
    config = s.config | {"sensor": {k: v for k, v in s.config["sensor"].items() if k != "noise"}}
    return c.plain_source(s, config)
