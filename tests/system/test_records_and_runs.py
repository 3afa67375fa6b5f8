"""Random histories against a plain second statement of the rules for records, runs, baselines and limits."""
import os
import random
from datetime import timedelta
from itertools import groupby

import pytest

from support.daemon import Daemon, Simulator
from support.history import START, write_csv
from support.programs import Station, free_port, wait_for

SEEDS = range(int(os.environ.get("MILLWATCH_SEEDS", 4)))
COLUMNS = ("time", "speed", "x")


def text(second):
    return f"{START + timedelta(seconds=second):%FT%TZ}"


class Case:
    """Times are in seconds, and a sample is (time, speed, x), with "" for a missing value."""

    def __init__(self, seed):
        chance = self.chance = random.Random(seed)
        self.every = chance.choice([10, 45, 60])
        self.after_start, self.before_stop = (chance.choice([0, 25, 120, 300]) for _ in range(2))
        self.max_run, self.max_gap = chance.choice([600, 1500, 86400]), chance.choice([210, 600])
        self.baseline_days = chance.choice([None, 0.125])
        self.deadband, self.delay = chance.choice([0, 4]), chance.choice([0, 30])
        self.samples, time, speed, x = [], 0, 0, 50
        for _ in range(700):
            time += chance.choice([210, 600, 700]) if chance.random() < 0.01 else chance.choice([5, 20, 60])
            speed = chance.choice([0, 400, -400]) if chance.random() < 0.02 else speed
            x = min(99, max(40, x + chance.randint(-6, 6)))
            self.samples.append((time, "" if chance.random() < 0.05 else speed, chance.choice([x] * 18 + ["", 999])))
        self.samples += [(time + 100 * step, 0, 50) for step in (1, 2, 3)]

    def station(self, folder):
        return Station(folder, f"""
station: s
record_every: {self.every}s
sources:
  rack: {{type: modbus, host: 127.0.0.1, port: {free_port()}, poll: 1ms, clock: {{address: 0, type: uint32}}}}
units:
  u1:
    source: rack
    tags:
      speed: {{address: 2, type: float32}}
      x: {{address: 4, type: float32, valid: [0, 500], high: 80, high_high: 92, deadband: {self.deadband},
          delay: {self.delay}s}}
    modes: {{generating: {{when: speed > 330}}, pumping: {{when: speed < -330}}}}
    steady: {{after_start: {self.after_start}s, before_stop: {self.before_stop}s, max_run: {self.max_run}s,
             max_gap: {self.max_gap}s, min_records: 3}}
    baseline: {f"{{days: {self.baseline_days}}}" if self.baseline_days else "{runs: 3}"}
""")

    def write(self, path, samples):
        return write_csv(path, [dict(zip(COLUMNS, (text(time), *values))) for time, *values in samples], COLUMNS)

    def records(self):
        for time, samples in groupby(self.samples, lambda sample: sample[0] - sample[0] % self.every):
            _, *columns = zip(*samples)
            good = [[value for value in column if value not in ("", 999)] for column in columns]
            if any(value != "" for column in columns for value in column):
                yield time, *(sum(values) / len(values) if values else None for values in good)

    def stretches(self):
        mode, times = None, []
        for time, speed, _ in self.records():
            if speed is None:
                continue
            now = "generating" if speed > 330 else "pumping" if speed < -330 else None
            if now != mode or (times and time - times[-1] > self.max_gap):
                if mode:
                    yield mode, times
                mode, times = now, []
            times.append(time)

    def runs(self):
        learnt = {"generating": [], "pumping": []}
        for mode, times in self.stretches():
            for _, part in groupby(times, lambda time: (time - times[0]) // self.max_run):
                part = list(part)
                steady = sum(times[0] + self.after_start <= time <= times[-1] - self.before_stop for time in part)
                state = "short" if steady < 3 else "baseline" if self.is_baseline(learnt[mode], part[0]) else "scored"
                if state == "baseline":
                    learnt[mode].append(part[0])
                yield mode, text(part[0]), text(part[-1]), steady, state

    def is_baseline(self, earlier, start):
        if not self.baseline_days:
            return len(earlier) < 3
        length, first = self.baseline_days * 86400, (earlier or [start])[0]
        ends = next(self.records())[0] + length
        return start < (ends if first < ends else first + length)

    def limit_events(self):
        since, crossed, level, last = {80: None, 92: None}, set(), 0, 0
        for time, _, x in self.samples:
            if x in ("", 999):
                continue
            for limit in since:
                if x <= limit - self.deadband * (limit in crossed):
                    crossed.discard(limit)
                    since[limit] = None
                elif since[limit] is None or time - last > self.max_gap:
                    since[limit] = time
                if since[limit] is not None and time - since[limit] >= self.delay:
                    crossed.add(limit)
            before, level, last = level, max(crossed, default=0), time
            if level != before:
                yield text(time), ("raised" if not before else "cleared" if not level else
                                   "escalated" if level > before else "eased")

    def check(self, station):
        got = [(record["time"], *record["values"].values()) for record in station.json("records")]
        assert got == [(text(time), *map(pytest.approx, values)) for time, *values in self.records()]
        fields = ("mode", "start", "end", "records", "state")
        assert [tuple(run[field] for field in fields) for run in station.json("runs")] == list(self.runs())
        events = [(event["time"], event["event"]) for event in station.json("events") if event["kind"] == "limit"]
        assert events == list(self.limit_events())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_replay_in_overlapping_pieces_and_a_rescore_follow_the_rules(tmp_path, seed):
    case = Case(seed)
    station = case.station(tmp_path)
    cuts = [0, *sorted(case.chance.sample(range(1, 700), 3)), len(case.samples)]
    for first, end in zip(cuts, cuts[1:]):
        station.run("replay", case.write(tmp_path / "piece.csv", case.samples[max(0, first - 20):end]))
    case.check(station)
    station.run("rescore")
    case.check(station)


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_the_daemon_follows_them_through_a_restart_and_a_reload(tmp_path, seed):
    case = Case(seed)
    station = case.station(tmp_path)
    with Simulator(station, case.write(tmp_path / "all.csv", case.samples), "--row-a-poll") as simulator:
        with Daemon(station) as daemon:
            assert daemon.reload()
        with Daemon(station):
            simulator.wait_for_end()
            wait_for(lambda: [run["state"] for run in station.json("runs")] == [run[-1] for run in case.runs()])
    case.check(station)
