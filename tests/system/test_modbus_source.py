"""The daemon against Modbus devices that misbehave. Registers hold constants, so one wrong sample spoils a record."""
import itertools
import threading
import time
from datetime import datetime

import pytest

from support.acquisition import distinct, modbus_station, recorded, station_of
from support.daemon import Daemon
from support.modbus_device import HANG_UP, Device, word_at
from support.programs import Station, free_port, wait_for

TRANSPORTS = ["tcp", "serial", "rtu-over-tcp"]
EPOCH = 1_700_000_040
CLOCK = "clock: {address: 0, type: uint32}"


def tags_at(*addresses):
    return {f"t{address}": f"address: {address}" for address in addresses}


def truth(*addresses, unit=1):
    return {f"t{address}": {word_at(address, unit)} for address in addresses}


@pytest.mark.parametrize("transport, addresses", [
    ("tcp", [0, 10, 20]),
    ("serial", [0, 10, 20]),
    ("serial", [0, 1, 10, 11, 20, 21]),
    ("rtu-over-tcp", [0, 1, 10, 11, 20, 21]),
])
def test_a_late_reply_is_never_taken_for_another(tmp_path, transport, addresses):
    delays = {2: 0.09, 5: 0.15, 8: 0.27}

    def deliver(request, frame):
        time.sleep(delays.get(len(device.asked(address=10)), 0) if request.address == 10 else 0.002)
        return frame

    with Device(transport) as device:
        device.deliver = deliver
        with Daemon(station := modbus_station(tmp_path, device, tags_at(*addresses), "timeout: 60ms")):
            device.wait_for_more(11, address=10)
    assert distinct(station) == truth(*addresses)


def test_a_reply_to_a_request_from_before_a_reload_is_not_taken_for_another(tmp_path):
    def deliver(request, frame):
        if len(device.requests) == 2:
            reloaded.wait(60)
            time.sleep(0.4)
        return frame

    reloaded = threading.Event()
    with Device("serial") as device:
        device.deliver = deliver
        with Daemon(station := modbus_station(tmp_path, device, tags_at(0, 1, 10, 11), "timeout: 300ms")) as daemon:
            wait_for(lambda: len(device.requests) == 2)
            assert daemon.reload()
            reloaded.set()
            device.wait_for_more(10)
    assert distinct(station) == truth(0, 1, 10, 11)


def test_a_device_that_refuses_everything_is_one_trouble_not_a_flood(tmp_path):
    with Device() as device:
        device.refusal = lambda request: 2
        with Daemon(modbus_station(tmp_path, device, tags_at(*range(100)))) as daemon:
            daemon.wait_for_log("it refuses every request")
            device.refusal = lambda request: None
            device.wait_for_more(2, count=100)
    assert len(daemon.log().splitlines()) < 40


def test_reads_are_merged_within_the_limits_and_holes_left_alone(tmp_path):
    addresses = [0, 1, 2, 3, 4, 6, 20]
    tags = {**tags_at(*addresses), "on": "address: 9, table: coil", "off": "address: 10, table: coil"}
    with Device() as device, Daemon(station := modbus_station(tmp_path, device, tags, "max_registers: 4, max_hole: 1")):
        device.wait_for_more(12)
    assert {request[1:4] for request in device.requests} == {(1, 9, 2), (3, 0, 4), (3, 4, 3), (3, 20, 1)}
    assert distinct(station) == {**truth(*addresses), "on": {1}, "off": {0}}


def test_a_refused_address_costs_only_its_own_tag_and_comes_back(tmp_path):
    with Device() as device:
        device.refusal = lambda request: 2 if request.address <= 5 < request.address + request.count else None
        with Daemon(station := modbus_station(tmp_path, device, tags_at(*range(8)))) as daemon:
            daemon.wait_for_log("u1.t5, at holding 5, cannot be read: exception 2")
            device.wait_for_more(2, address=5)
            assert daemon.log().count("cannot be read") == 1
            device.refusal = lambda request: None
            daemon.wait_for_log("can be read again")
            device.wait_for_more(2, count=8)
    assert distinct(station) == truth(*range(8))
    assert len(device.asked(address=5)) < len(device.asked(address=0, count=4))
    assert len(device.connections) == 1


@pytest.mark.parametrize("silent", [0, 10])
def test_an_address_that_meets_silence_does_not_hide_the_others(tmp_path, silent):
    with Device() as device:
        device.deliver = lambda request, frame: None if request.address == silent else frame
        with Daemon(station := modbus_station(tmp_path, device, tags_at(0, 10, 20), "timeout: 50ms")):
            device.wait_for_more(8, address=20)
    assert distinct(station) == truth(*{0, 10, 20} - {silent})


