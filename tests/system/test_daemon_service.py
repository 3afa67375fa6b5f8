"""millwatchd as a service: start, reload, signals, systemd, and a machine that fails under it."""
import contextlib
import glob
import os
import re
import resource
import shutil
import signal
import socket
import sqlite3
import subprocess
import threading
import urllib.request

import pytest
from support.broker import Broker
from support.daemon import Daemon, Simulator, long_test
from support.programs import BUILD, MILLWATCHD, ROOT, free_port, run, wait_for
from support.rack import Rack, example_station, small_station, station_text

ALARM = "u1/limit/level"


def changes(station, alarm):
    return [event["event"] for event in station.json("events") if event["id"] == alarm]


def wait_for_polls(rack, count=2):
    wanted = rack.polls + count
    wait_for(lambda: rack.polls >= wanted)


class Systemd:
    """The socket that systemd would listen on."""

    def __init__(self, folder):
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(folder / "notify"))
        self.env = {"NOTIFY_SOCKET": str(folder / "notify"), "WATCHDOG_USEC": "200000"}
        self.lines = []
        threading.Thread(target=self.listen, daemon=True).start()

    def listen(self):
        while True:
            self.lines += self.socket.recv(4096).decode().splitlines()

    def wait_for(self, text, count=1):
        wait_for(lambda: sum(text in line for line in list(self.lines)) >= count, what=text)


def test_it_starts_with_everything_down_says_so_and_recovers(tmp_path):
    port, http, broker, systemd = free_port(), free_port(), Broker(tmp_path), Systemd(tmp_path)
    station = small_station(tmp_path, port, f"port: {broker.port}", extra=f"http: {{listen: '127.0.0.1:{http}'}}")
    with Daemon(station, env=systemd.env) as daemon:
        systemd.wait_for("READY=1")
        systemd.wait_for("0 of 1 sources answer; active alarms: 1; broker unreachable; events waiting: 1")
        assert "source rack is unreachable" in daemon.log() and daemon.log().count("cannot connect to") <= 3
        metrics = urllib.request.urlopen(f"http://127.0.0.1:{http}/metrics").read().decode()
        assert re.search(r'source_up{.*source="rack".*} 0', metrics) and re.search(r"outbox_events\S* 1", metrics)
        with broker, Rack(port):
            systemd.wait_for("1 of 1 sources answer; active alarms: 0; broker connected")
            systemd.wait_for("WATCHDOG=1", 10)
            daemon.stop()
    systemd.wait_for("STOPPING=1")
    assert [(event["id"], event["event"]) for event in station.json("events")] == [
        ("station/source/rack", "raised"), ("station/source/rack", "cleared")]


def test_a_second_daemon_and_a_bad_file_are_refused(tmp_path):
    station = small_station(tmp_path)
    with Daemon(station):
        assert "already running" in run(MILLWATCHD, "-c", station.file, status=1).stderr
    station.write("station: mill\nunist: {}\n")
    assert "station.yaml:2" in run(MILLWATCHD, "-c", station.file, status=1).stderr
    run(MILLWATCHD, "--nonsense", status=2)


def test_a_reload_keeps_alarms_and_a_bad_file_changes_nothing(tmp_path):
    systemd = Systemd(tmp_path)
    with Rack() as rack, Broker(tmp_path) as broker, socket.create_server(("127.0.0.1", 0)) as taken:
        mqtt = f"port: {broker.port}"
        station, subscriber = small_station(tmp_path, rack.port, mqtt), broker.subscribe()
        rack.level = 150
        with Daemon(station, env=systemd.env) as daemon:
            subscriber.wait_for_event(event="raised")
            descriptors = len(os.listdir(f"/proc/{daemon.process.pid}/fd"))
            good = station_text(rack.port, mqtt, high=200)
            for bad in ("units: [", good.replace("float32", "float33"), good.replace("mill.db", "other.db"),
                        good + f"http: {{listen: '127.0.0.1:{taken.getsockname()[1]}'}}"):
                station.write(bad)
                assert not daemon.reload()
            station.write(station_text(rack.port, mqtt, high=120))
            for _ in range(5):
                assert daemon.reload()
                wait_for_polls(rack)
            assert changes(station, ALARM) == ["raised"]
            station.write(good)
            assert daemon.reload()
            subscriber.wait_for_event(event="cleared")
            assert "offline" not in subscriber.payloads("status")
            wait_for(lambda: len(os.listdir(f"/proc/{daemon.process.pid}/fd")) <= descriptors + 3)  # SQLite's spares
            systemd.wait_for("RELOADING=1", 10)
            systemd.wait_for("READY=1", 11)


