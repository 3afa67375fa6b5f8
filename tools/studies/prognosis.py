"""Remaining life and forecasts, on simulated wear, real bearings and real healthy series."""
import argparse
import resource
import shutil
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np
from parts.common import print_table, progress, real_data, scratch
from parts.published_filter import Array, exponential_life, published_life
from support.programs import BUILD, MILLWATCH, ROOT, SIMULATOR, run
from support.trends import forecast, life, read_columns

HORIZON = 30
# The level at a share of life, for one that grows by a factor in all.
LAWS: dict[str, Callable[[Array, float], Array]] = {
    "exponential": lambda share, factor: factor ** share,
    "healthy for a third, then exponential": lambda share, factor: factor ** np.maximum(1.5 * share - 0.5, 0),
    "exponential above a healthy level": lambda share, factor: 1 + (factor - 1) * np.expm1(3 * share) / np.expm1(3),
    "straight": lambda share, factor: 1 + (factor - 1) * share,
}
GRADUAL = {"femto-1_1": 1.4, "femto-2_2": 1.4, "ims-bearing1": 0.3, "wind-bearing": 2.8}
ABRUPT = {"femto-1_2": 1.4, "femto-2_1": 1.4, "femto-3_1": 1.4, "femto-3_2": 1.4}
ASKED_AT = (0.75, 0.8, 0.85, 0.9, 0.95)
HEALTHY = {
    "wind/edp-t07.csv": ["Gear_Bear_Temp_Avg", "Gen_Phase1_Temp_Avg"],
    "wind/edp-t11.csv": ["Gear_Bear_Temp_Avg", "Gen_Phase1_Temp_Avg"],
    "hydro/chelan.csv": [f"C-0{unit}_avg_winding_temp(C)" for unit in (2, 5, 7)],
}


def wear_curves(law: str, count: int, noise: tuple[float, float]) -> Iterator[tuple[Array, Array, float]]:
    """Days, values and the threshold, which the curve without noise reaches one day after the last."""
    random = np.random.default_rng(2024)
    for i in range(count):
        days = np.arange(random.integers(100, 400), dtype=float)
        factor = random.uniform(2.5, 6)
        level = LAWS[law](days / len(days), factor)
        scatter = random.uniform(noise[0], noise[1]) * np.where(i % 2, level, 2)
        yield days, level + scatter * random.normal(size=len(days)), factor


def simulated_life(folder: Path) -> None:
    rows = []
    for law in LAWS:
        progress(f"life: {law}")
        curves = list(wear_curves(law, 200 if law == "exponential" else 100, (0.02, 0.1)))
        held, errors = np.zeros((2, len(curves), 3))
        for i, (days, values, threshold) in enumerate(curves):
            for k, share in enumerate((0.5, 0.7, 0.9)):
                seen = int(share * len(days))
                answer, truth = life(folder, days[:seen], values[:seen], threshold), len(days) - days[seen - 1]
                dated = answer["days"] is not None
                held[i, k] = dated and answer["low"] <= truth <= answer["high"]
                errors[i, k] = abs(answer["days"] / truth - 1) if dated else np.inf
        rows.append([law, len(curves), *(" / ".join(f"{100 * each:.0f}" for each in figures)
                                         for figures in (held.mean(axis=0), np.median(errors, axis=0)))])
    print_table("Remaining life, simulated, asked at 50 / 70 / 90 % of life",
                ["Wear", "Curves", "Interval holds, %", "Median error, %"], rows)


def flat_noise(folder: Path) -> None:
    random = np.random.default_rng(2024)
    rows = []
    for name, memory in ("white", 0), ("correlated (0.6 from one value to the next)", 0.6):
        quiet = 0
        for _ in range(300):
            values = random.normal(size=random.integers(20, 500))
            for i in range(1, len(values)):
                values[i] += memory * values[i - 1]
            quiet += life(folder, np.arange(len(values)), 10 + values, 20)["state"] == "no-trend"
        rows.append([name, 300, quiet / 3])
    print_table("Flat noise, simulated", ["Noise", "Series", "`no-trend`, %"], rows)