@pytest.mark.parametrize("transport", TRANSPORTS)
def test_units_share_a_link_and_a_dead_one_is_seldom_asked(tmp_path, transport):
    with Device(transport) as device:
        dead = {2}
        device.deliver = lambda request, frame: None if request.unit in dead else frame
        station = Station(tmp_path, "station: test\nrecord_every: 100ms\nsources:\n" + "".join(
            f"  s{n}: {{type: modbus, {device.keys}, unit_id: {n}, poll: 10ms, timeout: 30ms}}\n" for n in (1, 2, 3)
        ) + "units:\n" + "".join(f"  u{n}: {{source: s{n}, tags: {{t0: {{address: 0}}}}}}\n" for n in (1, 2, 3)))
        with Daemon(station) as daemon:
            daemon.wait_for_log("source s2 is unreachable")
            device.wait_for_more(40, unit=1)
            assert len(device.asked(unit=2)) < len(device.asked(unit=1)) / 3
            dead.clear()
            daemon.wait_for_log("source s2 answers again")
    assert [distinct(station, f"u{n}") for n in (1, 2, 3)] == [truth(0, unit=n) for n in (1, 2, 3)]
    assert len(device.connections) < len(device.requests) / 3


def test_it_starts_with_the_device_down_and_stops_while_the_device_hangs(tmp_path):
    port = free_port()
    station = station_of(tmp_path, f"type: modbus, host: 127.0.0.1, port: {port}, poll: 10ms, timeout: 1m", tags_at(0))
    with Daemon(station) as daemon:
        daemon.wait_for_log("Connection refused")
        with Device(port=port) as device:
            device.deliver = lambda request, frame: frame if len(device.requests) < 4 else None
            wait_for(lambda: len(device.requests) == 4)
            daemon.stop()
    assert "not waiting for" not in daemon.log()
    assert distinct(station) == truth(0)


def test_a_request_on_a_dropped_connection_is_repeated(tmp_path):
    with Device() as device:
        device.deliver = lambda request, frame: HANG_UP if len(device.requests) % 2 == 0 else frame
        with Daemon(station := modbus_station(tmp_path, device, tags_at(0, 10))) as daemon:
            device.wait_for_more(12)
    assert distinct(station) == truth(0, 10)
    assert "unreachable" not in daemon.log()


def test_the_delays_that_slow_devices_need_are_kept(tmp_path):
    keys = "pause: 30ms, connect_delay: 80ms, close_after_poll: true"
    with Device() as device, Daemon(modbus_station(tmp_path, device, tags_at(0, 10), keys)):
        device.wait_for_more(6)
    first, second = device.asked(address=0), device.asked(address=10)
    assert len(device.connections) >= 3
    assert all(later.time - earlier.time >= 0.03 for earlier, later in zip(first, second))
    assert all(later.time - earlier.time >= 0.08 for earlier, later in zip(second, first[1:]))


def test_serial_frames_are_kept_apart(tmp_path):
    with Device("serial") as device:
        with Daemon(station_of(tmp_path, f"type: modbus, device: {device.path}, baud: 2400", tags_at(0, 10, 20))):
            wait_for(lambda: len(device.requests) >= 3)
    assert all(b.time - a.time >= 3.5 * 11 / 2400 for a, b in itertools.pairwise(device.requests))


def test_a_poll_that_spans_an_update_is_not_stored_torn(tmp_path):
    def words(request):
        row = len(device.requests) // 7
        return divmod(EPOCH + 60 * row, 65536) if request.address == 0 else [row]

    with Device() as device:
        device.words = words
        station = modbus_station(tmp_path, device, tags_at(10, 20), CLOCK, record_every="1m")
        with Daemon(station):
            device.wait_for_more(100)
    records = station.json("records")
    rows = [(datetime.fromisoformat(record["time"]).timestamp() - EPOCH) / 60 for record in records]
    assert len(rows) >= 10
    assert [record["values"] for record in records] == [{"t10": row, "t20": row} for row in rows]


def test_a_poll_whose_clock_stands_still_is_dropped(tmp_path):
    with Device() as device:
        device.words = lambda request: [*divmod(EPOCH, 65536), len(device.requests)]
        with Daemon(station := modbus_station(tmp_path, device, tags_at(2), CLOCK)):
            device.wait_for_more(5)
    assert recorded(station) == {"t2": [1]}


def test_dead_data_is_withheld_once_the_heartbeat_stops(tmp_path):
    with Device() as device:
        device.words = lambda request: [7, 1]
        station = modbus_station(tmp_path, device, tags_at(1), "heartbeat: {address: 0, within: 100ms}")
        with Daemon(station) as daemon:
            daemon.wait_for_log("heartbeat has not changed")
            device.words = lambda request: [7, 666]
            device.wait_for_more(5)
            device.words = lambda request: [len(device.requests) + 7, 1]
            daemon.wait_for_log("answers again")
    assert distinct(station) == {"t1": {1}}
