"""How a benchmark job measures and reports.

A module of jobs has `def jobs() -> Iterator[Result]` and ends with `if __name__ == "__main__": main(jobs)`. A job
runs millwatch and its peer on the same input, on one thread each, and calls `check_agreement` before it reports.
Import this module before any numerical library: it limits their threads, and puts tests/system on the path.
"""
import json
import os
import resource
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")
sys.path.append(str(Path(__file__).resolve().parents[2] / "tests/system"))

HEADER = "| Job | millwatch | Peer | Ratio | Target | |\n|---|---|---|---|---|---|"


@dataclass(frozen=True)
class Result:
    """Less is better. With a peer, `target` is the least ratio of its figure to ours; without, the most for ours."""
    name: str
    ours: float
    target: float
    peer: float | None = None
    peer_name: str = ""
    unit: str = "s"

    @property
    def ratio(self) -> float | None:
        return None if self.peer is None else self.peer / self.ours

    @property
    def met(self) -> bool:
        return self.ours <= self.target if self.ratio is None else self.ratio >= self.target

    def figure(self, value: float) -> str:
        return f"{value * 1000:.3g} ms" if self.unit == "s" and value < 1 else f"{value:.3g} {self.unit}"

    def row(self) -> str:
        if self.peer is None:
            against = f" | | at most {self.figure(self.target)}"
        else:
            against = f"{self.peer_name}: {self.figure(self.peer)} | {self.ratio:.2f} | at least {self.target:g}"
        return f"| {self.name} | {self.figure(self.ours)} | {against} | {'met' if self.met else 'missed'} |"

    def json(self) -> str:
        return json.dumps({**asdict(self), "ratio": self.ratio, "met": self.met})


def cpu_clock() -> float:
    """CPU seconds of this process and of its children that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def cpu_seconds(*calls: Callable[[], object], repeats: int = 1, rounds: int = 5) -> list[float]:
    """Each call's CPU time in its best round. They take turns, so that a busy machine slows them alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            start = cpu_clock()
            for _ in range(repeats):
                call()
            best[index] = min(best[index], (cpu_clock() - start) / repeats)
    return best


def check_agreement(what: str, ours: Any, peer: Any, tolerance: float) -> None:
    """Ends the run unless two numbers or arrays agree, to that share of the peer's largest value."""
    import numpy

    difference = numpy.max(numpy.abs(numpy.subtract(ours, peer)))
    if numpy.shape(ours) != numpy.shape(peer) or not difference <= tolerance * numpy.max(numpy.abs(peer)):
        sys.exit(f"{what}: millwatch and its peer disagree, by up to {difference:g}")


def main(jobs: Callable[[], Iterable[Result]]) -> None:
    """Prints a Markdown table, or with --json one object a line. A missed target is shown, and is no failure."""
    as_json = "--json" in sys.argv[1:]
    if not as_json:
        print(HEADER)
    for result in jobs():
        print(result.json() if as_json else result.row(), flush=True)
