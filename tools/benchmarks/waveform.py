"""Analysing a 6 s waveform at 97,656 Hz, against the same work in SciPy."""
import tempfile
from collections.abc import Iterator
from pathlib import Path

from job import Result, check_agreement, cpu_seconds, main

import numpy as np
from scipy import fft, signal, stats
from scipy.io import wavfile
from support import vibration

MACHINE = vibration.MOTOR.but(rate=97656, seconds=6)
FILES_A_CALL = 10
GRAVITY_MM = 9806.65
# millwatch's bands for a record of this length, as shares of the spectrum: a wide one, and overlapping sixths.
BANDS = [(1 / 16, 1.0), *((index / 12, (index + 2) / 12) for index in range(11))]


def indicators(samples: np.ndarray) -> dict[str, float]:
    size = np.abs(samples)
    rms, peak, sra = samples.std(), size.max(), np.sqrt(size).mean() ** 2
    return {"rms": rms, "peak": peak, "crest": peak / rms, "sra": sra, "skewness": stats.skew(samples),
            "kurtosis": stats.kurtosis(samples, fisher=False), "waveform_factor": rms / size.mean(),
            "margin_factor": peak / sra}


def amplitudes(samples: np.ndarray, rate: float) -> tuple[np.ndarray, np.ndarray]:
    hz, power = signal.periodogram(samples, rate, "hann", fft.next_fast_len(len(samples), True), scaling="spectrum")
    return hz, np.sqrt(2 * power)


def line(hz: np.ndarray, spectrum: np.ndarray, order: float) -> float:
    """By its power, so that it may fall between bins."""
    near = np.flatnonzero(np.abs(hz / (order * MACHINE.rpm / 60) - 1) < 0.02)
    top = near[spectrum[near].argmax()]
    return float(np.sqrt((spectrum[top - 2:top + 3] ** 2).sum() / 1.5))


def analyse_in_scipy(path: Path) -> dict[str, float]:
    """It stops short of the rules: it finds lines, but weighs no families."""
    rate, raw = wavfile.read(path)
    samples = signal.detrend(raw.astype(float), type="constant")
    result = indicators(samples)
    hz, spectrum = amplitudes(samples, rate)
    inside = (hz >= 10) & (hz <= 1000)
    result["velocity"] = GRAVITY_MM * np.sqrt(((spectrum[inside] / (2 * np.pi * hz[inside])) ** 2).sum() / 3)
    result["1x"] = line(hz, spectrum, 1)

    size = fft.next_fast_len(len(samples), True)
    bins = fft.rfft(samples, size)
    for low, high in reversed(BANDS):
        band = bins[int(low * size / 2):int(high * size / 2)]
        envelope = np.abs(fft.ifft(band, fft.next_fast_len(len(band)), norm="forward")) * 2 / size
        hz, spectrum = amplitudes(envelope[:len(envelope) * len(samples) // size], len(envelope) * rate / size)
        signal.find_peaks(spectrum[hz < 600], 3 * np.median(spectrum[hz < 600]))
        result["outer"] = line(hz, spectrum, MACHINE.bearing[0])
    return result


def jobs() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        path = vibration.write_wave(Path(folder) / "a.wav", MACHINE.rate, vibration.simulate(MACHINE, 1, outer_race=1))
        flags = [*MACHINE.flags(), "--measured-in", "g"]
        ours = vibration.analyze(path, *flags)[0]["indicators"]
        for name, value in analyse_in_scipy(path).items():
            check_agreement(name, ours[name], value, 0.02)
        # The difference of two calls leaves out the program's start, as the peer's imports are left out.
        one, more, peer = cpu_seconds(lambda: vibration.analyze(path, *flags),
                                      lambda: vibration.analyze(*[path] * (FILES_A_CALL + 1), *flags),
                                      lambda: analyse_in_scipy(path))
        yield Result("Analyse a 6 s waveform at 97,656 Hz", (more - one) / FILES_A_CALL, 4, peer, "SciPy")


if __name__ == "__main__":
    main(jobs)
