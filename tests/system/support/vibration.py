"""Simulated waveforms that share no code with millwatch's own, and the real sets with their machines."""
import csv
import shutil
import zlib
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone

import numpy as np
from scipy.io import wavfile

from support.daemon import Daemon
from support.programs import DATA, MILLWATCH, json_lines, run, wait_for

BEARING_FAULTS = ("outer-race", "inner-race", "ball", "cage")
LINE_FAULTS = ("unbalance", "misalignment", "rub", "draft-tube", "blade-passing", "thrust-pad", "karman-vortex",
               "electromagnetic")
START = datetime(2024, 1, 1, tzinfo=timezone.utc)

REAL_BEARINGS = {
    "cwru": "outer=3.5848,inner=5.4152,ball=2.3567,cage=0.3983",
    "mfpt": "outer=3.245,inner=4.755,ball=2.555,cage=0.406",
    "ims": "outer=7.092,inner=8.908,ball=4.197,cage=0.443",
    "wind-bearing": "inner=9.35",
}
IMS_LINE_APPEARS = datetime(2004, 2, 16, 3, tzinfo=timezone.utc)
IMS_END = datetime(2004, 2, 19, 6, 2, 39, tzinfo=timezone.utc)
WIND_STATION = """
station: wind
units:
  turbine:
    steady: {after_start: 0s, before_stop: 0s, min_records: 1}
    baseline: {days: 12}
    points:
      shaft: {unit: g, speed: 1800, every: 5d, bearing: {inner: 9.35}}
"""
IMS_STATION = """
station: ims
record_every: 10m
sources: {drop: {type: spool, folder: spool, settle: 10ms}}
units:
  rig:
    steady: {after_start: 0s, before_stop: 0s, max_run: 6h, max_gap: 2h}
    baseline: {days: 2}
    points:
      b1: {source: drop, unit: g, speed: 2000, every: 40m,
           bearing: {outer: 7.092, inner: 8.908, ball: 4.197, cage: 0.443}}
"""


@dataclass(frozen=True)
class Machine:
    rpm: float
    rate: int
    seconds: float
    blades: int = 0
    pads: int = 0
    bearing: tuple = ()  # outer, inner, ball, cage
    wander: float = 0  # of the speed within a record, as a share
    slip: float = 0

    def flags(self):
        flags = ["--rpm", self.rpm, "--grid", 50]
        if self.blades:
            flags += ["--blades", self.blades, "--pads", self.pads]
        if self.bearing:
            flags += ["--bearing", "outer={},inner={},ball={},cage={}".format(*self.bearing)]
        return flags

    def but(self, **changes):
        return replace(self, **changes)


MOTOR = Machine(1480, 12800, 2, bearing=(3.57, 5.43, 2.32, 0.397))
HYDRO = Machine(136.4, 1000, 12, blades=13, pads=8)


def turns_of(machine, random):
    """The shaft's angle at each sample, in turns."""
    time = np.arange(round(machine.rate * machine.seconds)) / machine.rate
    swing = machine.wander * np.sin(2 * np.pi * time / min(machine.seconds, 8) + random.uniform(0, 2 * np.pi))
    return np.cumsum(1 + swing) * machine.rpm / 60 / machine.rate


def impacts(machine, fault, turns, random):
    outer, inner, ball, cage = machine.bearing
    order, load_order = {"outer-race": (outer, 0), "inner-race": (inner, 1), "ball": (2 * ball, cage),
                         "cage": (cage, 0)}[fault]
    passes = np.arange(1, int(turns[-1] * order * (1 - machine.slip)))
    angles = (passes + random.normal(0, 0.01, len(passes))) / (order * (1 - machine.slip))
    train = np.zeros(len(turns))
    train[np.searchsorted(turns, angles).clip(0, len(turns) - 1)] = 1 + 0.8 * np.sin(2 * np.pi * load_order * angles)
    ring = np.arange(80)
    return np.convolve(train, np.exp(-ring / 12) * np.sin(2 * np.pi * random.uniform(0.15, 0.35) * ring))[:len(turns)]


