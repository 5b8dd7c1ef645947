"""Long tables and event lines, which give each signal's values at its own times."""

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_array_equal
from thermostat import CHANGES, ON, TEMPERATURE, assert_is_the_run, lines, warned

ISO = "{at:%Y-%m-%dT%H:%M:%S}.000Z"
INFLUX = "#datatype,string,long\n,result,table,_start,_time,_value,_field,_measurement,place\n"
LONG = {
    "Home Assistant": ("entity_id,state,last_changed\n", f"NAME,VALUE,{ISO}"),
    "reordered": ("last_changed;state;entity_id\n", "{at:%d.%m.%Y %H:%M:%S};VALUE;NAME"),
    "extra columns": ("id,time,name,value,unit\n", "{t},{unix}000,NAME,VALUE,-"),
    "InfluxDB 1": ("name,time,value\n", "NAME,{unix}000000000,VALUE"),
    "InfluxDB 2": (INFLUX, f",,0,2024-01-01T00:00:00Z,{ISO},VALUE,NAME,home,attic"),
    "InfluxDB tags": (INFLUX, f",,0,2024-01-01T00:00:00Z,{ISO},VALUE,value,home,NAME"),
    "MQTT": ("timestamp\ttopic\tpayload\n", "{at}\tNAME\tVALUE"),
    "date and time": ("Date,Time,Item,State\n", "{at:%m/%d/%Y,%I:%M:%S %p},NAME,VALUE"),
    "time of day": ("Time,Item,Value\n", "{at:%H:%M:%S},NAME,VALUE"),
    "seconds": ("Run 3\ntime (s),sensor,value\n", "{t},NAME,VALUE"),
    "other names": ("Wann;Was;Stand\n", "{at};NAME;VALUE"),
    "other names and a unit": ("when,what,how much,unit\n", "{at},NAME,VALUE,K"),
    "no header": ("", "{at},NAME,VALUE"),
    "blanks": ("", f"{ISO} NAME VALUE"),
    "JSON lines": ("", '{{"time": "{at}", "name": "NAME", "value": "VALUE"}}'),
    "line protocol": ("", "NAME,place=attic value=VALUE {unix}000000000"),
}


@pytest.mark.parametrize("order", ["by name", "by time", "newest first"])
@pytest.mark.parametrize("form", LONG)
def test_long_table_gives_a_signal_for_each_name(read, form, order):
    head, line = LONG[form]
    heater = line.replace("NAME", "heater").replace("VALUE", "{word}")
    probe = line.replace("NAME", "probe").replace("VALUE", "{temp}")
    rows = [(k, heater) for k in CHANGES] + [(k, probe) for k in range(0, 400, 10)]
    if order != "by name":
        rows.sort(reverse=order == "newest first")
    log = read(head + "".join(lines(line, [k]) for k, line in rows), dt=2)
    assert sorted(log.signals) == ["heater", "probe"]
    assert_array_equal(log.signals["probe"], np.repeat(TEMPERATURE[::10], 10))
    assert_is_the_run(log, "heater")


def test_long_table_of_samples_needs_no_period(read):
    log = read("time,name,value\n" + lines("{at},probe,{temp}\n{at},heater,{on}"))
    assert_is_the_run(log, "heater")


def test_second_name_may_come_late(read):
    rows = "".join(f"probe,{k},20.5\n" for k in range(6000)) + "relay,0,on\nrelay,5000,off\n"
    log = read("name,time (s),value\n" + rows, dt=1000)
    assert log.signals["relay"].tolist() == [1, 1, 1, 1, 1, 0, 0]


def test_table_with_one_name_keeps_its_columns(read):
    log = read("time,device,value,gain\n0,a,1.5,2\n0.5,a,2.5,2\n")
    assert (list(log.signals), log.dt) == (["value", "gain"], 0.5)


