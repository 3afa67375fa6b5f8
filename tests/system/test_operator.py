"""Acknowledging, shelving and test alarms from the command line."""
import json
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import history
from support.programs import MILLWATCH, Station

ALARM = "u1/limit/shaft"


def feed(station, day, *values):
    table = [{"time": history.time_text(day + i / 144), "power": 50, "shaft": value} for i, value in enumerate(values)]
    station.run("replay", history.write_csv(station.folder / "rows.csv", table))


def story(station):
    return [event["event"] for event in station.json("events")]


@pytest.fixture
def station(tmp_path):
    station = Station(tmp_path, history.STATION)
    feed(station, 0, 100, 170)
    return station


def test_an_event_has_the_public_fields(station):
    assert station.json("alarms") == station.json("events") == [{
        "seq": 1, "time": "2024-01-01T00:10:00Z", "station": "small", "id": ALARM, "unit": "u1", "kind": "limit",
        "subject": "shaft", "event": "raised", "severity": "warning", "active": True, "acked": False,
        "shelved_until": None, "by": None, "value": 170, "threshold": 160,
        "message": "shaft (guide bearing) is 170 µm, 10 µm above its high limit of 160 µm, "
                   "which it passed at 2024-01-01T00:10:00Z"}]


def test_an_alarm_stays_open_until_it_is_both_normal_and_acknowledged(station):
    feed(station, 1, 100)
    assert [(alarm["active"], alarm["acked"]) for alarm in station.json("alarms")] == [(False, False)]
    assert station.json("ack", ALARM, "--by", "night\nshift")[0]["by"] == "night shift"
    assert station.json("alarms") == []
    feed(station, 2, 170)
    assert story(station) == ["raised", "cleared", "acked", "raised"]


def test_operators_who_race_give_one_event(station):
    with ThreadPoolExecutor(6) as pool:
        given = list(pool.map(lambda _: station.json("ack", ALARM), range(6)))
    assert sum(map(len, given)) == 1
    assert story(station) == ["raised", "acked"]


@pytest.mark.parametrize("what", [[ALARM], ["--unit", "u1"]])
def test_a_shelved_alarm_is_silent_and_then_tells_what_it_missed(station, what):
    assert station.json("shelve", *what, "--for", "8h")[0]["shelved_until"]
    feed(station, 1, 100, 170, 100)
    station.run("unshelve", *what)
    assert story(station) == ["raised", "shelved", "unshelved", "cleared"]


@pytest.mark.parametrize("arguments, says", [
    (["ack", "u1/limit/shaf"], "nearest open one is u1/limit/shaft"),
    (["ack", "shaft"], "not an alarm id"),
    (["shelve", "u1/limit/power", "--for", "1h"], "no alarm"),
    (["shelve", "--unit", "u2", "--for", "1h"], "u1"),
    (["shelve", ALARM, "--for", "400d"], "at most"),
])
def test_what_does_not_exist_is_refused(station, arguments, says):
    assert says in station.run(*arguments, status=1).stderr
    assert story(station) == ["raised"]


def test_follow_shows_a_marked_test_alarm_even_if_the_database_comes_later(tmp_path):
    station = Station(tmp_path, history.STATION)
    with subprocess.Popen([MILLWATCH, "-c", station.file, "events", "--follow", "--json"], cwd=tmp_path,
                          stdout=subprocess.PIPE, text=True) as follower:
        try:
            for _ in range(2):
                station.run("test-alarm", "--severity", "critical")
                raised, cleared = (json.loads(follower.stdout.readline()) for _ in range(2))
                assert raised["test"] and raised["severity"] == "critical" and raised["message"].startswith("TEST")
                assert cleared["event"] == "cleared"
        finally:
            follower.terminate()
    assert station.json("alarms") == []
