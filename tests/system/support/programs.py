"""Finds and runs the built programs. MILLWATCH_BUILD names the build folder."""
import ctypes
import functools
import json
import os
import socket
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("MILLWATCH_BUILD", ROOT / "build")).resolve()
MILLWATCH = BUILD / "tools/millwatch/millwatch"
MILLWATCHD = BUILD / "daemon/millwatchd"
SIMULATOR = BUILD / "tools/sim/millwatch-sim"
DATA = Path(os.environ.get("MILLWATCH_DATA", ROOT.parent / "shared/data"))

needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="the real data sets are not present (MILLWATCH_DATA)")


@functools.cache
def library():
    return ctypes.CDLL(str(BUILD / "tests/libmillwatch-parity.so"))


def run(program, *arguments, status=0, timeout=300, **options):
    """Runs a program to its end and checks its exit status, unless that is None."""
    done = subprocess.run([str(program), *map(str, arguments)], capture_output=True, text=True, timeout=timeout,
                          **options)
    assert status is None or done.returncode == status, f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]


class Station:
    """A station file in a scratch folder, and the command line on it."""

    def __init__(self, folder, text):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.file = self.folder / "station.yaml"
        self.write(text)

    def write(self, text):
        self.file.write_text(text, encoding="utf-8")

    def run(self, *arguments, **options):
        return run(MILLWATCH, "-c", self.file, *arguments, cwd=self.folder, **options)

    def json(self, *arguments):
        return json_lines(self.run(*arguments, "--json").stdout)


port_claims = []


def free_port():
    """A port that stays free until it is used: the kernel hands out none below 32768, nor does any other test."""
    for port in range(20000, 32768):
        claim = socket.socket(socket.AF_UNIX)
        try:
            claim.bind(f"\0millwatch-test-port-{port}")
            with socket.socket() as probe:
                probe.bind(("127.0.0.1", port))
        except OSError:
            claim.close()
            continue
        port_claims.append(claim)
        return port
    raise OSError("no port is free")


def wait_for(condition, timeout=60, what="the condition"):
    """Returns the condition's first true value. The time-out only ends a hang; it is no speed test."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return value
