"""`millwatch train`, and its models in `analyze`. Training is cut short here; the study trains in full."""
import csv
import json
import zlib

import numpy as np
import pytest
from scipy.io import wavfile

from support.labelled_waveforms import CLASSES, FAULTS, Rig, classify, train, write_index
from support.programs import DATA, MILLWATCH, needs_data, run

BRIEF = ("--steps", 30)
TAUGHT = [label for label in CLASSES if label != "thrust-pad"]
TINY = Rig(seconds=0.25, rates=(1000,))


def assert_named(model, rows, *options, least=1.0):
    answers = classify(model, rows, *options)
    wrong = [(row["file"].name, got["class"]) for row, got in zip(rows, answers, strict=True)
             if got["class"] != row["label"]]
    assert len(wrong) <= (1 - least) * len(rows), wrong
    assert all(0 < got["probability"] <= 1 for got in answers)


def relabel(rows, label):
    return [{**row, "label": label} for row in rows]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    return train(folder, Rig().write(folder, TAUGHT, 30, 1), *BRIEF)


@pytest.fixture
def few(tmp_path):
    return TINY.write(tmp_path, ["healthy", "unbalance"], 3, 1)


def test_names_what_it_learnt_and_nothing_else(model, tmp_path):
    assert_named(model, Rig().write(tmp_path, TAUGHT, 10, 2), least=0.97)
    assert_named(model, relabel(Rig().write(tmp_path, ["thrust-pad"], 10, 2), "unknown"))


@pytest.mark.parametrize("rig, options", [
    (Rig(rates=(1500, 44100)), ()), (Rig(seconds=1.2), ()), (Rig(seconds=30), ()),
    (Rig(rpm=(500, 500), rates=(1500,), seconds=4, noise=0.3 * 2 ** 0.5), ("--rpm", 500)),
])
def test_other_rates_lengths_and_speeds(model, tmp_path, rig, options):
    assert_named(model, rig.write(tmp_path, ["healthy", "unbalance", "blade-passing"], 2, 3), *options)


@pytest.mark.parametrize("rig, message", [(Rig(seconds=0.1), "too short"), (Rig(rates=(300,)), "at least 750 Hz")])
def test_a_record_that_the_model_cannot_judge(model, tmp_path, rig, message):
    [row] = rig.write(tmp_path, ["healthy"], 1, 1)
    error = run(MILLWATCH, "analyze", row["file"], "--model", model, status=1).stderr
    assert message in error and row["file"].name in error


def test_a_model_of_many_speeds_needs_no_speed(tmp_path):
    rig, labels = Rig(rpm=(700, 1300), rates=(3000, 4096), seconds=1), ["healthy", "blade-passing", "thrust-pad"]
    assert_named(train(tmp_path, rig.write(tmp_path, labels, 15, 1), *BRIEF), rig.write(tmp_path, labels, 5, 2))


@pytest.mark.parametrize("stranger", ["blade-passing", "draft-tube"])
def test_a_fault_taught_only_within_mixtures_is_unknown_alone(tmp_path, stranger):
    rig, labels = Rig(mixture=()), [label for label in CLASSES if label != stranger]
    trained = train(tmp_path, rig.write(tmp_path, labels, 40, 1), *BRIEF, "--width", 16)
    assert_named(trained, relabel(rig.write(tmp_path, [stranger], 10, 2), "unknown"), least=0.8)
    assert_named(trained, rig.write(tmp_path, ["mixture"], 20, 2), least=0.85)


def test_louder_noise_is_no_new_line(model, tmp_path):
    assert_named(model, Rig(noise=0.4).write(tmp_path, ["healthy", "unbalance", "blade-passing"], 3, 2))


def test_synthesize(tmp_path):
    rows = Rig(seconds=1).write(tmp_path, ["healthy"], 12, 1)
    healthy = write_index(tmp_path / "healthy.csv", rows, ("file", "label"))
    done = run(MILLWATCH, "train", healthy, "--out", tmp_path / "m", "--synthesize", "--rpm", 1000, "--blades", 15,
               "--pads", 4, "--json", *BRIEF)
    classes = {entry["label"]: entry for entry in json.loads(done.stdout)["classes"]}
    assert classes.keys() == {"healthy", "misalignment", "rub", *FAULTS}
    assert classes["healthy"] == {"label": "healthy", "files": 12, "made": 0} and classes["rub"]["made"] > 100
    assert_named(tmp_path / "m", Rig(seconds=1).write(tmp_path, ["healthy", *FAULTS], 6, 2), least=0.95)


def test_the_same_files_give_the_same_model(tmp_path, few):
    models = [train(tmp_path, few, "--steps", 2, "--seed", seed).read_bytes() for seed in (1, 1, 2)]
    assert models[0] == models[1] != models[2]


def test_a_narrow_network_makes_a_small_model(tmp_path, few):
    small = train(tmp_path, few, "--width", 4)
    assert small.stat().st_size < 20_000
    assert_named(small, few)


