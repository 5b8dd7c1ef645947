"""The text of the generated C files, for a process controller."""

from pybinid.export import _c_code as c
from pybinid.export._snapshot import Snapshot


def header(s: Snapshot) -> str:
    """<name>.h."""
    start = "the state that was exported" if s.resumes else "the settings alone"
    resume = (
        c.comment(
            "Call this after a state was restored, or exported, if the plant has since rested."
        )
        + f"\nstatic inline void {s.name}_resume(void) {{\n    {s.device_call('resume')};\n}}"
    )
    calls = [c.step(s), resume, *c.telling(s)]
    return c.framed_header(s, "a process controller", start, [], calls)


def source(s: Snapshot) -> str:
    """<name>.c."""
    config = s.config | {"sensor": {k: v for k, v in s.config["sensor"].items() if k != "noise"}}
    definition, calls = c.state(s)
    first = s.device_call("init", f"&{s.name}_settings")
    return c.join(
        f'{c.comment(c.ORIGIN)}\n#include "{s.name}.h"',
        "\n".join(c.objects(s)),
        f"const binid_process_config_{s.suffix} {s.name}_settings = {c.initialiser(s, config)};",
        definition,
        c.init_function(s, [first, *calls]),
    )
