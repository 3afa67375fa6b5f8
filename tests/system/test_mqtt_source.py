"""The mqtt source against a real broker."""
import contextlib
import socket
import threading

import pytest

from support.acquisition import distinct, station_of
from support.broker import Broker
from support.daemon import Daemon
from support.programs import free_port, json_lines, run, wait_for


def mqtt_station(folder, port, tags, keys=""):
    return station_of(folder, f"type: mqtt, host: 127.0.0.1, port: {port}{keys}", tags)


def probed(station):
    return {row["tag"]: row["value"] for row in json_lines(station.run("probe", "--json", "--wait", "1m").stdout)}


def publish_until_heard(broker, daemon, topic):
    """A bad payload is logged, which shows that all before it has arrived too."""
    wait_for(lambda: broker.publish(topic, "mark") or f"a message on {topic}" in daemon.log())


def test_values_arrive_across_a_broker_restart_and_stale_or_bad_ones_do_not(tmp_path):
    broker = Broker(tmp_path)
    station = mqtt_station(tmp_path, broker.port, {
        "plain": "topic: u/plain, scale: 2, no_data: -999", "oil": "topic: u/json, path: 'oil[1].t'",
        "open": "topic: u/json, path: open, type: bit", "stale": "topic: u/stale",
        "first": "topic: z/first", "second": "topic: z/second", "third": "topic: z/third"})
    with Daemon(station) as daemon:
        daemon.wait_for_log("Connection refused")
        with broker:
            publish_until_heard(broker, daemon, "z/first")
            for payload in "21.5", "-999", "21,5":
                broker.publish("u/plain", payload)
            publish_until_heard(broker, daemon, "z/second")
        with broker:
            publish_until_heard(broker, daemon, "z/third")
            broker.publish("u/json", {"oil": [0, {"t": 48.25}], "open": True})
            broker.publish("u/json", "{cut off")
            daemon.wait_for_log("is not valid JSON")
    with broker:
        broker.publish("u/stale", "5", retain=True)
        with Daemon(station) as daemon:
            publish_until_heard(broker, daemon, "z/third")
    assert distinct(station) == {"plain": {43}, "oil": {48.25}, "open": {1}}


def test_a_retained_value_that_carries_its_time_is_stored_at_that_time(tmp_path):
    with Broker(tmp_path) as broker:
        broker.publish("level", {"m": 3.5, "at": "2024-01-31T13:00:00+01:00"}, retain=True)
        tags = {"level": "topic: level, path: m, time_path: at", "z": "topic: z"}
        station = mqtt_station(tmp_path, broker.port, tags)
        with Daemon(station) as daemon:
            publish_until_heard(broker, daemon, "z")
    record = station.json("records")[0]
    assert (record["time"], record["values"]["level"]) == ("2024-01-31T12:00:00Z", 3.5)


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """A second listener that wants TLS, a client certificate and a password."""
    folder, port = tmp_path_factory.mktemp("secured"), free_port()
    for name in "own", "other":
        run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-subj",
            f"/CN={name}", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", f"{name}.key", "-out", f"{name}.pem",
            cwd=folder)
    run("mosquitto_passwd", "-b", "-c", folder / "passwords", "reader", "s3cret word")
    (folder / "right").write_bytes(b"s3cret word\r\n")
    (folder / "wrong").write_text("guess\n")
    settings = (f"listener {port} 127.0.0.1\ncafile {folder}/own.pem\ncertfile {folder}/own.pem\n"
                f"keyfile {folder}/own.key\nrequire_certificate true\npassword_file {folder}/passwords")
    with Broker(folder, settings) as broker:
        broker.publish("speed", "375", retain=True)
        yield lambda ca, password: mqtt_station(folder, port, {"speed": "topic: speed"}, (
            f", retained: true, username: reader, password_file: {password}, "
            f"tls: {{ca_file: {ca}, cert_file: own.pem, key_file: own.key}}"))


def test_tls_with_a_client_certificate_and_a_password(secured):
    assert probed(secured("own.pem", "right")) == {"speed": 375}


@pytest.mark.parametrize("ca, password, cause", [
    ("other.pem", "right", "this machine's date"),
    ("own.pem", "wrong", "the broker refused"),
    ("own.pem", "absent", "cannot read the password"),
    ("absent.pem", "right", "absent.pem"),
])
def test_a_failed_login_says_why(secured, ca, password, cause):
    assert cause in secured(ca, password).run("probe", status=1).stderr


@pytest.mark.parametrize("refusal", [b"\x20\x02\x00\x01", b""], ids=["refuses", "hangs-up"])
def test_a_broker_that_knows_no_version_5_is_spoken_to_in_3_1_1(tmp_path, refusal):
    versions = []

    def serve():
        for answer in refusal, b"\x20\x02\x00\x00" + b"\x30\x05\x00\x01t42":
            with listener.accept()[0] as connection, contextlib.suppress(ConnectionError):
                versions.append(connection.recv(1000).split(b"MQTT")[1][0])
                connection.sendall(answer)
                while answer and connection.recv(1000):
                    pass

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        assert probed(mqtt_station(tmp_path, listener.getsockname()[1], {"t": "topic: t"})) == {"t": 42}
    assert versions == [5, 4]
