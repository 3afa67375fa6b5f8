"""Years of simulated operation through the real daemon: ten in a long run."""
import os
from datetime import date
from pathlib import Path

from support.broker import Broker
from support.daemon import Daemon, Simulator
from support.programs import ROOT, wait_for
from support.rack import example_station

DAYS = 3653 if os.environ.get("MILLWATCH_LONG_TESTS") else 730
START = date(2023, 1, 1)


def resources(process):
    """The heap and other private memory in kB, open descriptors, and threads."""
    folder = Path(f"/proc/{process.pid}")
    status = dict(line.split(":") for line in (folder / "status").read_text().splitlines())
    return int(status["RssAnon"].split()[0]), len(list((folder / "fd").iterdir())), int(status["Threads"])


def test_memory_and_descriptors_stay_flat(tmp_path):
    with Broker(tmp_path) as broker:
        text = (ROOT / "conf/pumped-storage.yaml").read_text().replace("record_every: 1m", "record_every: 1h")
        text = text.replace("{after_start: 1h, before_stop: 10m}", "{after_start: 1h, before_stop: 0s, min_records: 2}")
        station = example_station(tmp_path, text + "    watch: [stator]\nretention: {age: 365d}\n", broker)
        states = broker.subscribe("millwatch/lakeside/units/u1/health/generating")

        def scored_days():
            ends = [payload.split('"end":"')[1][:10] for payload in states.payloads("")[-1:] if payload]
            return (date.fromisoformat(ends[0]) - START).days if ends else 0

        simulator = Simulator(station, "pumped-storage", "--row-a-poll", "--step", "1h", "--days", DAYS)
        with simulator, Daemon(station) as daemon:
            # Models are still being added for the first 400 days.
            wait_for(lambda: scored_days() > 480, timeout=600)
            early = resources(daemon.process)
            wait_for(lambda: scored_days() > DAYS - 10, timeout=1800)
            late = resources(daemon.process)
    assert late[0] <= early[0] + 2048, (early, late)
    assert late[1] <= early[1] + 2 and late[2] == early[2], (early, late)
