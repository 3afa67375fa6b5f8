"""A small replayed station with something of everything that the pages and the API show."""
import functools
import shutil

from support.programs import SIMULATOR, Station, run
from support.web import TOKEN

MARKUP = "</script><img src=x onerror=alert(1)>\"'&\\"

STATION = f"""
station: lakeside
timezone: Asia/Kolkata
record_every: 10m
http: {{token_file: token}}
units:
  idle: {{tags: {{unused: {{}}}}}}
  u1:
    tags:
      speed: {{unit: rpm}}
      power: {{unit: MW}}
      upper_level: {{unit: m}}
      lower_level: {{unit: m}}
      head: {{expr: upper_level - lower_level, unit: m}}
      upper_x: {{unit: µm, high: 250, deadband: 30, off_delay: 1d, component: guide bearing}}
      lower_x: {{unit: '<b>µm</b>', component: '{MARKUP.replace("'", "''")}'}}
      turbine_x: {{unit: µm}}
    modes:
      generating: {{when: speed > 330 and power > 20}}
      pumping: {{when: speed < -330 and power < -20}}
    baseline: {{runs: 15}}
    benchmarks: [{{conditions: [head, power], channels: [upper_x, lower_x, turbine_x]}}]
    life: {{upper_x: {{threshold: 400}}}}
    watch: [turbine_x]
    points:
      de: {{unit: m/s², speed: speed, every: 5h, component: guide bearing,
           bearing: {{outer: 3.13, inner: 4.87, ball: 2.2, cage: 0.392}}}}
"""


@functools.cache
def replay_once(folder):
    station = Station(folder, STATION)
    (station.folder / "token").write_text(TOKEN + "\n")
    life = ("pumped-storage", "--days", 70, "--step", "10m")
    run(SIMULATOR, "csv", *life, "--wear-from", "30d", "--wear-limit-after", "30d", "--out", folder / "history.csv")
    run(SIMULATOR, "waves", *life, "-c", station.file, "--fault", "outer-race", "--fault-from", "35d",
        "--fault-growth", "10d", "--out", folder / "waves")
    station.run("maintenance", "--unit", "u1", "--at", "2023-01-25", "--note", MARKUP)
    station.run("replay", "history.csv", "waves", "--unit", "u1")
    shutil.rmtree(folder / "waves")
    return folder


def replayed_station(tmp_path_factory):
    """A copy of its own for each caller."""
    original = replay_once(tmp_path_factory.getbasetemp() / "replayed-station")
    return Station(shutil.copytree(original, tmp_path_factory.mktemp("copy") / "station"), STATION)
