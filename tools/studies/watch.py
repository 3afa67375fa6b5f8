"""The watch and the sensor checks: one-step errors, steps found, and alarms on healthy data."""
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from parts.common import print_table, progress, real_data, scratch
from parts.published_filter import Array
from support.programs import SIMULATOR, Station, run
from support.trends import days_of, read_columns, write_columns

Rows = NDArray[np.int64]

BASELINE_DAYS = 90
STEP_K, STEP_RECORDS, STEP_EVERY = 10, 36, 433
FOUND_WITHIN = 4
FROZEN_RECORDS, FROZEN_EVERY = 432, 5003
STATION = """
station: study
record_every: 10m
units:
  u:
    tags: {{{tags}}}
    modes: {{running: {{when: speed > 1000}}}}
    baseline: {{days: {days}, grow: false}}
    benchmarks: [{{conditions: [{conditions}], channels: [gear_bearing]}}]
    watch: [{watch}]
"""
CONDITIONS = ["power", "speed", "ambient", "nacelle"]
EDP = {"power": "Grd_Prod_Pwr_Avg", "speed": "Gen_RPM_Avg", "ambient": "Amb_Temp_Avg", "nacelle": "Nac_Temp_Avg",
       "gear_bearing": "Gear_Bear_Temp_Avg", "gear_oil": "Gear_Oil_Temp_Avg",
       "generator_bearing_1": "Gen_Bear_Temp_Avg", "generator_bearing_2": "Gen_Bear2_Temp_Avg",
       "stator": "Gen_Phase1_Temp_Avg", "transformer": "HVTrafo_Phase2_Temp_Avg"}
SIMULATED = {"power": "power", "speed": "generator_speed", "ambient": "ambient", "nacelle": "nacelle",
             "gear_bearing": "gearbox_bearing", "stator": "stator"}


@dataclass
class Turbine:
    name: str
    days: Array
    columns: dict[str, Array]

    def replay(self, folder: Path, watch: list[str], gear_bearing: Array) -> Station:
        tags = ", ".join(f"{tag}: {{}}" for tag in self.columns)
        station = Station(folder / self.name, STATION.format(tags=tags, days=BASELINE_DAYS, watch=", ".join(watch),
                                                             conditions=", ".join(CONDITIONS)))
        columns = {**self.columns, "gear_bearing": gear_bearing}
        station.run("replay", write_columns(folder / "in.csv", self.days, **columns))
        return station

    @property
    def running(self) -> Rows:
        return np.flatnonzero(self.columns["speed"] > 1000)

    def onsets(self, every: int) -> Rows:
        """Evenly spread records after the baseline, at which it is running."""
        rows = np.arange(np.searchsorted(self.days, self.days[0] + BASELINE_DAYS + 5), len(self.days) - every, every)
        return np.intersect1d(rows, self.running)

    def delays(self, station: Station, alarm: str, onsets: Rows) -> Array:
        """Running records from each onset to the next raising or escalation of the alarm, both counted."""
        times = [days_of(time) - 1e-6 for time in raisings(station, alarm, ("raised", "escalated"))]
        raised, starts = np.searchsorted(self.days[self.running], times), np.searchsorted(self.running, onsets)
        return np.append(raised, np.inf)[np.searchsorted(raised, starts)] - starts + 1.0


def raisings(station: Station, prefix: str, kinds: tuple[str, ...] = ("raised",)) -> list[str]:
    return [event["time"] for event in station.json("events")
            if event["id"].startswith(prefix) and event["event"] in kinds]


def turbines(folder: Path) -> Iterator[Turbine]:
    simulated = folder / "simulated.csv"
    run(SIMULATOR, "csv", "wind-turbine", "--days", 730, "--step", "10m", "--out", simulated)
    for name, path, names in [("simulated", simulated, SIMULATED), ("EDP T07", real_data("wind/edp-t07.csv"), EDP),
                              ("EDP T11", real_data("wind/edp-t11.csv"), EDP)]:
        if path:
            progress(name)
            days, *columns = read_columns(path, *names.values())
            yield Turbine(name, days, dict(zip(names, columns)))


