"""`millwatch analyze`: every file format, bad files, and the rules."""
import numpy as np
import pytest
from scipy.io import savemat, wavfile
from support import vibration
from support.programs import DATA, MILLWATCH, json_lines, needs_data, run
from support.vibration import BEARING_FAULTS, HYDRO, LINE_FAULTS, MOTOR, analyze, faults_of, simulate, write_wave

RATE = 2000
TIME = np.arange(4000) / RATE
TONE = 0.5 * np.sin(2 * np.pi * 25 * TIME) + 0.01 * np.random.default_rng(0).normal(size=len(TIME))


def write_csv(path, header, *columns, form="{:.6f}", separator=",", encoding="utf-8", decimal="."):
    rows = [separator.join(form.format(value).replace(".", decimal) for value in row) for row in zip(*columns)]
    path.write_text("\r\n".join([header] * bool(header) + rows) + "\r\n", encoding=encoding)


FORMATS = {
    "float.wav": (lambda path: write_wave(path, RATE, TONE), []),
    "16-bit.WAV": (lambda path: wavfile.write(path, RATE, (TONE * 32768).astype(np.int16)), []),
    "stereo.wav": (lambda path: write_wave(path, RATE, np.c_[TIME, TONE]), ["--channel", 2]),
    "vector.mat": (lambda path: savemat(path, {"x": TONE, "fs": RATE}, do_compression=True), []),
    "struct.mat": (lambda path: savemat(path, {"bearing": {"rate": 25, "gs": TONE, "sr": RATE}}), []),
    "named.mat": (lambda path: savemat(path, {"a": 2 * TONE, "b": TONE}), ["--channel", "b", "--rate", RATE]),
    "matrix.mat": (lambda path: savemat(path, {"t": TIME, "data": np.array([2 * TONE, TONE])}), ["--channel", 2]),
    "bare.csv": (lambda path: write_csv(path, "", TONE), ["--rate", RATE]),
    "timed.csv": (lambda path: write_csv(path, "Time (s),accel", TIME, TONE), []),
    "headless.csv": (lambda path: write_csv(path, "", TIME, TONE), []),
    "counted.csv": (lambda path: write_csv(path, "n,x", np.arange(len(TONE)), TONE), ["--rate", RATE]),
    "european.csv": (lambda path: write_csv(path, "time [ms];a (m/s²)", 1000 * TIME, TONE, separator=";", decimal=",",
                                            encoding="utf-16"), []),
}


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_reads_alike(tmp_path, name):
    write, flags = FORMATS[name]
    write(tmp_path / name)
    result, = analyze(tmp_path / name, "--rpm", 1500, *flags)
    assert (result["file"], result["rate"], result["samples"]) == (str(tmp_path / name), RATE, len(TONE))
    assert result["indicators"]["rms"] == pytest.approx(TONE.std(), rel=1e-4)
    assert result["indicators"]["1x"] == pytest.approx(0.5, rel=0.01)
    assert (result["class"], result["probability"], result["warning"]) == (None, None, None)


def cut_short(write, share=0.6):
    def write_and_cut(path):
        write(path)
        path.write_bytes(path.read_bytes()[:int(share * path.stat().st_size)])
    return write_and_cut


