"""Faults named by rules: simulated machines, noise, four real bearing sets, and IMS through the daemon."""
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
from parts.common import print_table, real_data, scratch
from support import vibration
from support.programs import Station
from support.vibration import BEARING_FAULTS, HYDRO, LINE_FAULTS, MOTOR, Machine, analyze, faults_of

SEEDS = 10
# The RMS of each fault, against a healthy RMS of 1.
LINE_STRENGTHS = (0.7, 1.5)
BEARING_STRENGTHS = (0.2, 0.3, 0.5, 1)

Row = dict[str, Any]


def analyze_simulated(stated: Machine, true: Machine, faults: list[dict[str, float]]) -> list[Row]:
    with scratch() as folder:
        paths = [vibration.write_wave(folder / f"{seed}.wav", true.rate, vibration.simulate(true, seed, **fault))
                 for seed, fault in enumerate(faults)]
        return list(analyze(*paths, *stated.flags()))


def simulated_row(case: str, stated: Machine, true: Machine) -> list[object]:
    names = BEARING_FAULTS if stated.bearing else LINE_FAULTS
    row: list[object] = [case]
    wrong = 0
    for strength in BEARING_STRENGTHS if stated.bearing else LINE_STRENGTHS:
        truths = [name for name in names for _ in range(SEEDS)]
        results = analyze_simulated(stated, true, [{name: strength} for name in truths])
        firsts = [faults_of(result, names)[:1] for result in results]
        row.append(f"{sum(first == [truth] for first, truth in zip(firsts, truths))} of {len(truths)}")
        wrong += sum(first not in ([], [truth]) for first, truth in zip(firsts, truths))
    healthy = analyze_simulated(stated, true, [{} for _ in range(2 * SEEDS)])
    return [*row, wrong, f"{sum(bool(faults_of(result)) for result in healthy)} of {len(healthy)}"]


def cases(machine: Machine, short_seconds: float) -> Iterator[tuple[str, Machine, Machine]]:
    yield "as stated", machine, machine
    yield "2 % faster than stated", machine, machine.but(rpm=1.02 * machine.rpm)
    yield "speed wanders by 0.3 %", machine, machine.but(wander=0.003)
    yield f"{short_seconds:g} s long", machine, machine.but(seconds=short_seconds)
    if machine.bearing:
        yield "1.5 % slip", machine, machine.but(slip=0.015)
        yield "20 s long, wandering by 0.5 %", machine, machine.but(seconds=20, wander=0.005)


def study_simulated() -> None:
    for title, machine, short_seconds, strengths in (("motor, 4 bearing faults", MOTOR, 0.6, BEARING_STRENGTHS),
                                                     ("hydro unit, 8 other faults", HYDRO, 3, LINE_STRENGTHS)):
        print_table(f"Simulated {title}: named first",
                    ["Case", *(f"Strength {strength:g}" for strength in strengths), "Wrong name", "Healthy, but named"],
                    (simulated_row(*case) for case in cases(machine, short_seconds)))


def write_noise(folder: Path, count: int) -> list[Path]:
    """White, red, heavy-tailed and gusty noise in turn."""
    random = np.random.default_rng(1)
    paths = []
    for index in range(count):
        size = int(MOTOR.rate * random.uniform(0.5, 4))
        white = random.normal(size=size)
        gusts = np.interp(np.arange(size), np.linspace(0, size, 40), random.lognormal(size=40))
        samples = (white, np.cumsum(white) / 10 + white, random.standard_t(2.5, size), white * gusts)[index % 4]
        paths.append(vibration.write_wave(folder / f"{index}.wav", MOTOR.rate, samples))
    return paths


def count(rows: list[Row], condition: Any) -> str:
    return f"{sum(bool(condition(row)) for row in rows)} of {len(rows)}"


def bearing_faults(row: Row) -> list[str]:
    return list(faults_of(row["result"], BEARING_FAULTS))


def is_right(row: Row) -> bool:
    return bool(faults_of(row["result"])[:1] == [row["label"]])


def names_wrong_part(row: Row) -> bool:
    return any(fault != row["label"] for fault in bearing_faults(row))


