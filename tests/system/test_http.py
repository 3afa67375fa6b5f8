"""The HTTP interface, as other programs use it."""
import contextlib
import json
import select
import socket
import ssl
import subprocess

import pytest

from support.daemon import Daemon, long_test
from support.plant_history import MARKUP, replayed_station
from support.programs import Station, free_port, wait_for
from support.web import TOKEN, Client, Server, make_certificate

LIMIT = "u1/limit/upper_x"
BARE = "station: s\nunits: {u: {tags: {a: {high: 1}}}}\n"


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    return replayed_station(tmp_path_factory)


@pytest.fixture(scope="module")
def server(station):
    with Server(station) as running:
        yield running


@pytest.mark.parametrize("name", ["status", "runs", "alarms", "events"])
@pytest.mark.parametrize("limit", [3, 1000])
def test_pages_add_up_to_what_the_command_prints(station, server, name, limit):
    printed = station.json(name)
    assert len(printed) > 1
    served = server.items(f"/api/v1/{name}?limit={limit}")
    assert served == printed


def test_filters_hold_across_pages(station, server):
    runs = [run for run in station.json("runs")
            if run["mode"] == "pumping" and run["end"] >= "2023-02-01T00:00:00Z"]
    query = "unit=u1&mode=pumping&from=2023-02-01T01:00:00%2B01:00&limit=4"
    assert len(runs) > 8 and server.items(f"/api/v1/runs?{query}&order=newest") == runs[::-1]
    assert server.items(f"/api/v1/runs?{query.replace('%2B', '+')}") == runs
    assert server.items("/api/v1/runs?mode=pumping&from=2023-02-01+05:30") == runs
    events = station.json("events")
    assert server.items("/api/v1/events?order=newest&limit=2") == events[::-1]
    assert server.items(f"/api/v1/events?cursor={events[1]['seq']}") == events[2:]
    assert server.items("/api/v1/events?unit=idle") == []


def test_no_alarm_is_skipped_when_the_list_changes_between_pages(tmp_path):
    station = Station(tmp_path, "station: s\nunits: {u: {tags: {'t{1..6}': {high: 1, high_high: 5}}}}")
    (tmp_path / "a.csv").write_text("time,t1,t2,t3,t4,t5,t6\n2024-01-01T00:00Z,9,9,2,9,2,2\n"
                                    "2024-01-01T00:01Z,0,0,0,9,2,2\n")
    station.run("replay", "a.csv")
    station.run("shelve", "u/limit/t6", "--for", "1h")
    expected, served, path = station.json("alarms"), [], "/api/v1/alarms?limit=1"
    with Server(station) as server:
        while path:
            page = server.json(path)
            served, path = served + page["items"], page["next"]
            if not served[-1]["active"]:
                station.run("ack", served[-1]["id"])
    assert len(expected) == 6 and served == expected


@pytest.mark.parametrize("path, status, words", [
    ("/api/v1/runs?unit=u2", 404, 'did you mean "u1"'),
    ("/api/v1/runs?uint=u1", 400, 'did you mean "unit"'),
    ("/api/v1/runs?unit=u1&unit=idle", 400, "twice"),
    ("/api/v1/runs?mode=pumpin", 404, "pumping"),
    ("/api/v1/runs?limit=1001", 400, "1 to 1000"),
    ("/api/v1/events?from=yesterday", 400, "from"),
    ("/api/v1/status?unit=%ff%3c", 404, "no unit"),
    ("/data/series?unit=u1&tag=nothing", 404, "no such tag"),
    ("/../station.yaml", 404, "nothing"),
    ("/api/v1/commands", 405, "method"),
])
def test_a_bad_request_says_why(server, path, status, words):
    answer = server.ask(path)
    assert answer.status == status and words in json.loads(answer.text)["error"]


