"""kill -9 at random moments. With the killed migrations of the unit tests, a long run makes over 200 kills."""
import os
import random
import shutil
import sqlite3
import subprocess
import time
from contextlib import closing
from itertools import groupby

from support import history
from support.broker import Broker
from support.daemon import Daemon, Simulator
from support.programs import MILLWATCH, Station, free_port, wait_for
from support.rack import Rack, small_station

KILLS = 60 if os.environ.get("MILLWATCH_LONG_TESTS") else 6
STATION = history.STATION.replace("high: 160", "high: 99") + "    watch: [shaft]\n"


def worn_rows():
    return history.rows(70, lambda day: max(0, day - 40) * (day < 60))


def assert_whole(database):
    """Looks at a copy, so that the next start meets the files as the kill left them."""
    for suffix in ("", "-wal"):
        copy = database.with_name("copy.db" + suffix)
        copy.unlink(missing_ok=True)
        if database.with_name(database.name + suffix).exists():
            shutil.copy(database.with_name(database.name + suffix), copy)
    with closing(sqlite3.connect(database.with_name("copy.db"))) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def assert_nothing_lost_or_doubled(station, subscriber, log):
    journal = station.json("events")
    assert [event["seq"] for event in journal] == list(range(1, len(journal) + 1))
    active = set()
    for event in journal:
        assert (event["id"] in active) == (event["event"] != "raised"), event
        (active.add if event["active"] else active.discard)(event["id"])
    subscriber.wait_for_event(seq=len(journal))
    assert list({event["seq"]: event for event in subscriber.events()}.values()) == journal
    assert len(log.read_text().splitlines()) == len(journal)


def has_assessed_until(station, day):
    runs = station.json("runs")
    return runs and runs[-1]["start"] >= history.time_text(day) and all(run["state"] != "pending" for run in runs)


def test_a_killed_replay_ends_like_one_left_alone(tmp_path):
    rows = history.write_csv(tmp_path / "rows.csv", worn_rows())
    calm = Station(tmp_path / "calm", STATION)
    started = time.monotonic()
    calm.run("replay", rows)
    length = time.monotonic() - started
    assert {"limit", "health"} <= {event["kind"] for event in calm.json("events")}

    chance = random.Random(1)
    for attempt in range(KILLS // 3):
        station = Station(tmp_path / f"killed-{attempt}", STATION)
        for _ in range(3):
            with subprocess.Popen([MILLWATCH, "-c", station.file, "replay", rows], cwd=station.folder,
                                  stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as replay:
                time.sleep(chance.uniform(0, 0.7 * length))
                replay.kill()
            assert_whole(station.folder / "small.db")
        station.run("replay", rows)
        for command in ("records", "runs", "events"):
            assert station.json(command) == calm.json(command)
        assert (station.folder / "small-alarms.log").read_text() == (calm.folder / "small-alarms.log").read_text()


def test_kills_while_polling_lose_at_most_the_open_record(tmp_path):
    chance = random.Random(2)
    with Broker(tmp_path) as broker, Rack() as rack:
        subscriber = broker.subscribe()
        station = small_station(tmp_path, rack.port, f"port: {broker.port}")
        station.write(station.file.read_text().replace("record_every: 1s", "record_every: 200ms"))
        for _ in range(KILLS):
            with Daemon(station) as daemon:
                for _ in range(chance.randint(3, 12)):
                    rack.level = chance.choice([10.0, 150.0])
                    polls = rack.polls
                    wait_for(lambda: rack.polls > polls + 1)
                daemon.kill()
            assert_whole(tmp_path / "mill.db")
            # What the daemon had announced as closed is stored, but for the record that it was closing just then.
            announced = sorted(set(subscriber.payloads("/state")), key=subscriber.payloads("/state").index)
            stored = {record["time"] for record in station.json("records")}
            assert all(any(f'"{time}"' in state for time in stored) for state in announced[:-1])
            subscriber.messages[:] = [message for message in subscriber.messages if message.topic.endswith("/events")]
        with Daemon(station):
            polls = rack.polls
            wait_for(lambda: rack.polls > polls + 10)
            assert_nothing_lost_or_doubled(station, subscriber, tmp_path / "alarms.log")


def test_kills_while_training_and_scoring_give_the_scores_of_the_stored_records(tmp_path):
    rows = history.write_csv(tmp_path / "rows.csv", worn_rows())
    chance = random.Random(3)
    with Broker(tmp_path) as broker:
        subscriber = broker.subscribe()
        text = STATION.replace("{unit: MW}", "{address: 2}").replace("{unit: µm", "{address: 4, unit: µm")
        station = Station(tmp_path, text + f"""\
    source: rack
    tag_defaults: {{type: float32}}
mqtt: {{host: 127.0.0.1, port: {broker.port}}}
sources:
  rack: {{type: modbus, host: 127.0.0.1, port: {free_port()}, poll: 1ms, clock: {{address: 0, type: uint32}}}}
""")
        with Simulator(station, rows, "--row-a-poll") as simulator:
            for _ in range(KILLS):
                with Daemon(station) as daemon:
                    time.sleep(chance.uniform(0, 20 / KILLS))
                    daemon.kill()
                assert_whole(tmp_path / "small.db")
            with Daemon(station):
                simulator.wait_for_end()
                # Each poll is a record here, so the polls that a kill catches in the ring can split a run in two.
                wait_for(lambda: has_assessed_until(station, 69), what="the last run's score")
                assert_nothing_lost_or_doubled(station, subscriber, tmp_path / "small-alarms.log")
    live = station.json("runs")
    assert live[-1]["state"] == "scored"
    stored = {record["time"] for record in station.json("records")}
    is_stored = [row["time"] in stored for row in worn_rows()]
    assert sum(not present for present, _ in groupby(is_stored)) <= KILLS
    station.run("rescore")
    assert station.json("runs") == live
