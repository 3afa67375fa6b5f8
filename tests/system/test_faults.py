"""Waveforms through the pipeline: tags, fault alarms, and the waveforms that are kept."""
import csv
import shutil
from datetime import timedelta

import numpy as np
import pytest
from scipy.io import wavfile
from support import vibration
from support.programs import DATA, MILLWATCH, Station, needs_data, run
from support.vibration import HYDRO, MOTOR, START, analyze, drain, fault_events, simulate, time_of, write_hourly

PUMP = MOTOR.but(seconds=0.5)
TURBINE = HYDRO.but(seconds=6)
BEARING = "bearing: {outer: 3.57, inner: 5.43, ball: 2.32, cage: 0.397}"
BASELINE_HOURS = 24


def make_station(folder, point=f"speed: 1480, {BEARING}", top="", unit=""):
    return Station(folder, f"""
station: mill
record_every: 10m
{top}
sources: {{drop: {{type: spool, folder: spool, settle: 10ms}}}}
units:
  u1:
    steady: {{after_start: 0s, before_stop: 0s, max_run: 6h, max_gap: 3h}}
    baseline: {{days: 1}}
    {unit}
    points:
      de: {{source: drop, unit: g, every: 1h, {point}}}
""")


def history(machine, fault, strengths):
    """An hourly waveform for each strength, after a healthy baseline."""
    return [simulate(machine, hour, **{fault: strength})
            for hour, strength in enumerate([0] * BASELINE_HOURS + list(strengths))]


def replay(station, machine, waveforms, first_hour=0):
    station.run("replay", write_hourly(station.folder / f"from-{first_hour}", "u1.de", machine.rate, waveforms,
                                       first_hour))
    return [(event["event"], event["severity"]) for event in fault_events(station)]


def story(events):
    return [{key: event[key] for key in ("time", "id", "event", "severity", "value", "message")} for event in events]


GROWING = history(PUMP, "outer_race", [0] * 12 + [0.6] * 12 + [1.5] * 13)


def test_a_growing_fault_alarms_alike_live_replayed_in_pieces_and_rescored(tmp_path):
    whole, pieces, live = (make_station(tmp_path / name) for name in ("whole", "pieces", "live"))
    assert replay(whole, PUMP, GROWING) == [("raised", "advisory"), ("escalated", "warning")]
    events = fault_events(whole)
    assert events[0]["id"] == "u1/fault/de" and time_of(events[0]["time"]) == START + timedelta(hours=41)
    assert "outer-race" in events[0]["message"] and "times its baseline" in events[0]["message"]
    assert whole.json("status")[0]["points"]["de"]["fault"] == "outer-race"

    for first, last in (0, 20), (20, 39), (39, len(GROWING)):
        replay(pieces, PUMP, GROWING[first:last], first)
        write_hourly(live.folder / "spool", "u1.de", PUMP.rate, GROWING[first:last], first)
        drain(live)
    rescored = [event for event in whole.json("rescore", "--dry-run") if event.get("kind") == "fault"]
    assert story(events) == story(fault_events(pieces)) == story(fault_events(live)) == story(rescored)
    assert whole.json("records") == pieces.json("records") == live.json("records")


@pytest.mark.parametrize("fault", vibration.LINE_FAULTS)
def test_a_line_that_has_grown_over_the_baseline_is_named(tmp_path, fault):
    station = make_station(tmp_path, "speed: 136.4, blades: 13, pads: 8, grid: 50")
    assert replay(station, TURBINE, history(TURBINE, fault, [0] * 6 + [0.8] * 13)) == [("raised", "advisory")]
    assert fault in fault_events(station)[0]["message"]


def test_no_alarm_for_a_line_that_was_always_there_or_a_fault_seen_now_and_then(tmp_path):
    waveforms = [simulate(PUMP, hour, unbalance=3, inner_race=2 * (hour > 24 and hour % 3 == 0)) for hour in range(61)]
    assert replay(make_station(tmp_path), PUMP, waveforms) == []


