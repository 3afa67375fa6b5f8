"""Scores and health alarms through replay, on a plant unlike the simulator's: quiet, and not linear in its seasons."""
import numpy as np
import pytest

from support.daemon import long_test
from support.health import stored_band
from support.histories import DAY, History, example_station, simulate
from support.programs import DATA, Station, needs_data

STATION = """station: test
record_every: 1h
units:
  u1:
    tags:
      load: {unit: MW}
      water: {unit: °C}
      bearing: {unit: °C, high: 90, component: thrust bearing}
      stator: {unit: °C}
      swing: {unit: µm}
    modes: {generating: {when: load > 10}}
    baseline: {days: 60}
    benchmarks:
      - conditions: [load, water]
        channels: [bearing, stator, swing]
"""


def plant(days, seed=1):
    random, hours = np.random.default_rng(seed), np.arange(24 * days)
    load = np.where(hours % 24 < 16, np.repeat(random.uniform(30, 100, 6 * days), 4), 0)
    weather = np.convolve(random.normal(size=len(hours)), np.ones(48) / 7, "same")
    water = 12 - 8 * np.cos(2 * np.pi * hours / 8760) + weather
    heat = np.convolve(load, 0.4 * 0.6 ** np.arange(20))[:len(hours)]
    noise = random.normal(size=(3, len(hours)))
    return History(1_704_067_200_000 + hours * DAY // 24, {
        "load": load, "water": water,
        "bearing": 40 + 0.1 * heat + 0.6 * water + 0.01 * water ** 2 + 0.2 * noise[0],
        "stator": 30 + 0.005 * heat ** 2 + water * (0.8 + 0.004 * heat) + 0.4 * noise[1],
        "swing": 60 + 0.3 * load + 30 * np.exp(-((load - 50) / 8) ** 2) + 2 * noise[2]})


def between(history, first, end):
    return (history.days >= first) & (history.days < end)


def worn(days):
    """The bearing warms by 0.1 K a day from day 100 until a repair on day 200."""
    history = plant(days)
    return history.plus("bearing", 0.1 * (history.days - 100) * between(history, 100, 200))


def replay(station, history, *days):
    station.run("replay", history.write(station.folder / "history.csv", *days))
    return station


def changes(station, history, kind="health"):
    return [(event["subject"], event["event"], history.day_of(event["time"]))
            for event in station.json("events") if event["kind"] == kind and event["event"] in ("raised", "cleared")]


def scored(station):
    return [run for run in station.json("runs") if run["state"] == "scored"]


@pytest.fixture
def station(tmp_path):
    return Station(tmp_path, STATION)


@pytest.mark.parametrize("seed", [1, 2])
def test_seasons_are_learnt_without_an_alarm(station, seed):
    history = plant(600, seed)
    replay(station, history, 0, 170)
    [status] = station.json("status")
    assert status["coverage"]["generating"]["familiar"] < 0.1
    assert any("the baseline saw water from" in note for note in status["notes"])

    replay(station, history, 170)
    assert changes(station, history) == changes(station, history, "sensor") == []
    assert station.json("status")[0]["coverage"]["generating"]["learnt"] > 0.75
    summer = scored(station)[-30:]
    assert all(run["unfamiliar"] for run in summer)
    stators = [run["channels"]["stator"] for run in summer]
    assert np.mean([abs(stator["measured"] - stator["expected"]) for stator in stators]) < 0.5
    times, band = stored_band(station.file, station.folder / "test.db", "u1", "stator")
    assert 0.9 < np.mean(history.columns["stator"][np.isin(history.times, times)] <= band[:, 2]) < 0.995


def test_a_condition_that_hardly_moved_in_the_baseline_does_not_blind_the_others(station):
    station.write(STATION.replace("days: 60", "days: 30").replace("bearing, stator, swing", "swing"))
    history = plant(260)
    water = 12 - 8 * np.cos(2 * np.pi * (history.days - 15) / 365)
    history = history.plus("water", water - history.columns["water"])
    history = history.plus("swing", 0.6 * (history.days - 150) * between(history, 150, 250))
    [(_, _, raised), (_, _, cleared)] = changes(replay(station, history), history)
    assert 150 < raised < 210 and 250 < cleared < 256
    swings = [run["channels"]["swing"] for run in scored(station)]
    assert max(swing["upper"] - swing["expected"] for swing in swings) < 100 and swings[-12]["pdi"] > 0