def test_a_long_range_comes_run_by_run_and_a_short_one_record_by_record(station, server):
    day = "from=2023-03-01&until=2023-03-02"
    records = station.json("records", "--unit", "u1", "--from", "2023-03-01", "--until", "2023-03-02")
    for tag in ("upper_x", "head"):
        series = server.json(f"/data/series?unit=u1&tag={tag}&mode=generating&{day}")
        assert [row[1] for row in series["records"]] == pytest.approx([r["values"][tag] for r in records], rel=1e-5)
        assert bool(series["band"]) == (tag == "upper_x")
        measured = {row[0]: row[1] for row in series["records"]}
        assert all(value == measured[time] and low <= mid <= high for time, value, low, mid, high in series["band"])
    whole = server.json("/data/series?unit=u1&tag=upper_x&mode=generating")
    assert 10 < len(whole["runs"]) < len(station.json("runs"))


def test_a_tag_with_no_value_in_steady_running_is_shown_whole(tmp_path):
    station = Station(tmp_path, "station: s\nrecord_every: 1h\n"
                                "units: {u: {tags: {speed: {}, gap: {}}, modes: {run: {when: speed > 0}}}}")
    rows = [f"2024-{month:02}-01T{hour:02}:00Z,{'0,7' if hour == 23 else '1,'}"
            for month in range(1, 5) for hour in range(24)]
    (tmp_path / "a.csv").write_text("\n".join(["time,speed,gap", *rows]))
    station.run("replay", "a.csv")
    with Server(station) as server:
        speed, gap = (server.json(f"/data/series?unit=u&tag={tag}&mode=run") for tag in ("speed", "gap"))
    assert speed["steady"] and {row[1] for row in speed["records"]} == {1}
    assert not gap["steady"] and [row[1] for row in gap["records"]] == [7] * 4


def test_shaft_orders_keep_their_resolution(server):
    kept = server.json("/data/waveforms?unit=u1&point=de")
    waveform = server.json(f"/data/waveform?unit=u1&point=de&time={[one for one in kept if one['rpm']][-1]['time']}")
    orders = waveform["orders"]
    peak_hz = orders["values"].index(max(orders["values"])) * orders["step"]
    assert orders["step"] < waveform["spectrum"]["step"] / 2
    assert peak_hz == pytest.approx(waveform["rpm"] / 60, abs=orders["step"])


def test_metrics_pass_promtool(station, server):
    text = server.ask("/metrics").text
    assert subprocess.run(["promtool", "check", "metrics"], input=text, text=True).returncode == 0
    values = dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
    status = station.json("status", "--unit", "u1")[0]
    assert float(values['millwatch_pdi{unit="u1",mode="pumping"}']) == pytest.approx(status["health"]["pumping"]["pdi"])
    active = sum(int(value) for name, value in values.items() if name.startswith("millwatch_active_alarms"))
    assert active == sum(alarm["active"] for alarm in status["alarms"]) > 0


def test_a_change_needs_the_token_and_our_own_origin(station, server):
    ack = {"command": "ack", "id": LIMIT, "by": MARKUP}
    before = station.json("events")
    assert server.ask("/api/v1/commands", "POST", json.dumps(ack)).status == 401
    for token in (TOKEN[:-1], TOKEN + "x"):
        assert server.post(ack, token).status == 401
    for origin in ("http://elsewhere.test", "null", f"http://127.0.0.1:{server.port}1"):
        assert server.post(ack, Origin=origin).status == 403
    assert server.post({**ack, "id": "u9/limit/upper_x"}).status == 404
    assert server.post({**ack, "command": "shelve"}).status == 400
    assert station.json("events") == before

    answer = server.post(ack, Origin=f"http://127.0.0.1:{server.port}")
    assert json.loads(answer.text)["items"] == station.json("events")[len(before):]
    assert station.json("events")[-1]["by"] == MARKUP