BAD_FILES = {
    "cut.wav": (cut_short(FORMATS["float.wav"][0]), "truncated"),
    "stub.wav": (cut_short(FORMATS["float.wav"][0], 0.001), "truncated"),
    "cut.mat": (cut_short(FORMATS["struct.mat"][0]), "truncated"),
    "packed.mat": (cut_short(FORMATS["vector.mat"][0]), "truncated"),
    **{f"nothing.{kind}": (lambda path: path.touch(), "empty") for kind in ("wav", "flac", "mat", "csv")},
    "no-samples.wav": (lambda path: write_wave(path, RATE, []), "empty"),
    "few.wav": (lambda path: write_wave(path, RATE, TONE[:10]), "too short"),
    "zeros.wav": (lambda path: write_wave(path, RATE, 0 * TONE), "silent"),
    "level.wav": (lambda path: write_wave(path, RATE, 0 * TONE + 3), "silent"),
    "nan.wav": (lambda path: write_wave(path, RATE, np.r_[TONE, np.nan]), "sample 4001"),
    "bare.csv": (FORMATS["bare.csv"][0], "rate is not known"),
    "bare.mat": (lambda path: savemat(path, {"x": TONE, "rate": 25}), "rate is not known"),
    "rateless.wav": (lambda path: write_wave(path, 0, TONE), "rate is not known"),
    "gap.csv": (lambda path: write_csv(path, "t,x", TIME + (TIME > 1), TONE), "unevenly"),
    "word.csv": (lambda path: path.write_text("x\n" + "1\n2\n" * 50 + "oops\n3\n"), "word.csv:102"),
    "text.wav": (lambda path: path.write_text("not a sound\n" * 50), "not WAV or FLAC"),
    "notes.txt": (lambda path: path.touch(), "must end in"),
    "absent.wav": (lambda path: None, "No such file"),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_is_named_and_the_rest_are_analysed(tmp_path, name):
    write, cause = BAD_FILES[name]
    write(tmp_path / name)
    good = write_wave(tmp_path / "good.wav", RATE, TONE)
    done = run(MILLWATCH, "analyze", "--json", tmp_path / name, good, status=1)
    assert name in done.stderr and cause in done.stderr.replace(str(tmp_path), "")
    assert [result["file"] for result in json_lines(done.stdout)] == [str(good)]


def test_clipping_is_told_from_coarse_steps_and_pure_tones(tmp_path):
    pure = np.sin(2 * np.pi * 25 * TIME)
    signals = {"both": TONE.clip(-0.4, 0.4), "top": TONE.clip(-1, 0.45), "rare": simulate(MOTOR, 1).clip(-3, 3) * 9,
               "hard": simulate(MOTOR, 1).clip(-0.5, 0.5), "coarse": np.round(TONE * 30), "pure": pure,
               "slow": np.round(2000 * np.sin(2 * np.pi * TIME))}
    results = analyze(*(write_wave(tmp_path / f"{name}.wav", RATE, signal) for name, signal in signals.items()))
    clipped = [name for name, result in zip(signals, results) if "clipped" in (result["warning"] or "")]
    assert clipped == ["both", "top", "rare", "hard"]


@pytest.mark.parametrize("flags", [["--rpm", "0"], ["--bearing", "outer=x"], ["--bearing", "outter=3"],
                                   ["--bearing", "cage=12"], ["--envelope-band", "900,100"], ["--channel", "0"]])
def test_wrong_usage(flags):
    assert flags[0] in run(MILLWATCH, "analyze", "x.wav", *flags, status=2).stderr


@pytest.mark.parametrize("stated, changes", [
    (MOTOR, {}), (MOTOR, {"rpm": 1510}), (MOTOR, {"slip": 0.015}), (MOTOR, {"seconds": 12, "wander": 0.005}),
    (HYDRO, {}), (HYDRO, {"rpm": 133.5}), (HYDRO, {"seconds": 3}), (HYDRO, {"wander": 0.003}),
])
def test_each_fault_is_named_first_and_health_is_not(tmp_path, stated, changes):
    true = stated.but(**changes)
    faults = BEARING_FAULTS if stated.bearing else LINE_FAULTS
    signals = [simulate(true, fault, **{fault: 1.5}) for fault in faults] + [simulate(true, seed) for seed in range(2)]
    paths = [write_wave(tmp_path / f"{index}.wav", true.rate, signal) for index, signal in enumerate(signals)]
    results = analyze(*paths, *stated.flags())
    assert [faults_of(result)[:1] for result in results] == [[fault] for fault in faults] + [[], []]
    assert all(result["rpm"] == pytest.approx(true.rpm, rel=0.006) for result in results[-2:])


def test_a_finding_gives_its_evidence(tmp_path):
    path = write_wave(tmp_path / "a.wav", MOTOR.rate, simulate(MOTOR, 1, outer_race=1))
    finding, = analyze(path, *MOTOR.flags())[0]["findings"]
    assert [line["order"] for line in finding["lines"]] == pytest.approx([3.57, 7.14, 10.71, 14.28], rel=0.005)
    assert all(line["over_floor"] > 5 for line in finding["lines"]) and "3.57×" in finding["evidence"]
    text = run(MILLWATCH, "analyze", path, *MOTOR.flags()).stdout
    assert text.count("\n") == 1 and "outer-race" in text and "times the floor" in text


def test_two_defects_are_both_named_and_only_given_orders_are(tmp_path):
    path = write_wave(tmp_path / "a.wav", MOTOR.rate, simulate(MOTOR, 1, outer_race=1, inner_race=1))
    assert sorted(faults_of(analyze(path, *MOTOR.flags())[0])) == ["inner-race", "outer-race"]
    assert faults_of(analyze(path, "--rpm", MOTOR.rpm, "--bearing", "inner=5.43")[0]) == ["inner-race"]
    assert faults_of(analyze(path)[0]) == []


def test_the_teeth_of_a_cage_comb_are_no_other_defect(tmp_path):
    time = np.arange(4 * MOTOR.rate) / MOTOR.rate
    since = time % (60 / (0.397 * MOTOR.rpm))
    knocks = np.exp(-800 * since) * np.sin(2 * np.pi * 3000 * since)
    noise = np.random.default_rng(1).normal(size=len(time))
    paths = [write_wave(tmp_path / f"{level}.wav", MOTOR.rate, knocks + level * noise) for level in (0, 0.01, 0.1)]
    assert [faults_of(result) for result in analyze(*paths, *MOTOR.flags())] == [["cage"]] * 3


@pytest.mark.parametrize("per_turn", [1, 7])
def test_knocks_in_step_with_the_shaft_are_no_bearing_fault(tmp_path, per_turn):
    machine = MOTOR.but(bearing=(per_turn, 0, 0, 0))
    path = write_wave(tmp_path / "a.wav", MOTOR.rate, simulate(machine, 1, outer_race=1))
    result, = analyze(path, "--rpm", 0.99 * MOTOR.rpm, "--bearing", "outer=7.09,inner=8.91,ball=4.04,cage=0.44")
    assert faults_of(result, BEARING_FAULTS) == []


@pytest.mark.parametrize("teeth", [23, 31, 47])
def test_the_beats_of_a_sound_gear_are_no_bearing_fault_at_any_speed(tmp_path, teeth):
    random, time = np.random.default_rng(teeth), np.arange(MOTOR.rate) / MOTOR.rate
    for rpm in range(1700, 3600, 50):
        angle = 2 * np.pi * rpm / 60 * time
        samples = np.sin(angle) + np.sin(teeth * angle) * (1 + 0.4 * np.cos(angle)) + random.normal(0, 0.2, len(time))
        result, = analyze(write_wave(tmp_path / "gear.wav", MOTOR.rate, samples), *MOTOR.but(rpm=rpm).flags())
        assert faults_of(result, BEARING_FAULTS) == [], rpm


@needs_data
def test_real_bearing_sets():
    assert all(faults_of(row["result"]) == [row["label"]] for row in vibration.analyze_real("mfpt"))
    cwru = vibration.analyze_real("cwru")
    assert all(faults_of(row["result"])[0] == row["label"] for row in cwru if vibration.is_clear_cwru_fault(row))
    wrong = [row for row in cwru if set(faults_of(row["result"], BEARING_FAULTS)) - {row["label"]}]
    assert len(wrong) <= 0.1 * len(cwru) and all(row["label"] != "healthy" for row in wrong)
    assert not any(faults_of(row["result"], BEARING_FAULTS) for row in vibration.analyze_real("ims")[:121])
    wind = [row["result"] for row in vibration.analyze_real("wind-bearing")]
    assert all(faults_of(result) == ["inner-race"] for result in wind[-3:])
    assert wind[-1]["indicators"]["inner"] > 5 * wind[0]["indicators"]["inner"]


def test_a_recording_that_ends_in_zeros_gets_a_warning(tmp_path):
    result, = analyze(write_wave(tmp_path / "cut.wav", RATE, np.r_[TONE, 0 * TONE]))
    assert "last 50 % of the waveform is silent" in result["warning"]


@pytest.mark.parametrize("wander", [0.002, 0.005])
def test_a_wandering_speed_does_not_lower_a_bearing_line(tmp_path, wander):
    machines = [MOTOR.but(seconds=8, wander=each) for each in (0, wander)]
    steady, smeared = analyze(*(vibration.write_wave(tmp_path / f"{i}.wav", MOTOR.rate,
                                                     vibration.simulate(machine, 1, inner_race=1.5))
                                for i, machine in enumerate(machines)), *MOTOR.flags())
    assert smeared["indicators"]["inner"] == pytest.approx(steady["indicators"]["inner"], rel=0.1)


@pytest.mark.parametrize("third, flags, faults", [(0.1, [], ["unbalance"]), (0.4, [], []),
                                                  (0.4, ["--blades", 3], ["unbalance"])])
def test_runout_is_not_unbalance(tmp_path, third, flags, faults):
    angle = 2 * np.pi * 20 * np.arange(4000) / 2000
    samples = np.cos(angle) + third * np.cos(3 * angle) + np.random.default_rng(1).normal(0, 0.05, len(angle))
    result, = analyze(vibration.write_wave(tmp_path / "probe.wav", 2000, samples), "--rpm", 1200, *flags)
    assert faults_of(result) == faults


@needs_data
def test_real_matlab_files():
    expected = {"mean": -0.192992, "rms": 1.958957, "peak": 25.39241, "sra": 0.706301, "skewness": 0.683799,
                "kurtosis": 35.29980, "waveform_factor": 1.964364, "margin_factor": 35.95126}
    mfpt, = analyze(DATA / "waveforms/mfpt/InnerRaceFault_vload_7.mat")
    assert mfpt["rate"] == 48828
    assert {name: mfpt["indicators"][name] for name in expected} == pytest.approx(expected, rel=3e-6)
    cwru, = analyze(DATA / "waveforms/cwru/105_0.mat", "--rate", 12000, "--bearing", vibration.REAL_BEARINGS["cwru"])
    assert faults_of(cwru) == ["inner-race"]
