"""`init`, then `replay` with no edit."""
import re

import pytest
from support.exports import csv_text, machine, stamp
from support.programs import DATA, MILLWATCH, SIMULATOR, Station, needs_data, run

ENGLISH = {"time": "Time", "power": "Active power (kW)", "twin": "P [MW]", "ambient": "Ambient temp (°C)",
           "bearing": "Guide bearing", "winding": "Stator winding (°C)", "vibration": "Shaft (µm)",
           "hours": "Run hours", "setting": "Limit"}
FINNISH = {"time": "Hetki", "power": "Teho", "twin": "Teho 2", "ambient": "Ulkoilma", "bearing": "Laakeri",
           "winding": "Käämi", "vibration": "Tärinä", "hours": "Tunnit", "setting": "Raja"}
HOSTILE = {"time": "t", "power": "and", "twin": "a: {b}", "ambient": '"""q"" #x"', "bearing": "1\u2028\\n",
           "winding": "=cmd()", "vibration": "°", "hours": "{n}", "setting": "~"}


def draft(tmp_path, text, *flags):
    (tmp_path / "export.csv").write_text(text)
    return Station(tmp_path, run(MILLWATCH, "init", "export.csv", *flags, cwd=tmp_path).stdout)


def columns_in(station, role):
    """The export's names of the tags that the benchmarks list."""
    found = set()
    for unit in re.split(r"^  \w+:$", station.file.read_text(), flags=re.M):
        columns = dict(re.findall(r'^ +([^\s#]+): \{column: "(.*?)"[,}]', unit, re.M))
        for tags in re.findall(rf"{role}: \[(.*?)\]", unit, re.S):
            found |= {columns[tag] for tag in re.split(r",\s+", tags)}
    return found


@pytest.mark.parametrize("names", [ENGLISH, FINNISH], ids=["by names", "by numbers"])
@pytest.mark.parametrize("seed", [1, 2])
def test_roles_are_found(tmp_path, names, seed):
    station = draft(tmp_path, csv_text(names.values(), zip(*machine(40, seed).values())))
    assert columns_in(station, "conditions") == {names["power"], names["ambient"]}
    assert columns_in(station, "channels") == {names["bearing"], names["winding"], names["vibration"]}
    text = station.file.read_text()
    for name, why in (("twin", "a copy"), ("hours", "a counter"), ("setting", "constant at 50")):
        assert re.search(rf'# \S+ \{{column: "{re.escape(names[name])}".*# {why}', text)
    assert "record_every: 20m" in text and ('unit: "kW"' in text) == (names is ENGLISH)

    [summary] = station.json("replay", "export.csv")
    assert summary["scored"] >= 15 and summary["events"] == 0


@pytest.mark.parametrize("header, row", [("ValueID;Timestamp;RealValue;Quality;Flags\n", "{0};{1};{2};128;8392704\n"),
                                         ("", "U1.TT{0},{1},{2},GOOD\n")], ids=["numbered", "no header"])
def test_tags_that_follow_each_other_are_not_folded_into_one(tmp_path, header, row):
    rows = [row.format(tag, f"2024-01-{1 + i // 144:02} {i // 6 % 24:02}:{i % 6}0", 100 * tag + i * i % (7 + 4 * tag))
            for tag in (1, 2) for i in range(2100)]
    station = draft(tmp_path, header + "".join(rows))
    station.run("replay", "export.csv")
    assert sorted(station.json("records")[1]["values"].values()) == [101, 201]


def test_any_name_gives_a_file_that_works(tmp_path):
    station = draft(tmp_path, csv_text(HOSTILE.values(), zip(*machine(3).values())))
    assert "warning" not in station.run("replay", "export.csv").stderr
    assert None not in station.json("records")[0]["values"].values()


@pytest.mark.parametrize("minutes", [0, 0.001, 1440 * 45, 1440 * 365 * 80])
def test_any_step_gives_a_file_that_works(tmp_path, minutes):
    rows = [(1705104000 + 60 * minutes * i, value) for i, value in enumerate((5, 9, 7))]
    assert draft(tmp_path, csv_text(("time", "power"), rows)).json("replay", "export.csv")[0]["records"] >= 1


def test_more_columns_than_a_unit_may_have_tags(tmp_path):
    rows = [(stamp(row), *(column * (row % 2 + 1) + row for column in range(4200))) for row in range(3)]
    station = draft(tmp_path, csv_text(["time", *(f"x{i}" for i in range(4200))], rows))
    station.run("replay", "export.csv")
    assert len(station.json("records")[0]["values"]) == 4096


def test_units_by_rows(tmp_path):
    rows = sorted((*row, f"WTG {unit}") for unit in (1, 2) for row in zip(*machine(6, unit).values()))
    station = draft(tmp_path, csv_text([*ENGLISH.values(), "Turbine"], rows), "--unit-column", "turbine")
    assert [(unit["unit"], unit["records"]) for unit in station.json("replay", "export.csv")] == [("wtg_1", 432),
                                                                                                  ("wtg_2", 432)]
    assert "--unit-column" in run(MILLWATCH, "init", tmp_path / "export.csv", status=1).stderr


@pytest.mark.parametrize("name_of", [lambda unit, name: f"G{unit} {ENGLISH[name]}",
                                     lambda unit, name: FINNISH[name] + "xyz"[unit]], ids=["by names", "by numbers"])
def test_units_side_by_side(tmp_path, name_of):
    units = {unit: machine(30, unit) for unit in (1, 2)}
    columns = {name_of(unit, name): units[unit][name] for unit in units for name in ("power", "bearing", "winding")}
    station = draft(tmp_path, csv_text(["time", *columns], zip(units[1]["time"], *columns.values())))
    assert len(station.file.read_text().split("benchmarks:")) == 3
    assert columns_in(station, "channels") == {name_of(unit, name) for unit in units for name in ("bearing", "winding")}


def test_a_short_file_of_a_unit_that_never_stops_is_scored(tmp_path):
    rows = [(stamp(i / 6), 900 + i * 37 % 200, 60 + i * 13 % 7 / 10) for i in range(4000)]
    station = draft(tmp_path, csv_text(("time", "power", "bearing temp"), rows))
    assert station.json("replay", "export.csv")[0]["scored"] >= 5


def test_a_pump_turbine_gets_both_modes_and_its_wear_is_found(tmp_path):
    text = run(SIMULATOR, "csv", "pumped-storage", "--days", 90, "--step", "10m", "--wear-from", "50d",
               "--wear-limit-after", "50d").stdout
    header, rows = text.split("\n", 1)
    names = {name: "zz" + chr(ord("a") + i) for i, name in enumerate(header.split(","))}
    station = draft(tmp_path, ",".join(names.values()) + "\n" + rows)
    station.run("replay", "export.csv")
    assert {found["mode"] for found in station.json("runs")} == {"generating", "pumping"}
    assert {event["id"] for event in station.json("events")} == {f"u1/health/{names['upper_x']}"}


@needs_data
@pytest.mark.parametrize("name, flags", [("wincc-long", ()), ("campbell-toa5", ()), ("bom-day-first", ()),
                                         ("several-turbines", ("--unit-column", "StationId"))])
def test_real_exports(tmp_path, name, flags):
    path = DATA / f"formats/{name}.csv"
    station = Station(tmp_path, run(MILLWATCH, "init", path, *flags).stdout)
    assert all(unit["records"] > 0 for unit in station.json("replay", path))
