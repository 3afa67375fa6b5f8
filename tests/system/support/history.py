"""A small made-up plant whose runs and wear are known exactly."""
import math
import random
from datetime import datetime, timedelta, timezone

START = datetime(2024, 1, 1, tzinfo=timezone.utc)
STATION = """\
station: small
record_every: 10m
units:
  u1:
    tags:
      power: {unit: MW}
      shaft: {unit: µm, high: 160, component: guide bearing}
    modes:
      generating: {when: power > 20}
    baseline: {runs: 20}
    benchmarks:
      - {conditions: [power], channels: [shaft]}
"""


def time_text(day):
    return (START + timedelta(days=day)).strftime("%Y-%m-%dT%H:%M:%SZ")


def rows(days, wear=lambda day: 0):
    """One run a day, from 06:00 to 17:50."""
    noise = random.Random(1)
    for step in range(days * 144):
        running = 36 <= step % 144 < 108
        power = 100 + 40 * math.sin(step / 5) if running else 0
        shaft = 60 + power / 4 + noise.gauss(0, 2) + wear(step / 144) if running else noise.uniform(1, 2)
        yield {"time": time_text(step / 144), "power": round(power, 3), "shaft": round(shaft, 3)}


def write_csv(path, table, columns=("time", "power", "shaft")):
    lines = [",".join(columns)] + [",".join(str(row[column]) for column in columns) for row in table]
    path.write_text("\n".join(lines) + "\n")
    return path
