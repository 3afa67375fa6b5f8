"""The commands that look at history, and the frame that all commands share."""
import csv
import io
import os

import pytest

from support import history
from support.programs import DATA, MILLWATCH, Station, json_lines, needs_data, run


@pytest.fixture(scope="module")
def station(tmp_path_factory):
    station = Station(tmp_path_factory.mktemp("commands"), history.STATION)
    rows = history.rows(30, lambda day: 90 * (day > 28))
    station.run("replay", history.write_csv(station.folder / "history.csv", rows))
    return station


@pytest.mark.parametrize("arguments, says", [
    ([], "no command"),
    (["staus"], "did you mean status"),
    (["runs", "--unti", "u1"], "did you mean --unit"),
    (["runs", "--unit"], "needs a value"),
    (["runs", "extra"], "does not expect"),
    (["runs", "--csv", "--json"], "not both"),
    (["records", "--from", "yesterday"], "--from"),
    (["backup"], "needs FILE"),
    (["shelve", "u1/limit/shaft"], "--for"),
    (["ack"], "either"),
])
def test_wrong_usage_exits_2(station, arguments, says):
    assert says in station.run(*arguments, status=2).stderr


def test_the_station_file_may_come_from_the_environment_or_follow_the_command(station):
    assert "is valid" in run(MILLWATCH, "check", env={**os.environ, "MILLWATCH_CONFIG": str(station.file)}).stdout
    assert json_lines(run(MILLWATCH, "--json", "check", "-c", station.file).stdout)[0]["station"] == "small"
    assert "missing.yaml" in run(MILLWATCH, "check", "-c", "missing.yaml", status=1).stderr


@pytest.mark.parametrize("command", ["status", "records", "runs", "alarms", "events", "evaluate"])
def test_looking_at_nothing_creates_nothing(tmp_path, command):
    Station(tmp_path, history.STATION).run(command, status=None if command == "evaluate" else 0)
    assert [path.name for path in tmp_path.iterdir()] == ["station.yaml"]


def test_records_are_as_they_were_given(station):
    wanted = list(history.rows(30))[180:186]
    bounds = ["--from", wanted[0]["time"], "--until", history.time_text(186 / 144)]
    assert station.json("records", *bounds) == [
        {"unit": "u1", "time": row["time"], "values": {"power": row["power"], "shaft": row["shaft"]}} for row in wanted]
    table = list(csv.DictReader(io.StringIO(station.run("records", "--csv", *bounds).stdout)))
    assert [float(row["shaft"]) for row in table] == [row["shaft"] for row in wanted]


def test_a_removed_tag_keeps_its_history(station):
    changed = station.folder / "changed.yaml"
    changed.write_text("station: small\nunits: {u1: {tags: {added: {}, power: {}}}}\n")
    first = json_lines(run(MILLWATCH, "-c", changed, "records", "--json", cwd=station.folder).stdout)[0]
    assert first["values"] == {"added": None, "power": 0, "shaft": next(history.rows(1))["shaft"]}


def test_runs_have_the_public_fields(station):
    runs = station.json("runs")
    assert [one["state"] for one in runs] == ["baseline"] * 20 + ["scored"] * 10
    assert (runs[0]["start"], runs[0]["end"]) == ("2024-01-01T06:00:00Z", "2024-01-01T17:50:00Z")
    assert runs[0]["records"] == 72 - 6 - 1
    assert runs[0]["pdi"] is None and runs[-1]["zone"] == "abnormal"
    assert {"measured", "expected", "upper", "pdi", "drift", "zone"} <= runs[-1]["channels"]["shaft"].keys()
    table = list(csv.DictReader(io.StringIO(station.run("runs", "--csv").stdout)))
    assert float(table[-1]["shaft.measured"]) == pytest.approx(runs[-1]["channels"]["shaft"]["measured"])


def test_status_shows_mode_baseline_health_and_alarms(station):
    status, = station.json("status")
    assert (status["mode"], status["zone"]) == ("stopped", "abnormal")
    assert status["baseline"]["generating"]["complete"]
    assert {alarm["id"] for alarm in status["alarms"]} == {"u1/health/shaft", "u1/limit/shaft"}
    assert "u1/health/shaft" in station.run("status").stdout


@pytest.mark.parametrize("old, new, says", [
    ("power > 20", "power > 2000", "no record matches"),
    ("{runs: 20}", "{runs: 200}", "4 of its 200 runs"),
    ("{runs: 20}", "{days: 50}", "lasts until 2024-02-20"),
    ("{runs: 20}", "{runs: 2}\n    steady: {after_start: 12h}", "steady.after_start"),
    ("{unit: MW}", "{valid: [500, 600]}", "power has no value"),
    ("    benchmarks:\n      - {conditions: [power], channels: [shaft]}\n", "", "no `benchmarks`"),
])
def test_replay_and_status_say_why_nothing_is_scored(tmp_path, old, new, says):
    station = Station(tmp_path, history.STATION.replace(old, new))
    done = station.run("replay", history.write_csv(tmp_path / "history.csv", history.rows(4)))
    assert says in done.stdout + done.stderr
    assert says in station.run("status").stdout or "benchmarks" in says


@needs_data
def test_the_pedras_unit_gives_its_known_counts_and_alarms(tmp_path):
    station = Station(tmp_path, (DATA / "hydro/pedras.yaml").read_text())
    station.run("replay", DATA / "hydro/pedras.csv")
    runs = station.json("runs")
    steady = [one for one in runs if one["state"] != "short"]
    assert (len(station.json("records")), len(runs), len(steady)) == (7514, 425, 67)
    assert sum(one["records"] for one in steady) == 2939
    assert [one["state"] for one in steady] == ["baseline"] * 27 + ["scored"] * 40
    assert all(0 <= one["pdi"] <= 1 for one in steady[27:])
    oil = [event for event in station.json("events") if event["id"] == "ug02/limit/governor_oil"]
    assert oil[0]["time"].startswith("2025-10-14T19:19")
    assert next(event for event in oil if event["severity"] == "critical")["time"].startswith("2025-11-03T17:18")
