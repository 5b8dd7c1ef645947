"""The text of the generated C files, for a switch controller."""

from pybinid.export import _c_code as c
from pybinid.export._snapshot import Snapshot


def header(s: Snapshot) -> str:
    """<name>.h."""
    start = "the state that was exported" if s.resumes else "the settings alone"
    sizes = [
        f"#define {s.macro}_{end.upper()} {s.config[end]}u /* The input that is {meaning}. */"
        for end, meaning in (("low", "no drive"), ("high", "full drive"))
    ]
    step = c.inline(
        "One tick: `calls` is whether the switch asks for drive. Returns the input to apply next.",
        f"static inline uint16_t {s.name}_step(bool calls)",
        s.device_call("step", "calls"),
    )
    return c.framed_header(s, "a switch controller", start, sizes, [step, c.resume(s), *c.told(s)])


def source(s: Snapshot) -> str:
    """<name>.c."""
    return c.plain_source(s, s.config)
