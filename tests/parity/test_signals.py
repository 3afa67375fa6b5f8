"""Signal processing against SciPy."""
import ctypes

import numpy as np
import pytest
from scipy import fft, integrate, signal, stats
from support.programs import library
from support.vibration import MOTOR, analyze, faults_of, simulate, write_wave

FLOATS = ctypes.POINTER(ctypes.c_float)


class Spectrum(ctypes.Structure):
    _fields_ = [("values", FLOATS), ("count", ctypes.c_size_t), ("step", ctypes.c_double),
                ("resolution", ctypes.c_double)]


class Waveform(ctypes.Structure):
    _fields_ = [("values", FLOATS), ("count", ctypes.c_size_t), ("rate", ctypes.c_double),
                ("key_phase", ctypes.c_void_p), ("pulses", ctypes.c_void_p), ("pulse_count", ctypes.c_size_t)]


def call(name, result_type, *arguments):
    function = library()[name]
    function.restype = result_type
    result = function(*arguments)
    values = np.ctypeslib.as_array(result.values, (result.count,)).copy()
    library()[f"mw_{result_type.__name__.lower()}_release"](ctypes.byref(result))
    return values


def measure(tmp_path, rate, samples, *flags):
    return analyze(write_wave(tmp_path / "a.wav", rate, samples), *flags)[0]


@pytest.mark.parametrize("count, scale, offset", [(64, 1, 0), (1001, 1e-6, 0), (100003, 1e9, 0), (30000, 1, 200)])
def test_indicators(tmp_path, count, scale, offset):
    samples = np.float32(scale * np.random.default_rng(count).gamma(1.5, size=count) + offset).astype(float)
    x = samples - samples.mean()
    rms, peak, sra = x.std(), np.abs(x).max(), np.sqrt(np.abs(x)).mean() ** 2
    expected = {"mean": samples.mean(), "rms": rms, "variance": x.var(), "peak": peak, "crest": peak / rms, "sra": sra,
                "skewness": stats.skew(x), "kurtosis": stats.kurtosis(x, fisher=False),
                "waveform_factor": rms / np.abs(x).mean(), "margin_factor": peak / sra}
    got = measure(tmp_path, 1000, samples)["indicators"]
    assert {name: got[name] for name in expected} == pytest.approx(expected, rel=3e-5)


@pytest.mark.parametrize("count", [64, 100, 1001, 4096, 20011, 300000])
def test_spectrum(count):
    samples = np.float32(np.random.default_rng(count).normal(3, 1, count))
    ours = call("mw_spectrum_of", Spectrum, samples.ctypes.data_as(FLOATS), ctypes.c_size_t(count), ctypes.c_double(1))
    _, power = signal.periodogram(samples.astype(float), window="hann", nfft=2 * (len(ours) - 1), scaling="spectrum")
    assert ours[1:-1] == pytest.approx(np.sqrt(2 * power[1:-1]), abs=1e-5 * ours.max())


@pytest.mark.parametrize("up, down", [(1, 4), (3, 7), (5, 2), (1, 1), (1, 50)])
def test_resampling(up, down):
    time = np.arange(28000)
    samples = np.float32(np.sin(0.3 * min(up / down, 1) * np.pi * time) + (up < down) * np.sin(0.9 * np.pi * time))
    waveform = Waveform(samples.ctypes.data_as(FLOATS), len(samples), down)
    ours = call("mw_waveform_resample", Waveform, ctypes.byref(waveform), ctypes.c_double(up))
    theirs = signal.resample_poly(samples, up, down, window=("kaiser", 9))
    assert ours[100:-100] == pytest.approx(theirs[100:-100], abs=3e-3)


@pytest.mark.parametrize("unit, to_mm, derivative", [("g", 9806.65, -1), ("m/s²", 1000, -1), ("in/s", 25.4, 0),
                                                     ("µm", 1e-3, 1)])
def test_velocity_in_a_band(tmp_path, unit, to_mm, derivative):
    rate = 25600
    time = np.arange(51000) / rate
    inside = np.sin(2 * np.pi * 33.3 * time) + 0.5 * np.sin(2 * np.pi * 210 * time)
    velocity = (signal.detrend(integrate.cumulative_trapezoid(inside, time)), inside,
                np.gradient(inside, time))[derivative + 1]
    samples = inside + np.sin(2 * np.pi * 3 * time) + np.sin(2 * np.pi * 3000 * time)
    got = measure(tmp_path, rate, samples, "--measured-in", unit)["indicators"]["velocity"]
    assert got == pytest.approx(to_mm * velocity.std(), rel=3e-3)
    assert measure(tmp_path, 1500, samples, "--measured-in", unit)["indicators"]["velocity"] is None