def test_guessing_is_slowed(tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    with Server(Station(tmp_path, BARE + "http: {token_file: token}")) as server:
        wait_for(lambda: server.post({}, "guess").status == 429)
        assert server.ask("/healthz").text == "ok\n"


def test_without_a_token_file_nothing_can_be_changed(tmp_path):
    with Server(Station(tmp_path, BARE)) as server:
        assert server.post({"command": "shelve", "unit": "u", "for": "1h"}, "").status == 403
        assert server.address.startswith("http://127.0.0.1:")
    assert not (tmp_path / "s.db").exists()


def test_only_known_host_names_are_answered(tmp_path):
    with Server(Station(tmp_path, BARE + "http: {hosts: [scada.test]}")) as server:
        statuses = {host: server.ask("/", Host=host).status
                    for host in ("localhost:80", "[::1]:80", "SCADA.test", "rebound.test", "127.0.0.1.rebound.test")}
        assert list(statuses.values()) == [200, 200, 200, 403, 403]
        assert "default-src 'none'" in server.ask("/").headers["Content-Security-Policy"]
        for path, status in ("/healthz", b"200"), ("/metrics", b"403"):
            with socket.create_connection(("127.0.0.1", server.port)) as hostless, hostless.makefile("rb") as answer:
                hostless.sendall(f"GET {path} HTTP/1.0\r\n\r\n".encode())
                assert answer.readline().split()[1] == status


def test_oversized_requests_are_refused(server):
    assert server.ask("/api/v1/commands", "POST", **{"Content-Length": "1000000000"}).status == 413
    with contextlib.suppress(ConnectionError):
        assert server.ask("/healthz", Padding="x" * 20000).status == 431
    assert server.ask("/healthz").status == 200


def is_closed(connection):
    with contextlib.suppress(ConnectionError):
        return bool(select.select([connection], [], [], 0)[0]) and connection.recv(4096) == b""
    return True


def test_idle_clients_cannot_lock_others_out(server):
    with contextlib.ExitStack() as stack:
        idle = [stack.enter_context(socket.create_connection(("127.0.0.1", server.port))) for _ in range(100)]
        assert server.ask("/healthz").status == 200
        wait_for(lambda: sum(map(is_closed, idle)) >= 100 - 64, what="the oldest to be dropped")


def test_tls(tmp_path):
    port = free_port()
    station = Station(tmp_path, BARE + f"http: {{listen: '{port}', tls: {{cert_file: cert.pem, key_file: key.pem}}}}")
    make_certificate(tmp_path)
    with Daemon(station) as daemon:
        assert f"https://127.0.0.1:{port}/" in daemon.log()
        renewed = make_certificate(tmp_path)
        assert daemon.reload()
        assert len(Client(port, ssl.create_default_context(cafile=renewed)).items("/api/v1/status")) == 1
    (tmp_path / "key.pem").write_text("not a key")
    assert "not a PEM certificate and its key" in station.run("serve", "--listen", 0, status=1).stderr


def test_serve_names_what_stops_it(tmp_path, server):
    station = Station(tmp_path, BARE)
    assert "in use" in station.run("serve", "--listen", server.port, status=1).stderr
    station.write(BARE + "http: {token_file: absent}")
    assert "absent" in station.run("serve", "--listen", 0, status=1).stderr


def test_a_damaged_database_fails_the_health_check(tmp_path):
    with Server(Station(tmp_path, BARE)) as server:
        (tmp_path / "s.db").write_bytes(b"no database" * 1000)
        answer = server.ask("/healthz")
        assert answer.status == 503 and "s.db" in answer.text


def test_the_daemon_serves_its_own_counters_while_a_client_trickles(tmp_path):
    port = free_port()
    station = Station(tmp_path, f"""
        station: s
        http: {{listen: "127.0.0.1:{port}"}}
        sources: {{rack: {{type: modbus, host: 127.0.0.1, port: {free_port()}, poll: 100ms}}}}
        units: {{u: {{source: rack, tags: {{a: {{address: 0}}}}}}}}""")
    client = Client(port)
    with Daemon(station), socket.create_connection(("127.0.0.1", port)) as slow:
        slow.sendall(b"GET /healthz HTTP/1.1\r\nSlow: ")
        wait_for(lambda: "station/source/rack" in [alarm["id"] for alarm in client.items("/api/v1/alarms")])
        wait_for(lambda: client.ask("/healthz").status == 200)
        assert client.json("/data/station")["live"]
        text = client.ask("/metrics").text
        assert 'source="rack"' in text
        assert subprocess.run(["promtool", "check", "metrics"], input=text, text=True).returncode == 0


@long_test
def test_a_request_that_trickles_is_cut_off(server):
    with socket.create_connection(("127.0.0.1", server.port)) as slow, contextlib.suppress(ConnectionError):
        slow.sendall(b"GET /healthz HTTP/1.1\r\nSlow: ")
        wait_for(lambda: slow.sendall(b"x") or is_closed(slow), what="the cut")
