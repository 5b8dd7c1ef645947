"""A link whose other end is of the first release.

The fixture holds what that release's host sent to that release's firmware, and each reply. The
controllers' runs have a cold start, a load, missed readings, manual mode and a stuck bit.
"""

import gzip
import json
import struct
from pathlib import Path

import pytest
from test_free_run import connect, newton, running

from pybinid import Controller, Model, NewtonEstimator, Plant, Sensor, prbs, simulate
from pybinid.controller import load_state
from pybinid.hil._link import Command

FIXTURE = Path(__file__).parents[1] / "fixtures" / "protocol-1.json.gz"
TRANSCRIPTS = json.loads(gzip.decompress(FIXTURE.read_bytes()))
PLANT, SENSOR = Model([1.2, -0.5], [0.4, 0.2]), Sensor(0.3, 0.5)


def replay(device, exchanges):
    for command, request, status, reply in exchanges:
        answer = device._link.request(Command(command), bytes.fromhex(request))
        assert answer == (status, bytes.fromhex(reply))


@pytest.mark.parametrize("target", ["host", "m4f"])
def test_an_old_host_gets_the_replies_of_its_own_firmware(target):
    with running(target) as simulation, connect(simulation.port) as device:
        for exchanges in TRANSCRIPTS.values():
            replay(device, exchanges)


def test_the_first_law_never_drives_the_pins():
    """With no reading, that law drives at once, and the present one waits at the safe input."""
    exchanges = TRANSCRIPTS["an oven"]
    loading = exchanges[: [row[0] for row in exchanges].index(Command.LOAD) + 1]
    with running() as simulation, connect(simulation.port) as device:
        replay(device, loading)
        reply = device._request(Command.SAMPLES, b"\x06" + struct.pack("<f", 50))
        assert struct.unpack_from("<f", reply)[0] > 0
        device._request(Command.START, struct.pack("<IIff", 1000, 1, 50, 50))
        while any(device._request(Command.STATUS)[:4]):
            pass
        rows = device._request(Command.ROWS, bytes(4) + b"\xff")[20:]
        assert len(rows) == 5  # One row with a threshold, whose input is still 0.
        state = device._fetch()
        assert state[:6] == b"BNID\1\0"
        assert load_state(state).estimator.steps <= 1


def test_a_refused_start_changes_nothing():
    exchanges = TRANSCRIPTS["an oven"]
    with running() as simulation, connect(simulation.port) as device:
        for exchange in exchanges:
            replay(device, [exchange])
            if exchange[0] == Command.SAMPLES:
                assert device._link.request(Command.START, struct.pack("<IIff", 0, 1, 50, 50))[0]


@pytest.mark.parametrize("block", [1, 4])
def test_a_newton_estimator_on_old_firmware_is_still_checked_bit_for_bit(block):
    u = prbs(600)
    bits, estimator = (
        simulate(PLANT, SENSOR, u),
        NewtonEstimator(2, 2, SENSOR, block=block, dtype="float32"),
    )
    estimator.run(u[:300], bits[:300])
    with running() as simulation, connect(simulation.port) as device:
        device.records = False  # Loaded in version 1, the firmware then acts as the old one.
        device.load(estimator)
        assert device._fetch()[:6] == b"BNID\1\0"
        for _ in range(2):
            device.run(u[300:], bits[300:])
            device.verify()
            device.run_free(100, 2e-4)


def test_a_controller_crosses_to_an_end_that_knows_only_version_1():
    with running() as simulation, connect(simulation.port) as device:
        device.records = False
        with pytest.raises(ValueError, match="too old for direction"):
            device.load(Controller(newton(), (-3, 3), direction=1))
        with pytest.warns(UserWarning, match="older controller"):
            device.load(Controller(newton(), (-3, 3)))
        plant, bit = Plant(Model([0.8], [0.6]), Sensor(0.3, 0.5), 0), None
        for _ in range(20):
            bit = plant.step(u := device.step(0.3, bit))
        assert (device.twin.input, device.twin.estimator.steps > 0) == (u, True)
        device.run_free(5000, 2e-4, 0.3)
        assert device._fetch()[:6] == b"BNID\1\0"
        assert device.twin.estimator.theta == pytest.approx([0.8, 0.6], abs=0.15)