def as_measured(turbine: Turbine) -> tuple[list[list[object]], int]:
    """A row for each watched tag, and the number of sensor alarms."""
    years = (turbine.days[-1] - turbine.days[0] - BASELINE_DAYS) / 365
    with scratch() as folder:
        watched = [tag for tag in turbine.columns if tag not in CONDITIONS]
        station = turbine.replay(folder, watched, turbine.columns["gear_bearing"])
        rows = [[turbine.name, tag, errors["rmse"], errors["last_value_rmse"],
                 len(raisings(station, f"u/watch/{tag}")) / years,
                 len(raisings(station, f"u/watch/{tag}", ("raised", "escalated"))) / years]
                for tag, errors in station.json("status")[0]["watch"]["tags"].items()]
        return rows, len(raisings(station, "u/sensor/"))


def steps_found(turbine: Turbine, onsets: Rows) -> NDArray[np.bool_]:
    values = turbine.columns["gear_bearing"].copy()
    for onset, end in zip(onsets, turbine.running[np.searchsorted(turbine.running, onsets) + STEP_RECORDS]):
        values[onset:end] += STEP_K
    with scratch() as folder:
        return turbine.delays(turbine.replay(folder, ["gear_bearing"], values), "u/watch/", onsets) <= FOUND_WITHIN


def with_steps(turbine: Turbine) -> list[object]:
    """Steps at evenly spread records, and then steps that are moved to the next gap."""
    onsets, running = turbine.onsets(STEP_EVERY), turbine.running
    missing = np.round(np.diff(turbine.days[running], prepend=turbine.days[0]) * 144) - 1
    after_gaps = np.flatnonzero(missing > 0)
    gaps = np.unique(after_gaps[np.searchsorted(running[after_gaps], onsets[:-3])])
    gaps = gaps[np.diff(gaps, prepend=0) > STEP_EVERY / 2]
    shifts = np.resize([-2, 0, 1, -1, 0, 2], len(gaps))
    anywhere, near = steps_found(turbine, onsets), steps_found(turbine, running[gaps + shifts])
    kinds = shifts < 0, (shifts == 0) & (missing[gaps] <= 2), (shifts == 0) & (missing[gaps] > 2), shifts > 0
    return [turbine.name, *(f"{found.sum()} of {len(found)}" for found in [anywhere, *(near[kind] for kind in kinds)])]


def with_frozen_sensor(turbine: Turbine) -> list[object]:
    onsets, values = turbine.onsets(FROZEN_EVERY), turbine.columns["gear_bearing"].copy()
    for onset in onsets:
        values[onset:onset + FROZEN_RECORDS] = values[onset]
    with scratch() as folder:
        delays = turbine.delays(turbine.replay(folder, ["gear_bearing"], values), "u/sensor/gear_bearing", onsets)
    return [f"{(delays <= FROZEN_RECORDS).sum()} of {len(onsets)}", np.median(delays) / 6]


def main() -> None:
    tags, steps, sensors = [], [], []
    with scratch() as folder:
        for turbine in turbines(folder):
            rows, sensor_alarms = as_measured(turbine)
            tags += rows
            steps.append(with_steps(turbine))
            sensors.append([turbine.name, sensor_alarms, *with_frozen_sensor(turbine)])
    print_table("One record ahead",
                ["Turbine", "Tag", "RMSE, K", "Last value's RMSE, K", "Alarms a year", "Jumps a year"], tags)
    print_table(f"Steps of {STEP_K} K on the gearbox bearing, found within {FOUND_WITHIN} records",
                ["Turbine", "At any record", "Just before a gap", "In a gap of 1 or 2 records", "In a longer gap",
                 "Just after a gap"], steps)
    print_table("The gearbox bearing's sensor, frozen for 3 days",
                ["Turbine", "Sensor alarms on the data as it is", "Found", "After hours of running (median)"], sensors)


if __name__ == "__main__":
    main()
