"""millwatchd and millwatch-sim as background processes."""
import os
import signal
import subprocess

import pytest
from support.programs import MILLWATCHD, SIMULATOR, wait_for

long_test = pytest.mark.skipif(not os.environ.get("MILLWATCH_LONG_TESTS"), reason="set MILLWATCH_LONG_TESTS=1")


class Background:
    """Use in `with`, which starts it and ends it. Its output goes to `log_file`, which each start empties."""

    ready_text = ""

    def __init__(self, command, log_file, env=None, **options):
        self.command = [str(part) for part in command]
        self.log_file = log_file
        self.options = dict(options, env={**os.environ, **(env or {})}, cwd=log_file.parent)
        self.process = None

    def start(self):
        with self.log_file.open("w") as log:
            self.process = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                                            **self.options)
        self.wait_for_log(self.ready_text)
        return self

    def log(self):
        return self.log_file.read_text(encoding="utf-8")

    def wait_for_log(self, text, count=1, timeout=60):
        wait_for(lambda: self.log().count(text) >= count or self.process.poll() is not None, timeout,
                 f"{text!r} in {self.log_file}")
        assert self.log().count(text) >= count, f"ended with {self.process.returncode}:\n{self.log()}"

    def stop(self):
        """SIGTERM, which must end it with success."""
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, failure, *_):
        try:
            if failure:
                print(self.log())
            elif self.process.returncode is None:
                self.stop()
        finally:
            self.kill()


class Daemon(Background):
    """`with Daemon(station) as daemon:` returns once it is ready. `station` is a support.programs.Station."""

    ready_text = "started"

    def __init__(self, station, **options):
        super().__init__([MILLWATCHD, "-c", station.file], station.folder / "millwatchd.log", **options)

    def reload(self):
        """Returns whether it took the station file."""
        def outcomes():
            return self.log().count("reloaded"), self.log().count("reload refused")

        before = outcomes()
        self.process.send_signal(signal.SIGHUP)
        wait_for(lambda: outcomes() != before, what="the reload")
        return outcomes()[0] > before[0]


class Simulator(Background):
    """`with Simulator(station, "pumped-storage", "--row-a-poll"):` serves a plant or a CSV file over Modbus."""

    ready_text = "serving"

    def __init__(self, station, *arguments):
        super().__init__([SIMULATOR, "serve", *arguments, "-c", station.file], station.folder / "millwatch-sim.log")

    def wait_for_end(self, timeout=300):
        self.wait_for_log("served all", timeout=timeout)
