"""Three stations, each with a daemon and a broker, bridged by the shipped configuration to a central broker."""
import contextlib
import re
import shutil
import socket
import threading

import pytest

from support.broker import Broker
from support.daemon import Background, Daemon
from support.programs import MILLWATCH, ROOT, Station, free_port, json_lines, run, wait_for
from support.web import make_certificate


class Link:
    """A TCP relay that can be cut."""

    def __init__(self, target):
        self.target, self.port, self.sockets = target, free_port(), []

    def restore(self):
        self.sockets = [socket.create_server(("127.0.0.1", self.port))]
        threading.Thread(target=self.accept, args=self.sockets[:1], daemon=True).start()
        return self

    def accept(self, listener):
        with contextlib.suppress(OSError):
            while True:
                ends = [listener.accept()[0], socket.create_connection(("127.0.0.1", self.target))]
                self.sockets += ends
                for pair in (ends, ends[::-1]):
                    threading.Thread(target=self.carry, args=pair, daemon=True).start()

    @staticmethod
    def carry(source, sink):
        with contextlib.suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)

    def cut(self):
        for end in self.sockets:
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
            end.close()


def shipped(name, **replaced):
    """The file with those settings changed, or with None left out."""
    text = (ROOT / "conf/bridge" / name).read_text()
    for key, value in replaced.items():
        text, count = re.subn(rf"^{key} .*$", "" if value is None else f"{key} {value}", text, flags=re.M)
        assert count == 1, key
    return text


def central_broker(folder, tls_port):
    """Its plain listener is the test's own window; stations and `fleet` come in by the shipped one."""
    folder.mkdir()
    make_certificate(folder)
    (folder / "secret").write_text("change-me\n")
    (folder / "passwords").write_text("".join(f"{name}:change-me\n" for name in ("north", "east", "south", "fleet")))
    run("mosquitto_passwd", "-U", folder / "passwords")
    return Broker(folder, shipped("central.conf", listener=f"{tls_port} 127.0.0.1", certfile=folder / "cert.pem",
                                  keyfile=folder / "key.pem", password_file=folder / "passwords",
                                  acl_file=shutil.copy(ROOT / "conf/bridge/central.acl", folder)))


def start_station(stack, folder, heat, link, authority):
    bridge = shipped("station.conf", address=f"127.0.0.1:{link.port}", bridge_cafile=authority, restart_timeout=1)
    broker = stack.enter_context(Broker(folder, bridge.replace("lakeside", folder.name)))
    station = Station(folder, f"station: {folder.name}\nmqtt: {{port: {broker.port}}}\n"
                              "units: {u1: {tags: {heat: {high: 80, high_high: 90}}}}")
    (folder / "history.csv").write_text(f"time,heat\n2024-01-01T00:00Z,50\n2024-01-01T00:01Z,{heat}\n")
    station.run("replay", "history.csv")
    return station, stack.enter_context(Daemon(station))


def test_three_stations_and_a_link_that_is_cut(tmp_path):
    port, centre = free_port(), tmp_path / "centre"

    def ranking():
        done = run(MILLWATCH, "fleet", "--json", "--host", "127.0.0.1", "--port", port,
                   "--ca-file", centre / "cert.pem", "--username", "fleet", "--password-file", centre / "secret")
        return [(row["station"], row["unit"], row["status"], row["severity"]) for row in json_lines(done.stdout)]

    def expect(*rows):
        seen = []
        with contextlib.suppress(AssertionError):
            wait_for(lambda: seen.append(ranking()) or seen[-1] == list(rows))
        assert seen[-1:] == [list(rows)]

    with contextlib.ExitStack() as stack:
        central = stack.enter_context(central_broker(centre, port))
        subscriber = central.subscribe("millwatch/south/events")
        links, stations = {}, {}
        for name, heat in {"north": 60, "east": 85, "south": 95}.items():
            links[name] = Link(port).restore()
            stack.callback(links[name].cut)
            stations[name] = start_station(stack, tmp_path / name, heat, links[name], centre / "cert.pem")
        east, north = ("east", "u1", "online", "warning"), ("north", "u1", "online", None)
        expect(("south", "u1", "online", "critical"), east, north)

        links["south"].cut()
        expect(("south", "u1", "unreachable", "critical"), east, north)
        south = stations["south"][0]
        south.run("ack", "u1/limit/heat")
        south.run("shelve", "u1/limit/heat", "--for", "1h")
        stations["north"][1].kill()
        links["south"].restore()
        expect(east, ("north", "u1", "offline", None), ("south", "u1", "online", None))
        subscriber.wait_for_event(event="shelved")
        assert list(dict.fromkeys(event["event"] for event in subscriber.events())) == ["acked", "shelved"]

        retire = ["mosquitto_sub", "-h", "127.0.0.1", "-p", port, "--cafile", centre / "cert.pem", "-u", "north",
                  "-P", "change-me", "-t", "millwatch/north/#", "--remove-retained", "-W", 1]
        wait_for(lambda: run(*retire, status=None) and len(ranking()) == 2, what="north to be forgotten")


def test_ranks_by_score_follows_changes_and_shrugs_off_nonsense(tmp_path):
    with Broker(tmp_path) as broker:
        for topic, payload in {"a/status": "online", "a/units/u1/health/on": {"pdi": 0.1}, "a/units/u2/state": "{",
                               "b/status": "offline", "b/units/u1/health/on": {"pdi": 0.3}, "c/link": "0",
                               "a/units/u1/state": {"mode": "\x1b[2J", "time": 5}, "a/alarms/u1/limit/x": [],
                               "a/alarms/station/source/rack": {"active": False, "severity": "warning"}}.items():
            broker.publish(f"plants/{topic}", payload, retain=True)
        command = [MILLWATCH, "fleet", "--port", broker.port, "--prefix", "plants"]
        rows = json_lines(run(*command, "--json").stdout)
        assert [(row["rank"], row["station"], row["pdi"], row["online"]) for row in rows] == [
            (1, "b", 0.3, False), (2, "a", 0.1, True), (3, "c", None, False)]
        with Background([*command, "--follow"], tmp_path / "fleet.log") as following:
            following.wait_for_log("Not online: b (offline), c (unreachable)\n")
            message = "µ" * 200 + " too hot"
            broker.publish("plants/a/alarms/u1/limit/x", {"active": True, "severity": "warning", "message": message},
                           retain=True)
            following.wait_for_log(message)
            assert "\x1b" not in following.log()
            following.kill()
    assert "127.0.0.1" in run(*command, status=1).stderr


@pytest.mark.parametrize("option, value, words", [("--prefix", "plants/", "no / at its end"), ("--prefix", "#", "no +"),
                                                  ("--password-file", "secret", "--username"),
                                                  ("--key-file", "key.pem", "--cert-file")])
def test_an_option_that_cannot_work_is_refused(option, value, words):
    assert words in run(MILLWATCH, "fleet", "--port", free_port(), option, value, status=2).stderr
