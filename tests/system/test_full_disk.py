"""A disk that is really full: a small tmpfs in a mount namespace of its own."""
import contextlib
import resource
import subprocess
from pathlib import Path

import pytest

from support import history
from support.broker import Broker
from support.daemon import Daemon
from support.programs import MILLWATCH, Station, run, wait_for
from support.rack import Rack, station_text


class Disk:
    """Programs see it at `path` when their command starts with `enter`."""

    def __init__(self, path, holder):
        self.path = path
        self.enter = ["nsenter", "--target", str(holder), "--user", "--mount", "--preserve-credentials", "--wd"]
        self.outside = Path(f"/proc/{holder}/root{path}")

    def fill(self):
        with contextlib.suppress(OSError), (self.outside / "filler").open("ab", buffering=0) as filler:
            while True:
                filler.write(bytes(4096))

    def make_room(self):
        (self.outside / "filler").unlink()

    def run(self, station, *arguments, **options):
        return run(*self.enter, MILLWATCH, "-c", station.file, *arguments, **options)

    def daemon(self, station):
        daemon = Daemon(station)
        daemon.command[:0] = self.enter
        return daemon


@pytest.fixture
def disk(tmp_path):
    (tmp_path / "disk").mkdir()
    with subprocess.Popen(["unshare", "--map-root-user", "--mount", "sh", "-c",
                           "mount -t tmpfs -o size=4m none disk && echo mounted && exec cat"],
                          cwd=tmp_path, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("mount namespaces are not allowed here")
        yield Disk(tmp_path / "disk", holder.pid)


@pytest.mark.parametrize("starts_full", [False, True])
def test_alarms_go_on_and_are_stored_once_there_is_room(tmp_path, disk, starts_full):
    with Broker(tmp_path) as broker, Rack() as rack:
        subscriber = broker.subscribe()
        text = station_text(rack.port, f"port: {broker.port}")
        station = Station(tmp_path, text.replace("mill.db", "disk/mill.db").replace("alarms.log", "disk/alarms.log"))
        if starts_full:
            with disk.daemon(station):
                pass
            disk.run(station, "status")
            disk.fill()
        with disk.daemon(station):
            disk.fill()
            rack.level = 150.0
            assert subscriber.wait_for_event(id="u1/limit/level")["durable"] is False
            assert "disk is full" in subscriber.wait_for_event(id="station/system/storage")["message"]
            disk.run(station, "status")
            disk.make_room()
            disk.run(station, "ack", "u1/limit/level")
            last = subscriber.wait_for_event(id="station/system/storage", event="cleared")
            subscriber.wait_for_event(event="acked")
            journal = disk.run(station, "events").stdout
            wait_for(lambda: (disk.outside / "alarms.log").read_text() == journal, what="the alarm log")
        assert [event["seq"] for event in subscriber.events()] == list(range(1, len(journal.splitlines()) + 1))
        assert "durable" not in last
        assert "(active, acknowledged)" in disk.run(station, "alarms").stdout


def test_commands_read_a_full_disk_and_say_why_they_cannot_write(tmp_path, disk):
    rows = list(history.rows(25, lambda day: 90 * (day > 23)))
    first, whole = history.write_csv(tmp_path / "a.csv", rows[:1000]), history.write_csv(tmp_path / "b.csv", rows)
    station = Station(tmp_path, history.STATION + "database: disk/small.db\n")
    disk.run(station, "replay", first)
    runs = disk.run(station, "runs").stdout
    disk.fill()
    assert disk.run(station, "runs").stdout == runs
    for arguments in ["replay", whole], ["test-alarm"], ["rescore"], ["backup", "disk/copy.db"]:
        assert "disk is full" in disk.run(station, *arguments, status=1).stderr
    assert not list(disk.outside.glob("copy*"))

    disk.make_room()
    disk.run(station, "replay", whole)
    calm = Station(tmp_path / "calm", history.STATION)
    calm.run("replay", whole)
    for command in "records", "runs", "events":
        assert disk.run(station, command).stdout == calm.run(command).stdout


@pytest.mark.parametrize("kilobytes, says", [(16, "cannot write a temporary file"), (300, "disk is full")])
def test_a_limit_on_file_size_stops_a_replay_with_a_message(tmp_path, kilobytes, says):
    station = Station(tmp_path, history.STATION)
    rows = history.write_csv(tmp_path / "rows.csv", history.rows(25))
    done = station.run("replay", rows, status=1,
                       preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (kilobytes << 10,) * 2))
    assert says in done.stderr
    station.run("replay", rows)
    assert len(station.json("records")) == 25 * 144
