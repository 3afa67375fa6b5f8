"""The two rivals of `millwatch life`: a least-squares exponential, and the published steps of the particle filter."""
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

PARTICLES = 500
NOISE_WINDOW = 10
ENVELOPE_PARTS = 10


def exponential_life(days: Array, values: Array, threshold: float) -> float:
    """From a straight line through the logarithms; infinite unless it rises."""
    rate, start = np.polyfit(days, np.log(values), 1)
    return max((np.log(threshold) - start) / rate - days[-1], 0) if rate > 0 else np.inf


def envelope_rates(days: Array, values: Array) -> list[float]:
    parts = np.array_split(np.arange(len(days)), min(ENVELOPE_PARTS, len(days) // 2))
    envelopes = [[part[pick(values[part])] for part in parts] for pick in (np.argmin, np.argmax)]
    return sorted(np.polyfit(days[points], np.log(values[points]), 1)[0] for points in envelopes)


def unscented_update(states: Array, spreads: Array, elapsed: float, value: float, noise: float) -> tuple[Array, Array]:
    """states[particle] is (x, b), and spreads[particle] its covariance."""
    offsets = np.linalg.cholesky(2 * spreads).transpose(0, 2, 1)
    points = states[:, None] + np.concatenate([offsets, -offsets], axis=1)
    points[..., 0] *= np.exp(points[..., 1] * elapsed)
    means = points.mean(axis=1)
    off = points - means[:, None]
    spreads = off.transpose(0, 2, 1) @ off / 4
    gains = spreads[:, 0] / (spreads[:, :1, 0] + noise)
    return means + gains * (value - means[:, :1]), spreads - gains[:, :, None] * spreads[:, None, 0]


def published_life(days: Array, values: Array, threshold: float) -> float:
    """The weighted median. The paper leaves the process noise open: here x and b stray by 10 % over the series."""
    random = np.random.default_rng(1)
    rates = envelope_rates(days, values)
    states = np.column_stack([random.uniform(0.9, 1.1, PARTICLES) * values[0],
                              random.uniform(rates[0], rates[1], PARTICLES)])
    straying = np.diag((0.1 * np.array([values[0], np.abs(rates).max()])) ** 2)
    spreads = np.tile(straying, (PARTICLES, 1, 1))
    weights = np.full(PARTICLES, 1 / PARTICLES)
    for i in range(1, len(days)):
        noise = values[max(i + 1 - NOISE_WINDOW, 0):i + 1].var() + 1e-12
        spreads += straying / len(days)
        states, spreads = unscented_update(states, spreads, days[i] - days[i - 1], values[i], noise)
        misfits = (values[i] - states[:, 0]) ** 2 / (2 * noise)
        weights *= np.exp(misfits.min() - misfits) + 1e-300
        weights /= weights.sum()
        if 1 / (weights ** 2).sum() < PARTICLES / 2:
            marks = (np.arange(PARTICLES) + random.uniform(size=PARTICLES)) / PARTICLES
            picks = np.minimum(np.searchsorted(weights.cumsum(), marks), PARTICLES - 1)
            states, spreads = states[picks] * random.uniform(0.9, 1.1, (PARTICLES, 2)), spreads[picks]
            weights = random.uniform(0.9, 1.1, PARTICLES)
            weights /= weights.sum()
    lives = np.where(states[:, 1] > 0, np.maximum(np.log(threshold / states[:, 0]), 0) / states[:, 1], np.inf)
    order = np.argsort(lives)
    return float(lives[order][np.searchsorted(weights[order].cumsum(), 0.5)])
