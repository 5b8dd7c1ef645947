"""The longest step. Instructions are counted under an emulator, so nothing here is timed."""

from toolchain import need

from benchmarks._images import Subject, count
from benchmarks._reach import unreached_lines


def test_the_search_for_the_worst_step_reaches_every_line():
    need("gcc", "gcov")
    assert unreached_lines() == []


def test_a_slow_cold_start_keeps_the_controllers_step_linear():
    need("arm-none-eabi-gcc", "qemu-system-arm")
    small, large = (count(Subject("CONTROLLER", "m4f", n, samples=4, scenes=1)) for n in (64, 128))
    assert large.worst <= 2 * small.worst
