"""What every study needs: the programs, the real data where present, and Markdown tables."""
import math
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from support.programs import DATA


def real_data(name: str) -> Path | None:
    """A file or folder of the real data sets; None, with a note, if it is not there."""
    path = DATA / name
    if path.exists():
        return path
    progress(f"{path} is not present (MILLWATCH_DATA): left out")
    return None


def progress(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="millwatch-study-") as folder:
        yield Path(folder)


def cell(value: object) -> str:
    if value is None or isinstance(value, float) and math.isnan(value):
        return "n/a"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return str(value)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Floats get three digits; None and NaN read n/a."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(cell, row))} |", flush=True)