def bearing_rows() -> Iterator[list[object]]:
    with scratch() as folder:
        noise = [{"result": result} for result in analyze(*write_noise(folder, 400), *MOTOR.flags())]
    yield ["Simulated noise of four kinds", "a bearing finding", count(noise, bearing_faults)]
    if not real_data("waveforms"):
        return
    yield ["MFPT", "right", count(vibration.analyze_real("mfpt"), is_right)]
    for name, error in ("CWRU", 0), ("CWRU, speed stated 1.5 % low", -0.015):
        cwru = vibration.analyze_real("cwru", error)
        clear = [row for row in cwru if vibration.is_clear_cwru_fault(row)]
        yield [name, "right, of inner race 7 to 21 mil and outer race 7 and 21 mil", count(clear, is_right)]
        yield [name, "right, of the other faults",
               count([row for row in cwru if row not in clear and row["label"] != "healthy"], is_right)]
        yield [name, "a wrong part named, of all", count(cwru, names_wrong_part)]
    ims = vibration.analyze_real("ims")
    hour_80 = vibration.time_of(ims[0]["time"]) + timedelta(hours=80)
    yield ["IMS, first 80 h", "a bearing finding",
           count([row for row in ims if vibration.time_of(row["time"]) < hour_80], bearing_faults)]
    late = [dict(row, label="outer-race") for row in ims if vibration.time_of(row["time"]) > vibration.IMS_LINE_APPEARS]
    yield ["IMS, once the line is there", "right", count(late, is_right)]


def rotor_rows() -> Iterator[list[object]]:
    rows = vibration.real_index("rotor")
    results = analyze(*(row["path"] for row in rows), "--rpm", rows[0]["rpm"])
    for label in dict.fromkeys(row["label"] for row in rows):
        firsts = Counter((faults_of(result) or ["none"])[0] for row, result in zip(rows, results)
                         if row["label"] == label)
        yield [label, ", ".join(f"{fault} {number}" for fault, number in firsts.most_common())]


def wind_rows() -> Iterator[list[object]]:
    for row in vibration.analyze_real("wind-bearing"):
        tach = row["path"].parent / "tach" / row["path"].with_suffix(".csv").name
        tracked, = analyze(row["path"], "--tach", tach, "--rpm", row["rpm"], "--bearing", "inner=9.35")
        cells = [row["time"][:10]]
        for result in row["result"], tracked:
            cells += [result["indicators"]["inner"], ", ".join(faults_of(result)) or "none"]
        yield cells


def wind_event_rows() -> Iterator[list[object]]:
    with scratch() as folder:
        station = Station(folder, vibration.WIND_STATION)
        station.run("replay", real_data("waveforms/wind-bearing/index.csv"), "--point", "shaft")
        for event in vibration.fault_events(station):
            yield [event["time"], event["event"], event["severity"], event["message"].split(" (")[0]]


def ims_rows() -> Iterator[list[object]]:
    with scratch() as folder:
        station = Station(folder, vibration.IMS_STATION)
        vibration.spool_ims(folder / "spool")
        vibration.drain(station)
        for event in vibration.fault_events(station):
            hours = (vibration.IMS_END - vibration.time_of(event["time"])) / timedelta(hours=1)
            yield [event["time"], hours, event["event"], event["severity"], event["message"].split(" (")[0]]


def main() -> None:
    study_simulated()
    print_table("Bearing records", ["Data", "Counted", "Records"], bearing_rows())
    if real_data("waveforms"):
        print_table("Rotor rig, with no baseline", ["True state", "Named first"], rotor_rows())
        print_table("Wind turbine bearing",
                    ["Date", "`inner` (g)", "Findings", "With tachometer: `inner` (g)", "Findings"], wind_rows())
        print_table("Wind turbine bearing, replayed", ["Time", "Event", "Severity", "Message"], wind_event_rows())
        print_table("IMS through the spool and the daemon",
                    ["Time", "Hours before the end", "Event", "Severity", "Message"], ims_rows())


if __name__ == "__main__":
    main()
