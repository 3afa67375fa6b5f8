"""`life` and `forecast` on a column of a file."""
import numpy as np
import pytest
from support.programs import DATA, MILLWATCH, needs_data, run
from support.trends import days_of, forecast, life, read_columns, write_columns

STEPS = np.arange(150.0)
NOISE = np.random.default_rng(1).normal(0, 0.1, len(STEPS))
WEAR = 4 * 4 ** (STEPS / 200) + NOISE


@pytest.mark.parametrize("step_days", [1 / 1440, 1, 30])
def test_life_on_any_time_scale(tmp_path, step_days):
    answer = life(tmp_path, STEPS * step_days, WEAR, 16)
    assert answer["state"] == "degrading"
    assert answer["days"] == pytest.approx(51 * step_days, rel=0.1)
    assert answer["low"] < 51 * step_days < answer["high"]
    assert days_of(answer["due"]) == pytest.approx(149 * step_days + answer["days"], abs=1e-4)
    assert answer["as_of"] < answer["earliest"] < answer["due"] < answer["latest"]


def test_forecast_names_its_method_and_rivals(tmp_path):
    answer = forecast(tmp_path, STEPS, WEAR)
    scores = answer["backtest"]
    assert {"cnn-lstm", "damped-trend", "last-value"} <= set(scores)
    assert scores[answer["method"]] < 0.5 * scores["last-value"]
    assert [days_of(step["time"]) for step in answer["steps"]] == list(range(150, 180))
    assert answer["steps"][-1]["low"] < 4 * 4 ** (179 / 200) < answer["steps"][-1]["high"]
    assert answer == forecast(tmp_path, STEPS, WEAR)


@pytest.mark.parametrize("values, state, reason", [
    (WEAR[:1], "no-trend", "too few"),
    (WEAR[:5], "no-trend", "too few"),
    (STEPS * 0, "no-trend", "no rise"),
    (WEAR[::-1], "no-trend", "falling"),
    (4 + 5 * (STEPS > 80) + NOISE, "no-trend", "stepped"),
    (np.where(STEPS % 50 < 30, WEAR, np.nan), "degrading", None),
    (WEAR - 10, "degrading", None),
    (WEAR + 10, "reached", None),
], ids=["one", "short", "zero", "falling", "stepped", "gappy", "negative", "past"])
def test_awkward_series_get_plain_answers(tmp_path, values, state, reason):
    answer = life(tmp_path, STEPS, values, 16)
    assert answer["state"] == state
    assert reason in answer["reason"] if reason else answer["reason"] is None
    assert (answer["days"] is None) == (state == "no-trend")
    assert (answer["due"] is None) == (state != "degrading")

    ahead = forecast(tmp_path, STEPS, values)
    assert len(ahead["steps"]) == (30 if len(values) > 1 else 0)
    assert all(step["low"] <= step["value"] <= step["high"] for step in ahead["steps"])
    assert (ahead["note"] is not None) == (len(values) < 10)
    for command in ["life", "--threshold", 16], ["forecast"]:
        text = run(MILLWATCH, *command, "--file", tmp_path / "series.csv", "--column", "x").stdout
        assert text.startswith("x") and "nan" not in text and "null" not in text


def test_people_get_a_date_range(tmp_path):
    path = write_columns(tmp_path / "wear.csv", STEPS, rms=WEAR)
    text = run(MILLWATCH, "life", "--file", path, "--column", "rms", "--threshold", 16).stdout
    assert text.startswith("rms reaches 16 between 2024-07-")


@pytest.mark.parametrize("arguments, status, message", [
    ("life --file FILE --column rms", 2, "--file needs --threshold"),
    ("life --file FILE --column rms --threshold nan", 2, "threshold"),
    ("life --unit u1 --threshold 3", 2, "--threshold goes with --file"),
    ("forecast --file FILE", 2, "--file needs --column"),
    ("forecast --file FILE --column rms --unit u1", 2, "--unit does not go with --file"),
    ("forecast --file FILE --column rms --horizon 0", 2, "horizon"),
    ("forecast --file FILE --column rsm", 1, "rms"),
    ("forecast --file FILE --column empty", 1, "wear.csv"),
])
def test_mistakes_are_named(tmp_path, arguments, status, message):
    path = write_columns(tmp_path / "wear.csv", STEPS, rms=WEAR, empty=WEAR * np.nan)
    words = [path if word == "FILE" else word for word in arguments.split()]
    assert message in run(MILLWATCH, *words, status=status).stderr


@needs_data
@pytest.mark.parametrize("name, threshold", [("femto-1_1", 1.4), ("ims-bearing1", 0.3)])
def test_a_real_bearing(tmp_path, name, threshold):
    days, rms = read_columns(DATA / f"trends/{name}.csv", "rms")
    end = np.argmax(rms >= threshold)
    asked = int(0.8 * end)
    answer = life(tmp_path, days[:asked], rms[:asked], threshold)
    assert answer["low"] < days[end] - days[asked - 1] < answer["high"]
    assert life(tmp_path, days, rms, threshold)["state"] == "reached"
