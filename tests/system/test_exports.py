"""However an export was saved, `replay` stores what it stores from a clean one."""
import gzip
import os
import subprocess

import pytest
from support.exports import csv_text, stamp, station_text
from support.programs import DATA, MILLWATCH, Station, needs_data, run

ROWS = [(stamp(10 * i), 1200.5 + i, 40.25 - i) for i in range(30)]
EXPECTED = [{"unit": "u1", "time": time, "values": {"a": a, "b": b}} for time, a, b in ROWS]
NAMES = {
    "utf-8": "Lager °C", "utf-8-sig": "Lager °C", "utf-16": "温度", "utf-16-le": "Lager °C", "utf-16-be": "Lager °C",
    "utf-32": "温度", "cp1252": "Öltemperatur (°C)", "cp1250": "Teplota ložiska č. 2",
    "cp1251": "Температура подшипника", "gbk": "上导轴承温度", "cp932": "軸受温度", "cp949": "베어링 온도",
}


def station_for(tmp_path, name="b"):
    return Station(tmp_path, station_text({"a": "a", "b": name}))


@pytest.mark.parametrize("encoding", NAMES)
def test_encodings(tmp_path, encoding):
    station = station_for(tmp_path, NAMES[encoding])
    text = csv_text(("time", "a", NAMES[encoding]), ROWS).replace("\n", "\r\n")
    (tmp_path / "x.csv").write_bytes(text.encode(encoding))
    station.run("replay", "x.csv")
    assert station.json("records") == EXPECTED


@pytest.mark.parametrize("encoding, name", [("cp1252", "T (°C)"), ("cp1252", "Größe µm"), ("gbk", "温度"),
                                            ("gbk", "上导轴承温度(℃)"), ("cp1251", "Температура подшипника")])
def test_code_pages_are_found_without_a_station_file(tmp_path, encoding, name):
    (tmp_path / "x.csv").write_bytes(csv_text(("time", "a", name), ROWS).encode(encoding))
    assert f'column: "{name}"' in run(MILLWATCH, "init", tmp_path / "x.csv").stdout


@pytest.mark.parametrize("pack", [bytes, gzip.compress,
                                  lambda data: gzip.compress(data[:99]) + gzip.compress(data[99:])])
@pytest.mark.parametrize("piped", [False, True])
def test_gzip_and_standard_input(tmp_path, pack, piped):
    station = station_for(tmp_path)
    data = pack(csv_text(("time", "a", "b"), ROWS).replace("\n", "\r").encode())
    (tmp_path / "x").write_bytes(data)
    subprocess.run([MILLWATCH, "-c", station.file, "replay", "-" if piped else "x"], input=data, cwd=tmp_path,
                   check=True, capture_output=True)
    assert station.json("records") == EXPECTED


CLEAN = csv_text(("time", "a", "b"), ROWS).encode()
REFUSED = {
    "cut gzip": (lambda: gzip.compress(CLEAN)[:-30], "cut short"),
    "long line": (lambda: CLEAN + b"1" * (5 << 20), "x.csv:32: the line is longer than the limit of 4 MiB"),
    "open quote": (lambda: CLEAN + b'"' + CLEAN * 5000, "x.csv:32: a quote"),
    "many columns": (lambda: b"a," * 30000 + b"\n", "more columns than the limit of 20000"),
    "bomb": (lambda: gzip.compress(CLEAN) + gzip.compress(b"\n" * (1 << 20)) * 4000, "decompressed size"),
    "zeros": (lambda: bytes(1000), "binary data"),
    "doubtful date": (lambda: b"time,a,b\n03/04/2024 10:00,1,2\n", "--date-order"),
    "other columns": (lambda: CLEAN.replace(b"a,b", b"aa,bb"), 'no column "a"; the nearest is "aa"'),
}


def test_columns_with_no_numbers_fail(tmp_path):
    text = csv_text(("time", "a", "b"), [(stamp(0), "x", "")])
    assert "no usable numbers" in station_for(tmp_path).run("replay", "-", input=text, status=1).stderr


@pytest.mark.parametrize("kind", REFUSED)
def test_a_bad_file_stops_the_good_one_before_it_too(tmp_path, kind):
    station = station_for(tmp_path)
    content, cause = REFUSED[kind]
    (tmp_path / "good.csv").write_bytes(CLEAN)
    (tmp_path / "x.csv").write_bytes(content())
    assert cause in station.run("replay", "good.csv", "x.csv", status=1).stderr
    assert station.json("records") == []


@pytest.mark.parametrize("flag", [("--date-order", "dym"), ("--timezone", "Mars"), ("--where", "x"),
                                  ("--decimal", "x")])
def test_wrong_flags_are_wrong_usage(tmp_path, flag):
    assert flag[0] in station_for(tmp_path).run("replay", "x.csv", *flag, status=2).stderr


def peak_kilobytes(station, rows):
    """Of a replay of rows that come newest first, and so must all be sorted."""
    with open(station.folder / "x.csv", "w") as file:
        file.write("time,a,b\n")
        file.writelines(f"{1700000000 + i},{i % 97},2.5\n" for i in range(rows, 0, -1))
    # Python's own memory would count if it were the parent.
    return int(run("/usr/bin/time", "-f", "%M", MILLWATCH, "-c", station.file, "replay", "x.csv",
                   cwd=station.folder).stderr.split()[-1])


def test_memory_does_not_grow_with_the_file(tmp_path):
    many = 10_000_000 if os.environ.get("MILLWATCH_LONG_TESTS") else 1_200_000
    few_rows, many_rows = (peak_kilobytes(station_for(tmp_path / str(rows)), rows) for rows in (400_000, many))
    assert many_rows < few_rows + 8000


@needs_data
@pytest.mark.parametrize("name, column, flags, time, value", [
    ("wincc-long", "CauQ1_RCEa", (), "2025-11-10T00:00:00Z", -4.340278e-4),
    ("campbell-toa5", "Spd80mN", (), "2016-01-09T15:30:00Z", 8.37),
    ("bom-day-first", "Wind Direction (°)", (), "2018-01-01T00:00:00Z", 259.9949),
    ("several-turbines", "wtc_ScYawOpe_counts", ("--where", "StationId=2304514"), "2024-07-01T00:00:00Z", 3),
])
def test_real_exports(tmp_path, name, column, flags, time, value):
    station = Station(tmp_path, station_text({"x": column}))
    station.run("replay", DATA / f"formats/{name}.csv", *flags)
    first = station.json("records")[0]
    assert (first["time"], first["values"]["x"]) == (time, pytest.approx(value))
