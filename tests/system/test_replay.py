import random
import subprocess

import pytest
from support.exports import csv_text, machine, stamp, station_text
from support.programs import DATA, MILLWATCH, Station, needs_data

TAGS = ("power", "ambient", "bearing", "vibration")
SCORED = """station: test
record_every: 20m
units:
  u1:
    where: {id: 1}
    tags: {power: {}, ambient: {}, bearing: {high: 58}, vibration: {}}
    modes: {generating: {when: power > 100}}
    baseline: {days: 15}
    benchmarks: [{conditions: [power, ambient], channels: [bearing, vibration]}]
"""
THREE_UNITS = SCORED + "  u2: {like: u1, where: {id: 2}}\n  u3: {like: u1, where: {id: 3}}\n"


def rows_of(columns, tags=TAGS):
    return list(zip(columns["time"], *(columns[tag] for tag in tags)))


def write(station, name, header, rows):
    (station.folder / name).write_text(csv_text(header, rows))
    return name


def results(station):
    return {command: station.json(command) for command in ("records", "runs", "events")}


@pytest.fixture(scope="module")
def history():
    return machine(25)


@pytest.fixture(scope="module")
def reference(history, tmp_path_factory):
    station = Station(tmp_path_factory.mktemp("reference"), SCORED)
    station.run("replay", write(station, "all.csv", ("time", *TAGS), rows_of(history)))
    found = results(station)
    assert any(run["pdi"] is not None for run in found["runs"]) and found["events"]
    assert len((station.folder / "test-alarms.log").read_text().splitlines()) == len(found["events"])
    return found


def test_files_in_any_order_with_different_tags_and_overlaps(tmp_path, history, reference):
    station = Station(tmp_path, SCORED)
    first, second = rows_of(history, TAGS[:2]), rows_of(history, TAGS[2:])
    long = [(tag, row[0], value) for row in second for tag, value in zip(TAGS[2:], row[1:])]
    random.Random(1).shuffle(long)
    summary = station.run("replay", write(station, "long.csv", ("Tag", "Time", "Value"), long),
                          write(station, "late.csv", ("time", " POWER", "Ambient "), first[800:]),
                          write(station, "early.csv", ("time", *TAGS[:2]), first[:900])).stdout
    assert results(station) == reference
    assert "100 rows with a repeated time, folded (first: line 802)" in summary


def test_in_two_goes_and_again(tmp_path, history, reference):
    station = Station(tmp_path, SCORED)
    station.run("replay", write(station, "a.csv", ("time", *TAGS), rows_of(history)[:1300]))
    [summary] = station.json("replay", write(station, "b.csv", ("time", *TAGS), rows_of(history)))
    assert summary["already_stored"] == 1300
    assert results(station) == reference
    assert "1800 rows skipped: already stored" in station.run("replay", "b.csv").stdout
    assert results(station) == reference


def test_older_rows_are_stored_and_rescore_is_named(tmp_path, history, reference):
    station = Station(tmp_path, SCORED)
    rows = rows_of(history)
    station.run("replay", write(station, "a.csv", ("time", *TAGS), rows[:100] + rows[200:]))
    assert "millwatch rescore" in station.run("replay", write(station, "b.csv", ("time", *TAGS), rows[100:200])).stdout
    assert station.json("records") == reference["records"]


def test_threads_and_a_kill_change_nothing(tmp_path):
    rows = [(unit, *row) for unit in (1, 2, 3, 4) for row in rows_of(machine(20, seed=unit))]
    single, threaded = (Station(tmp_path / name, THREE_UNITS) for name in ("single", "threaded"))
    summary = single.run("replay", write(single, "x.csv", ("id", "time", *TAGS), rows), "--jobs", 1).stdout
    assert '1440 rows of other units left out (the first has "4" in "id")' in summary
    threaded.run("replay", single.folder / "x.csv", "--jobs", 3)
    assert results(threaded) == results(single)

    killed = Station(tmp_path / "killed", THREE_UNITS)
    with subprocess.Popen([MILLWATCH, "-c", killed.file, "replay", single.folder / "x.csv"], cwd=killed.folder,
                          stdout=subprocess.DEVNULL) as process:
        while process.poll() is None and not killed.run("runs", "--json", status=None).stdout:
            pass
        process.kill()
    killed.run("replay", single.folder / "x.csv")
    assert results(killed) == results(single)


def test_unit_is_needed_when_two_name_the_same_columns(tmp_path):
    station = Station(tmp_path, station_text({"a": "a"}, units=("u1", "u2")))
    write(station, "x.csv", ("time", "a"), [(stamp(0), 1)])
    assert "--unit" in station.run("replay", "x.csv", status=1).stderr
    station.run("replay", "x.csv", "--unit", "u2")
    assert [record["unit"] for record in station.json("records")] == ["u2"]


def test_units_may_share_a_column(tmp_path):
    station = Station(tmp_path, "station: test\nunits:\n  u1: {tags: {level: {}, p: {column: P1}}}\n"
                                "  u2: {like: u1, tags: {p: {column: P2}}}\n")
    assert "not given to u2" in station.run("replay", write(station, "a.csv", ("time", "level", "P1"),
                                                            [(stamp(0), 9, 1)])).stdout
    station.run("replay", write(station, "b.csv", ("time", "level", "P1", "P2"), [(stamp(5), 8, 2, 3)]))
    assert [record["values"] for record in station.json("records", "--unit", "u2")] == [{"level": 8, "p": 3}]


def test_a_missing_column_and_nothing_scored_are_explained(tmp_path, history):
    station = Station(tmp_path, SCORED)
    write(station, "x.csv", ("time", "power", "ambient", "baering"), rows_of(history, TAGS[:3])[:200])
    done = station.run("replay", "x.csv")
    assert 'no column "bearing"; the nearest is "baering"' in done.stderr
    assert "nothing was scored" in done.stdout and "baseline" in done.stdout.split("nothing was scored")[1]


def test_a_repeated_time_is_folded_without_its_implausible_value(tmp_path):
    station = Station(tmp_path, "station: test\nunits: {u1: {tags: {a: {valid: [0, 100]}}}}\n")
    station.run("replay", write(station, "x.csv", ("time", "a"), [(stamp(0), value) for value in (205, 10, "", 20)]))
    assert station.json("records")[0]["values"] == {"a": 15}


def test_exported_records_can_be_replayed(tmp_path):
    first, second = (Station(tmp_path / name, station_text({"a": "Column A"})) for name in "12")
    first.run("replay", write(first, "x.csv", ("time", "Column A"), [(stamp(i), i - 1.5) for i in range(5)]))
    second.run("replay", "-", input=first.run("records", "--csv").stdout)
    assert second.json("records") == first.json("records")


@needs_data
def test_the_real_hydro_unit(tmp_path):
    station = Station(tmp_path, (DATA / "hydro/pedras.yaml").read_text())
    [summary] = station.json("replay", DATA / "hydro/pedras.csv")
    assert [summary[key] for key in ("records", "runs", "short", "baseline", "scored")] == [7514, 425, 358, 27, 40]
