"""Replaying simulated history beside the sqlite3 shell, and how that grows with the history, the tags and the units."""
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from job import Result, check_agreement, cpu_seconds, main
from support.daemon import Daemon
from support.programs import MILLWATCH, ROOT, SIMULATOR, Station, run

EXAMPLE = (ROOT / "conf/pumped-storage.yaml").read_text(encoding="utf-8")
SCORED = re.sub(r"^(mqtt|http):.*\n", "", EXAMPLE, flags=re.MULTILINE)
STORED = SCORED[:SCORED.index("    benchmarks:")]
WEAR = ["--wear-from", "330d", "--wear-limit-after", "150d", "--repair", "510d"]
RECORDS, TAGS = 864_000, 12
# Ten times the work may take this many times as long, or as much memory, and still count as linear, or flat.
LINEAR, FLAT = 11.0, 1.5


def simulate(path: Path, days: int, *options: str) -> Path:
    run(SIMULATOR, "csv", "pumped-storage", "--days", days, "--out", path, *options)
    return path


def replayer(station: Station, table: Path, jobs: int = 1) -> Callable[[], None]:
    """Each call starts from nothing, and leaves its peak memory in the file `peak`."""
    def replay() -> None:
        for path in station.folder.glob("lakeside*"):
            path.unlink()
        run("/usr/bin/time", "-f", "%M", "-o", "peak", MILLWATCH, "-c", station.file, "replay", table, "--jobs", jobs,
            cwd=station.folder, timeout=3600)
    return replay


def peak_megabytes(station: Station) -> float:
    return int((station.folder / "peak").read_text()) * 1024 / 1e6


def beside_sqlite(folder: Path) -> Iterator[Result]:
    table = simulate(folder / "months.csv", 600, *WEAR)
    stored, scored, peer = Station(folder / "stored", STORED), Station(folder / "scored", SCORED), folder / "peer.db"
    with table.open() as lines:
        columns = ", ".join(f"{name} {'TEXT' if name == 'time' else 'REAL'}" for name in next(lines).strip().split(","))

    def import_table() -> None:
        peer.unlink(missing_ok=True)
        run("sqlite3", peer, f"CREATE TABLE t ({columns})", f".import --csv --skip 1 {table} t")

    storing, scoring, importing = cpu_seconds(replayer(stored, table), replayer(scored, table), import_table, rounds=7)
    ours = [line.split(",") for line in stored.run("records", "--csv").stdout.splitlines()]
    count, total = run("sqlite3", peer, "SELECT count(*), sum(stator) FROM t").stdout.split("|")
    column = ours[0].index("stator")
    check_agreement("records", len(ours) - 1, int(count), 0)
    check_agreement("values", sum(float(row[column]) for row in ours[1:]), float(total), 1e-9)
    assert any(each["pdi"] for each in scored.json("runs")), "nothing was scored"

    yield Result("Store 864,000 records of 12 tags from CSV", storing, 2, importing, "sqlite3 .import")
    sizes = [path.stat().st_size / RECORDS / TAGS for path in (scored.folder / "lakeside.db", peer)]
    yield Result(f"The same on disk, scores and models included (sqlite3: {sizes[1]:.1f})", sizes[0], 6,
                 unit="bytes a value")
    yield Result("The same with training, scoring and forecasts", scoring, 1 / 5, importing, "sqlite3 .import")
    yield Result("Peak memory of that replay", peak_megabytes(scored), 64, unit="MB")


def tenfold(what: str, small: tuple[Station, Path], large: tuple[Station, Path], memory: float) -> Iterator[Result]:
    short, long = cpu_seconds(replayer(*small), replayer(*large), rounds=1)
    yield Result(f"Replay of ten times the {what}: time", long / short, LINEAR, unit="times")
    yield Result(f"Replay of ten times the {what}: memory ({peak_megabytes(large[0]):.0f} MB)",
                 peak_megabytes(large[0]) / peak_megabytes(small[0]), memory, unit="times")


def start_and_stop(station: Station) -> None:
    with Daemon(station):
        pass


def more_history(folder: Path) -> Iterator[Result]:
    year, decade = (Station(folder / name, SCORED.replace("record_every: 1m", "record_every: 5m")) for name in "ab")
    yield from tenfold("history (ten years)", (year, simulate(folder / "year.csv", 365, "--step", "5m")),
                       (decade, simulate(folder / "decade.csv", 3650, "--step", "5m")), FLAT)
    looks = cpu_seconds(lambda: year.run("status"), lambda: decade.run("status"), repeats=5)
    starts = cpu_seconds(lambda: start_and_stop(year), lambda: start_and_stop(decade))
    for name, (short, long) in ("`status`", looks), ("Starting the daemon", starts):
        yield Result(f"{name} with ten years stored ({long * 1000:.0f} ms), against one", long / short, FLAT,
                     unit="times")


def more_tags(folder: Path) -> Iterator[Result]:
    table = simulate(folder / "narrow.csv", 150)
    header, *rows = (line.split(",", 1) for line in table.read_text().splitlines())
    names = header[1].split(",")
    copies = [f"{name}_{copy}" for copy in range(9) for name in names]
    wide = folder / "wide.csv"
    wide.write_text("\n".join([",".join(header + copies)] + [",".join([stamp] + [rest] * 10) for stamp, rest in rows]))
    tags = "".join(f"      {name}: {{}}\n" for name in copies)
    yield from tenfold("tags (120)", (Station(folder / "a", STORED), table),
                       (Station(folder / "b", STORED.replace("    tags:\n", "    tags:\n" + tags)), wide), FLAT)


def more_units(folder: Path) -> Iterator[Result]:
    table = simulate(folder / "one.csv", 200, "--step", "5m")
    header, *rows = table.read_text().splitlines()
    many = folder / "ten.csv"
    many.write_text("\n".join([f"machine,{header}"] + [f"{number},{row}" for row in rows for number in range(1, 11)]))
    text = SCORED.replace("record_every: 1m", "record_every: 5m")
    ten = Station(folder / "b", text + "    where: {machine: '1'}\n" + "".join(
        f"  u{number}: {{like: u1, where: {{machine: '{number}'}}}}\n" for number in range(2, 11)))
    yield from tenfold("units (10)", (Station(folder / "a", text), table), (ten, many), FLAT)

    walls, results = [], []
    for jobs in 1, 2:
        start = time.perf_counter()
        replayer(ten, many, jobs)()
        walls.append(time.perf_counter() - start)
        results.append((ten.json("runs"), ten.json("events")))
    assert results[0] == results[1], "threads change the results"
    yield Result("Those ten units on two cores, by the wall clock", walls[1], 1.3, walls[0], "on one")


def jobs() -> Iterator[Result]:
    for job in beside_sqlite, more_history, more_tags, more_units:
        with tempfile.TemporaryDirectory(dir="/var/tmp") as folder:
            yield from job(Path(folder))


if __name__ == "__main__":
    main(jobs)
