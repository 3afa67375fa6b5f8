"""What each release stored, kept in tests/fixtures."""
import gzip

from support.programs import ROOT, Station

FIXTURES = ROOT / "tests/fixtures"
RELEASES = sorted(path.parent for path in FIXTURES.glob("*/station.yaml"))
QUESTIONS = ["records", "runs", "events", "alarms", "waveforms", "maintenance --list", "predictions --each"]


def answers(station):
    return {question: station.json(*question.split()) for question in QUESTIONS}


def unpack(release, folder):
    for packed in release.glob("*.gz"):
        (folder / packed.stem).write_bytes(gzip.decompress(packed.read_bytes()))
    return Station(folder, (release / "station.yaml").read_text())
