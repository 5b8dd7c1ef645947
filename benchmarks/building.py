"""A room in EnergyPlus, through two weeks of a Chicago January, with a setback each night."""

import math
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks._common import table
from pybinid import Health, ProcessController, Sensor

WEATHER = "USA_IL_Chicago-OHare.Intl.AP.725300_TMY3.epw"
DAYS, DT, FIRST_DAY = 14, 60, 2  # The warm-up does not count.
DAY_LEVEL, NIGHT_LEVEL, HYSTERESIS, MORNING, EVENING = 21.0, 17.0, 0.5, 6, 22
POWER, RADIATOR_LAG, SWITCH_LAG, LEAST_TIME = 3500, 900, 240, 300
WIDTH, DEPTH, HEIGHT = 5, 4, 2.6

#: From the reference, the bit and the outdoor temperature, to the input.
Control = Callable[[float, int, float], float]


def _surface(name: str, kind: str, corners: list[tuple[float, float, float]]) -> str:
    outside = "Adiabatic,,NoSun,NoWind" if kind == "Floor" else "Outdoors,,SunExposed,WindExposed"
    points = ",".join(str(x) for corner in corners for x in corner)
    return f"BuildingSurface:Detailed,{name},{kind},Masonry,Room,,{outside},,4,{points};"


def room() -> str:
    """Insulated masonry, a window to the south, and half a change of air an hour."""
    plan = [(0, 0), (WIDTH, 0), (WIDTH, DEPTH), (0, DEPTH)]
    walls = (
        _surface(f"Wall{i}", "Wall", [(*a, HEIGHT), (*a, 0), (*b, 0), (*b, HEIGHT)])
        for i, (a, b) in enumerate(zip(plan, plan[1:] + plan[:1], strict=True))
    )
    return f"""
        Timestep,{3600 // DT};
        SimulationControl,No,No,No,No,Yes;
        Building,House,0,Suburbs,,,FullExterior;
        GlobalGeometryRules,UpperLeftCorner,Counterclockwise,World;
        RunPeriod,Winter,1,4,,1,{3 + DAYS},;
        Material,Wool,Rough,0.08,0.04,30,900;
        Material,Block,Rough,0.1,0.5,1400,1000;
        WindowMaterial:SimpleGlazingSystem,Panes,2.8,0.6;
        Construction,Masonry,Wool,Block;
        Construction,Glazing,Panes;
        Zone,Room;
        {"".join(walls)}
        {_surface("Roof", "Roof", [(*p, HEIGHT) for p in plan])}
        {_surface("Floor", "Floor", [(*p, 0) for p in plan[::-1]])}
        FenestrationSurface:Detailed,Window,Window,Glazing,Wall0,,,,1,4,
            1,0,2.1, 1,0,0.9, 3.5,0,0.9, 3.5,0,2.1;
        Schedule:Constant,Always,,1;
        ZoneInfiltration:DesignFlowRate,Draught,Room,Always,AirChanges/Hour,,,,0.5,1,0,0,0;
        OtherEquipment,Radiator,None,Room,Always,EquipmentLevel,0,,,0,0.3,0;
    """


def simulate(control: Control, steered: bool) -> Any:
    """Rows of the hour, the air's error and the input. The radiator and the switch lag behind."""
    from pyenergyplus.api import EnergyPlusAPI

    api = EnergyPlusAPI()
    rows: list[tuple[float, float, float]] = []
    state, data = api.state_manager.new_state(), api.exchange
    asked = (
        ("Zone Mean Air Temperature", "Room"),
        ("Site Outdoor Air Drybulb Temperature", "Environment"),
    )
    heat, sensed, below = 0.0, math.nan, True

    def step(_: object) -> None:
        nonlocal heat, sensed, below
        if data.warmup_flag(state) or not data.api_data_fully_ready(state):
            return
        air, outdoors = (
            data.get_variable_value(state, data.get_variable_handle(state, *x)) for x in asked
        )
        hour = len(rows) * DT / 3600 % 24
        reference = DAY_LEVEL if MORNING <= hour < EVENING else NIGHT_LEVEL
        sensed = sensed + (air - sensed) * DT / SWITCH_LAG if rows else air
        below = sensed <= (reference if steered else DAY_LEVEL) + HYSTERESIS * (below - 0.5)
        u = control(reference, int(below), outdoors)
        heat += (POWER * u - heat) * DT / RADIATOR_LAG
        radiator = data.get_actuator_handle(state, "OtherEquipment", "Power Level", "Radiator")
        data.set_actuator_value(state, radiator, heat)
        rows.append((hour, air - reference, u))

    for variable in asked:
        data.request_variable(state, *variable)
    api.runtime.set_console_output_status(state, False)
    api.runtime.callback_end_zone_timestep_after_zone_reporting(state, step)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "room.idf").write_text(room())
        weather = str(files("pyenergyplus") / "data" / "weather" / WEATHER)
        if api.runtime.run_energyplus(state, ["-w", weather, "-d", folder, str(path)]):
            raise RuntimeError((Path(folder) / "eplusout.err").read_text())
    if len(rows) != DAYS * 86400 // DT:
        raise RuntimeError(f"EnergyPlus took {len(rows)} steps")
    return np.array(rows[FIRST_DAY * 86400 // DT :])


def figures(rows: Any) -> list[str]:
    hour, error, u = rows.T
    day, night = (hour >= MORNING) & (hour < EVENING), hour < MORNING
    errors = (f"{np.sqrt(np.mean(error[part] ** 2)):.2f}" for part in (day, night))
    starts = np.sum(np.diff(u) == 1) / (DAYS - FIRST_DAY) if set(u) == {0, 1} else None
    energy = u.mean() * POWER * 24 / 1000
    return [*errors, f"{energy:.1f}", "valve" if starts is None else f"{starts:.0f}"]


def thermostat() -> list[str]:
    u, age = 0, math.inf

    def control(_: float, bit: int, __: float) -> float:
        nonlocal u, age
        age += DT
        if bit != u and age >= LEAST_TIME:
            u, age = bit, 0
        return u

    return ["a programmable thermostat", *figures(simulate(control, True)), ""]


def process(relay: bool, steered: bool) -> list[str]:
    sensor, faults = Sensor(DAY_LEVEL, None, hysteresis=HYSTERESIS), 0
    controller = ProcessController(
        sensor,
        (0, 1),
        offset=-4,
        dt=DT,
        timeout=86400,
        min_time=LEAST_TIME if relay else None,
        dtype="float32",
    )

    def control(reference: float, bit: int, outdoors: float) -> float:
        nonlocal faults
        controller.configure(offset=outdoors)
        u = controller.step(reference, bit, threshold=reference if steered else None)
        faults += Health.SENSOR_FAULT in controller.health
        return u

    name = f"{'a relay' if relay else 'a valve'}, {'a steered' if steered else 'a fixed'} switch"
    return [name, *figures(simulate(control, steered)), "yes" if faults else "no"]


def main() -> None:
    header = (
        "",
        "RMS error by day, °C",
        "from midnight to 6",
        "kWh a day",
        "starts a day",
        "a fault",
    )
    with ProcessPoolExecutor(2) as pool:
        jobs = [pool.submit(thermostat)]
        jobs += [
            pool.submit(process, relay, steered)
            for relay in (True, False)
            for steered in (False, True)
        ]
        table("A room in EnergyPlus", header, (job.result() for job in jobs))


if __name__ == "__main__":
    main()
