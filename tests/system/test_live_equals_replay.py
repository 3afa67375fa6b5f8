"""The same data over real Modbus gives the same records, runs, scores and alarms as its replay."""
import itertools
import json
import re

from support.broker import Broker
from support.daemon import Daemon, Simulator, long_test
from support.programs import DATA, ROOT, SIMULATOR, Station, free_port, needs_data, run, wait_for
from support.rack import example_station


def alarm_changes(events):
    return sorted((event["time"], event["id"], event["event"], event["severity"]) for event in events
                  if event["kind"] in ("limit", "health"))


def compare(live, replayed, csv, broker):
    """Returns the runs, and the broker's subscriber."""
    replayed.run("replay", csv)
    runs, subscriber = replayed.json("runs"), broker.subscribe()
    with Simulator(live, csv, "--row-a-poll") as simulator, Daemon(live) as daemon:
        for share in 3, 2:
            time = runs[len(runs) // share]["end"]
            wait_for(lambda: any(json.loads(state)["time"] >= time for state in subscriber.payloads("/state")[-1:]),
                     300)
            daemon.stop()
            daemon.start()
        simulator.wait_for_end()
        daemon.stop()
        daemon.start()
        wait_for(lambda: [each["state"] for each in live.json("runs")] == [each["state"] for each in runs], 300)
        subscriber.wait_for_event(seq=live.json("events")[-1]["seq"])
    assert live.json("records") == replayed.json("records")
    assert live.json("runs") == runs
    assert alarm_changes(live.json("events")) == alarm_changes(replayed.json("events"))
    assert alarm_changes({event["seq"]: event for event in subscriber.events()}.values()) == alarm_changes(
        live.json("events"))
    return runs, subscriber


def test_a_simulated_unit(tmp_path):
    csv = tmp_path / "unit.csv"
    run(SIMULATOR, "csv", "pumped-storage", "--days", 24, "--step", "10m", "--wear-from", "12d", "--wear-limit-after",
        "9d", "--out", csv)
    text = (ROOT / "conf/pumped-storage.yaml").read_text().replace("runs: 100", "runs: 10")
    text = text.replace("record_every: 1m", "record_every: 20m")  # so that a restart falls inside a record
    with Broker(tmp_path) as broker:
        runs, subscriber = compare(example_station(tmp_path / "live", text, broker),
                                   example_station(tmp_path / "replayed", text), csv, broker)
        health = json.loads(broker.retained()["millwatch/lakeside/units/u1/health/pumping"])
    scored = [each for each in runs if each["state"] == "scored" and each["mode"] == "pumping"]
    assert len(scored) > 5 and scored[-1].items() <= health.items()
    assert subscriber.events(id="u1/health/upper_x") and subscriber.events(id="u1/limit/upper_x")


@needs_data
@long_test
def test_a_real_unit(tmp_path):
    text = (DATA / "hydro/pedras.yaml").read_text()
    addresses = itertools.count(2, 2)
    mapped = re.sub(r"\{column:", lambda _: f"{{source: rack, type: float32, address: {next(addresses)}, column:", text)
    with Broker(tmp_path) as broker:
        mapped += (f"mqtt: {{host: 127.0.0.1, port: {broker.port}}}\nsources:\n  rack: {{type: modbus, host: 127.0.0.1,"
                   f" port: {free_port()}, poll: 1ms, clock: {{address: 0, type: uint32}}}}\n")
        runs, subscriber = compare(Station(tmp_path / "live", mapped), Station(tmp_path / "replayed", text),
                                   DATA / "hydro/pedras.csv", broker)
    assert len(runs) == 425
    assert subscriber.events(id="ug02/limit/governor_oil")[0]["time"].startswith("2025-10-14T19:19")
