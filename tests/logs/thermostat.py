"""One run of a thermostat, and the means to write it in any layout and read it back."""

import datetime
import re
from pathlib import Path

import numpy as np
from numpy.testing import assert_array_equal

FORMS = Path(__file__).parent / "forms"
# A row every 2 s, from a relay that switches at 34 and at 36.
ON = np.loadtxt(FORMS / "relay.csv", delimiter=",", skiprows=1, usecols=1)
TEMPERATURE = np.loadtxt(FORMS / "autotune_serial.csv", delimiter=",", skiprows=1, usecols=1)
CHANGES = np.flatnonzero(np.diff(ON, prepend=0)).tolist()
START = datetime.datetime(2024, 3, 31, 23, 55)  # The run passes midnight and a month's end.


def lines(template, rows=range(400), words=("off", "on"), start=START):
    """Return the template, filled in for each of these rows of the run."""
    return "".join(
        template.format(
            t=2 * k,
            at=start + datetime.timedelta(seconds=2 * k),
            unix=1711929300 + 2 * k,
            on=int(ON[k]),
            word=words[int(ON[k])],
            before=words[1 - int(ON[k])],
            temp=TEMPERATURE[k],
            other=k // 37 % 2,
        )
        + "\n"
        for k in rows
    )


def warned(result, pattern):
    return any(re.search(pattern, warning) for warning in result.warnings)


def assert_is_the_run(log, name, dt=2, **choices):
    """Assert that the named signal is taken as the drive and the bit, and has the run's states."""
    experiment = log.experiment(**choices)
    assert experiment.columns == {"input": name, "bit": name}
    assert_array_equal(experiment.u, ON)
    assert_array_equal(experiment.bits, ON)
    assert experiment.dt == dt
    assert warned(experiment, "both the input and the bit")
