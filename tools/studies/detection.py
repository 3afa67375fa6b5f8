"""False alarms, time to find wear and the quality of the bounds, beside other detectors."""
import argparse
import csv
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import groupby
from pathlib import Path

import numpy as np

from parts import rivals
from parts.common import print_table, progress, real_data, scratch
from parts.plants import Event, Plant, Replay, raised, real_plants, simulated
from support import health
from support.histories import DAY

KINDS = "pumped-storage", "wind-turbine"
RAMP_PER_DAY, RAMP_DAYS, FIRST_ONSET, BETWEEN_ONSETS = 0.1, 120, 100, 30
BETWEEN_STARTS = 45
LEARNERS = {"attention": health.MSM_QRNN, "plain hidden layer": health.PLAIN_QRNN}


@dataclass
class Tally:
    """Of one detector on one group of plants."""
    alarms: int = 0
    delays: list[float] = field(default_factory=list)
    errors: list[np.ndarray] = field(default_factory=list)


@dataclass
class Group:
    years: float = 0
    tallies: dict[str, Tally] = field(default_factory=lambda: defaultdict(Tally))
    events: list[Event] = field(default_factory=list)
    evaluations: list[Event] = field(default_factory=list)
    coverages: list[float] = field(default_factory=list)


def onsets_of(plant: Plant, apart: int = BETWEEN_ONSETS) -> range:
    is_real = not plant.group.startswith("Simulated")
    return range(FIRST_ONSET, int(plant.last_day) - 80 if is_real else 0, apart)


def replay_with_ramps(plant: Plant, folder: Path, tally: Tally, apart: int = BETWEEN_ONSETS) -> Replay:
    """An onset at which the alarm is already up tells nothing, and is left out."""
    replay = Replay(plant, folder)
    for onset in onsets_of(plant, apart):
        if not replay.feed(onset).is_alarmed(plant.ramp_tag):
            worn = plant.history.plus(plant.ramp_column, RAMP_PER_DAY * np.maximum(plant.history.days - onset, 0))
            alarms = raised(replay.branch(worn, RAMP_DAYS), subject=plant.ramp_tag)
            tally.delays.append(replay.first_day(alarms) - onset)
    return replay.feed()


def try_rival(plant: Plant, modes: list[rivals.Mode], detectors: list[rivals.Detector], tally: Tally) -> None:
    healthy = [detect(mode.targets) for mode, detect in zip(modes, detectors)]
    tally.alarms += sum(len(rivals.alarm_times(modes, healthy, c)) for c in range(len(modes[0].channels)))
    mode, channel = modes[0], modes[0].channels.index(plant.ramp_tag)
    days, end_days = ((times - plant.history.times[0]) / DAY for times in (mode.times, mode.ends))
    for onset in onsets_of(plant):
        if not healthy[0][np.searchsorted(end_days, onset) - 1, channel]:
            worn = mode.targets.copy()
            worn[:, channel] += RAMP_PER_DAY * np.maximum(days - onset, 0)
            found = end_days[detectors[0](worn)[:, channel] & (end_days > onset) & (end_days < onset + RAMP_DAYS)]
            tally.delays.append(found[0] - onset if len(found) else np.inf)


def relative_errors(mode: rivals.Mode, bands: np.ndarray) -> np.ndarray:
    """Each channel's mean error in percent of its range: in the blind thirds, and after the baseline."""
    errors = 100 * np.abs(mode.targets - bands[:, :, 1]) / np.subtract(*np.nanquantile(mode.targets, [1, 0], axis=0))
    return np.array([np.nanmean(part, axis=0) for part in np.split(errors, [mode.baseline])])


def try_rivals(plant: Plant, modes: list[rivals.Mode], group: Group) -> None:
    try_rival(plant, modes, list(map(rivals.fixed_limits, modes)), group.tallies["fixed limits"])
    try_rival(plant, modes, list(map(rivals.as_published, modes)), group.tallies["as published"])
    for name in "gradient boosting", *LEARNERS:
        benchmarks = [rivals.benchmark_of(mode, LEARNERS.get(name, health.MSM_QRNN)) for mode in modes]
        bands = [own.bands if name in LEARNERS else rivals.boosted_bands(mode) for mode, own in zip(modes, benchmarks)]
        try_rival(plant, modes, list(map(rivals.with_drift_rule, modes, benchmarks, bands)), group.tallies[name])
        group.tallies[name].errors += map(relative_errors, modes, bands)


