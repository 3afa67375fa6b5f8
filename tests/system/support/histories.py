"""CSV histories as arrays, to be changed and replayed in pieces."""
import csv
import dataclasses

import numpy as np

from support.programs import ROOT, SIMULATOR, run

DAY = 86_400_000


def milliseconds(times):
    """Of one time or several, in UTC with a Z."""
    return np.char.rstrip(times, "Z").astype("datetime64[ms]").astype(np.int64)


@dataclasses.dataclass(frozen=True)
class History:
    times: np.ndarray
    columns: dict

    @classmethod
    def read(cls, lines, wanted=lambda name: True):
        """The first column is the time."""
        header, *rows = csv.reader(lines)
        return cls(milliseconds([row[0] for row in rows]),
                   {name: np.array(["nan" if row[index] in ("", "NA") else row[index] for row in rows], float)
                    for index, name in enumerate(header) if index > 0 and wanted(name)})

    @property
    def days(self):
        return (self.times - self.times[0]) / DAY

    def day_of(self, time):
        return float(milliseconds(time) - self.times[0]) / DAY

    def plus(self, column, change):
        return History(self.times, {**self.columns, column: self.columns[column] + change})

    def since(self, day):
        rows = self.days >= day
        return History(self.times[rows], {name: column[rows] for name, column in self.columns.items()})

    def write(self, path, first_day=0, end_day=np.inf):
        rows = (self.days >= first_day) & (self.days < end_day)
        stamps = np.datetime_as_string(self.times[rows].astype("datetime64[ms]"), "s", timezone="UTC")
        cells = [["" if value != value else f"{value:.7g}" for value in column[rows].tolist()]
                 for column in self.columns.values()]
        with open(path, "w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([["time", *self.columns], *zip(stamps, *cells)])
        return path


def simulate(plant, days, *options):
    return History.read(run(SIMULATOR, "csv", plant, "--days", days, *options).stdout.splitlines())


def example_station(plant, record_every):
    text = (ROOT / f"conf/{plant}.yaml").read_text(encoding="utf-8")
    return "".join(f"record_every: {record_every}\n" if line.startswith("record_every:") else line
                   for line in text.splitlines(keepends=True))
