"""Sudden departures and sensor faults, through replay."""
import sqlite3

import numpy as np
import pytest
from support.programs import Station
from support.trends import days_of, write_columns

STATION = """
station: s
record_every: 10m
units:
  u:
    tags:
      load: {}
      water: {}
      double_water: {expr: 2 * water}
      ambient: {}
      set_point: {}
      never_fed: {}
      bearing: {unit: °C, valid: [-30, 190], component: gearbox}
      winding: {unit: °C}
    modes: {running: {when: load > 0.1}}
    baseline: {days: 12, grow: false}
    benchmarks: [{conditions: [load, double_water], channels: [bearing, winding]}]
    watch: [bearing]
"""
PER_DAY = 144
DAYS = np.arange(30 * PER_DAY) / PER_DAY
ONSET = 16 * PER_DAY + 32


def healthy():
    random = np.random.default_rng(1)
    running = (DAYS < 25) | (DAYS > 28)
    load = np.repeat(random.uniform(0.2, 1, len(DAYS) // 6), 6) * running
    load += random.normal(0, 0.005, len(DAYS)) * running
    water = 15 + 5 * np.sin(DAYS * 2) + random.normal(0, 0.1, len(DAYS))
    return {
        "load": load,
        "water": water,
        "ambient": np.round(10 + 1.2 * np.sin(DAYS * 3)),
        "set_point": np.where(DAYS < 5, 50.0, 55.0),
        "bearing": 40 + 20 * load + water + random.normal(0, 0.3, len(DAYS)),
        "winding": 50 + 30 * load + 2 * water + random.normal(0, 0.3, len(DAYS)),
    }


def replay(folder, columns, text=STATION, cuts=()):
    station = Station(folder, text)
    for start, until in zip([0, *cuts], [*cuts, len(DAYS)]):
        part = {name: values[start:until] for name, values in columns.items()}
        station.run("replay", write_columns(folder / "in.csv", DAYS[start:until], **part))
    return station


def story(station):
    """Each event as its id, what happened, and how many records after the onset."""
    return [(event["id"], event["event"], round(days_of(event["time"]) * PER_DAY) - ONSET)
            for event in station.json("events")]


def watch_story(station):
    return [each[1:] for each in story(station) if "watch" in each[0]]


def test_healthy_signals_that_sit_still_raise_nothing(tmp_path):
    station = replay(tmp_path, healthy())
    assert story(station) == []
    watch = station.json("status")[0]["watch"]
    assert (watch["degree"], watch["level"]) == (1, 4)
    assert watch["tags"]["bearing"]["rmse"] < 0.5 * watch["tags"]["bearing"]["last_value_rmse"]


def test_a_step_is_a_watch_alarm_until_it_goes_back(tmp_path):
    columns = healthy()
    columns["bearing"][ONSET:ONSET + 40] += 10
    station = replay(tmp_path, columns)
    assert watch_story(station) == [("raised", 2), ("cleared", 42)]
    assert station.json("events")[0]["message"].startswith("bearing (gearbox) rose suddenly by ")
    with sqlite3.connect(tmp_path / "s.db") as database:
        assert database.execute("SELECT count(*) FROM health_degrees WHERE degree < 0.6").fetchone()[0] in (7, 8)


def test_a_tag_that_keeps_jumping_is_one_alarm(tmp_path):
    columns = healthy()
    for onset in ONSET, ONSET + 3 * PER_DAY, ONSET + 6 * PER_DAY:
        columns["bearing"][onset:onset + 100] += np.linspace(10, 0, 100)
    station = replay(tmp_path, columns)
    assert [each[0] for each in watch_story(station)] == ["raised", "eased"] + ["escalated", "eased"] * 2
    assert any("3 jumps since" in alarm["message"] for alarm in station.json("alarms"))


def test_a_chattering_tag_clears_a_day_after_its_last_jump(tmp_path):
    columns = healthy()
    columns["bearing"][ONSET:ONSET + 160][np.arange(160) % 40 < 20] += 10
    events = watch_story(replay(tmp_path, columns))
    assert [each[0] for each in events].count("raised") == 2
    assert events[-1] == ("cleared", 142 + PER_DAY)


@pytest.mark.parametrize("first, length, step, raised_at", [
    (1, 20, 10, [22]), (2, 20, 10, [22]), (-1, 2, 10, [3]), (-21, 20, 10, [2]), (-1, 2, -10, []), (-1, 20, -10, []),
])
@pytest.mark.parametrize("gap", ["stop", "no rows"])
def test_a_rise_beside_a_gap_is_found_and_cooling_in_one_is_not(tmp_path, gap, first, length, step, raised_at):
    """The baseline has gaps of both lengths to learn from."""
    columns = healthy()
    rows = np.arange(len(DAYS))
    out = (rows < 12 * PER_DAY) & ((rows % 23 == 0) | (rows % 46 < 5))
    out[ONSET + first:ONSET + first + length] = True
    columns["bearing"][ONSET:] += step
    for name in columns if gap == "no rows" else ["load"]:
        columns[name][out] = np.nan if gap == "no rows" else 0
    text = STATION.replace("    baseline:", "    steady: {after_start: 0s, before_stop: 0s}\n    baseline:")
    assert [at for event, at in watch_story(replay(tmp_path, columns, text)) if event == "raised"] == raised_at


@pytest.mark.parametrize("tag, value, delay, recovery, word", [
    ("bearing", 110, 12, 0, "frozen"),
    ("water", 5, 12, 0, "frozen"),
    ("bearing", np.nan, 11, 5, "missing"),
    ("load", np.nan, 11, 5, "missing"),
    ("bearing", 205, 1, 5, "implausible: it reads 205 °C"),
])
def test_a_sensor_fault_is_one_alarm_and_stays_out_of_scores(tmp_path, tag, value, delay, recovery, word):
    columns = healthy()
    length = 8 * PER_DAY
    columns[tag][ONSET:ONSET + length] = value
    station = replay(tmp_path, columns)
    alarm = f"u/sensor/{tag}"
    assert story(station) == [(alarm, "raised", delay), (alarm, "cleared", length + recovery)]
    assert any(word in event["message"] for event in station.json("events"))
    assert all(run["pdi"] in (0, None) for run in station.json("runs"))
    if word == "frozen":
        assert station.json("records")[ONSET + 100]["values"][tag] == value


@pytest.mark.parametrize("gain, offset", [(0, 0), (1, 9), (0, np.nan)])
def test_a_broken_condition_is_no_departure(tmp_path, gain, offset):
    columns = healthy()
    columns["load"][ONSET:] = gain * columns["load"][ONSET:] + offset
    text = STATION.replace("load > 0.1", "ambient > -99")
    assert watch_story(replay(tmp_path, columns, text)) == []


@pytest.mark.parametrize("value", [0.7, np.nan])
def test_a_broken_mode_signal_does_not_make_a_standstill_look_frozen(tmp_path, value):
    columns = healthy()
    columns["winding"][columns["load"] == 0] = 0
    columns["bearing"][columns["load"] == 0] -= 20
    columns["speed"] = np.where(DAYS < 24, 1 + columns["load"], value)
    text = STATION.replace("load > 0.1", "speed > 0.1").replace("never_fed", "speed")
    assert [each[:2] for each in story(replay(tmp_path, columns, text))] == [("u/sensor/speed", "raised")]


@pytest.mark.parametrize("every, events", [(3, ["raised", "cleared"]), (20, [])])
def test_implausible_values_add_up_unless_they_are_rare(tmp_path, every, events):
    columns = healthy()
    columns["bearing"][ONSET:ONSET + 400:every] = 205
    assert [each[1] for each in story(replay(tmp_path, columns))] == events


def test_a_sluggish_signal_gets_more_patience(tmp_path):
    columns = healthy()
    columns["ambient"][ONSET:ONSET + 5 * PER_DAY] = 3
    [(alarm, _, delay), _] = story(replay(tmp_path, columns))
    assert alarm == "u/sensor/ambient" and PER_DAY < delay < 3 * PER_DAY


def test_frozen_after_overrules_the_baseline(tmp_path):
    station = replay(tmp_path, healthy(), STATION.replace("set_point: {}", "set_point: {frozen_after: 6d}"))
    assert story(station) == [("u/sensor/set_point", "raised", 11 * PER_DAY - ONSET)]
    assert station.json("status")[0]["sensors"] == {"set_point": "frozen"}


@pytest.mark.parametrize("fault, alarms", [("silent", 0), ("stuck", 1), ("mostly silent", 1)])
def test_a_dead_device_is_not_an_alarm_for_each_tag(tmp_path, fault, alarms):
    columns = healthy()
    for name, values in columns.items():
        if fault != "mostly silent" or name != "load":
            values[ONSET:ONSET + 3 * PER_DAY] = values[ONSET] if fault == "stuck" else np.nan
    events = [each[1] for each in story(replay(tmp_path, columns))]
    assert events == ["raised", "cleared"] * alarms


def test_a_loose_contact_does_not_chatter(tmp_path):
    columns = healthy()
    columns["winding"][ONSET:ONSET + 400][np.arange(400) % 20 < 17] = np.nan
    assert [each[1] for each in story(replay(tmp_path, columns))] == ["raised", "cleared"]


def test_a_slow_tag_is_judged_by_its_own_pace(tmp_path):
    columns = healthy()
    columns["winding"][np.arange(len(DAYS)) % 18 > 0] = np.nan
    columns["winding"][ONSET:] = np.nan
    [(alarm, _, delay)] = story(replay(tmp_path, columns))
    assert alarm == "u/sensor/winding" and 36 <= delay <= 54


def test_restarts_change_nothing(tmp_path):
    columns = healthy()
    columns["bearing"][ONSET:] += 10
    columns["water"][ONSET + 300:ONSET + 500] = 14
    columns["winding"][ONSET + 600:ONSET + 700] = np.nan
    whole = replay(tmp_path / "whole", columns)
    cut = replay(tmp_path / "cut", columns, cuts=[ONSET + after for after in (-1000, 1, 2, 305, 400, 605, 702)])
    assert {"u/watch/bearing", "u/sensor/water", "u/sensor/winding"} <= {each[0] for each in story(whole)}
    assert story(cut) == story(whole)
    assert cut.json("runs") == whole.json("runs")
    assert cut.json("status")[0]["watch"] == whole.json("status")[0]["watch"]
