"""Series as CSV files, and the commands `life` and `forecast` on them."""
import csv
from datetime import datetime, timedelta, timezone

import numpy as np
from support.programs import MILLWATCH, json_lines, run

START = datetime(2024, 1, 1, tzinfo=timezone.utc)


def stamp(days):
    return (START + timedelta(days=float(days))).strftime("%Y-%m-%dT%H:%M:%SZ")


def days_of(text):
    return (datetime.fromisoformat(text) - START) / timedelta(days=1)


def write_columns(path, days, **columns):
    """NaN is written as an empty cell."""
    cells = [["" if np.isnan(value) else f"{value:.7g}" for value in column] for column in columns.values()]
    lines = [",".join(["time", *columns]), *map(",".join, zip(map(stamp, days), *cells))]
    path.write_text("\n".join(lines) + "\n")
    return path


def read_columns(path, *names):
    """The days of the first column, then the named ones."""
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    days = np.array([days_of(next(iter(row.values()))) for row in rows])
    return days, *(np.array([float("nan" if row[name] in ("", "NA") else row[name]) for row in rows]) for name in names)


def ask(folder, command, days, values, *options):
    path = write_columns(folder / "series.csv", days, x=values)
    [answer] = json_lines(run(MILLWATCH, command, "--file", path, "--column", "x", "--json", *options).stdout)
    return answer


def life(folder, days, values, threshold):
    return ask(folder, "life", days, values, "--threshold", threshold)


def forecast(folder, days, values, horizon=30):
    return ask(folder, "forecast", days, values, "--horizon", horizon)
