"""What `export` writes for ESPHome, and refuses to. tests/hosts runs ESPHome itself."""

import pytest
from export_cases import newton

from pybinid import ProcessController, Sensor, SwitchController
from pybinid.cli import main
from pybinid.export import export


def oven(limits=(0, 100), **settings):
    return ProcessController(Sensor(50, None), limits, offset=20, dt=1, timeout=900, **settings)


def test_the_command_writes_a_configuration_with_the_component_and_the_core(tmp_path):
    assert not main(["export", str(tmp_path), "--esphome", "--timeout", "900", "--min-time", "30"])
    text = (tmp_path / "plant.yaml").read_text()
    for line in ("heat_switch: drive", "timeout: 900s", "min_heating_off_time: 30s"):
        assert f"\n    {line}\n" in text
    assert (tmp_path / "components" / "binid" / "climate.py").is_file()
    assert (tmp_path / "csrc" / "binid_runner.c").is_file()


@pytest.mark.parametrize(
    ("device", "options", "words"),
    [
        (newton("float32"), {}, "runs a SwitchController or a ProcessController"),
        (SwitchController(dt=0.001, timeout=9), {}, "dt is 0.001"),
        (SwitchController(dt=1, timeout=9), {"state": True}, "no switch controller's state"),
        (oven(rate_limit=1), {}, "has no rate_limit"),
        (oven((10, 100)), {}, "must include 0"),
        (oven(), {"fmu": True}, "different exports"),
    ],
)
def test_what_the_component_cannot_do_is_refused(tmp_path, device, options, words):
    with pytest.raises(ValueError, match=words):
        export(device, tmp_path, esphome=True, **options)
    assert not list(tmp_path.iterdir())


def test_the_firmware_for_hil_is_no_esphome_export(tmp_path, capsys):
    assert main(["export", str(tmp_path), "--device", "--esphome"]) == 2
    assert "--esphome: not with --device" in capsys.readouterr().err
    assert main(["export", str(tmp_path), "--device"]) == 0
