"""The plants of the detection study, and millwatch's verdicts on them."""
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from parts.common import real_data
from support.histories import History, example_station, simulate
from support.programs import Station

Event = dict[str, Any]


@dataclass(frozen=True)
class Plant:
    """One unit with its history. `ramp_column` holds the channel `ramp_tag`, to which wear is added."""
    group: str
    unit: str
    station: str
    history: History
    ramp_tag: str
    ramp_column: str
    after_start_hours: float = 1

    @property
    def last_day(self) -> float:
        return float(self.history.days[-1])


def simulated(kind: str, seed: int, days: int, *options: str) -> Plant:
    """Each seed starts in another season."""
    unit, tag = ("u1", "upper_x") if kind == "pumped-storage" else ("t1", "gearbox_bearing")
    start = f"2023-{(seed - 1) * 3 % 12 + 1:02}-01"
    history = simulate(kind, days, "--step", "10m", "--seed", seed, "--start", start, *options)
    return Plant(f"Simulated {kind}", unit, example_station(kind, "10m"), history, tag, tag)


def read_set(station_name: str, data_name: str) -> tuple[str, History] | None:
    station, data = real_data(station_name), real_data(data_name)
    if not station or not data:
        return None
    text = station.read_text(encoding="utf-8")
    return text, History.read(data.read_text(encoding="utf-8").splitlines(), lambda column: column in text)


def real_plants() -> Iterator[Plant]:
    if chelan := read_set("hydro/chelan.yaml", "hydro/chelan.csv"):
        for number in "02", "05", "07":
            yield Plant("Chelan", f"c{number}", *chelan, "winding", f"C-{number}_avg_winding_temp(C)", 2)
    for unit in "t07", "t11":
        if edp := read_set("wind/edp.yaml", f"wind/edp-{unit}.csv"):
            yield Plant("EDP", unit, *edp, "gear_bearing", "Gear_Bear_Temp_Avg")


def raised(events: list[Event], kind: str = "health", subject: str | None = None) -> list[Event]:
    return [event for event in events
            if event["kind"] == kind and event["event"] == "raised" and subject in (None, event["subject"])]


class Replay:
    """A plant's database, fed in order of time."""

    def __init__(self, plant: Plant, folder: Path, day: float = 0):
        self.plant, self.day = plant, day
        self.station = Station(folder, plant.station)

    def feed(self, end_day: float = np.inf, history: History | None = None) -> "Replay":
        file = (history or self.plant.history).write(self.station.folder / "part.csv", self.day, end_day)
        self.station.run("replay", file, "--unit", self.plant.unit)
        self.day = end_day
        return self

    def branch(self, history: History, days: float) -> list[Event]:
        """The events that another history would have given from here on."""
        folder = self.station.folder.with_name(self.station.folder.name + "-branch")
        shutil.copytree(self.station.folder, folder)
        before = len(self.events())
        events = Replay(self.plant, folder, self.day).feed(self.day + days, history).events()
        shutil.rmtree(folder)
        return events[before:]

    def events(self) -> list[Event]:
        return self.station.json("events")

    def is_alarmed(self, tag: str) -> bool:
        states = [event["active"] for event in self.events() if event["id"] == f"{self.plant.unit}/health/{tag}"]
        return bool(states and states[-1])

    def first_day(self, events: list[Event]) -> float:
        return self.plant.history.day_of(events[0]["time"]) if events else np.inf
