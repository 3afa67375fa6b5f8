"""The outlook of a unit, through replay."""
import json

import numpy as np
import pytest
from support.broker import Broker
from support.daemon import Daemon
from support.programs import Station, wait_for
from support.trends import days_of, stamp, write_columns

STATION = """
station: s
record_every: 1h
units:
  u:
    tags:
      load: {}
      shaft: {unit: µm, high: 200}
      rms: {unit: g}
    baseline: {days: 40, grow: false}
    benchmarks: [{conditions: [load], channels: [shaft]}]
    life: {rms: {threshold: 4}}
"""
DAYS = np.arange(300 * 24) / 24
RANDOM = np.random.default_rng(1)
LOAD = RANDOM.uniform(0, 1, len(DAYS))
SHAFT = 80 + 20 * LOAD + RANDOM.normal(0, 1, len(DAYS)) + np.maximum(DAYS - 100, 0) * 0.6
RMS = 4 ** (np.maximum(DAYS - 80, 0) / 160) * RANDOM.normal(1, 0.05, len(DAYS))
LIMIT_DAY, LIFE_DAY = DAYS[np.argmax(SHAFT >= 200)], 240


def replay(station, start, until, shaft=SHAFT, rms=RMS, delay=0):
    part = (start <= DAYS) & (DAYS < until)
    columns = {"load": LOAD[part], "shaft": shaft[part], "rms": rms[part]}
    station.run("replay", write_columns(station.folder / "in.csv", DAYS[part] + delay, **columns))
    return station


def outlook(station):
    return station.json("status")[0]["outlook"]


@pytest.fixture(scope="module")
def worn(tmp_path_factory):
    return replay(Station(tmp_path_factory.mktemp("worn"), STATION), 0, 200)


@pytest.fixture(scope="module")
def failed(tmp_path_factory):
    return replay(Station(tmp_path_factory.mktemp("failed"), STATION), 0, 300)


def test_status_gives_date_ranges(worn):
    found = outlook(worn)
    assert (found["state"], found["tag"]) == ("degrading", "rms")
    for life, truth in zip(found["lives"], [LIFE_DAY, LIMIT_DAY], strict=True):
        assert days_of(life["earliest"]) < truth < days_of(life["latest"])
        assert days_of(life["due"]) == pytest.approx(truth, abs=8)
    assert found["pdi"]["running"]["value"] > worn.json("runs")[-1]["pdi"]
    assert "Outlook: shaft reaches 200 µm between 2024-" in worn.run("status").stdout


def test_life_and_forecast_of_a_unit(worn):
    lives = worn.json("life", "--unit", "u")
    assert [(life["tag"], life["state"]) for life in lives] == [("rms", "degrading"), ("shaft", "degrading")]
    assert lives[0]["days"] == pytest.approx(LIFE_DAY - 200, rel=0.1)

    pdi, idi, residual, level = worn.json("forecast", "--unit", "u", "--horizon", 20)
    assert [each["series"] for each in (pdi, idi, residual, level)] == ["pdi", "idi", "residual", "level"]
    assert all(0 <= step["low"] <= step["high"] <= 1 for step in pdi["steps"])
    far = residual["steps"][-1]
    assert days_of(far["time"]) == pytest.approx(219, abs=1)
    assert far["value"] + residual["offset"] == pytest.approx(90 + 119 * 0.6, abs=3)
    assert "cnn-lstm" in residual["backtest"]
    assert "shaft residual" in worn.run("forecast", "--tag", "shaft").stdout
    assert "no mode" in worn.run("forecast", "--mode", "pumping", status=1).stderr


def test_due_dates_escalate_without_flapping(failed):
    events = [event for event in failed.json("events") if event["kind"] == "health"]
    assert {event["event"] for event in events} == {"raised", "escalated"}
    when = {(event["subject"], event["severity"]): days_of(event["time"]) for event in events}
    assert when["rms", "warning"] == pytest.approx(LIFE_DAY - 30, abs=5)
    assert when["rms", "critical"] == pytest.approx(LIFE_DAY - 7, abs=3)
    assert when["shaft", "critical"] == pytest.approx(LIMIT_DAY - 7, abs=4)
    lives = outlook(failed)["lives"]
    assert [(life["state"], life["days"], life["due"]) for life in lives] == [("reached", 0, None)] * 2


def test_predictions_are_scored_against_what_happened(failed):
    scores = {(score["tag"], score["kind"]): score for score in failed.json("predictions")}
    ahead = scores["shaft", "forecast"]
    assert ahead["scored"] >= 10 and ahead["rmse"] < 0.5 * ahead["last_value_rmse"]
    for tag in "shaft", "rms":
        assert scores[tag, "due-date"]["scored"] >= 10 and scores[tag, "due-date"]["error_days"] < 5
    for each in failed.json("predictions", "--each"):
        if (each["tag"], each["kind"]) == ("shaft", "due-date"):
            assert days_of(each["time"]) + each["actual"] == pytest.approx(LIMIT_DAY)
    assert "due dates: the interval held in" in failed.run("predictions").stdout


def test_restarts_and_rescoring_change_nothing(worn, tmp_path):
    station = Station(tmp_path, STATION)
    for start, until in (0, 70.3), (70.3, 131), (131, 177.7), (177.7, 200):
        replay(station, start, until)
    for _ in range(2):
        assert outlook(station) == outlook(worn)
        assert station.json("predictions", "--each") == worn.json("predictions", "--each")
        station.run("rescore")


@pytest.mark.parametrize("options", [[], ["--rebaseline"], ["--at", stamp(199.99)]])
def test_maintenance_starts_afresh(tmp_path, options):
    station = replay(Station(tmp_path, STATION), 0, 200)
    station.run("maintenance", "--unit", "u", *options)
    assert outlook(station)["state"] == "no-trend"
    assert station.json("forecast")[0]["steps"] == []

    replay(station, 200, 260, np.roll(SHAFT - 20 * LOAD, 200 * 24) + 20 * LOAD, np.roll(RMS, 200 * 24))
    assert [life["state"] for life in station.json("life")] == ["no-trend"] * 2
    assert station.json("forecast", "--tag", "rms")[0]["steps"][-1]["value"] == pytest.approx(1, abs=0.1)
    dates = [each for each in station.json("predictions", "--each") if each["kind"] == "due-date"]
    assert dates and all(each["outcome"] != "open" for each in dates)


def test_the_health_topic_has_the_date_range(tmp_path):
    topic = "millwatch/s/units/u/health/running"
    with Broker(tmp_path) as broker:
        station = replay(Station(tmp_path, f"{STATION}mqtt: {{host: 127.0.0.1, port: {broker.port}}}\n"), 0, 150)
        with Daemon(station):
            published = json.loads(wait_for(lambda: broker.retained(topic))[topic])["outlook"]
    assert days_of(published["earliest"]) < LIFE_DAY < days_of(published["latest"])


def test_wear_rests_in_a_standstill(tmp_path):
    station = replay(Station(tmp_path, STATION), 0, 200)
    replay(station, 200, 205, delay=90)
    assert outlook(station)["days"] == pytest.approx(LIFE_DAY - 205, rel=0.25)


def test_a_unit_with_nothing_to_go_on_says_so(tmp_path):
    station = Station(tmp_path, "station: s\nunits: {u: {tags: {x: {}}}}\n")
    assert "no threshold" in station.json("life")[0]["reason"]
    assert "nothing to forecast" in station.run("forecast").stdout
    assert outlook(station)["state"] == "no-trend"
