"""Every release's database, model file and station file must open whole. Never make a released fixture again."""
import json

import pytest

from support.fixtures import RELEASES, answers, unpack
from support.programs import MILLWATCH, run


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def station(request, tmp_path):
    return unpack(request.param, tmp_path)


def as_then(now, then):
    """`now` without the fields that have been added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_then(value, then[key]) for key, value in now.items() if key in then}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return [as_then(*pair) for pair in zip(now, then)]
    return now


def test_this_release_has_its_fixture():
    assert run(MILLWATCH, "--version").stdout.split()[-1] in [release.name for release in RELEASES]


def test_history_reads_as_it_did(station):
    then = json.loads((station.folder / "answers.json").read_text())
    assert all(then.values())
    assert as_then(answers(station), then) == then


def test_the_stored_models_and_states_go_on(station):
    known = len(station.json("runs", "--unit", "u1"))
    station.run("replay", "next.csv")
    scored = [one for one in station.json("runs", "--unit", "u1")[known:] if one["state"] == "scored"]
    assert scored and all(one["channels"]["upper_x"]["pdi"] > 0.4 > one["channels"]["stator"]["pdi"] for one in scored)
    unit, pump = station.json("status")
    assert [drift["tag"] for drift in unit["drift"]] == ["upper_x"]
    assert unit["watch"]["tags"]["stator"]["rmse"] > 0 and unit["outlook"]["lives"]
    assert pump["points"]["de"]["fault"] == "outer-race"
    assert len(station.json("evaluate", "--unit", "u1")) == 2
    station.run("export", "exported", "--labelled")


def test_the_classifier_names_what_it_learnt(station):
    assert station.json("analyze", "faulty.wav", "--model", "classifier.model")[0]["class"] == "outer-race"