def test_sigterm_does_not_wait_for_a_silent_device_or_a_frozen_broker(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent, Broker(tmp_path) as broker:
        text = station_text(silent.getsockname()[1], f"port: {broker.port}")
        station = small_station(tmp_path)
        station.write(text.replace("poll: 20ms", "poll: 20ms, timeout: 60s"))
        with Daemon(station) as daemon, silent.accept()[0]:
            daemon.wait_for_log("MQTT: connected")
            broker.process.send_signal(signal.SIGSTOP)
            daemon.stop()  # past its 4.7 s it would end with 1


@contextlib.contextmanager
def daemon_with_a_full_log(station, systemd):
    """Its log is a pipe with no room, so the main thread hangs at its next line."""
    with subprocess.Popen([MILLWATCHD, "-c", station.file], stderr=subprocess.PIPE, cwd=station.folder,
                          env={**os.environ, **systemd.env}) as daemon:
        try:
            systemd.wait_for("WATCHDOG=1", 2)
            with open(f"/proc/self/fd/{daemon.stderr.fileno()}", "wb", buffering=0) as filler:
                os.set_blocking(filler.fileno(), False)
                while filler.write(b"x" * 4096) or filler.write(b"x"):
                    pass
            yield daemon
        finally:
            daemon.kill()


@long_test
def test_a_hang_starves_the_watchdog_and_sigterm_still_ends_it(tmp_path):
    systemd = Systemd(tmp_path)
    with daemon_with_a_full_log(small_station(tmp_path), systemd) as daemon:
        daemon.send_signal(signal.SIGHUP)
        systemd.wait_for("RELOADING=1")
        daemon.terminate()
        assert daemon.wait(30) == 1
        assert "WATCHDOG=1" not in systemd.lines[systemd.lines.index("RELOADING=1"):]


def test_overruns_are_counted_and_alarmed(tmp_path):
    systemd, http = Systemd(tmp_path), free_port()
    station = example_station(tmp_path, (ROOT / "conf/tn8000.yaml").read_text().replace("8470", str(http)))

    def overruns():
        metrics = urllib.request.urlopen(f"http://127.0.0.1:{http}/metrics").read().decode()
        return float(re.search(r"^millwatch_source_overruns_total\S* (\S+)", metrics, re.MULTILINE)[1])

    with Simulator(station, "pumped-storage", "--row-a-poll"), daemon_with_a_full_log(station, systemd) as daemon:
        station.run("test-alarm")
        wait_for(overruns)
        assert any(b"critical" in line and b"station/system/overrun" in line for line in daemon.stderr)


@pytest.mark.parametrize("copy", [False, True], ids=["rename", "copytruncate"])
def test_the_alarm_log_has_each_event_once_through_kills_and_rotation(tmp_path, copy):
    log = tmp_path / "alarms.log"
    with Rack() as rack:
        station = small_station(tmp_path, rack.port)
        daemon = Daemon(station)
        for turn in range(4):
            with daemon:
                for _ in range(3):
                    rack.level = 160 - rack.level
                    wait_for_polls(rack)
                daemon.kill()
            if turn == 1:
                (shutil.copy if copy else os.rename)(log, f"{log}.1")
                log.write_text("")
        with daemon:
            wait_for_polls(rack)
    lines = (tmp_path / "alarms.log.1").read_text().splitlines() + log.read_text().splitlines()
    events = station.json("events")
    assert len(lines) == len(events) >= 6
    assert all(event["message"] in line and event["event"] in line for event, line in zip(events, lines))


@long_test
def test_an_alarm_log_that_cannot_be_written_is_an_alarm_and_catches_up(tmp_path):
    station = small_station(tmp_path)
    (tmp_path / "alarms.log").mkdir()
    with Daemon(station) as daemon:
        daemon.wait_for_log("station/system/alarm_log")
        (tmp_path / "alarms.log").rmdir()
        daemon.wait_for_log("complete again")
    assert len((tmp_path / "alarms.log").read_text().splitlines()) == 2


@contextlib.contextmanager
def full_disk(daemon, station):
    """No file may grow, nor be written beyond its first page."""
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (4096, resource.RLIM_INFINITY))
    yield
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)


@contextlib.contextmanager
def locked_database(daemon, station):
    with contextlib.closing(sqlite3.connect(station.folder / "mill.db", timeout=60)) as database:
        database.execute("BEGIN IMMEDIATE")
        yield


@pytest.mark.parametrize("trouble", [full_disk, pytest.param(locked_database, marks=long_test)])
def test_events_go_out_from_memory_and_are_stored_later(tmp_path, trouble):
    with Rack() as rack, Broker(tmp_path) as broker:
        station, subscriber = small_station(tmp_path, rack.port, f"port: {broker.port}"), broker.subscribe()
        with Daemon(station) as daemon:
            wait_for(lambda: subscriber.payloads("state"))
            with trouble(daemon, station):
                rack.level = 150
                sent = subscriber.wait_for_event(id=ALARM)
                assert sent.pop("durable") is False
                wait_for(lambda: ALARM in (tmp_path / "alarms.log").read_text())
            stored = wait_for(lambda: [event for event in station.json("events") if event["id"] == ALARM])
            assert [(event["seq"], event["time"]) for event in stored] == [(sent["seq"], sent["time"])]
            rack.level = 10
            subscriber.wait_for_event(id=ALARM, event="cleared")
        assert len(subscriber.events(id=ALARM)) == 2
    assert len((tmp_path / "alarms.log").read_text().splitlines()) == len(station.json("events"))


FAKETIME = glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")


@pytest.mark.skipif(not FAKETIME, reason="libfaketime is not installed")
def test_steps_of_the_wall_clock_are_one_alarm_and_polling_goes_on(tmp_path):
    offset = tmp_path / "offset"
    offset.write_text("+0")
    env = {"LD_PRELOAD": FAKETIME[0], "FAKETIME_TIMESTAMP_FILE": str(offset), "FAKETIME_NO_CACHE": "1",
           "FAKETIME_DONT_FAKE_MONOTONIC": "1", "ASAN_OPTIONS": "verify_asan_link_order=0"}
    with Rack() as rack, Daemon(station := small_station(tmp_path, rack.port), env=env) as daemon:
        for step, said in ("+2h", "forward by 2 h"), ("-1h", "back by 3 h"):
            (tmp_path / "next").write_text(step)
            (tmp_path / "next").rename(offset)
            daemon.wait_for_log(f"clock stepped {said}")
            wait_for_polls(rack, 5)
        rack.level = 150
        daemon.wait_for_log(ALARM)
    assert changes(station, "station/system/clock") == ["raised"]


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_the_unit_is_hardened():
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", BUILD / "systemd/millwatch.service")