def signature(machine, fault, turns, random):
    if fault in BEARING_FAULTS:
        return impacts(machine, fault, turns, random)
    grid_turns = 50 * np.arange(len(turns)) / machine.rate
    tones = {
        "unbalance": [(turns, 1)],
        "misalignment": [(turns, 0.2), (2 * turns, 1), (4 * turns, 0.2)],
        "rub": [(order * turns, order ** -0.7) for order in range(1, 11)],
        "draft-tube": [(random.uniform(0.22, 0.45) * turns, 1)],
        "blade-passing": [(machine.blades * turns, 1), (2 * machine.blades * turns, 0.3)],
        "thrust-pad": [(machine.pads * turns, 1)],
        "karman-vortex": [(random.uniform(3.2, 3.8) * grid_turns, 1)],
        "electromagnetic": [(2 * grid_turns, 1), (4 * grid_turns, 0.4)],
    }[fault]
    return sum(amplitude * np.cos(2 * np.pi * angle) for angle, amplitude in tones)


def simulate(machine, seed, **strengths):
    """A healthy RMS of about 1, and each fault (with _ for -) at that RMS."""
    random = np.random.default_rng(zlib.crc32(repr(seed).encode()))
    turns = turns_of(machine, random)
    samples = random.normal(0, 0.85, len(turns))
    for order, amplitude in (1, 0.7), (2, 0.15), (3, 0.06), (machine.blades, 0.15), (machine.pads, 0.08):
        samples += amplitude * random.uniform(0.9, 1.1) * np.cos(2 * np.pi * order * turns) if order else 0
    for fault, rms in strengths.items():
        added = signature(machine, fault.replace("_", "-"), turns, random)
        samples += rms * added / added.std()
    return samples


def write_wave(path, rate, samples):
    path.parent.mkdir(parents=True, exist_ok=True)
    wavfile.write(path, rate, np.asarray(samples, np.float32))
    return path


def spool_name(point, time):
    return f"{point}.{time:%Y%m%dT%H%M%S}Z.wav"


def write_hourly(folder, point, rate, waveforms, first_hour=0):
    for hour, samples in enumerate(waveforms, first_hour):
        write_wave(folder / spool_name(point, START + timedelta(hours=hour)), rate, samples)
    return folder


def analyze(*arguments):
    return json_lines(run(MILLWATCH, "analyze", "--json", *arguments).stdout)


def faults_of(result, among=BEARING_FAULTS + LINE_FAULTS):
    return [finding["fault"] for finding in result["findings"] if finding["fault"] in among]


def real_index(name):
    with (DATA / "waveforms" / name / "index.csv").open() as file:
        return [dict(row, path=DATA / "waveforms" / name / row["file"]) for row in csv.DictReader(file)]


def analyze_real(name, speed_error=0):
    """The rows of a real set's index that were taken while it ran, each with its `result`."""
    rows = [row for row in real_index(name) if float(row["rpm"]) > 0]
    for rpm in {row["rpm"] for row in rows}:
        batch = [row for row in rows if row["rpm"] == rpm]
        results = analyze(*(row["path"] for row in batch), "--rpm", float(rpm) * (1 + speed_error),
                          "--bearing", REAL_BEARINGS[name])
        for row, result in zip(batch, results):
            row["result"] = result
    return rows


def time_of(text):
    return datetime.fromisoformat(text).replace(tzinfo=timezone.utc)


def spool_ims(folder):
    folder.mkdir()
    for row in real_index("ims"):
        shutil.copy(row["path"], folder / spool_name("rig.b1", time_of(row["time"])))


def is_clear_cwru_fault(row):
    return row["size_mil"] in {"inner-race": ("7", "14", "21"), "outer-race": ("7", "21")}.get(row["label"], ())


def drain(station):
    """Runs the daemon until it has taken in and judged all that is in the folder `spool`."""
    with Daemon(station):
        wait_for(lambda: not any((station.folder / "spool").glob("*.wav")), what="an empty spool")
        wait_for(lambda: all(part["state"] != "pending" for part in station.json("runs")), what="the last run")


def fault_events(station):
    return [event for event in station.json("events") if event["kind"] == "fault"]