def later_coverages(replay: Replay, modes: list[rivals.Mode]) -> list[float]:
    [database] = replay.station.folder.glob("*.db")
    shares = []
    for channel, tag in enumerate(modes[0].channels):
        times, band = health.stored_band(replay.station.file, database, replay.plant.unit, tag)
        for mode in modes:
            _, ours, theirs = np.intersect1d(mode.times[mode.baseline:], times, return_indices=True)
            shares.append(1 - np.mean(mode.targets[mode.baseline:, channel][ours] > band[theirs, 2]))
    return shares


def study_plant(plant: Plant, group: Group, with_rivals: bool) -> None:
    progress(f"{plant.group} {plant.unit}")
    with scratch() as folder:
        replay = replay_with_ramps(plant, folder / "healthy", group.tallies["millwatch"])
        events, modes = replay.events(), rivals.read_modes(replay)
        group.years += plant.last_day / 365
        group.events += events
        group.tallies["millwatch"].alarms += len(raised(events))
        group.evaluations += replay.station.json("evaluate", "--unit", plant.unit)
        group.coverages += later_coverages(replay, modes)
    if with_rivals:
        try_rivals(plant, modes, group)


def days_cell(days: float) -> str:
    return f"{days:.0f}" if np.isfinite(days) else "never"


def delay_cells(delays: list[float]) -> list[str]:
    if not delays:
        return ["n/a"] * 3
    return [days_cell(float(np.median(delays))), days_cell(max(delays)), f"{np.isinf(delays).sum()} of {len(delays)}"]


def span(values: list[float]) -> str:
    return f"{np.median(values):.2f} ({min(values):.2f} to {max(values):.2f})"


def print_detection(groups: dict[str, Group]) -> None:
    print_table("Alarms, and days to find 0.1 K a day",
                ["Data", "Detector", "Alarms", "A unit-year", "Median days", "Worst", "Missed"],
                ([f"{name}, {group.years:.0f} unit-years", detector, tally.alarms, f"{tally.alarms / group.years:.2f}",
                  *delay_cells(tally.delays)]
                 for name, group in groups.items() for detector, tally in group.tallies.items()))
    print_table("Bounds: the median over channels and modes, with the extremes",
                ["Data", "PICP, baseline", "PINAW, baseline", "Coverage after the baseline", "The same, mean"],
                ([name, *(span([row[key] for row in group.evaluations]) for key in ("picp", "pinaw")),
                  span(group.coverages), f"{np.mean(group.coverages):.3f}"] for name, group in groups.items()))
    print_table("Mean error of the first generation, in percent of the channel's range",
                ["Data", "Learner", "Blind thirds", "After the baseline"],
                ([name, learner, *map(float, np.hstack(tally.errors).mean(axis=1))]
                 for name, group in groups.items() for learner, tally in group.tallies.items() if tally.errors))
    print_table("Every health and sensor alarm on unchanged data", ["Data", "Raised", "Alarm", "Message"],
                ([name, event["time"][:10], event["id"], event["message"]] for name, group in groups.items()
                 for event in raised(group.events) + raised(group.events, "sensor")))


def print_logged_failures(events: list[Event], logbook: Path) -> None:
    """A failure is found if a channel of that part raised a health alarm in the 90 days before."""
    channels = {"GENERATOR_BEARING": "generator_bearing", "GENERATOR": "stator", "TRANSFORMER": "transformer"}
    rows = []
    for entry in csv.DictReader(logbook.read_text(encoding="utf-8").splitlines()):
        day, channel = np.datetime64(entry["Timestamp"][:10]), channels.get(entry["Component"])
        leads = [int((day - np.datetime64(event["time"][:10])).astype(int)) for event in raised(events)
                 if channel and event["id"].startswith(f"{entry['Turbine_ID'].lower()}/health/{channel}")]
        lead = max((lead for lead in leads if 0 <= lead <= 90), default=None)
        verdict = "missed: no channel" if not channel else "missed" if lead is None else f"{lead} days before"
        rows.append([entry["Turbine_ID"], day, entry["Component"].lower().replace("_", " "), verdict])
    print_table("EDP's logged failures", ["Turbine", "Date", "Part", "Health alarm"], rows)


def later_starts_row(name: str, plants: list[Plant]) -> list[object]:
    """The baseline falls in every season that leaves half the history to score."""
    tally, years = Tally(), 0.0
    for plant in plants:
        progress(f"{name} {plant.unit}, later starts")
        for start in range(BETWEEN_STARTS, int(plant.last_day / 2), BETWEEN_STARTS):
            later = replace(plant, history=plant.history.since(start))
            with scratch() as folder:
                replay = replay_with_ramps(later, folder / "healthy", tally, round(plant.last_day / 8))
                tally.alarms += len(raised(replay.events()))
            years += later.last_day / 365
    return [f"{name}, {years:.0f} unit-years", tally.alarms, f"{tally.alarms / years:.2f}", *delay_cells(tally.delays)]


