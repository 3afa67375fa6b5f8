"""`millwatch probe`, and through it the Modbus wire, against pymodbus, mbpoll and devices that misbehave."""
import asyncio
import contextlib
import fcntl
import re
import struct
import threading

import pytest
from pymodbus.constants import Endian
from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.framer.rtu_framer import ModbusRtuFramer
from pymodbus.framer.socket_framer import ModbusSocketFramer
from pymodbus.payload import BinaryPayloadBuilder
from pymodbus.server.async_io import ModbusTcpServer

from support.acquisition import modbus_station, station_of
from support.broker import is_listening
from support.modbus_device import HANG_UP, Device, with_crc, word_at
from support.programs import MILLWATCH, free_port, json_lines, run, wait_for

ORDERS = {"ABCD": (Endian.Big, Endian.Big), "CDAB": (Endian.Big, Endian.Little),
          "BADC": (Endian.Little, Endian.Big), "DCBA": (Endian.Little, Endian.Little)}
NUMBERS = {"int32": -123456789, "uint32": 4000000001, "float32": 1234.5625, "int64": -(2**40) - 3,
           "uint64": 2**45 + 7, "float64": -0.1, "int16": -300, "uint16": 40000}


def probed(station, *arguments, status=0):
    return {row["tag"]: row for row in json_lines(station.run("probe", "--json", *arguments, status=status).stdout)}


@contextlib.contextmanager
def pymodbus_server(port, framer, **tables):
    blocks = {table: ModbusSequentialDataBlock(0, values) for table, values in tables.items()}
    context = ModbusServerContext(ModbusSlaveContext(zero_mode=True, **blocks), single=True)
    stop = threading.Event()

    async def serve():
        server = ModbusTcpServer(context, framer, address=("127.0.0.1", port))
        serving = asyncio.create_task(server.serve_forever())
        await asyncio.to_thread(stop.wait)
        serving.cancel()

    thread = threading.Thread(target=asyncio.run, args=[serve()])
    thread.start()
    try:
        wait_for(lambda: is_listening(port))
        yield
    finally:
        stop.set()
        thread.join()


@pytest.mark.parametrize("framing, framer", [("tcp", ModbusSocketFramer), ("rtu", ModbusRtuFramer)])
def test_every_table_type_and_order_as_pymodbus_writes_them(tmp_path, framing, framer):
    registers, tags, wanted = [], {}, {}
    for order, (byte_order, word_order) in ORDERS.items():
        for kind, number in NUMBERS.items():
            builder = BinaryPayloadBuilder(byteorder=byte_order, wordorder=word_order)
            getattr(builder, "add_{1}bit_{0}".format(*re.match(r"(\D+)(\d+)", kind).groups()))(number)
            tags[f"{kind}_{order}"] = f"address: {len(registers)}, type: {kind}, order: {order}"
            wanted[f"{kind}_{order}"] = number
            registers += builder.to_registers()
    tags.update(scaled="reference: 30002, type: int16, scale: 0.5, offset: 1", flag="reference: 300003, bit: 2",
                absent="address: 0, table: input, type: int16, no_data: [-1, -32768]",
                coil="reference: 00002", contact="address: 1, table: discrete")
    wanted.update(scaled=-4, flag=1, absent=None, coil=1, contact=0)

    port = free_port()
    station = station_of(tmp_path, f"type: modbus, host: 127.0.0.1, port: {port}, framing: {framing}", tags)
    with pymodbus_server(port, framer, hr=registers, ir=[0x8000, 0xFFF6, 4], co=[0, 1], di=[1, 0]):
        assert {tag: row["value"] for tag, row in probed(station).items()} == wanted


@pytest.mark.parametrize("transport", ["tcp", "serial"])
def test_mbpoll_sees_the_same_at_the_same_reference(tmp_path, transport):
    with Device(transport) as device:
        device.words = lambda request: [0x4000 + 37 * (request.address + i) for i in range(request.count)]
        ours = probed(modbus_station(tmp_path, device, {"a": "reference: 30011, type: float32, order: CDAB"}))
        where = ["-p", device.port, "127.0.0.1"] if transport == "tcp" else ["-m", "rtu", "-P", "none", device.path]
        theirs = run("mbpoll", "-1", "-t", "3:float", "-r", 11, *where).stdout
    assert ours["a"]["value"] == pytest.approx(float(re.search(r"\[11\]:\s+(\S+)", theirs)[1]), rel=1e-5)
    assert device.requests[0][:4] == device.requests[1][:4]


