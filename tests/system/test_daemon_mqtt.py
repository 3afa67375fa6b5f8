"""millwatchd and a real broker."""
import contextlib
import json
import signal
import socket
import threading

import pytest
from support.broker import Broker
from support.daemon import Daemon, long_test
from support.programs import free_port, run, wait_for
from support.rack import Rack, small_station, station_text

ROOT = "millwatch/mill"
ALARM = "u1/limit/level"


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path) as running:
        yield running


@pytest.fixture
def rack():
    with Rack() as running:
        yield running


def wait_for_journal(station, subscriber):
    """Every event must arrive, the first time in order."""
    journal = station.json("events")
    subscriber.wait_for_event(seq=journal[-1]["seq"])
    assert list(dict.fromkeys(event["seq"] for event in subscriber.events())) == [event["seq"] for event in journal]
    return journal


def test_an_alarm_goes_through_every_topic(tmp_path, broker, rack):
    station = small_station(tmp_path, rack.port, f"port: {broker.port}, commands: true")
    subscriber = broker.subscribe()
    with Daemon(station):
        wait_for(lambda: subscriber.payloads("units/u1/state"))
        rack.level = 150
        raised = subscriber.wait_for_event(id=ALARM, event="raised")
        assert (raised["value"], raised["threshold"], raised["severity"]) == (150, 100, "warning")
        wait_for(lambda: subscriber.payloads(ALARM))
        retained = broker.retained()
        assert retained[f"{ROOT}/status"] == "online"
        assert json.loads(retained[f"{ROOT}/alarms/{ALARM}"]) == raised
        assert json.loads(subscriber.payloads("units/u1/state")[0])["values"] == {"level": 10}

        broker.publish(f"{ROOT}/commands", {"command": "ack", "id": ALARM, "by": "Åse", "for": None})
        assert subscriber.wait_for_event(event="acked")["by"] == "Åse"
        rack.level = 10
        wait_for(lambda: subscriber.payloads(ALARM)[-1] == "")
        subscriber.wait_for_event(event="cleared")
    assert subscriber.events() == station.json("events")
    assert broker.retained(f"{ROOT}/status") == {f"{ROOT}/status": "offline"}
    assert len((tmp_path / "alarms.log").read_text().splitlines()) == 3


def test_commands_that_are_bad_retained_or_not_enabled_do_nothing(tmp_path, broker, rack):
    ack = {"command": "ack", "id": ALARM, "by": "someone"}
    rack.level = 150
    station = small_station(tmp_path, rack.port, f"port: {broker.port}")
    subscriber = broker.subscribe()
    with Daemon(station) as daemon:
        subscriber.wait_for_event(event="raised")
        broker.publish(f"{ROOT}/commands", ack, retain=True)
        station.write(station_text(rack.port, f"port: {broker.port}, commands: true"))
        assert daemon.reload()
        daemon.wait_for_log("retained command is ignored")
        bad = ["{", "[]", {"command": "ack"}, {**ack, "id": "u9/limit/x"}, {**ack, "command": "shelve"}]
        for command in bad:
            broker.publish(f"{ROOT}/commands", command)
        daemon.wait_for_log("command is refused", len(bad))
        broker.publish(f"{ROOT}/commands", {**ack, "command": "shelve", "for": "300ms"})
        subscriber.wait_for_event(event="unshelved")
    assert [event["event"] for event in station.json("events")] == ["raised", "shelved", "unshelved"]


def test_events_outlast_an_outage_and_a_kill(tmp_path, rack):
    broker = Broker(tmp_path)
    station = small_station(tmp_path, rack.port, f"port: {broker.port}")
    rack.level = 150
    with Daemon(station) as daemon:
        daemon.wait_for_log("cannot connect")
        daemon.wait_for_log(ALARM)
        for _ in range(10):
            station.run("test-alarm")
        daemon.kill()
        station.run("ack", ALARM)
        with broker:
            subscriber = broker.subscribe()
            daemon.start()
            assert len(wait_for_journal(station, subscriber)) >= 22

            broker.kill()
            rack.level = 10
            daemon.wait_for_log("cleared")
            daemon.process.send_signal(signal.SIGSTOP)
            subscriber = broker.start().subscribe()
            daemon.process.send_signal(signal.SIGCONT)
            subscriber.wait_for_event(id=ALARM, event="cleared")
            wait_for(lambda: subscriber.payloads("units/u1/state"))
            daemon.kill()
            wait_for(lambda: subscriber.payloads("status") == ["online", "offline"], what="the will")


def test_replayed_alarms_are_retained_but_not_sent_and_stale_topics_go(tmp_path, broker):
    station = small_station(tmp_path, mqtt=f"port: {broker.port}")
    (tmp_path / "old.csv").write_text("time,level\n" + "".join(f"2024-01-01T00:0{i}:00Z,150\n" for i in range(5)))
    station.run("replay", "old.csv")
    for topic in "alarms/gone/limit/x", "units/gone/state", "units/u1/health/gone":
        broker.publish(f"{ROOT}/{topic}", "{}", retain=True)
    subscriber = broker.subscribe()
    wanted = {f"{ROOT}/status", f"{ROOT}/alarms/{ALARM}", f"{ROOT}/units/u1/state"}
    with Daemon(station):
        wait_for(lambda: set(broker.retained()) == wanted)
        station.run("test-alarm")
        subscriber.wait_for_event(event="cleared")
    assert not subscriber.events(id=ALARM)