def test_long_table_without_a_time_is_not_merged(read):
    with pytest.raises(ValueError, match="signal for each 'entity_id', but no column of times"):
        read("entity_id,state\n" + lines("sensor.a,{temp}\nswitch.b,{word}"))


def test_named_phases_do_not_make_a_long_table(read):
    log = read("time,name,value,pin\n" + lines("{t},phase{other},{temp},{on}"))
    assert_array_equal(log.signals["value"], TEMPERATURE)


def test_clock_among_the_readings_is_preferred_to_the_stamps(read):
    assert read(lines("{at} t_ms={t} u={temp} bit={on}")).dt == 0.002


def test_entity_with_endless_words_does_not_crowd_out_the_states(read):
    songs = "".join(f"media.radio,song {k},2024-03-31T23:55:00\n" for k in range(1500))
    log = read(
        "entity_id,state,last_changed\n" + songs + lines("switch.a,{word},{at}", CHANGES), dt=2
    )
    assert_is_the_run(log, "switch.a")
    assert warned(log, "left out 'media.radio'")


def test_unavailable_entity_is_missing_until_it_returns(read):
    states = {0: "on", 2: "unavailable", 4: "unknown", 5: "on", 7: "off"}
    rows = (f"switch.a,{state},2024-03-05T08:00:0{t}Z\n" for t, state in states.items())
    experiment = read("entity_id,state,last_changed\n" + "".join(rows), dt=1).experiment()
    assert experiment.columns["bit"] == "switch.a"
    assert_array_equal(experiment.bits, [1, 1, nan, nan, nan, 1, 1, 0])
    assert_array_equal(experiment.u, [1, 1, 1, 1, 1, 1, 1, 0])


def test_thermostat_entity_gives_its_action(read):
    head = "entity_id,state,last_changed,current_temperature,hvac_action,temperature\n"
    rows = lines(f"climate.den,heat,{ISO},{{temp}},{{word}},35", CHANGES, ("idle", "heating"))
    others = lines(f"weather.home,{{word}},{ISO}", [0, 40], ("sunny", "rainy"))
    log = read(head + rows + others, dt=2)
    assert_is_the_run(log, "climate.den.hvac_action")
    assert log.signals["climate.den.current_temperature"][0] == TEMPERATURE[0]


EVENTS = [
    ("{at} heater {word}", "heater"),
    ("{at:%d/%m/%Y %H:%M:%S} - Heater: {word}", "Heater"),
    ("[{at}] Heater: {word}", "Heater"),
    ("{at:%H:%M:%S}.120 -> heater is now {word}", "heater"),
    ("{at:%H:%M:%S}.120 -> heater={word}", "heater"),
    ("{at:%b %d %H:%M:%S} pi thermostat[{t}]: turned relay {word}", "relay"),
    ("{at:%b %d %H:%M:%S} pi python3[12]: Turning {word} the heater", "heater"),
    ("{at},123 INFO root: temperature {temp} C, switching boiler {word}", "boiler"),
    ("INFO:{at}:Relay 2 switched {word} (was {before})", "Relay 2"),
    ("{at:%a %b %d %H:%M:%S %Y}: Heating {word} at {temp}", "Heating"),
    ("{at:%m/%d/%y %I:%M:%S %p}\tLiving room heater {word}.", "Living room heater"),
    ("Heater turned {word} at {at}", "Heater"),
    ("{at}.000 [INFO ] [event.Changed] - Item 'Stove' changed from {before} to {word}", "Stove"),
    ("{at},heater {word}", "heater"),
    ("{at} Temp: {temp} Heater: {word}", "Heater"),
    ("{at} T={temp} heater {word}", "heater"),
    ("{at} {temp} heater {word}", "heater"),
    ("{at} heater {word} {temp}", "heater"),
    ('{{"ts": {unix}, "event": "heater {word}"}}', "heater"),
    ("{unix} heater {word}", "heater"),
    ("{unix}000: heater -> {word}", "heater"),
    ("[{t:8.3f}] heater {word}", "heater"),
    ("{t}000 ms: heater {word}", "heater"),
]