def test_a_frozen_baseline_has_one_generation(station):
    station.write(STATION.replace("days: 60", "days: 60, grow: false"))
    assert replay(station, plant(180)).json("status")[0]["coverage"]["generating"]["generation"] == 1


def test_wear_is_found_and_cleared_alike_in_one_go_and_in_pieces(station, tmp_path):
    history, pieces = worn(230), Station(tmp_path / "pieces", STATION)
    [(subject, _, raised), (_, last, cleared)] = changes(replay(station, history), history)
    assert (subject, last) == ("bearing", "cleared") and 100 < raised < 125 and 200 < cleared < 206
    assert station.json("events")[0]["message"].startswith("thrust bearing: bearing is ")
    assert station.json("events")[0]["value"] in [pytest.approx(run["channels"]["bearing"]["measured"])
                                                  for run in scored(station) if history.day_of(run["end"]) == raised]

    cuts = [0, 30.3, 60.1, 91.5, 112.2, 150.7, 201.4, 230]
    for days in zip(cuts, cuts[1:]):
        replay(pieces, history, *days)
    assert pieces.json("runs") == station.json("runs") and pieces.json("events") == station.json("events")


@pytest.mark.parametrize("column", ["bearing", "water"])
def test_absent_data_does_not_clear_an_alarm(station, column):
    history = worn(260)
    history = history.plus(column, np.where(between(history, 190, 240), np.nan, 0))
    [_, (_, last, cleared)] = changes(replay(station, history), history)
    assert last == "cleared" and cleared > 240


def test_a_mark_clears_only_what_was_repaired(station):
    history = worn(215).plus("swing", 25.0 * between(worn(215), 150, 999))
    replay(station, history, 0, 200).run("maintenance", "--unit", "u1")
    assert len(station.json("alarms")) == 2
    [*_, (subject, last, cleared)] = found = changes(replay(station, history, 200), history)
    assert (len(found), subject, last) == (3, "bearing", "cleared") and cleared < 201


def test_a_changed_benchmark_is_learnt_again_and_keeps_its_drift(station):
    history = worn(190)
    replay(station, history, 0, 170).write(STATION.replace("[bearing, stator, swing]", "[swing, bearing]"))
    assert [event for _, event, _ in changes(replay(station, history, 170), history)] == ["raised"]
    assert [row["channel"] for row in station.json("evaluate")] == ["swing", "bearing"]
    assert scored(station)[-1]["channels"]["bearing"]["drift"] > 3


@pytest.mark.parametrize("column, offset", [("water", -6), ("water", 8), ("load", -15)])
def test_a_condition_that_jumps_is_blamed_instead_of_its_channels(station, column, offset):
    history = plant(170)
    history = history.plus(column, offset * between(history, 100, 140) * (history.columns["load"] > 0))
    assert changes(replay(station, history), history) == []
    [(subject, _, raised), (_, last, cleared)] = changes(station, history, "sensor")
    assert (subject, last) == (column, "cleared") and 100 < raised < 108 and 140 < cleared < 145


def test_blame_outlasts_days_on_which_the_condition_matters_little_and_holds_back_a_generation(station):
    station.write(STATION.replace(", swing]", "]"))
    history, noise = plant(170), np.random.default_rng(1).normal(0, 0.2, (2, 170 * 24))
    load, water = history.columns["load"], history.columns["water"]
    load = np.where(between(history, 112, 122), 30 + load / 10, load)
    history = History(history.times, {
        **history.columns, "load": load + 10 * between(history, 100, 140) * (load > 0),
        "bearing": 40 + water + 2e-7 * load ** 4 + noise[0], "stator": 30 + water + 4e-7 * load ** 4 + noise[1]})
    generations = [replay(station, history, *days).json("status")[0]["coverage"]["generating"]["generation"]
                   for days in ((0, 100), (100, 140), (140, 170))]
    [(_, _, raised), (_, _, cleared)] = changes(station, history, "sensor")
    assert 100 < raised < 108 and 140 < cleared < 145 and changes(station, history) == []
    assert generations[0] == generations[1] < generations[2]


def test_a_fault_that_heats_everything_is_not_blamed_on_a_sensor(station):
    history = plant(130)
    history = history.plus("bearing", 4.0 * between(history, 100, 999)).plus("stator", 6.0 * between(history, 100, 999))
    assert {subject for subject, _, _ in changes(replay(station, history), history)} == {"bearing", "stator"}
    assert changes(station, history, "sensor") == []


