"""A small station whose one Modbus device is set by the test, for tests of the daemon."""
import socket
import socketserver
import struct
import threading

from support.programs import Station, free_port


class Rack(socketserver.ThreadingTCPServer):
    """Holds `level` as a float32 at address 0. `with Rack() as rack:` serves it."""

    allow_reuse_address = True
    daemon_threads = True

    def __init__(self, port=0):
        super().__init__(("127.0.0.1", port), Answerer)
        self.port = self.server_address[1]
        self.level = 10.0
        self.polls = 0
        self.connections = []

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()
        for connection in self.connections:
            if connection.fileno() >= 0:
                connection.shutdown(socket.SHUT_RDWR)


class Answerer(socketserver.StreamRequestHandler):
    def handle(self):
        self.server.connections.append(self.connection)
        try:
            while len(request := self.rfile.read(12)) == 12:
                self.wfile.write(request[:4] + struct.pack(">HBBBf", 7, request[6], 3, 4, self.server.level))
                self.server.polls += 1
        except OSError:
            pass


def station_text(rack_port=None, mqtt=None, high=100, extra=""):
    """`mqtt` is the inside of that mapping, without the host. The alarm is u1/limit/level."""
    text = f"station: mill\ndatabase: mill.db\nalarm_log: alarms.log\nrecord_every: 1s\n{extra}\n"
    if mqtt:
        text += f"mqtt: {{host: 127.0.0.1, {mqtt}}}\n"
    if not rack_port:
        return text + f"units: {{u1: {{tags: {{level: {{high: {high}}}}}}}}}\n"
    return text + (f"sources: {{rack: {{type: modbus, host: 127.0.0.1, port: {rack_port}, poll: 20ms}}}}\n"
                   f"units: {{u1: {{source: rack, tags: {{level: {{address: 0, type: float32, high: {high}}}}}}}}}\n")


def small_station(folder, *arguments, **options):
    return Station(folder, station_text(*arguments, **options))


def example_station(folder, text, broker=None, poll="1ms"):
    """One of the station files in conf/, moved to free ports."""
    text = text.replace("port: 5020", f"port: {free_port()}").replace("poll: 1s", f"poll: {poll}")
    text = text.replace('http: {listen: "127.0.0.1:8470"}', "")
    mqtt = "mqtt: {host: 127.0.0.1, port: 1883}"
    return Station(folder, text.replace(mqtt, mqtt.replace("1883", str(broker.port)) if broker else ""))