@pytest.mark.parametrize(("line", "name"), EVENTS)
def test_event_lines_have_any_stamp_and_phrasing(read, line, name):
    text = lines(line, CHANGES)
    assert warned(read(text), "lists changes")
    assert_is_the_run(read(text, dt=2), name)


@pytest.mark.parametrize(
    ("line", "words", "name"),
    [
        ("{at} compressor {word}", ("stopped", "started"), "compressor"),
        ("{at} {word} compressor", ("Stopping", "Starting"), "compressor"),
        ("{at} Heizung {word}", ("AUS", "EIN"), "Heizung"),
        ("{at} Probe={temp} - {word}", ("Idle", "Heating"), "state"),
        ("{at} kettle: {word}", ("rest", "brew"), "kettle"),
    ],
)
def test_events_may_use_other_words(read, line, words, name):
    assert_is_the_run(read(lines(line, CHANGES, words), dt=2), name)


def test_other_messages_and_devices_do_not_disturb(read):
    noise = (
        "{at} listening on port 80\n{at} failed to turn heater {before}\n{at} fan {before}\n"
        "{at} heater will turn {before} at 36\nTraceback (most recent call last):"
    )
    text = lines("{at} server started", [0]) + lines("{at} heater {word}\n" + noise, CHANGES)
    log = read(text, dt=2)
    assert list(log.signals) == ["heater", "fan"]
    assert_is_the_run(log, "heater")
    assert warned(log, "skipped 112 lines.*line 3: ")


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("{at} attic heater {word}\n{at} hall heater {before}", ["attic heater", "hall heater"]),
        ("{at} attic: heater {word}\n{at} hall: heater {before}", ["attic.heater", "hall.heater"]),
        ("{at} relay1={word} relay2={before}", ["relay1", "relay2"]),
    ],
)
def test_devices_of_one_kind_are_kept_apart(read, line, names):
    log = read(lines(line, CHANGES), dt=2)
    assert_array_equal([log.signals[name] for name in names], [ON, 1 - ON])
    with pytest.raises(ValueError, match="any of the columns"):
        log.experiment()


def test_events_among_readings_of_a_serial_monitor(read):
    reading, event = "{at:%H:%M:%S}.1 -> Temp: {temp}", "\n{at:%H:%M:%S}.1 -> Heater {word}"
    text = "".join(lines(reading + event * (k in CHANGES), [k]) for k in range(400))
    assert_is_the_run(read(text, dt=2), "Heater")


@pytest.mark.parametrize("stamp", ["{at}", "[{at}]"])
def test_stamped_samples_keep_their_period(read, stamp):
    assert_is_the_run(read(lines(stamp + " temp={temp} heater={word}")), "heater")


def test_stamps_of_arrival_do_not_stop_an_experiment(read):
    times = [0, 0, 0, 7, 7, 8, 30, 30]
    log = read("".join(f"2024-03-05 08:00:{t:02} u={k} bit={k % 2}\n" for k, t in enumerate(times)))
    assert log.experiment().u.tolist() == list(range(8))
    assert warned(log, "stamps .* were dropped")


def test_last_state_survives_resampling(read):
    log = read("08:00:00 heater on\n08:00:25 heater off\n", dt=10)
    assert log.signals["heater"].tolist() == [1, 1, 1, 0]


def test_pulse_between_two_samples_is_reported(read):
    text = "08:00:00 heater off\n08:00:12 heater on\n08:00:14 heater off\n08:00:30 heater on\n"
    assert warned(read(text, dt=10), "lost 2 changes of 'heater'")


def test_events_out_of_order_are_sorted_with_a_warning(read):
    rows = [*CHANGES[:5], CHANGES[6], CHANGES[5], *CHANGES[7:]]
    log = read(lines("{at} heater {word}", rows), dt=2)
    assert_is_the_run(log, "heater")
    assert warned(log, "runs back")
