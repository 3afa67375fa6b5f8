"""millwatchd at work on simulated plants: alarm latency, memory, processor time and what it writes."""
import os
import random
import re
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from job import Result, main
from support.broker import Broker
from support.daemon import Daemon, Simulator
from support.programs import ROOT, SIMULATOR, Station, free_port, run, wait_for
from support.rack import Rack, example_station

EXAMPLE = (ROOT / "conf/pumped-storage.yaml").read_text(encoding="utf-8")
POLL_S = 0.02
DAY_SPEED = 600
HISTORY_DAYS, HISTORY_END = 110, "2023-04-21"
# Long enough to hold several records and commits.
WATCH_S = int(os.environ.get("MILLWATCH_BENCH_SECONDS", 300))


def figure(daemon: Daemon, file: str, name: str) -> int:
    text = Path(f"/proc/{daemon.process.pid}/{file}").read_text()
    return int(re.findall(rf"^{name}:\s+(\d+)", text, re.MULTILINE)[0])


def megabytes(daemon: Daemon, name: str) -> float:
    return figure(daemon, "status", name) * 1024 / 1e6


def processor_s(daemon: Daemon, thread: str = "") -> float:
    tasks = Path(f"/proc/{daemon.process.pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks
               if (task / "comm").read_text().startswith(thread)) / 1e9


def replay_history(station: Station) -> None:
    run(SIMULATOR, "csv", "pumped-storage", "--days", HISTORY_DAYS, "--out", station.folder / "history.csv")
    station.run("replay", "history.csv")


def untrained_station(folder: Path, text: str, broker: Broker) -> Station:
    """Its history holds a whole baseline, but was replayed without the benchmark: the daemon must train."""
    replay_history(example_station(folder, text[:text.index("    benchmarks:")], broker))
    return example_station(folder, text, broker, poll="1s")


def latency(folder: Path, broker: Broker) -> Iterator[Result]:
    """From a change of the register to the event at a subscriber."""
    with Rack() as rack:
        station = untrained_station(folder, EXAMPLE.replace("- conditions", "- model: gpr\n        conditions"), broker)
        source = f"  gauge: {{type: modbus, host: 127.0.0.1, port: {rack.port}, poll: {POLL_S}s}}\n"
        unit = "  u2: {source: gauge, tags: {level: {address: 0, type: float32, high: 100}}}\n"
        station.write(station.file.read_text().replace("sources:\n", "sources:\n" + source) + unit)
        subscriber, training, pauses = broker.subscribe("+/+/events"), [], random.Random(1)
        with Daemon(station) as daemon:
            wait_for(lambda: rack.polls and "MQTT: connected" in daemon.log())
            for count in range(200):
                worked = processor_s(daemon, "assessment")
                time.sleep(pauses.uniform(0.02, 0.06))
                start, rack.level = time.monotonic(), 160 - rack.level
                while len(arrivals := subscriber.arrivals("u2/limit/level")) <= count:
                    time.sleep(0.01)
                if processor_s(daemon, "assessment") - worked > 0.001:
                    training.append(arrivals[count] - start)
            peak = megabytes(daemon, "VmHWM")
    training.sort()
    name = f"Limit alarm at a subscriber while GPR trains, {POLL_S * 1000:g} ms poll"
    yield Result(f"{name}: median of {len(training)}", training[len(training) // 2], POLL_S + 0.1)
    yield Result(f"{name}: slowest", training[-1], POLL_S + 0.1)
    yield Result("Peak resident memory of one unit, GPR training", peak, 48, unit="MB")


def one_unit(folder: Path, broker: Broker) -> Iterator[Result]:
    station = untrained_station(folder, EXAMPLE, broker)
    station.write(station.file.read_text() + f"http: {{listen: '127.0.0.1:{free_port()}'}}\n")
    with Simulator(station, "pumped-storage", "--start", HISTORY_END), Daemon(station) as daemon:
        worked = -1.0
        while worked < (worked := processor_s(daemon, "assessment")) - 0.01:
            time.sleep(3)
        yield Result("Peak resident memory of one unit, MSM-QRNN training", megabytes(daemon, "VmHWM"), 48, unit="MB")
        time.sleep(WATCH_S)
        yield Result("Resident memory of one unit at rest", megabytes(daemon, "VmRSS"), 24, unit="MB")
    assert any(each["picp"] for each in station.json("evaluate")), "the daemon trained no model"


def flush(folder: Path) -> None:
    for file in folder.glob("lakeside*"):
        with file.open("rb") as opened:
            os.fdatasync(opened)


def writing(folder: Path, broker: Broker) -> Iterator[Result]:
    """A whole day of a trained unit, sped up. Its files are flushed between commits, as the kernel does within a real
    minute; else commits would share pages, and the count be too low."""
    station = example_station(folder, EXAMPLE, broker, poll="50ms")
    replay_history(station)
    with Simulator(station, "pumped-storage", "--start", HISTORY_END, "--speed", DAY_SPEED), Daemon(station) as daemon:
        before, end = figure(daemon, "io", "write_bytes"), time.monotonic() + 86400 / DAY_SPEED
        while time.monotonic() < end:
            flush(folder)
            time.sleep(0.02)
        written = figure(daemon, "io", "write_bytes") - before
    assert len(station.json("records", "--from", HISTORY_END)) > 1430, "records were lost"
    assert any(each["pdi"] is not None for each in station.json("runs", "--from", HISTORY_END)), "no run was scored"
    yield Result("Written for one unit in a day", written / 1e6, 50, unit="MB")


def fleet(folder: Path, broker: Broker) -> Iterator[Result]:
    sources = "".join(f"  s{i}: {{type: modbus, host: 127.0.0.1, port: {port}, poll: 1s}}\n"
                      for i, port in enumerate(list({free_port() for _ in range(200)})[:100]))
    station = Station(folder, f"""
station: fleet
mqtt: {{host: 127.0.0.1, port: {broker.port}}}
sources:
{sources}
units:
  t0:
    source: s0
    tags:
      power: {{address: 0, type: float32}}
      tag_{{1..99}}: {{address: 2, step: 2, type: float32, high: 100}}
    modes: {{producing: {{when: power > 10}}}}
""" + "".join(f"  t{i}: {{like: t0, source: s{i}}}\n" for i in range(1, 100)))
    with Simulator(station, "wind-turbine"), Daemon(station) as daemon:
        time.sleep(5)
        before = processor_s(daemon)
        time.sleep(WATCH_S)
        name = "100 turbines of 100 tags, each polled every second"
        yield Result(f"{name}: processor", 100 * (processor_s(daemon) - before) / WATCH_S, 5, unit="% of a core")
        yield Result(f"{name}: peak resident memory", megabytes(daemon, "VmHWM"), 96, unit="MB")
    assert len({record["unit"] for record in station.json("records")}) == 100 and not station.json("events")


def jobs() -> Iterator[Result]:
    for job in latency, one_unit, writing, fleet:
        with tempfile.TemporaryDirectory(dir="/var/tmp") as folder, Broker(folder) as broker:
            yield from job(Path(folder), broker)


if __name__ == "__main__":
    main(jobs)
