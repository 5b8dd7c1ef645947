from pathlib import Path

import pytest
from toolchain import need, run


@pytest.fixture(scope="session")
def bench(tmp_path_factory):
    need("cc", "simavr")
    source, program = (
        Path(__file__).with_name("avr_bench.c"),
        tmp_path_factory.mktemp("avr") / "bench",
    )
    run(["cc", "-O2", source, "-lsimavr", "-lelf", "-lm", "-o", program])
    return program
