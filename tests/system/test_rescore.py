"""The same records give the same results, however they arrive; rescoring and maintenance marks."""
import pytest

from support import history
from support.programs import Station

ROWS = list(history.rows(60, lambda day: 25 * (35 < day < 50)))


def replayed(folder, *parts, text=history.STATION):
    station = Station(folder, text)
    for part in parts:
        station.run("replay", history.write_csv(folder / "part.csv", part))
    return station


def assessed_events(events):
    return [(event["time"], event["id"], event["event"], event["message"])
            for event in events if event["kind"] != "limit"]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    station = replayed(tmp_path_factory.mktemp("whole"), ROWS)
    assert "u1/health/shaft" in {event["id"] for event in station.json("events")}
    return station


def test_a_history_in_overlapping_pieces_gives_the_same(tmp_path, whole):
    pieces = replayed(tmp_path, ROWS[:1000], ROWS[900:2950], ROWS[2950:5555], ROWS)
    assert pieces.json("runs") == whole.json("runs")
    assert pieces.json("events") == whole.json("events")


def test_tags_may_come_in_separate_replays(tmp_path, whole):
    station = Station(tmp_path, history.STATION)
    for tag in ("shaft", "power"):
        station.run("replay", history.write_csv(tmp_path / "tag.csv", ROWS, ("time", tag)))
    assert station.json("runs") == whole.json("runs")
    assert [event for event in assessed_events(station.json("events")) if "health" in event[1]] == \
        assessed_events(whole.json("events"))


def test_older_history_counts_after_a_rescore(tmp_path, whole):
    station = replayed(tmp_path, ROWS[1440:])
    done = station.run("replay", history.write_csv(tmp_path / "older.csv", ROWS[:1440]))
    assert "rescore" in done.stdout + done.stderr
    journal = station.json("events")
    station.run("rescore")
    assert station.json("runs") == whole.json("runs")
    assert station.json("events")[:len(journal)] == journal


def test_rescoring_an_unchanged_station_changes_nothing_and_recording_goes_on(tmp_path, whole):
    station = replayed(tmp_path, ROWS[:6000])
    station.run("rescore")
    station.run("replay", history.write_csv(tmp_path / "rest.csv", ROWS[6000:]))
    assert station.json("runs") == whole.json("runs")
    assert station.json("events") == whole.json("events")


def test_a_dry_run_tries_a_change_and_touches_nothing(tmp_path, whole):
    assert assessed_events(whole.json("rescore", "--dry-run")) == assessed_events(whole.json("events"))
    station = replayed(tmp_path, ROWS)
    before = (tmp_path / "small.db").read_bytes()
    station.write(history.STATION.replace("high: 160", "high: 118"))
    assert "u1/limit/shaft" in {event["id"] for event in station.json("rescore", "--dry-run")}
    assert (tmp_path / "small.db").read_bytes() == before


def test_rescoring_clears_an_alarm_that_the_new_scores_do_not_give(tmp_path):
    station = replayed(tmp_path, ROWS[:48 * 144])
    assert [alarm["active"] for alarm in station.json("alarms")] == [True]
    station.write(history.STATION.replace("{runs: 20}", "{runs: 100}"))
    station.run("rescore")
    assert [alarm["active"] for alarm in station.json("alarms")] == [False]


@pytest.mark.parametrize("when", ["ahead", "at the time", "afterwards"])
def test_a_rebaseline_accepts_the_machine_as_it_now_is(tmp_path, when):
    rows = list(history.rows(70, lambda day: 25 * (day > 30)))
    cut = {"ahead": 144, "at the time": 40 * 144, "afterwards": len(rows)}[when]
    station = replayed(tmp_path, rows[:cut])
    station.run("maintenance", "--unit", "u1", "--rebaseline", "--note", "new runner",
                *([] if when == "at the time" else ["--at", history.time_text(40)]))
    station.run(*(["rescore"] if when == "afterwards" else ["replay", history.write_csv(tmp_path / "rest.csv", rows)]))

    runs = station.json("runs")
    assert [one["state"] for one in runs] == ["baseline"] * 20 + ["scored"] * 20 + ["baseline"] * 20 + ["scored"] * 10
    assert runs[39]["pdi"] > 0.3 and max(one["pdi"] for one in runs[60:]) < 0.05
    assert not any(alarm["active"] for alarm in station.json("alarms"))
    assert [mark["note"] for mark in station.json("maintenance", "--list")] == ["new runner"]


def test_a_baseline_of_dates_takes_the_runs_that_start_within_it(tmp_path):
    text = history.STATION.replace("{runs: 20}", "{from: 2024-01-03, until: 2024-01-20T12:00}")
    runs = replayed(tmp_path, ROWS[:25 * 144], text=text).json("runs")
    assert [one["state"] for one in runs] == ["pending"] * 2 + ["baseline"] * 18 + ["scored"] * 5


def write_minutes(station, name, columns, values, first=0):
    table = [dict(zip(["time", *columns], [history.time_text((first + minute + 0.1) / 1440), *row]))
             for minute, row in enumerate(values)]
    return history.write_csv(station.folder / name, table, ["time", *columns])


def test_a_derived_tag_joins_separate_replays_by_time(tmp_path):
    station = Station(tmp_path, "station: s\nunits: {u1: {tags: {x: {}, y: {}, gap: {expr: x - y, high: 5}}}}\n")
    station.run("replay", write_minutes(station, "x.csv", ["x"], [[minute + 1] for minute in range(20)]))
    station.run("replay", write_minutes(station, "y.csv", ["y"], [[minute] for minute in range(20)]))
    assert [record["values"]["gap"] for record in station.json("records")] == [1] * 20
    assert station.json("events") == []


def test_earlier_history_doubles_no_event(tmp_path):
    station = Station(tmp_path, "station: s\nunits: {u1: {tags: {x: {valid: [0, 1000]}}}}\n")
    sound = [[minute % 7] for minute in range(600)]
    station.run("replay", write_minutes(station, "later.csv", ["x"], sound + [[9999]] * 600 + sound * 4, 600))
    events = station.json("events")
    assert [event["event"] for event in events] == ["raised", "cleared"]
    station.run("replay", write_minutes(station, "earlier.csv", ["x"], sound))
    assert station.json("events") == events