def test_an_index_as_a_spreadsheet_saves_it(tmp_path, few):
    np.savetxt(tmp_path / "a b.csv", TINY.samples("unbalance", 1000, 1000, np.random.default_rng(1)))
    wavfile.write(tmp_path / "short.wav", 5000, np.sin(np.arange(70, dtype=np.float32)))
    names = {"healthy": "Fehlerfrei", "unbalance": "Lagerschäden"}
    lines = [f"{names[row['label']]};{row['file'].name};1000,5;" for row in few]
    lines += [lines[0], "LAGERSCHäDEN;a b.csv;;1000", ";later.wav;;", "Fehlerfrei;short.wav;;"]
    (tmp_path / "one.csv").write_text("\r\n".join(["Label;File;RPM;Rate", *lines[:3]]), encoding="utf-8-sig")
    (tmp_path / "two.csv").write_text("\r\n".join(["Label;File;RPM;Rate", *lines[3:]]), encoding="utf-16")
    done = run(MILLWATCH, "train", tmp_path / "one.csv", tmp_path / "two.csv", "--out", tmp_path / "m", "--steps", 1,
               "--json")
    assert [(entry["label"], entry["files"]) for entry in json.loads(done.stdout)["classes"]] == [
        ("Fehlerfrei", 3), ("Lagerschäden", 4)]
    assert "no label: 1" in done.stderr and "short.wav is left out" in done.stderr


@pytest.mark.parametrize("index, options, status, message", [
    ("file,label\n{0},a\nlost.wav,b\n", [], 1, "index.csv:3: "),
    ("file,label\n{0},a\n{1},a\n", [], 1, "at least two labels"),
    ("file,label\n{0},a\n{0},b\n", [], 1, 'labelled "b" here and "a" at'),
    ("file,label\n{0},a\n,b\n", [], 1, "index.csv:3: the row names no file"),
    ("file,label\n{0},a\n{1}," + "b" * 65 + "\n", [], 1, "index.csv:3: a label must be"),
    ("file,label,rpm\n{0},a,1000\n{1},b,fast\n", [], 1, 'index.csv:3: rpm must be a number'),
    ("file,time\n{0},2024-01-01\n", [], 1, 'no column "label"'),
    ("file,label\n", [], 1, "index.csv"),
    ("file,label\n{0},healthy\n", ["--synthesize"], 1, "give --rpm"),
    ("file,label\n{0},rub\n", ["--synthesize", "--rpm", 1000], 1, 'labelled "healthy"'),
    ("file,label\n{0},healthy\n", ["--synthesize", "--faults", "unbalanse"], 2, 'did you mean "unbalance"'),
    ("file,label\n{0},healthy\n", ["--synthesize", "--faults", "thrust-pad"], 2, "needs --pads"),
    ("file,label\n{0},healthy\n", ["--synthesize", "--faults", "rub,mixture"], 2, "two faults"),
    ("file,label\n{0},healthy\n", ["--faults", "rub"], 2, "--synthesize"),
])
def test_a_refusal_says_why_and_keeps_the_old_model(tmp_path, few, index, options, status, message):
    (tmp_path / "index.csv").write_text(index.format(*(row["file"].name for row in few)))
    (tmp_path / "m").write_text("the old model")
    assert message in run(MILLWATCH, "train", "index.csv", "--out", "m", *options, status=status, cwd=tmp_path).stderr
    assert (tmp_path / "m").read_text() == "the old model"


@pytest.mark.parametrize("out, message", [("index.csv", "one of the inputs"), ("healthy-1-0.wav", "one of the inputs"),
                                          ("nowhere/m", "cannot write"), (".", "not a plain file")])
def test_a_bad_destination(tmp_path, few, out, message):
    index = write_index(tmp_path / "index.csv", few)
    assert message in run(MILLWATCH, "train", index, "--out", out, status=1, cwd=tmp_path).stderr


def resealed(content):
    return content + zlib.crc32(content).to_bytes(4, "little")


@pytest.mark.parametrize("damage, message", [
    (lambda data: b"", "empty"),
    (lambda data: b"RIFF" + data[4:], "not a millwatch model"),
    (lambda data: data[:8] + b"\2" + data[9:], "version 2"),
    (lambda data: data[:-1000], "cut short"),
    (lambda data: data[:9000] + bytes([data[9000] ^ 1]) + data[9001:], "checksum"),
    (lambda data: resealed(data[:-1000]), "cut short"),
    (lambda data: resealed(data), "sizes do not agree"),
])
def test_a_damaged_model_is_refused(model, tmp_path, few, damage, message):
    (tmp_path / "bad.model").write_bytes(damage(model.read_bytes()))
    error = run(MILLWATCH, "analyze", few[0]["file"], "--model", tmp_path / "bad.model", status=1).stderr
    assert message in error and "bad.model" in error


def real_rows(name):
    folder = DATA / "waveforms" / name
    with (folder / "index.csv").open() as file:
        return [{**row, "file": folder / row["file"]} for row in csv.DictReader(file)]


@needs_data
def test_rotor_rig_with_a_class_left_out(tmp_path):
    rows = real_rows("rotor")
    known = [row for row in rows if row["label"] != "rub"]
    trained = train(tmp_path, known[::2], *BRIEF)
    assert_named(trained, known[1::2], least=0.95)
    assert_named(trained, relabel([row for row in rows if row not in known], "unknown"), least=0.8)


@needs_data
def test_cwru_at_an_unseen_load(tmp_path):
    rows = [row for row in real_rows("cwru") if row["label"] != "healthy"]
    trained = train(tmp_path, [row for row in rows if row["load"] != "2 hp"], *BRIEF)
    assert_named(trained, [row for row in rows if row["load"] == "2 hp"], least=0.95)