def test_a_bearing_that_is_faulty_from_the_start_needs_no_baseline(tmp_path):
    waveforms = [simulate(PUMP, hour, inner_race=1.5) for hour in range(8)]
    assert replay(make_station(tmp_path), PUMP, waveforms) == [("raised", "advisory")]


def test_only_a_healthy_running_machine_or_maintenance_clears_it(tmp_path):
    station = make_station(tmp_path)
    stopped = [0.02 * np.random.default_rng(hour).normal(size=6400) for hour in range(18)]
    clipped = [simulate(PUMP, hour).clip(-0.5, 0.5) for hour in range(18)]
    waveforms = history(PUMP, "outer_race", [1] * 12) + stopped + clipped + [np.zeros(6400)]
    assert replay(station, PUMP, waveforms) == [("raised", "advisory")]
    later = history(PUMP, "outer_race", [1] * 12)
    assert [event for event, _ in replay(station, PUMP, later, len(waveforms))] == ["raised", "cleared", "raised"]
    station.run("maintenance", "--unit", "u1")
    assert replay(station, PUMP, later[:8], len(waveforms) + len(later))[-1][0] == "cleared"


def write_speeds(path, speeds):
    path.write_text("time,speed\n" + "".join(f"{START + timedelta(hours=hour):%FT%TZ},{speed}\n"
                                             for hour, speed in speeds))
    return path


def steady(first_hour, last_hour):
    return [(hour, PUMP.rpm) for hour in range(first_hour, last_hour)]


def test_a_point_fitted_after_the_baseline_learns_its_own(tmp_path):
    station = make_station(tmp_path, unit="tags: {speed: {}}")
    station.run("replay", write_speeds(tmp_path / "before.csv", steady(0, 40)))
    assert replay(station, PUMP, history(PUMP, "misalignment", [0] * 8 + [1] * 13), 40) == [("raised", "advisory")]


def test_files_that_come_after_their_run_was_judged_still_count(tmp_path):
    station = make_station(tmp_path, unit="tags: {speed: {}}")
    station.run("replay", write_speeds(tmp_path / "first.csv", steady(0, 33)))
    write_hourly(tmp_path / "spool", "u1.de", PUMP.rate, [simulate(PUMP, hour, outer_race=1) for hour in range(4)], 26)
    drain(station)
    station.run("replay", write_speeds(tmp_path / "second.csv", steady(33, 39)))
    assert [event["event"] for event in fault_events(station)] == ["raised"]


def test_tags_take_the_speed_from_history_and_obey_limits(tmp_path):
    station = make_station(tmp_path, f"speed: speed, scale: 2, {BEARING}", unit="tags: {speed: {}, de.rms: {high: 3}}")
    speeds = [1480, -1200, 0, 900]
    write_speeds(tmp_path / "speed.csv", enumerate(speeds))
    waveforms = [simulate(PUMP.but(rpm=abs(speed)), 1, unbalance=1.0 * (speed == 900)) if speed else simulate(PUMP, 1)
                 for speed in speeds]
    station.run("replay", write_hourly(tmp_path / "waves", "u1.de", PUMP.rate, waveforms), "speed.csv")
    values = [record["values"] for record in station.json("records")]
    assert [row["de.rms"] for row in values] == pytest.approx([2 * samples.std() for samples in waveforms], rel=1e-5)
    assert [row.get("de.1x") for row in values] == pytest.approx([1.4, 1.4, None, 4.2], rel=0.15)
    assert [event["id"] for event in station.json("events")] == ["u1/limit/de.rms"]