def make_certificates(folder):
    key = "-newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes".split()
    for name in "ca", "other":
        run("openssl", "req", "-x509", *key, "-keyout", f"{name}.key", "-out", f"{name}.crt", "-subj", f"/CN={name}",
            cwd=folder)
    for name in "broker", "client":
        run("openssl", "req", "-x509", *key, "-keyout", f"{name}.key", "-out", f"{name}.crt", "-subj", f"/CN={name}",
            "-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "subjectAltName=IP:127.0.0.1", cwd=folder)


def test_tls_with_a_client_certificate_and_a_credential(tmp_path):
    make_certificates(tmp_path)
    run("mosquitto_passwd", "-c", "-b", tmp_path / "passwords", "mill", "for this test")
    (tmp_path / "secret").write_text("for this test\n")
    port = free_port()
    settings = (f"listener {port} 127.0.0.1\ncafile {tmp_path}/ca.crt\ncertfile {tmp_path}/broker.crt\n"
                f"keyfile {tmp_path}/broker.key\nrequire_certificate true\npassword_file {tmp_path}/passwords")
    mqtt = (f"port: {port}, username: mill, password_credential: secret, "
            "tls: {ca_file: %s.crt, cert_file: client.crt, key_file: client.key}")
    station = small_station(tmp_path, mqtt=mqtt % "other")
    with Broker(tmp_path, settings) as broker, Daemon(station, env={"CREDENTIALS_DIRECTORY": str(tmp_path)}) as daemon:
        subscriber = broker.subscribe()
        station.run("test-alarm")
        daemon.wait_for_log("TLS failed")
        assert not subscriber.messages
        station.write(station_text(mqtt=mqtt % "ca"))
        assert daemon.reload()
        wait_for_journal(station, subscriber)
        broker.kill()
        broker.start()
        daemon.wait_for_log("MQTT: connected", 2)


@long_test
def test_events_that_the_broker_forbids_are_kept_until_it_allows_them(tmp_path):
    port, rules = free_port(), tmp_path / "rules"
    rules.write_text(f"topic readwrite {ROOT}/status\n")
    station = small_station(tmp_path, mqtt=f"port: {port}")
    settings = f"listener {port} 127.0.0.1\nallow_anonymous true\nacl_file {rules}"
    with Broker(tmp_path, settings) as broker, Daemon(station) as daemon:
        subscriber = broker.subscribe()
        station.run("test-alarm")
        daemon.wait_for_log("the broker refuses")
        rules.write_text("topic readwrite #\n")
        broker.process.send_signal(signal.SIGHUP)
        wait_for_journal(station, subscriber)


class OldBroker:
    """Stands before a real broker and refuses MQTT 5, as one of version 3.1.1 does."""

    def __init__(self, broker):
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self.accept, args=(broker.port,), daemon=True).start()

    def accept(self, port):
        while True:
            client, _ = self.listener.accept()
            hello = client.recv(4096)
            if b"MQTT\x05" in hello:
                client.sendall(b"\x20\x02\x00\x01")
                client.close()
                continue
            upstream = socket.create_connection(("127.0.0.1", port))
            upstream.sendall(hello)
            for ends in (client, upstream), (upstream, client):
                threading.Thread(target=self.carry, args=ends, daemon=True).start()

    @staticmethod
    def carry(source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(4096):
                sink.sendall(data)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


def test_it_falls_back_to_version_3(tmp_path, broker):
    station = small_station(tmp_path, mqtt=f"port: {OldBroker(broker).port}")
    subscriber = broker.subscribe()
    with Daemon(station) as daemon:
        station.run("test-alarm")
        wait_for_journal(station, subscriber)
        assert "version 3.1.1" in daemon.log()


@pytest.mark.parametrize("old", [False, pytest.param(True, marks=long_test)])
def test_a_message_that_is_too_large_does_not_block_the_rest(tmp_path, old):
    name = "x" * 60
    with Broker(tmp_path, "max_packet_size 480") as broker:
        station = small_station(tmp_path, mqtt=f"port: {OldBroker(broker).port if old else broker.port}")
        station.write(station.file.read_text().replace("u1", name))
        station.run("shelve", f"{name}/limit/level", "--for", "1h", "--by", name)
        station.run("test-alarm", "--by", "a")
        subscriber = broker.subscribe()
        with Daemon(station) as daemon:
            subscriber.wait_for_event(event="cleared")
            assert "event 1 is set aside" in daemon.log()
        assert [event["seq"] for event in subscriber.events()][:2] == [2, 3]
