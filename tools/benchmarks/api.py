"""How long HTTP answers take on ten simulated years of one unit, whose limits chatter to fill the journal."""
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from job import Result, check_agreement, main

from support.programs import SIMULATOR, Station, run
from support.web import Server

TARGET = 0.2
ROUNDS = 9
STATION = """
station: decade
record_every: 10m
units:
  u1:
    tags: {speed: {}, power: {high: 250}, upper_level: {}, lower_level: {}, gate: {}, cooling_water: {},
           head: {expr: upper_level - lower_level}, upper_x: {high: 110}, lower_x: {high: 70}, turbine_x: {},
           head_cover: {}, thrust_pad: {}, stator: {}}
    modes: {generating: {when: speed > 330 and power > 20}, pumping: {when: speed < -330 and power < -20}}
    baseline: {days: 365, grow: false}
    benchmarks:
      - conditions: [head, power, cooling_water]
        channels: [upper_x, lower_x, turbine_x, head_cover, thrust_pad, stator]
"""
LAST_MONTH = "from=2032-11-20"
PATHS = [
    "/api/v1/status", "/api/v1/alarms", "/metrics", "/api/v1/runs", "/api/v1/runs?limit=1000&order=newest",
    f"/api/v1/runs?{LAST_MONTH}", "/api/v1/events?limit=1000", f"/api/v1/events?unit=u1&{LAST_MONTH}",
    "/data/unit?unit=u1", "/data/scores?unit=u1&mode=generating", "/data/series?unit=u1&tag=stator&mode=generating",
    f"/data/series?unit=u1&tag=stator&mode=generating&{LAST_MONTH}",
]


def best_seconds(server: Server, path: str) -> float:
    """From connecting to the last byte. The best round shows the server, and not what else the machine was doing."""
    best = float("inf")
    for _ in range(ROUNDS):
        start = time.perf_counter()
        answer = server.ask(path)
        best = min(best, time.perf_counter() - start)
        if answer.status != 200:
            sys.exit(f"{path}: {answer.text}")
    return best


def jobs() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        station = Station(folder, STATION)
        run(SIMULATOR, "csv", "pumped-storage", "--days", 3652, "--step", "10m", "--out", Path(folder) / "years.csv")
        station.run("replay", "years.csv", timeout=3600)
        with Server(station) as server:
            for name in ("runs", "events"):
                count = len(server.items(f"/api/v1/{name}?limit=1000"))
                check_agreement(name, count, len(station.json(name)), 0)
                print(f"{count} {name}", file=sys.stderr)
            for path in PATHS:
                yield Result(f"`GET {path}` on ten years", best_seconds(server, path), TARGET)


if __name__ == "__main__":
    main(jobs)
