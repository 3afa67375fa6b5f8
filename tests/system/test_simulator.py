"""millwatch-sim, read with pymodbus."""
import csv
import io
import math
import statistics
import struct

import pytest
from pymodbus.client import ModbusTcpClient
from support.daemon import Daemon, Simulator
from support.programs import MILLWATCH, ROOT, SIMULATOR, Station, free_port, json_lines, run, wait_for
from support.rack import example_station


def simulate(*arguments):
    return list(csv.DictReader(io.StringIO(run(SIMULATOR, "csv", *arguments).stdout)))


def column(rows, name):
    return [float(row[name]) for row in rows]


@pytest.mark.parametrize("plant, tag, limit", [("pumped-storage", "upper_x", 250),
                                               ("wind-turbine", "gearbox_bearing", 95)])
def test_wear_reaches_the_limit_when_asked_and_touches_nothing_else(plant, tag, limit):
    life = plant, "--days", 60, "--step", "10m"
    healthy = simulate(*life)
    worn = simulate(*life, "--wear-from", "10d", "--wear-limit-after", "30d", "--repair", "2023-02-20")
    assert len(healthy) == 60 * 144 and len(healthy[0]) == 13 and max(column(healthy, tag)) < 0.8 * limit
    assert worn[:10 * 144] == healthy[:10 * 144] and worn[50 * 144:] == healthy[50 * 144:]
    assert [{**row, tag: 0} for row in worn] == [{**row, tag: 0} for row in healthy]
    assert 30 < next(i for i, value in enumerate(column(worn, tag)) if value > limit) / 144 <= 40
    assert simulate(*life, "--seed", 2) != healthy


def test_the_hydro_unit_has_modes_seasons_lag_and_a_rough_zone():
    rows = simulate("pumped-storage", "--days", 220, "--step", "10m")
    generating = [row for row in rows if float(row["power"]) > 20]
    assert 0.15 < len(generating) / len(rows) < 0.35 and 0.15 < sum(float(r["speed"]) < -330 for r in rows) / len(rows)
    water = column(rows, "cooling_water")
    assert statistics.mean(water[-4000:]) > statistics.mean(water[:4000]) + 8

    def swing(low, high):
        return statistics.mean(float(row["turbine_x"]) for row in generating if low < float(row["power"]) < high)

    assert swing(140, 160) > 1.4 * swing(230, 300)
    power, stator = [abs(value) for value in column(rows, "power")], column(rows, "stator")
    assert statistics.correlation(power[:-4], stator[4:]) > statistics.correlation(power, stator)


@pytest.mark.parametrize("arguments, said", [
    (["csv", "windmill"], "wind-turbine"), (["csv"], "PLANT"), (["csv", "wind-turbine", "--step", "0s"], "--step"),
    (["csv", "wind-turbine", "--wear-from", "3d"], "--wear-rate"),
    (["serve", "wind-turbine", "--speed", "0"], "--speed"),
    (["csv", "wind-turbine", "--wear-rate", "1", "--wear-tag", "pitch"], "stator"), (["fly"], "Usage")])
def test_wrong_usage_is_explained(arguments, said):
    assert said in run(SIMULATOR, *arguments, status=2).stderr


@pytest.fixture
def table(tmp_path):
    """A station whose poll takes two requests, and six rows whose values tell their number."""
    port = free_port()
    station = Station(tmp_path, f"""
station: s
sources: {{rack: {{type: modbus, host: 127.0.0.1, port: {port}, clock: {{address: 0, type: uint32}}}}}}
units:
  u: {{source: rack, tags: {{a: {{address: 500, type: float32}}, b: {{address: 502, type: int16, scale: 0.1}}}}}}
""")
    (tmp_path / "rows.csv").write_text("time,a,b\n" + "".join(
        f"2024-01-01T00:0{i}:00Z,{'' if i == 2 else i},{-i}\n" for i in range(6)))
    station.client = ModbusTcpClient("127.0.0.1", port)
    yield station
    station.client.close()


def poll(client):
    def read(address, count, form):
        return struct.unpack(form, struct.pack(f">{count}H", *client.read_holding_registers(address, count).registers))

    clock, values = read(0, 2, ">I"), read(500, 3, ">fh")
    assert read(0, 2, ">I") == clock
    return (clock[0] - 1704067200) // 60, None if math.isnan(values[0]) else values[0], values[1]


def test_a_row_a_poll_tears_none_and_repeats_one_for_a_new_connection(table):
    with Simulator(table, "rows.csv", "--row-a-poll") as simulator:
        assert [poll(table.client) for _ in range(3)] == [(0, 0, 0), (1, 1, -10), (2, None, -20)]
        table.client.close()
        assert [poll(table.client)[0] for _ in range(6)] == [2, 3, 4, 5, 5, 5]
        simulator.wait_for_log("served all 6 rows")
        assert table.client.write_register(502, 1).isError() and table.client.read_holding_registers(503, 1).isError()
        assert poll(table.client) == (5, 5, -50)


def test_at_a_speed_time_passes_unpolled(table):
    with Simulator(table, "rows.csv", "--speed", 1000) as simulator:
        simulator.wait_for_end()
        assert poll(table.client) == (5, 5, -50)


@pytest.mark.parametrize("name, plant, tags", [("tn8000", "pumped-storage", 296), ("wind-turbine", "wind-turbine", 12)])
def test_an_example_station_is_served_whole_and_without_alarms(tmp_path, name, plant, tags):
    station = example_station(tmp_path, (ROOT / f"conf/{name}.yaml").read_text())
    with Simulator(station, plant, "--row-a-poll", "--days", 0.5, "--step", "10m") as simulator, Daemon(station):
        simulator.wait_for_end()
    records = station.json("records")
    assert len(records) == 72 and station.json("events") == []
    assert all(sum(value is not None for value in record["values"].values()) == tags for record in records)


def test_waveforms_carry_their_fault_through_the_spool_to_an_alarm(tmp_path):
    station = Station(tmp_path, """
station: s
sources: {drop: {type: spool, folder: spool}}
units:
  pump:
    steady: {max_run: 6h, max_gap: 2h, min_records: 2}
    points:
      de: {source: drop, unit: m/s², speed: 1480, every: 1h, bearing: {outer: 3.13, inner: 4.87}}
""")
    run(SIMULATOR, "waves", "wind-turbine", "-c", station.file, "--fault", "inner-race", "--fault-from", "8h",
        "--fault-growth", "4h")
    files = sorted((tmp_path / "spool").iterdir())
    assert len(files) == 24 and files[1].name == "pump.de.20230101T010000Z.wav"
    first, last = json_lines(run(MILLWATCH, "analyze", files[0], files[-1], "--rpm", 1480, "--bearing",
                                 "outer=3.13,inner=4.87", "--json").stdout)
    assert last["findings"][0]["fault"] == "inner-race"
    assert "inner-race" not in [finding["fault"] for finding in first["findings"]]
    with Daemon(station) as daemon:
        daemon.wait_for_log("pump/fault/de")
        wait_for(lambda: not list((tmp_path / "spool").glob("*.wav")))
    assert "inner" in station.json("alarms")[0]["message"] and len(station.json("records")) == 24
