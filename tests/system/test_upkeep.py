"""Retention, and databases that must be left alone."""
import shutil
import sqlite3
from contextlib import closing

import pytest

from support import history
from support.daemon import Daemon
from support.programs import MILLWATCHD, Station, run, wait_for
from support.rack import Rack, small_station

# Many tags make chunks short, and retention drops whole chunks.
SPARES = [f"spare_{n}" for n in range(40)]
WIDE = history.STATION.replace("    tags:\n", "    tags:\n      spare_{0..39}: {}\n")


def wide_history(station, days, moved=lambda day: day):
    table = [{**row, "time": history.time_text(moved(step / 144)), **{spare: step / 7 % 50 for spare in SPARES}}
             for step, row in enumerate(history.rows(days))]
    station.run("replay", history.write_csv(station.folder / "wide.csv", table, ["time", "power", "shaft", *SPARES]))


def count_records(station, first_day, end_day):
    return len(station.json("records", "--from", history.time_text(first_day), "--until", history.time_text(end_day)))


@pytest.mark.parametrize("retention", ["{age: 15d}", "{size: 1500kB}"])
def test_retention_keeps_baselines_runs_and_the_journal(tmp_path, retention):
    station = Station(tmp_path, WIDE + f"retention: {retention}\n")
    wide_history(station, 80)
    station.run("test-alarm")
    runs, events, size = station.json("runs"), station.json("events"), (tmp_path / "small.db").stat().st_size

    assert station.json("prune")[0]["dropped"] > 0
    assert (tmp_path / "small.db").stat().st_size <= min(0.8 * size, 1_500_000)
    assert [count_records(station, *days) for days in [(0, 19), (25, 40), (65, 80)]] == [19 * 144, 0, 15 * 144]
    assert (station.json("runs"), station.json("events")) == (runs, events)

    station.run("rescore")
    kept = [(one["start"], one["state"], one["pdi"]) for one in station.json("runs")]
    assert kept[:40] == [(one["start"], one["state"], one["pdi"]) for one in runs[:40]]
    assert [one[:2] for one in kept] == [(one["start"], one["state"]) for one in runs]


def test_a_clock_that_leaps_a_year_ahead_purges_nothing(tmp_path):
    station = Station(tmp_path, WIDE + "retention: {age: 30d}\n")
    wide_history(station, 45, lambda day: day + 365 * (day > 40.3))
    assert station.json("prune")[0]["dropped"] == 0


def test_a_size_that_cannot_be_met_is_reported(tmp_path):
    station = Station(tmp_path, WIDE + "retention: {size: 100kB}\n")
    wide_history(station, 25)
    assert "never dropped" in station.run("prune").stderr
    assert count_records(station, 0, 20) == 20 * 144


def make_newer(path):
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 99")


def make_foreign(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as database:
        database.execute("CREATE TABLE accounts (name)")


@pytest.mark.parametrize("spoil, says", [
    (make_newer, "newer millwatch"),
    (make_foreign, "not a millwatch database"),
    (lambda path: path.write_text("time,power\n" * 100), "not a database"),
    (lambda path: path.write_bytes(path.read_bytes()[:9000]), "damaged"),
    (lambda path: path.write_bytes(path.read_bytes()[:4096] + b"\xa5" * (path.stat().st_size - 4096)), "damaged"),
    (lambda path: path.chmod(0o444), "read-only"),
])
def test_a_database_that_cannot_be_used_is_named_and_left_alone(tmp_path, spoil, says):
    station = Station(tmp_path, history.STATION)
    rows = history.write_csv(tmp_path / "rows.csv", history.rows(2))
    station.run("replay", rows)
    database = tmp_path / "small.db"
    spoil(database)
    before = database.read_bytes()
    for done in (station.run("replay", rows, status=1), station.run("test-alarm", status=1),
                 run(MILLWATCHD, "-c", station.file, cwd=tmp_path, status=1, timeout=60)):
        assert "small.db" in done.stderr and says in done.stderr
    station.run("runs", status=0 if says == "read-only" else 1)
    assert database.read_bytes() == before


def test_a_backup_never_replaces_a_file_by_accident(tmp_path):
    station = Station(tmp_path, history.STATION)
    assert "no database" in station.run("backup", "copy.db", status=1).stderr
    station.run("test-alarm")
    station.run("backup", "copy.db")
    assert "exists" in station.run("backup", "copy.db", status=1).stderr
    assert "itself" in station.run("backup", "small.db", "--force", status=1).stderr
    assert "No such file" in station.run("backup", "missing/copy.db", status=1).stderr
    station.run("backup", "copy.db", "--force")
    (tmp_path / "from-mktemp").touch()
    station.run("backup", "from-mktemp")


def test_a_backup_beside_the_daemon_can_be_restored(tmp_path):
    with Rack() as rack:
        station = small_station(tmp_path, rack.port)
        with Daemon(station):
            rack.level = 150.0
            wait_for(lambda: station.json("events") and station.json("records"))
            station.run("backup", "copy.db")
        events, first_record = station.json("events"), station.json("records")[0]
        for path in tmp_path.glob("mill.db*"):
            path.unlink()
        shutil.copy(tmp_path / "copy.db", tmp_path / "mill.db")
        assert (station.json("events"), station.json("records")[0]) == (events, first_record)
        with Daemon(station):
            rack.level = 10.0
            wait_for(lambda: [event["event"] for event in station.json("events")] == ["raised", "cleared"])


def test_a_locked_database_can_be_read_but_not_written(tmp_path):
    station = Station(tmp_path, history.STATION)
    station.run("test-alarm")
    with closing(sqlite3.connect(tmp_path / "small.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "locked" in station.run("test-alarm", status=1).stderr
        assert len(station.json("events")) == 2


def test_a_reload_or_a_stop_that_meets_a_lock_loses_no_alarm(tmp_path):
    with Rack() as rack, Daemon(small_station(tmp_path, rack.port)) as daemon:
        with closing(sqlite3.connect(tmp_path / "mill.db")) as other:
            other.execute("BEGIN IMMEDIATE")
            assert not daemon.reload() and "would be lost" in daemon.log()
            rack.level = 150.0
            polls = rack.polls
            wait_for(lambda: rack.polls > polls + 2)
            daemon.process.terminate()
            assert daemon.process.wait(60) == 1
    assert "u1/limit/level" in (tmp_path / "alarms.log").read_text()


def test_a_database_that_is_moved_from_under_the_daemon_is_missed(tmp_path):
    with Rack() as rack, Daemon(station := small_station(tmp_path, rack.port)) as daemon:
        (tmp_path / "mill.db").rename(tmp_path / "moved.db")
        rack.level = 150.0
        daemon.wait_for_log("moved, replaced or deleted")
        (tmp_path / "moved.db").rename(tmp_path / "mill.db")
        wait_for(lambda: {"u1/limit/level", "station/system/storage"} == {one["id"] for one in station.json("events")})