def test_a_wrong_order_is_plain_to_see(tmp_path):
    with Device() as device:
        device.words = lambda request: [0x028F, 0x4365]
        text = modbus_station(tmp_path, device, {"volts": "address: 68, type: float32"}).run("probe").stdout
    assert "holding address 68 (reference 40069), as float32 ABCD, words 028F 4365" in text
    assert re.search(r"float32 +\S+e-37 +229\.0099", text)


def test_a_bare_address_needs_no_station_file_and_gives_as_many_words_as_there_are():
    with Device() as device:
        device.refusal = lambda request: 2 if request.address + request.count > 12 else None
        rows = json_lines(run(MILLWATCH, "probe", "--host", "127.0.0.1", "--port", device.port, "--unit-id", 3,
                              "--reference", 40009, "--count", 5, "--json").stdout)
    assert [(row["address"], len(row["words"])) for row in rows] == [(8, 4), (9, 2), (10, 2), (11, 1), (12, 0)]
    assert rows[0]["readings"]["uint32"]["CDAB"] == word_at(9, 3) << 16 | word_at(8, 3)
    assert "exception 2" in rows[4]["problem"]


def test_a_refused_tag_is_named_and_the_rest_are_read(tmp_path):
    with Device() as device:
        device.refusal = lambda request: 2 if request.address == 1 else None
        station = modbus_station(tmp_path, device, {"a": "address: 0", "b": "address: 1", "c": "address: 2"})
        rows = probed(station, status=1)
        assert probed(station, "--address", 7)[None]["words"][0] == word_at(7)
    assert [row["value"] for row in rows.values()] == [word_at(0), None, word_at(2)]
    assert "Illegal data address" in rows["b"]["problem"]


def patched(frame, place, byte):
    return frame[:place] + bytes([byte]) + frame[place + 1:]


@pytest.mark.parametrize("transport, damage, cause", [
    ("tcp", lambda frame: patched(frame, 1, 99), "another request"),
    ("tcp", lambda frame: patched(frame, 3, 1), "not Modbus TCP"),
    ("tcp", lambda frame: patched(frame, 5, 4), "longer than its header"),
    ("tcp", lambda frame: patched(frame, 5, 9), "only part of a reply"),
    ("tcp", lambda frame: patched(frame, 6, 2), "from unit 2"),
    ("tcp", lambda frame: patched(frame, 7, 4), "function 4"),
    ("tcp", lambda frame: patched(frame, 8, 4), "announces 4 bytes"),
    ("tcp", lambda frame: frame[:4] + b"\0\3\1\x83\x0b", "gateway cannot reach"),
    ("tcp", lambda frame: HANG_UP, "connection was lost"),
    ("serial", lambda frame: patched(frame, 3, 0xEE), "garbled"),
    ("serial", lambda frame: frame[:-1], "incomplete"),
    ("serial", lambda frame: with_crc(patched(frame[:-2], 0, 2)), "no reply"),
    ("serial", lambda frame: with_crc(b"\1\3\4\0\1\0\2"), "announces 4 bytes"),
])
def test_a_damaged_reply_gives_no_value(tmp_path, transport, damage, cause):
    with Device(transport) as device:
        device.deliver = lambda request, frame: damage(frame)
        timeout = "200ms" if cause in ("only part of a reply", "incomplete", "no reply") else "30s"
        done = modbus_station(tmp_path, device, {"a": "address: 0"}, f"timeout: {timeout}").run("probe", status=1)
    assert done.stdout == ""
    assert cause in done.stderr or "no reply within 200 ms" in done.stderr


@pytest.mark.parametrize("tag, value", [("address: 5", word_at(5)), ("address: 768, table: coil", 1)])
def test_an_echoing_adapter_is_named_and_can_be_used(tmp_path, tag, value):
    with Device("serial") as device:
        device.deliver = lambda request, frame: with_crc(struct.pack(">BBHH", *request[:4])) + frame
        assert "set echo: true" in modbus_station(tmp_path, device, {"a": tag}).run("probe", status=1).stderr
        assert probed(modbus_station(tmp_path, device, {"a": tag}, "echo: true"))["a"]["value"] == value


def test_a_locked_line_is_left_alone(tmp_path):
    with Device("serial") as device:
        fcntl.flock(device.slave, fcntl.LOCK_EX)
        assert "is locked" in modbus_station(tmp_path, device, {"a": "address: 0"}).run("probe", status=1).stderr
    assert not device.requests


def test_a_closed_port_is_named(tmp_path):
    port = free_port()
    station = station_of(tmp_path, f"type: modbus, host: 127.0.0.1, port: {port}", {"a": "address: 0"})
    done = station.run("probe", status=1)
    assert f"127.0.0.1:{port} unit 1: cannot connect: Connection refused" in done.stderr
