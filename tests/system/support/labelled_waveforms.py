"""Simulated labelled waveforms of a hydro unit with 15 blades and 4 thrust pads, for training classifiers.

Written apart from lib/diagnosis/synthetic.c, so that a model is never judged by the code that taught it.
"""
import csv
from dataclasses import dataclass

import numpy as np
from scipy.io import wavfile

from support.programs import MILLWATCH, json_lines, run

FAULTS = ["draft-tube", "unbalance", "blade-passing", "thrust-pad"]
CLASSES = ["healthy", *FAULTS, "mixture"]


@dataclass(frozen=True)
class Rig:
    rpm: tuple = (990, 1010)
    rates: tuple = (3000,)
    seconds: float = 2
    noise: float = 0.3
    strength: tuple = (0.5, 2)  # a fault's amplitude; the healthy shaft line's is 0.7
    mixture: tuple = ("draft-tube", "unbalance")  # empty: any two faults

    def samples(self, label, rate, rpm, random):
        turns = np.arange(int(self.seconds * rate)) / rate * rpm / 60
        lines = {1: 0.7, 2: 0.15, 4: 0.05, 15: 0.1}
        lines = {order: amplitude * random.uniform(0.85, 1.15) for order, amplitude in lines.items()}
        faults = {"healthy": [], "mixture": self.mixture or random.choice(FAULTS, 2, replace=False)}.get(label, [label])
        for fault in faults:
            order = dict(zip(FAULTS, [random.uniform(1 / 6, 1 / 2), 1, 15, 4]))[fault]
            lines[order] = lines.get(order, 0) + random.uniform(*self.strength)
        # The same noise density at every rate.
        signal = self.noise * np.sqrt(rate / 3000) * random.standard_normal(len(turns))
        for order, amplitude in lines.items():
            signal += amplitude * np.sin(2 * np.pi * (order * turns + random.random()))
        return signal.astype(np.float32)

    def write(self, folder, labels, each, seed):
        """Returns rows for an index."""
        folder.mkdir(parents=True, exist_ok=True)
        random, rows = np.random.default_rng(seed), []
        for label in labels:
            for number in range(each):
                path = folder / f"{label}-{seed}-{number}.wav"
                rate, rpm = int(random.choice(self.rates)), random.uniform(*self.rpm)
                wavfile.write(path, rate, self.samples(label, rate, rpm, random))
                rows.append({"file": path, "label": label, "rpm": round(rpm, 1)})
        return rows


def write_index(path, rows, columns=("file", "label", "rpm")):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)
    return path


def train(folder, rows, *options, columns=("file", "label", "rpm")):
    model = folder / "classifier.model"
    run(MILLWATCH, "train", write_index(folder / "index.csv", rows, columns), "--out", model, *options)
    return model


def classify(model, rows, *options):
    return json_lines(run(MILLWATCH, "analyze", *(row["file"] for row in rows), "--model", model, "--json",
                          *options).stdout)