def test_envelope_line(tmp_path):
    samples = simulate(MOTOR, 1, outer_race=1)
    bins, hz = fft.rfft(samples), fft.rfftfreq(len(samples), 1 / MOTOR.rate)
    band = fft.irfft(np.where((hz >= 1500) & (hz < 5000), bins, 0))
    hz, power = signal.periodogram(np.abs(signal.hilbert(band)), MOTOR.rate, "hann", nfft=8 * len(band),
                                   scaling="spectrum")
    got = measure(tmp_path, MOTOR.rate, samples, *MOTOR.flags(), "--envelope-band", "1500,5000")
    assert got["indicators"]["outer"] == pytest.approx(np.sqrt(2 * power[abs(hz - 88) < 2].max()), rel=0.02)
    assert got["indicators"]["envelope"] == pytest.approx(band.std(), rel=0.02)


def test_the_band_is_found_where_the_impacts_ring(tmp_path):
    random = np.random.default_rng(1)
    time = np.arange(40000) / 20000
    bursts = np.exp(-(time % 0.037) / 0.002) * np.sin(2 * np.pi * 7200 * time)
    low, high = measure(tmp_path, 20000, random.normal(size=len(time)) + 3 * bursts)["envelope"]["band"]
    assert low < 7200 < high and high - low <= 2500


@pytest.mark.parametrize("polarity, lost_turn", [(1, None), (-1, None), (1, 17)])
def test_orders_and_phases_through_a_run_up(tmp_path, polarity, lost_turn):
    time = np.arange(40000) / 10000
    turns = 0.3 + 10 * time + 0.6 * time ** 2
    samples = 2 * np.cos(2 * np.pi * turns - np.radians(70)) + 0.5 * np.cos(4 * np.pi * turns - np.radians(250))
    key_phase = polarity * ((turns % 1 < 0.1) & (np.floor(turns) != lost_turn))
    got = measure(tmp_path, 10000, np.c_[samples, key_phase], "--key-phase", 2)["indicators"]
    assert (got["1x"], got["2x"], got["3x"]) == pytest.approx((2, 0.5, 0), rel=0.01, abs=0.002)
    assert (got["1x_phase"], got["2x_phase"]) == pytest.approx((70, 250), abs=1)


def test_a_tachometer_sharpens_smeared_lines(tmp_path):
    time = np.arange(51200) / 12800
    turns = 24 * time + 0.25 * time ** 2
    noise = np.random.default_rng(1).normal(size=len(time))
    samples, steady = (noise * (1 + 3 * np.exp(-(3.57 * angle % 1) / 0.1)) for angle in (turns, 25 * time))
    pulses = np.interp(np.arange(1, int(2 * turns[-1])) / 2, turns, time)
    np.savetxt(tmp_path / "tach.csv", pulses, "%.7f", header="seconds", comments="")
    flags = ["--rpm", 1500, "--bearing", "outer=3.57"]
    plain = measure(tmp_path, 12800, samples, *flags)
    tracked = measure(tmp_path, 12800, samples, *flags, "--tach", tmp_path / "tach.csv")
    assert faults_of(tracked) == ["outer-race"] and tracked["rpm"] == pytest.approx(1500, rel=0.002)
    unsmeared = measure(tmp_path, 12800, steady, *flags)["indicators"]["outer"]
    assert tracked["indicators"]["outer"] == pytest.approx(unsmeared, rel=0.05)
    assert plain["indicators"]["outer"] < 0.8 * unsmeared


def test_a_dead_key_phase_is_reported_and_passed_over(tmp_path):
    samples = simulate(MOTOR, 1)
    for key_phase in 0 * samples, np.random.default_rng(1).normal(size=len(samples)):
        got = measure(tmp_path, MOTOR.rate, np.c_[samples, key_phase], "--key-phase", 2, "--rpm", MOTOR.rpm)
        assert "key phase" in got["warning"] and got["indicators"]["1x"] == pytest.approx(0.7, rel=0.15)
