"""Lives with the firmware of house.yaml, through ESPHome's own client, and prints what it sees.

It runs under ESPHome's Python, in a network namespace that has only the loopback.
"""

import asyncio
import json
import subprocess
import sys
import time
from collections import defaultdict

from aioesphomeapi import APIClient, APIConnectionError, ClimateMode

PATIENCE = 120  # Seconds.
seen = {}


class House:
    async def __aenter__(self):
        self.firmware = subprocess.Popen(sys.argv[1], stdout=sys.stderr)
        self.client, self.history = APIClient("127.0.0.1", 6053, None), defaultdict(list)
        for _ in range(200):
            try:
                await self.client.connect(login=True)
                break
            except APIConnectionError:
                await asyncio.sleep(0.05)
        entities, _ = await self.client.list_entities_services()
        self.entities = {entity.name: entity for entity in entities}
        names = {entity.key: entity.name for entity in entities}
        self.client.subscribe_states(lambda x: self.history[names[x.key]].append(x))
        await self.until(lambda: all(self.history[x] for x in ("Oven", "Oven status", "Mat")))
        return self

    async def __aexit__(self, *error):
        self.firmware.kill()  # As a power cut does.
        self.firmware.wait()
        await self.client.disconnect(force=True)

    def __getitem__(self, name):
        latest = self.history[name][-1]
        return getattr(latest, "state", latest)

    def said(self, name):
        return [x.state for x in self.history[name]]

    def set(self, name, **values):
        self.client.climate_command(self.entities[name].key, **values)

    def flip(self, name, on):
        self.client.switch_command(self.entities[name].key, on)

    async def until(self, condition):
        began = time.monotonic()
        while not condition():
            if time.monotonic() - began > PATIENCE:
                line = condition.__code__.co_firstlineno
                raise TimeoutError(f"line {line} of owner.py waited in vain, having seen {seen}")
            await asyncio.sleep(0.005)

    async def ticks(self, count):
        first = len(self.history["Oven degrees"])
        await self.until(lambda: len(self.history["Oven degrees"]) >= first + count)

    async def ticks_until(self, condition):
        first = len(self.history["Oven degrees"])
        await self.until(condition)
        return len(self.history["Oven degrees"]) - first

    def oven(self):
        climate = self["Oven"]
        return {
            "mode": climate.mode.name,
            "action": climate.action.name,
            "target": climate.target_temperature,
            "estimate": climate.current_temperature,
            **{x: self[f"Oven {x}"] for x in ("degrees", "level", "holding", "problem", "status")},
        }


async def fridge(house):
    house.flip("Fridge warm", True)
    await house.until(lambda: house["Compressor"])
    await house.until(lambda: house["Fridge"].action.name == "COOLING")
    house.set("Fridge", mode=ClimateMode.OFF)
    seen["fridge on"] = await house.ticks_until(lambda: not house["Compressor"])
    house.flip("Compressor", True)
    await house.ticks(10)
    seen["fridge overruled"] = house["Compressor"]
    house.set("Fridge", mode=ClimateMode.COOL)
    seen["fridge off"] = 10 + await house.ticks_until(lambda: house["Compressor"])


async def first_day(house):
    seen["modes"] = {
        x: [m.name for m in house.entities[x].supported_modes] for x in ("Oven", "Fridge")
    }
    await house.until(lambda: house["Oven status"] == "Learning")
    seen["learning"] = house.oven()
    await fridge(house)
    await house.until(lambda: house["Oven status"] == "Holding")
    await house.ticks(400)
    seen["at the switch"], seen["bath"] = house.oven(), [house["Bath degrees"]]
    seen["mat"] = house["Mat holding"], len(house.history["Mat pin"])
    house.set("Oven", target_temperature=44)
    house.set("Bath", target_temperature=99)
    house.set("Mat", target_temperature=30)
    await house.ticks(10)
    seen["targets"] = house["Bath"].target_temperature, house["Mat"].target_temperature
    house.set("Bath", target_temperature=60)
    await house.ticks(200)
    seen["away"] = house.oven()
    house.client.number_command(house.entities["Room"].key, 12)
    await house.ticks(200)
    seen["in a cold room"] = house.oven()
    seen["bath"].append(house["Bath degrees"])
    house.set("Oven", mode=ClimateMode.OFF)
    await house.ticks(100)
    seen["off"] = house.oven()
    house.set("Oven", mode=ClimateMode.HEAT)
    await house.ticks(10)
    house.firmware.terminate()  # ESPHome writes the mode and the target only once a minute, or now.
    house.firmware.wait()


async def second_day(house):
    await house.ticks(300)
    seen["restarted"] = house.oven() | {"said": house.said("Oven status")}
    house.flip("Unplugged", True)
    await house.until(lambda: house["Oven status"] == "Waiting for a reading")
    await house.ticks(20)
    seen["unplugged"] = house.oven()
    await house.until(lambda: house["Oven problem"])
    await house.ticks(5)
    seen["unplugged for long"] = house.oven()
    house.flip("Unplugged", False)
    await house.until(lambda: not house["Oven problem"])
    house.set("Oven", target_temperature=50)
    await house.ticks(200)
    house.flip("Stuck", True)
    await house.until(lambda: house["Oven problem"])
    await house.ticks(5)
    seen["stuck"] = house.oven()


async def third_day(house):
    await house.ticks(50)
    seen["after a cut"] = house.oven()
    house.client.button_command(house.entities["Oven relearn"].key)
    await house.until(lambda: house["Oven status"] == "Learning")
    await house.ticks(5)
    seen["learning again"] = house.oven()


async def fourth_day(house):
    await house.ticks(10)
    seen["forgotten"] = house.oven()


async def main():
    for day in (first_day, second_day, third_day, fourth_day):
        async with House() as house:
            await day(house)
    print(json.dumps(seen))


asyncio.run(main())
