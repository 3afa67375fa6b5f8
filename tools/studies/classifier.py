"""How well `train` and `analyze --model` name faults in files that training never saw (about four minutes).

With arguments, only the parts named: simulated, synthesized, rotor, cwru.
"""
import csv
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from parts.common import print_table, progress, real_data, scratch
from support.labelled_waveforms import CLASSES, FAULTS, Rig, classify, train

Rows = list[dict[str, Any]]


@dataclass
class Trial:
    """The outcomes of one or more models. `analyze` is never told the speed."""
    name: str
    target: float | None = None
    answers: list[tuple[str, dict[str, Any]]] = field(default_factory=list)

    def add(self, folder: Path, training: Rows, test: Rows, *options: str, speeds: bool = True) -> "Trial":
        progress(self.name)
        model = train(folder, training, *options, columns=("file", "label", "rpm")[:3 if speeds else 2])
        self.answers += zip((row["label"] for row in test), classify(model, test), strict=True)
        return self

    def share(self, counts: Callable[[str, dict[str, Any]], bool]) -> float:
        return 100 * sum(counts(*answer) for answer in self.answers) / len(self.answers)

    def row(self) -> Sequence[object]:
        """A class left out of training is answered rightly by `unknown`."""
        right = self.share(lambda label, got: got["class"] == label)
        wrong = self.share(lambda label, got: got["class"] not in (label, "unknown"))
        target = "" if self.target is None else f"{self.target:g}, {'met' if right >= self.target else 'missed'}"
        if self.answers[0][0] == "unknown":
            return self.name, len(self.answers), right, wrong, "", "", target
        nearest = self.share(lambda label, got: got["nearest"] == label)
        unknown = self.share(lambda _, got: got["class"] == "unknown")
        return self.name, len(self.answers), right, wrong, unknown, nearest, target


def leave_out_each(name: str, folder: Path, training: Rows, test: Rows) -> Trial:
    trial = Trial(f"{name}: each class left out in turn", 80)
    for label in sorted({row["label"] for row in test}):
        trial.add(folder, [row for row in training if row["label"] != label],
                  [{**row, "label": "unknown"} for row in test if row["label"] == label])
    return trial


def simulated(folder: Path) -> Iterator[Trial]:
    def records(rig: Rig) -> tuple[Rows, Rows]:
        return rig.write(folder, CLASSES, 40, seed=1), rig.write(folder, CLASSES, 50, seed=2)

    yield Trial("Simulated, six classes", 99).add(folder, *records(Rig()))
    yield leave_out_each("Simulated", folder, *records(Rig()))
    for name, rig, speeds in [
        ("0.4 s records, no rpm column", Rig(seconds=0.4), False),
        ("three times the noise", Rig(noise=0.9), True),
        ("100 r/min, three rates", Rig(rpm=(99, 101), rates=(2048, 3000, 5120), seconds=10), True),
        ("700 to 1300 r/min", Rig(rpm=(700, 1300)), True),
        ("the mixture is any two faults", Rig(mixture=()), True),
    ]:
        yield Trial(f"Simulated: {name}").add(folder, *records(rig), speeds=speeds)
    yield leave_out_each("Simulated, the mixture is any two faults", folder, *records(Rig(mixture=())))
    yield Trial("Simulated: 8 files a class").add(folder, Rig().write(folder, CLASSES, 8, seed=1), records(Rig())[1])
    faint = records(Rig(noise=0.5, strength=(0.15, 0.6)))
    yield Trial("Simulated: faint faults").add(folder, *faint)
    yield Trial("Simulated: faint faults, network untrained").add(folder, *faint, "--steps", "1")


def synthesized(folder: Path) -> Iterator[Trial]:
    yield Trial("Simulated: `--synthesize` from 20 healthy files").add(
        folder, Rig().write(folder, ["healthy"], 20, seed=1), Rig().write(folder, ["healthy", *FAULTS], 50, seed=2),
        "--synthesize", "--blades", "15", "--pads", "4")


def read_index(name: str) -> Rows:
    index = real_data(f"waveforms/{name}/index.csv")
    if not index:
        return []
    with index.open(encoding="utf-8") as file:
        return [{**row, "file": index.parent / row["file"]} for row in csv.DictReader(file)]


def split(rows: Rows, column: str, value: object) -> tuple[Rows, Rows]:
    return [row for row in rows if row[column] != value], [row for row in rows if row[column] == value]


def cross_validate(trial: Trial, folder: Path, rows: Rows, column: str) -> Trial:
    for value in sorted({row[column] for row in rows}):
        trial.add(folder, *split(rows, column, value))
    return trial


def rotor(folder: Path) -> Iterator[Trial]:
    rows = sorted(read_index("rotor"), key=lambda row: row["file"])
    if not rows:
        return
    for label in {row["label"] for row in rows}:
        members = split(rows, "label", label)[1]
        for place, row in enumerate(members):
            row.update(fold=place % 3, third=3 * place // len(members))
    yield cross_validate(Trial("Rotor rig, three folds by file", 98), folder, rows, "fold")
    yield Trial("Rotor rig, the last third of each class", 98).add(folder, *split(rows, "third", 2))
    yield Trial("Rotor rig, the first third of each class").add(folder, *split(rows, "third", 0))
    yield leave_out_each("Rotor rig", folder, *split(rows, "third", 2))
    healthy = split(split(rows, "third", 2)[0], "label", "healthy")[1]
    yield Trial("Rotor rig, `--synthesize` from its healthy files").add(
        folder, healthy, [row for row in rows if row not in healthy], "--synthesize")


def cwru(folder: Path) -> Iterator[Trial]:
    rows = split(read_index("cwru"), "label", "healthy")[0]
    if not rows:
        return
    yield cross_validate(Trial("CWRU, each load unseen in turn", 95), folder, rows, "load")
    yield cross_validate(Trial("CWRU, each fault size unseen in turn"), folder, rows, "size_mil")
    yield leave_out_each("CWRU", folder, *split(rows, "load", max(row["load"] for row in rows)))


def main() -> None:
    parts = {part.__name__: part for part in (simulated, synthesized, rotor, cwru)}
    if not parts.keys() >= set(sys.argv[1:]):
        sys.exit(__doc__)
    with scratch() as folder:
        print_table("Classifier", ["Test", "Files", "Right, %", "Wrong name, %", "`unknown`, %", "`nearest` right, %",
                                   "Target, %"],
                    (trial.row() for name in sys.argv[1:] or parts for trial in parts[name](folder)))


if __name__ == "__main__":
    main()
