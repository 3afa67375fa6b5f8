"""Other detectors, given the same steady records that millwatch scored."""
from collections.abc import Callable
from ctypes import byref, c_float, c_int64, c_void_p
from dataclasses import dataclass

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from parts.plants import Replay
from support import health
from support.histories import DAY, History, milliseconds


@dataclass(frozen=True)
class Mode:
    """The steady records of one mode. Run i is the rows from starts[i] up to starts[i + 1]."""
    name: str
    channels: list[str]
    times: np.ndarray
    inputs: np.ndarray
    targets: np.ndarray
    starts: np.ndarray
    baseline_runs: int

    @property
    def baseline(self) -> int:
        return int(self.starts[self.baseline_runs])

    @property
    def ends(self) -> np.ndarray:
        return self.times[self.starts[1:] - 1]

    def per_run(self, values: np.ndarray) -> np.ndarray:
        """The RMS."""
        sums = np.add.reduceat(np.nan_to_num(values) ** 2, self.starts[:-1])
        counts = np.add.reduceat(np.isfinite(values), self.starts[:-1])
        return np.sqrt(sums / np.maximum(counts, 1))


def read_modes(replay: Replay) -> list[Mode]:
    unit = ["--unit", replay.plant.unit]
    lines = replay.station.run("records", "--csv", *unit).stdout.splitlines()
    records = History.read([line.split(",", 1)[1] for line in lines])
    runs = [run for run in replay.station.json("runs", *unit) if run["state"] in ("baseline", "scored")]
    modes = []
    for name, coverage in replay.station.json("status", *unit)[0]["coverage"].items():
        own = [run for run in runs if run["mode"] == name]
        channels = list(own[-1]["channels"])
        conditions = np.column_stack([records.columns[tag] for tag in coverage["conditions"]])
        inputs = health.lag_features(records.times, conditions)
        complete, rows, baseline_runs, previous_end = np.isfinite(inputs).all(axis=1), [], 0, -DAY
        for run in own:
            start, end = milliseconds([run["start"], run["end"]])
            is_later_part = start - previous_end <= np.median(np.diff(records.times[:1000]))
            settling = 0 if is_later_part else replay.plant.after_start_hours * DAY / 24
            first = np.searchsorted(records.times, start + settling)
            steady = first + np.flatnonzero(complete[first:first + run["records"]])
            rows += [steady] if len(steady) else []
            baseline_runs += bool(len(steady)) and run["state"] == "baseline"
            previous_end = end
        at = np.concatenate(rows)
        targets = health.floats(np.column_stack([records.columns[channel][at] for channel in channels]))
        modes.append(Mode(name, channels, records.times[at], inputs[at], targets,
                          np.cumsum([0, *map(len, rows)]), baseline_runs))
    return modes


# From a mode's channels, with or without added wear, to whether each is in alarm after each run.
Detector = Callable[[np.ndarray], np.ndarray]


def fixed_limits(mode: Mode) -> Detector:
    """A limit a tenth of the baseline's range above its highest value."""
    low, high = np.nanmin(mode.targets[:mode.baseline], axis=0), np.nanmax(mode.targets[:mode.baseline], axis=0)
    return lambda targets: np.add.reduceat(targets > high + (high - low) / 10, mode.starts[:-1], dtype=int) > 0


def as_published(mode: Mode) -> Detector:
    """The network alone on the present conditions, trained on a random 70 % of the baseline; an alarm at PDI 0.4."""
    conditions, learnt = mode.inputs[:, ::3], mode.targets[:mode.baseline]
    seen = conditions[:mode.baseline]
    inputs = health.floats((conditions - seen.mean(axis=0)) / seen.std(axis=0))
    mean, deviation = np.nanmean(learnt, axis=0), np.nanstd(learnt, axis=0)
    standard, random, steps = health.floats((mode.targets - mean) / deviation), np.random.default_rng(1), 4000
    rows = random.permutation(mode.baseline)[:mode.baseline * 7 // 10]
    shape = health.QrnnShape((inputs.shape[1], 1, 10, len(mode.channels)), True)
    network = health.call("mw_qrnn_new", c_void_p, byref(shape), 1)
    for step in range(steps):
        health.call("mw_qrnn_train", c_float, network, inputs, standard, random.choice(rows, 128), 128,
                    c_float(0.01 * (1 - step / steps)))
    quantiles = np.zeros((*mode.targets.shape, 3), np.float32)
    health.call("mw_qrnn_predict", None, network, inputs, len(inputs), quantiles)
    health.call("mw_qrnn_free", None, network)
    upper = mode.per_run(np.where(np.isnan(mode.targets), np.nan, quantiles[:, :, 2] * deviation + mean))
    healthy_range = np.subtract(*np.nanquantile(learnt, [0.95, 0.05], axis=0))
    return lambda targets: mode.per_run(targets) - upper >= healthy_range


def with_drift_rule(mode: Mode, benchmark: health.Benchmark, bands: np.ndarray) -> Detector:
    def detect(targets: np.ndarray) -> np.ndarray:
        established = np.zeros((len(mode.ends), len(mode.channels)), bool)
        health.call("shim_drift", None, benchmark.model, health.samples_of(mode.times, mode.inputs, targets), bands,
                    mode.starts, len(mode.ends), mode.baseline_runs, c_int64(np.diff(mode.times).min()), established)
        return established
    return detect


def benchmark_of(mode: Mode, learner: int) -> health.Benchmark:
    return health.Benchmark(mode.times, mode.inputs, mode.targets, mode.baseline, learner)


def boosted_bands(mode: Mode) -> np.ndarray:
    """Gradient boosting with the same lagged inputs and blind thirds. Only the medians mean anything."""
    medians = np.zeros(mode.targets.shape)
    for channel, target in enumerate(mode.targets.T):
        for blind in np.array_split(np.arange(mode.baseline), 3):
            seen = np.setdiff1d(np.flatnonzero(np.isfinite(target[:mode.baseline])), blind)
            model = HistGradientBoostingRegressor(max_iter=60, learning_rate=0.15, random_state=1)
            model.fit(mode.inputs[seen], target[seen])
            medians[blind, channel] = model.predict(mode.inputs[blind])
            medians[mode.baseline:, channel] += model.predict(mode.inputs[mode.baseline:]) / 3
    return health.floats(np.repeat(medians[:, :, None], 3, axis=2))


def alarm_times(modes: list[Mode], verdicts: list[np.ndarray], channel: int) -> np.ndarray:
    """When a channel's alarm is raised. One that returns within a week counts as the same, which flatters a rival that
    has no hysteresis."""
    times = np.sort(np.concatenate([mode.ends[mode.baseline_runs:][verdict[mode.baseline_runs:, channel]]
                                    for mode, verdict in zip(modes, verdicts)]))
    return times[np.diff(times, prepend=-DAY) > 7 * DAY]
