"""A Modbus device that shares no code with millwatch, and misbehaves on demand."""
import contextlib
import os
import select
import socket
import struct
import threading
import time
import tty
from collections import namedtuple

from support.programs import wait_for

Request = namedtuple("Request", "unit function address count time")

HANG_UP = object()


def with_crc(frame):
    crc = 0xFFFF
    for byte in frame:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return frame + struct.pack("<H", crc)


def word_at(address, unit=1):
    """What a register holds by default: something that no other register or unit does."""
    return 1000 * unit + address


class Device:
    """Speaks `tcp`, `rtu-over-tcp` or `serial` (a pseudo-terminal), one request after another. Replace `words`,
    `refusal` or `deliver` to change what it does."""

    def __init__(self, transport="tcp", port=0):
        self.transport = transport
        self.requests = []
        self.connections = []
        self.stopping = threading.Event()
        self.line = threading.Lock()
        if transport == "serial":
            self.master, self.slave = os.openpty()
            tty.setraw(self.slave)
            self.path = os.ttyname(self.slave)
            self.keys = f"device: {self.path}, baud: 115200"
            self.threads = [threading.Thread(target=self.serve, args=[self.master])]
        else:
            self.listener = socket.create_server(("127.0.0.1", port))
            self.port = self.listener.getsockname()[1]
            self.keys = f"host: 127.0.0.1, port: {self.port}" + (", framing: rtu" if transport != "tcp" else "")
            self.threads = [threading.Thread(target=self.accept)]

    def words(self, request):
        addresses = range(request.address, request.address + request.count)
        return [word_at(address, request.unit) if request.function > 2 else address % 3 == 0 for address in addresses]

    def refusal(self, request):
        """An exception code, or None."""

    def deliver(self, request, frame):
        """What to send: bytes, None for nothing, or HANG_UP. May take its time."""
        return frame

    def asked(self, **fields):
        return [request for request in list(self.requests) if fields.items() <= request._asdict().items()]

    def wait_for_more(self, more, **fields):
        target = len(self.asked(**fields)) + more
        wait_for(lambda: len(self.asked(**fields)) >= target, what=f"{more} requests with {fields}")

    def reply_to(self, request):
        if code := self.refusal(request):
            return bytes([request.unit, request.function | 0x80, code])
        words = self.words(request)
        if request.function > 2:
            data = struct.pack(f">{len(words)}H", *words)
        else:
            data = sum(bool(bit) << place for place, bit in enumerate(words)).to_bytes((len(words) + 7) // 8, "little")
        return bytes([request.unit, request.function, len(data)]) + data

    def answer(self, asked):
        is_tcp = self.transport == "tcp"
        assert is_tcp or asked == with_crc(asked[:6])
        request = Request(*struct.unpack(">BBHH", asked[6:] if is_tcp else asked[:6]), time.monotonic())
        assert 1 <= request.function <= 4, "millwatch must never write"
        self.requests.append(request)
        reply = self.reply_to(request)
        return self.deliver(request, asked[:4] + struct.pack(">H", len(reply)) + reply if is_tcp else with_crc(reply))

    def is_readable(self, fd):
        while not self.stopping.is_set():
            if select.select([fd], [], [], 0.02)[0]:
                return True
        return False

    def serve(self, fd):
        size, asked = 12 if self.transport == "tcp" else 8, b""
        with contextlib.suppress(ConnectionError):
            while self.is_readable(fd) and (piece := os.read(fd, size - len(asked))):
                asked += piece
                if len(asked) < size:
                    continue
                with self.line:
                    frame, asked = self.answer(asked), b""
                    if frame is HANG_UP:
                        break
                    # A serial bridge gives the line's bytes to whoever is connected by then.
                    os.write(self.newest if self.transport == "rtu-over-tcp" else fd, frame or b"")

    def serve_connection(self, connection):
        self.serve(connection.fileno())
        with contextlib.suppress(OSError):
            connection.shutdown(socket.SHUT_RDWR)

    def accept(self):
        while self.is_readable(self.listener):
            connection = self.listener.accept()[0]
            self.newest = connection.fileno()
            self.connections.append((connection, time.monotonic()))
            self.threads.append(threading.Thread(target=self.serve_connection, args=[connection]))
            self.threads[-1].start()

    def __enter__(self):
        self.threads[0].start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        for thread in self.threads:
            thread.join()
        for connection, _ in self.connections:
            connection.close()
        if self.transport == "serial":
            os.close(self.master)
            os.close(self.slave)
        else:
            self.listener.close()