def test_a_fall_and_a_spike_are_not_wear(station):
    history = plant(150)
    history = history.plus("swing", -300.0 * between(history, 80, 110)).plus("stator", 900.0 * (history.days == 70.25))
    assert changes(replay(station, history), history) == []
    assert all(run["channels"]["swing"]["pdi"] == 0 for run in scored(station)[25:45])


@pytest.mark.parametrize("model, conditions, baseline", [
    ("gpr", "load, water", "days: 20"), ("msm-qrnn", "load, water", "runs: 3"), ("msm-qrnn", "", "days: 20")])
def test_other_benchmarks_find_a_large_step(station, model, conditions, baseline):
    benchmark = f"model: {model}\n        conditions: [{conditions}]"
    station.write(STATION.replace("days: 60", baseline).replace("conditions: [load, water]", benchmark))
    history = plant(50)
    history = history.plus("swing", 250.0 * between(history, 40, 999))
    [(subject, _, raised)] = changes(replay(station, history), history)
    assert subject == "swing" and 40 < raised < 42 and scored(station)[-1]["zone"] == "abnormal"
    assert all(value is not None for row in station.json("evaluate") for value in row.values())


def test_sparse_constant_and_absent_tags(station):
    history = worn(140)
    history = history.plus("bearing", np.where(np.arange(len(history.times)) % 5, np.nan, 0))
    history = history.plus("water", np.where(np.arange(len(history.times)) % 3, np.nan, 0))
    history = history.plus("stator", -7 - history.columns["stator"]).plus("swing", np.nan)
    assert [change[:2] for change in changes(replay(station, history), history)] == [("bearing", "raised")]
    channels = scored(station)[-1]["channels"]
    assert channels["stator"]["pdi"] == pytest.approx(0, abs=1e-3) and channels["swing"]["pdi"] is None
    notes = " ".join(station.json("status")[0]["notes"])
    assert "stator was constant at -7 °C" in notes and "swing is not scored" in notes


def test_evaluate_says_why_it_has_nothing(station):
    done = replay(station, plant(10)).run("evaluate")
    assert done.stdout == "" and "u1 has nothing to evaluate" in done.stderr


@pytest.mark.parametrize("step", ["15m", pytest.param("1m", marks=long_test)])
def test_simulated_wear_is_warned_of_months_before_the_limit(tmp_path, step):
    history = simulate("pumped-storage", 600, "--step", step, "--wear-from", "330d", "--wear-limit-after", "150d",
                       "--repair", "510d")
    station = replay(Station(tmp_path, example_station("pumped-storage", step)), history)
    [(subject, _, raised), (_, last, cleared)] = changes(station, history)
    assert (subject, last) == ("upper_x", "cleared") and 510 < cleared < 516
    assert 330 < raised < changes(station, history, "limit")[0][2] - 120
    assert [event["severity"] for event in station.json("events") if event["kind"] == "health"][:3] == [
        "advisory", "warning", "critical"]
    rows = station.json("evaluate")
    assert all(0.93 <= row["picp"] <= 0.97 for row in rows) and np.median([row["pinaw"] for row in rows]) <= 0.25


def test_the_slowest_simulated_wear_is_found(tmp_path):
    history = simulate("pumped-storage", 400, "--step", "15m", "--wear-from", "110d", "--wear-rate", "0.03")
    station = replay(Station(tmp_path, example_station("pumped-storage", "15m")), history)
    assert [change[:2] for change in changes(station, history)] == [("upper_x", "raised")]


@needs_data
def test_real_units_raise_few_alarms_and_the_hot_transformer_is_found(tmp_path):
    def raised(station_file, *arguments):
        station = Station(tmp_path / station_file, (DATA / station_file).read_text(encoding="utf-8"))
        station.run("replay", *arguments)
        return [(event["subject"], event["time"][:4]) for event in station.json("events")
                if event["kind"] == "health" and event["event"] == "raised"]

    assert len(raised("hydro/chelan.yaml", DATA / "hydro/chelan.csv")) <= 1
    turbine = raised("wind/edp.yaml", DATA / "wind/edp-t07.csv", "--unit", "t07")
    assert ("transformer", "2017") in turbine and len(turbine) <= 4