def bearing_errors(folder: Path, path: Path, threshold: float) -> tuple[Array, int, int]:
    """Each method's mean error as a share of the whole life, and millwatch's dates and intervals that held."""
    days, rms = read_columns(path, "rms")
    days -= days[0]
    end = days[np.argmax(rms >= threshold)]
    errors, dated, held = [], 0, 0
    for share in ASKED_AT:
        seen = days <= share * end
        truth, answer = end - days[seen][-1], life(folder, days[seen], rms[seen], threshold)
        dated += answer["days"] is not None
        held += answer["days"] is not None and answer["low"] <= truth <= answer["high"]
        lives = [np.inf if answer["days"] is None else answer["days"],
                 *(rival(days[seen], rms[seen], threshold) for rival in (exponential_life, published_life))]
        errors.append(np.minimum(np.abs(np.array(lives) - truth) / end, 1))
    return 100 * np.mean(errors, axis=0), dated, held


def real_life(folder: Path) -> None:
    trends = real_data("trends")
    if not trends:
        return
    for title, bearings in ("wear gradually", GRADUAL), ("fail at once", ABRUPT):
        found = {name: bearing_errors(folder, trends / f"{name}.csv", limit) for name, limit in bearings.items()}
        rows = [[name, *errors, f"{dated} of 5", f"{held} of 5"] for name, (errors, dated, held) in found.items()]
        print_table(f"Real bearings that {title}: mean error in % of the whole life",
                    ["Bearing", "millwatch", "Exponential fit", "As published", "Dated", "Interval holds"],
                    [*rows, ["all", *np.mean([each[0] for each in found.values()], axis=0), "", ""]])


def forecast_row(folder: Path, name: str, series: Iterable[Array]) -> list[object]:
    """Each series is forecast from all but its last 30 values."""
    progress(f"forecast: {name}")
    errors, last_value_errors, held = [], [], []
    for values in series:
        past, future = values[:-HORIZON], values[-HORIZON:]
        steps = forecast(folder, np.arange(len(past)), past)["steps"]
        value, low, high = (np.array([step[key] for step in steps]) for key in ("value", "low", "high"))
        errors.append(value - future)
        last_value_errors.append(past[-1] - future)
        held.append((low <= future) & (future <= high))
    return [name, len(errors), float(np.linalg.norm(errors) / np.linalg.norm(last_value_errors)), 100 * np.mean(held)]


def healthy_series() -> Iterator[tuple[str, Array]]:
    for name, columns in HEALTHY.items():
        if path := real_data(name):
            days, *series = read_columns(path, *columns)
            for column, values in zip(columns, series):
                day = np.floor(days[values > 0])
                daily = np.split(values[values > 0], np.flatnonzero(np.diff(day)) + 1)
                yield f"{path.stem}, {column}, daily means", np.array([each.mean() for each in daily])
    for name in "ims-bearing1", "femto-1_2", "femto-3_2":
        if path := real_data(f"trends/{name}.csv"):
            rms = read_columns(path, "rms")[1]
            yield f"{name}, first half", rms[:len(rms) // 2]


def forecasts(folder: Path) -> None:
    header = ["Series", "Forecasts", "RMSE over that of the last value", "Interval holds, %"]
    print_table("Forecasts of 30 steps, simulated wear", header,
                [forecast_row(folder, law, (curve[1] for curve in wear_curves(law, 50, (0.01, 0.04)))) for law in LAWS])
    print_table("Forecasts of 30 steps, real healthy series", header,
                [forecast_row(folder, name, (values[:end] for end in np.linspace(100, len(values), 40).astype(int)))
                 for name, values in healthy_series()])


def replay_seconds(program: Path, history: Path) -> float:
    with scratch() as folder:
        station = shutil.copy(ROOT / "conf/pumped-storage.yaml", folder)
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run(program, "-c", station, "replay", history, cwd=folder)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def cost(folder: Path) -> None:
    history, without = folder / "history.csv", "tools/benchmarks/millwatch-without-outlook"
    run("ninja", "-C", BUILD, without)
    run(SIMULATOR, "csv", "pumped-storage", "--days", 600, "--wear-from", "330d", "--wear-limit-after", "150d",
        "--repair", "510d", "--out", history)
    rounds = [[replay_seconds(program, history) for program in (MILLWATCH, BUILD / without)] for _ in range(2)]
    seconds = np.min(rounds, axis=0)
    print_table("Replay of 20 simulated months, in CPU seconds", ["With the outlook", "Without", "Ratio"],
                [[*seconds, seconds[0] / seconds[1]]])


def main() -> None:
    parts = {part.__name__: part for part in (simulated_life, flat_noise, real_life, forecasts, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=parts)
    with scratch() as folder:
        for name in parser.parse_args().only or parts:
            parts[name](folder)


if __name__ == "__main__":
    main()