def test_an_index_is_replayed_once_and_a_bad_file_is_named(tmp_path):
    station = make_station(tmp_path, top="timezone: Europe/Oslo")
    for name in "a", "b":
        vibration.write_wave(tmp_path / f"in/{name}.wav", PUMP.rate, simulate(PUMP, name))
    (tmp_path / "in/index.csv").write_text("file;time\nb.wav;2024-01-01 03:00\ngone.wav;2024-01-01 02:00\n"
                                           "a.wav;2024-01-01 01:00\n")
    assert "gone.wav" in station.run("replay", "in/index.csv", "--point", "de", status=None).stderr
    records = station.json("records")
    assert [record["time"] for record in records] == ["2024-01-01T00:00:00Z", "2024-01-01T02:00:00Z"]
    assert "2 already stored" in station.run("replay", "in/index.csv", "--point", "de", status=None).stdout
    assert station.json("records") == records
    assert 'did you mean "de"' in station.run("replay", "in/index.csv", "--point", "dee", status=1).stderr
    assert "--point" in station.run("replay", "in", status=1).stderr


def test_kept_waveforms_stay_within_the_limit_and_spare_the_evidence(tmp_path):
    station = make_station(tmp_path, top="retention: {waveforms: 520 kB}")
    replay(station, PUMP, GROWING + GROWING[:20] * 4)
    kept = station.json("waveforms")
    assert 480_000 < sum(waveform["bytes"] for waveform in kept) <= 520_000
    behind = station.json("waveforms", "--alarms")
    assert [time_of(waveform["time"]) for waveform in behind[:4]] == [START + timedelta(hours=36 + n) for n in range(4)]
    assert time_of(kept[0]["time"]) == START and time_of(kept[-1]["time"]) > START + timedelta(hours=134)


@pytest.mark.filterwarnings("ignore::scipy.io.wavfile.WavFileWarning")
def test_labelled_waveforms_are_exported_and_train_a_model_that_raises_alarms(tmp_path):
    station = make_station(tmp_path / "first")
    replay(station, PUMP, GROWING)
    assert "which waveforms" in station.run("label", "healthy", status=2).stderr
    station.run("label", "healthy", "--until", "2024-01-02T12:00Z")
    station.run("label", "pitted, badly", "--from", "2024-01-02T12:00Z")
    station.run("export", "out")
    assert "index.csv" in station.run("export", "out", status=1).stderr
    with (station.folder / "out/index.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert {row["label"] for row in rows} == {"healthy", "pitted, badly"}
    for row in rows:
        hour = (time_of(row["time"]) - START) // timedelta(hours=1)
        assert np.array_equal(wavfile.read(station.folder / "out" / row["file"])[1], np.float32(GROWING[hour]))

    model = tmp_path / "pump.model"
    run(MILLWATCH, "train", station.folder / "out/index.csv", "--out", model, "--steps", 30)
    assert analyze(station.folder / "out" / rows[-1]["file"], "--rpm", 1480, "--model", model)[0]["probability"] > 0.5
    second = make_station(tmp_path / "second", f"speed: 1480, model: {model}")
    assert replay(second, PUMP, GROWING)[0] == ("raised", "advisory")
    assert "pitted, badly" in fault_events(second)[0]["message"]
    shutil.copy(station.file, model)
    assert "the model of u1.de" in second.run("replay", "from-0", status=1).stderr


@needs_data
def test_ims_through_the_spool_and_the_daemon(tmp_path):
    station = Station(tmp_path, vibration.IMS_STATION)
    vibration.spool_ims(tmp_path / "spool")
    drain(station)
    raised, escalated = fault_events(station)
    assert vibration.IMS_LINE_APPEARS <= time_of(raised["time"]) <= vibration.IMS_END - timedelta(hours=65)
    assert "outer-race" in raised["message"] and escalated["severity"] == "warning"


@needs_data
@pytest.mark.parametrize("baseline", ["{days: 12}", "{runs: 100}"])
def test_the_wind_turbine_bearing_is_an_inner_race_and_growing(tmp_path, baseline):
    station = Station(tmp_path, vibration.WIND_STATION.replace("{days: 12}", baseline))
    station.run("replay", DATA / "waveforms/wind-bearing/index.csv", "--point", "shaft")
    last = fault_events(station)[-1]
    assert last["severity"] == "warning" and "inner-race" in last["message"] and "growing" in last["message"]
