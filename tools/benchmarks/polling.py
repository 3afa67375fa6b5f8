"""Polling 1000 float tags a second over Modbus TCP, beside collectd's modbus plugin at the same time."""
import os
import shutil
import socket
import struct
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from job import Result, check_agreement, main
from live import processor_s
from support.acquisition import recorded, station_of
from support.daemon import Background, Daemon
from support.modbus_device import Device, Request
from support.programs import wait_for

TAGS = 1000
REGISTERS = struct.unpack(f">{2 * TAGS}H", struct.pack(f">{TAGS}f", *(100 + tag / 4 for tag in range(TAGS))))
# Long enough to hold the storing of two records.
WATCH_S = int(os.environ.get("MILLWATCH_BENCH_SECONDS", 120))


class FloatDevice(Device):
    def words(self, request: Request) -> tuple[int, ...]:
        return REGISTERS[request.address:request.address + request.count]


def collectd(folder: Path, port: int) -> Background:
    """It gets no writer and only keeps the last values, which is the least that it can do."""
    data = "".join(f'<Data "t{tag}">\nRegisterBase {2 * tag}\nRegisterType Float\nType gauge\nInstance "t{tag}"\n'
                   "</Data>\n" for tag in range(TAGS))
    collect = "".join(f'Collect "t{tag}"\n' for tag in range(TAGS))
    (folder / "collectd.conf").write_text(
        f'Hostname "bench"\nBaseDir "{folder}"\nPIDFile "{folder}/pid"\nInterval 1\nReadThreads 1\nWriteThreads 1\n'
        f'LoadPlugin unixsock\n<Plugin unixsock>\nSocketFile "{folder}/socket"\n</Plugin>\n'
        f'LoadPlugin modbus\n<Plugin modbus>\n{data}<Host "rack">\nAddress "127.0.0.1"\nPort "{port}"\n'
        f'<Slave 1>\nInstance "u1"\n{collect}</Slave>\n</Host>\n</Plugin>\n')
    program = shutil.which("collectd") or "/usr/sbin/collectd"
    return Background([program, "-f", "-C", folder / "collectd.conf"], folder / "collectd.log")


def collected(folder: Path) -> list[float]:
    values = []
    with socket.socket(socket.AF_UNIX) as connection:
        connection.connect(str(folder / "socket"))
        answers = connection.makefile()
        for tag in range(TAGS):
            connection.sendall(f"GETVAL rack/modbus-u1/gauge-t{tag}\n".encode())
            assert answers.readline().startswith("1 ")
            values.append(float(answers.readline().partition("=")[2]))
    return values


def measure(folder: Path, ours: Device, theirs: Device) -> Result:
    station = station_of(folder, f"type: modbus, {ours.keys}, poll: 1s",
                         {f"t{tag}": f"address: {2 * tag}, type: float32" for tag in range(TAGS)}, record_every="1m")
    with Daemon(station) as daemon, collectd(folder, theirs.port) as peer:
        wait_for(lambda: len(theirs.requests) > 2 * TAGS)
        before = [(processor_s(program), len(device.asked(address=0)))
                  for program, device in ((daemon, ours), (peer, theirs))]
        time.sleep(WATCH_S)
        # For each poll made, so that one that falls behind gains nothing.
        ours_share, peer_share = [100 * (processor_s(program) - used) / (len(device.asked(address=0)) - polls)
                                  for (used, polls), program, device in zip(before, (daemon, peer), (ours, theirs))]
        peer_values = collected(folder)
    series = recorded(station)
    check_agreement("the polled values", [series[f"t{tag}"][-1] for tag in range(TAGS)], peer_values, 1e-6)
    return Result(f"Poll and record {TAGS} float tags a second", ours_share, 10, peer_share, "collectd", "% of a core")


def jobs() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder, FloatDevice() as ours, FloatDevice() as theirs:
        yield measure(Path(folder), ours, theirs)


if __name__ == "__main__":
    main(jobs)