def print_later_starts(plants: list[Plant]) -> None:
    print_table("The same units, started later", ["Data", "Alarms", "A unit-year", "Median days", "Worst", "Missed"],
                (later_starts_row(name, list(own)) for name, own in groupby(plants, lambda plant: plant.group)))


def wear_row(kind: str, seed: int, onset: int, slow: bool) -> list[object]:
    repair = onset + (400 if slow else 160)
    wear = ["--wear-rate", "0.03"] if slow else ["--wear-limit-after", "150d"]
    plant = simulated(kind, seed, repair + 40, "--wear-from", f"{onset}d", "--repair", f"{repair}d", *wear)
    with scratch() as folder:
        replay = Replay(plant, folder).feed()
        events = replay.events()
    own = [event for event in events if event["id"] == f"{plant.unit}/health/{plant.ramp_tag}"]
    steps = [raised(own), [event for event in own if event["severity"] != "advisory"],
             raised(events, "limit", plant.ramp_tag)]
    cleared = replay.first_day(own[-1:]) - repair if own and not own[-1]["active"] else np.inf
    days = [*(replay.first_day(step) - onset for step in steps), cleared]
    return [kind, "0.03 µm a day" if slow else "to the limit in 150 days", onset,
            *map(days_cell, days), len(raised(events)) - 1]


def print_wear(seeds: range) -> None:
    progress("simulated wear")
    cases = [(kind, False) for kind in KINDS] + [(KINDS[0], True)]
    print_table("Simulated wear: days from its onset",
                ["Plant", "Wear", "Onset day", "First alarm", "Warning", "Fixed limit", "Cleared after repair",
                 "Other alarms"],
                (wear_row(kind, seed, 50 + 70 * seed, slow) for kind, slow in cases for seed in seeds))


def sensor_row(plant: Plant, column: str, offset: float) -> list[object]:
    onsets, blamed, false_alarms = range(120, int(plant.last_day) - 60, 120), 0, 0
    with scratch() as folder:
        replay = Replay(plant, folder / "healthy")
        for onset in onsets:
            usual = {event["id"] for event in raised(replay.feed(onset).branch(plant.history, 60))}
            is_wrong = (plant.history.days >= onset) & (plant.history.days < onset + 40)
            events = replay.branch(plant.history.plus(column, offset * is_wrong), 60)
            blamed += bool(raised(events, "sensor"))
            false_alarms += len({event["id"] for event in raised(events)} - usual)
    return [f"{plant.group} {plant.unit}", column, f"{offset:+g}", len(onsets), blamed, false_alarms]


def print_sensor_jumps(plants: list[Plant]) -> None:
    progress("wrong condition sensors")
    offsets = {"cooling_water": -6, "upper_level": 25, "ambient": -10, "Nac_Temp_Avg": -10, "Grd_Prod_Pwr_Avg": -400}
    print_table("A condition that reads wrong for 40 days",
                ["Data", "Column", "Offset", "Trials", "Sensor alarm", "Health alarms"],
                (sensor_row(plant, column, offset) for plant in plants for column, offset in offsets.items()
                 if column in plant.history.columns))


def main() -> None:
    parts = ["simulated", "real", "starts", "wear", "sensors"]
    parser = argparse.ArgumentParser(prog="tools/study detection", description=__doc__)
    parser.add_argument("--only", choices=parts, action="append", help="run this part; may be repeated")
    parser.add_argument("--seeds", type=int, default=4, help="simulated units of each kind (default 4)")
    parser.add_argument("--no-rivals", action="store_true", help="millwatch alone, which is much quicker")
    options = parser.parse_args()
    chosen, seeds = options.only or parts, range(1, options.seeds + 1)
    real = list(real_plants()) if {"real", "starts", "sensors"} & set(chosen) else []
    plants = [simulated(kind, seed, 730) for kind in KINDS for seed in seeds if "simulated" in chosen]

    groups: dict[str, Group] = defaultdict(Group)
    for plant in plants + (real if "real" in chosen else []):
        study_plant(plant, groups[plant.group], not options.no_rivals)
    if groups:
        print_detection(groups)
    if "EDP" in groups and (logbook := real_data("wind/edp-failures.csv")):
        print_logged_failures(groups["EDP"].events, logbook)
    if "starts" in chosen and real:
        print_later_starts(real)
    if "wear" in chosen:
        print_wear(seeds)
    if "sensors" in chosen:
        print_sensor_jumps([simulated(kind, 1, 730) for kind in KINDS] + real[-1:])


if __name__ == "__main__":
    main()
