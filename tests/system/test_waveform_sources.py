"""Waveforms through spool, stream, Modbus and ALSA into the daemon. Each is a sine, known by its RMS."""
import io
import math
import socket
import struct
import sys
import wave

import pytest

from support.acquisition import modbus_station, recorded, station_of
from support.broker import is_listening
from support.daemon import Daemon
from support.modbus_device import HANG_UP, Device
from support.programs import ROOT, free_port, run, wait_for

RATE = 8000
PATIENT = "timeout: 60s"
SENDER = ROOT / "docs/examples/send_waveform.py"


def sine(rms, count=2000):
    return [round(rms * math.sqrt(2) * math.sin(2 * math.pi * i / 40)) for i in range(count)]


def interleaved(*inputs):
    return [sample for instant in zip(*inputs) for sample in instant]


def wav(*inputs):
    samples, out = interleaved(*inputs), io.BytesIO()
    with wave.open(out, "wb") as sound:
        sound.setparams((len(inputs), 2, RATE, 0, "NONE", ""))
        sound.writeframes(struct.pack(f"<{len(samples)}h", *samples))
    return out.getvalue()


def levels(station, point="de"):
    return [round(rms, -1) for rms in recorded(station).get(f"{point}.rms", [])]


def spool_name(hour, point="de"):
    return f"u1.{point}.20240131T{hour:02}0000Z.wav"


@pytest.fixture
def drop(tmp_path):
    (tmp_path / "drop").mkdir()
    return tmp_path / "drop"


def spool_station(drop, keys="settle: 50ms"):
    return station_of(drop.parent, f"type: spool, folder: drop, {keys}", points={"de": "scale: 32768"})


def test_spool_takes_each_file_once_and_in_order_also_across_restarts(drop):
    for hour in 3, 1, 2:
        (drop / spool_name(hour)).write_bytes(wav(sine(100 * hour)))
    station = spool_station(drop)
    with Daemon(station):
        wait_for(lambda: len(list(drop.glob("done/*"))) == 3)
    (drop / spool_name(3)).write_bytes(wav(sine(900)))
    with Daemon(station):
        (drop / ".partial").write_bytes(wav(sine(400)))
        (drop / ".partial").rename(drop / spool_name(4))
        wait_for(lambda: not list(drop.glob("*.wav")))
    assert levels(station) == [100, 200, 300, 400]
    assert len(list(drop.glob("done/*"))) == 5


def test_spool_loses_nothing_when_the_daemon_is_killed(drop):
    for hour in range(24):
        (drop / spool_name(hour)).write_bytes(wav(sine(100 + 10 * hour, 40000)))
    with Daemon(station := spool_station(drop)) as daemon:
        wait_for(lambda: list(drop.glob("done/*")))
        daemon.kill()
        daemon.start()
        wait_for(lambda: not list(drop.glob("*.wav")))
    assert levels(station) == [100 + 10 * hour for hour in range(24)]


def test_spool_waits_for_a_writer_however_long_it_pauses(drop):
    whole = wav(sine(100) + sine(700))
    with Daemon(station := spool_station(drop, "settle: 10ms, keep: 0s")):
        with (drop / spool_name(1)).open("wb", buffering=0) as slow:
            # A file that is valid as it stands, but is not yet what it will be.
            slow.write(wav(sine(100)))
            for hour in 2, 3:
                (drop / spool_name(hour)).write_bytes(wav(sine(100 * hour)))
                wait_for(lambda: not (drop / spool_name(hour)).exists())
            slow.seek(0)
            slow.write(whole)
        wait_for(lambda: not list(drop.iterdir()))
    assert levels(station) == [500, 200, 300]


def test_spool_lets_a_file_that_is_appended_to_in_pieces_grow(drop):
    whole = wav(sine(100))
    (drop / spool_name(1)).write_bytes(whole[:2000])
    (drop / spool_name(2)).write_bytes(wav(sine(200)))
    with Daemon(station := spool_station(drop, "settle: 1.5s")):
        wait_for(lambda: not (drop / spool_name(2)).exists())
        with (drop / spool_name(1)).open("ab") as rest:
            rest.write(whole[2000:])
        wait_for(lambda: not (drop / spool_name(1)).exists())
    assert levels(station) == [100, 200]


def test_a_file_dated_in_the_future_does_not_silence_the_limits(drop):
    station = station_of(drop.parent, "type: spool, folder: drop, settle: 10ms", {"de.rms": "high: 500"},
                         {"de": "scale: 32768"})
    with Daemon(station):
        for name, rms in (spool_name(1), 100), (spool_name(2).replace("2024", "2124"), 100), (spool_name(3), 900):
            (drop / ".partial").write_bytes(wav(sine(rms)))
            (drop / ".partial").rename(drop / name)
            wait_for(lambda: not (drop / name).exists())
    assert "u1/limit/de.rms" in [event["id"] for event in station.json("events")]


def test_spool_sets_bad_files_aside_and_says_why(drop):
    bad = {spool_name(1): (wav(sine(100))[:1000], "truncated"), spool_name(2): (wav([0] * 500), "silent"),
           spool_name(3, "nde"): (wav(sine(100)), "no point u1.nde"), "take 7.wav": (wav(sine(100)), "its name")}
    for name, (content, _) in bad.items():
        (drop / name).write_bytes(content)
    (drop / "notes.txt").write_text("not a waveform")
    (drop / spool_name(4)).write_bytes(wav(sine(400)))
    with Daemon(station := spool_station(drop)) as daemon:
        wait_for(lambda: not list(drop.glob("*.wav")))
    for name, (content, cause) in bad.items():
        assert (drop / "rejected" / name).read_bytes() == content
        assert cause in (drop / "rejected" / f"{name}.txt").read_text()
        assert f"{name} is set aside" in daemon.log()
    assert levels(station) == [400]
    assert (drop / "notes.txt").exists()


def frame(name, hour, *inputs):
    samples = interleaved(*inputs)
    time = (474000 + hour) * 3600_000
    header = struct.pack(">4sBBHqdI", b"MWS1", 2, len(inputs), len(name), time, RATE, len(inputs[0]))
    return header + name + struct.pack(f">{len(samples)}f", *samples)


def test_stream_answers_each_frame_and_outlasts_bad_senders(tmp_path):
    port = free_port()
    station = station_of(tmp_path, f"type: stream, listen: '127.0.0.1:{port}'", points={"de": "channel: 2"})
    (tmp_path / "take.wav").write_bytes(wav(sine(50), sine(300)))

    def answers(data):
        with socket.create_connection(("127.0.0.1", port), timeout=60) as connection:
            connection.sendall(data)
            connection.shutdown(socket.SHUT_WR)
            return connection.makefile().read().splitlines()

    with Daemon(station), socket.socket() as stalled:
        wait_for(lambda: is_listening(port))
        stalled.connect(("127.0.0.1", port))
        stalled.sendall(frame(b"u1.de", 0, sine(900), sine(900))[:100])
        good = frame(b"u1.de", 1, sine(50), sine(100))
        assert "must start with MWS1" in answers(b"x" * 28)[0]
        assert "32 MiB" in answers(good[:24] + b"\xff" * 4)[0]
        assert "ended within a frame" in answers(good[:-1])[0]
        assert "next frame starts within" in answers(good[:1000] + good[:-1000])[0]
        replies = answers(good + frame(b"u1.x\n", 2, sine(900)) + frame(b"u1.de", 2, sine(900)) +
                          frame(b"u1.de", 2, sine(50), [math.nan] * 2000) + frame(b"u1.de", 3, sine(50), sine(200)))
        assert [reply.split(":")[0] for reply in replies] == ["ok", "error", "error", "error", "ok"]
        run(sys.executable, SENDER, f"127.0.0.1:{port}", "u1.de", tmp_path / "take.wav")
    assert levels(station) == [100, 200, 300]


class Digitiser(Device):
    """A sequence number at address 0, and then a waveform. `before` may change them as a request comes."""

    def __init__(self, sequence, rms):
        super().__init__()
        self.capture(sequence, rms)

    def capture(self, sequence, rms):
        self.registers = [sequence] + [sample % 65536 for sample in sine(rms, 600)]

    def before(self, request):
        pass

    def words(self, request):
        self.before(request)
        return self.registers[request.address:request.address + request.count]

    def station(self, folder, keys="sequence: {address: 0}"):
        return modbus_station(folder, self, {"first": "address: 1"}, PATIENT,
                              points={"de": f"address: 1, samples: 600, rate: 1000, {keys}"})

    def fetches(self):
        return len(self.asked(address=501))


def test_a_modbus_waveform_that_is_replaced_while_it_is_read_is_dropped(tmp_path):
    with Digitiser(0, 900) as device, Daemon(station := device.station(tmp_path)) as daemon:
        device.wait_for_more(2, address=0)
        device.before = lambda request: request.address == 251 and device.capture(2, 200)
        device.capture(1, 100)
        wait_for(lambda: levels(station))
    assert "replaced it while it was being read" in daemon.log()
    assert levels(station) == [200]


@pytest.mark.parametrize("written", [200, 550])
def test_a_modbus_block_with_no_sequence_is_not_taken_half_written(tmp_path, written):
    with Digitiser(0, 200) as device:
        device.registers[written:] = [5000] * (601 - written)
        device.before = lambda request: device.fetches() > 1 and device.capture(0, 200)
        with Daemon(station := device.station(tmp_path, "every: 1h")):
            wait_for(lambda: levels(station))
    assert levels(station) == [200]


def test_a_modbus_capture_counts_once_and_only_if_it_was_seen_to_appear(tmp_path):
    with Digitiser(7, 900) as device, Daemon(station := device.station(tmp_path)) as daemon:
        daemon.wait_for_log("of unknown age")
        device.refusal = lambda request: 6 if request.address == 251 and len(device.asked(address=251)) == 1 else None
        device.capture(8, 100)
        wait_for(lambda: levels(station))
        device.refusal = lambda request: 6 if request.address == 0 else None
        device.wait_for_more(2, address=0)
        device.refusal = lambda request: None
        device.deliver = lambda request, frame: HANG_UP
        device.wait_for_more(3)
        del device.deliver
        device.wait_for_more(2, address=0)
        assert daemon.reload()
        daemon.wait_for_log("of unknown age", 2)
        device.wait_for_more(2, address=0)
    assert levels(station) == [100] and device.fetches() == 1


def test_a_modbus_key_phase_gives_the_shaft_speed(tmp_path):
    registers = [sample % 65536 for sample in sine(100)] + [1000 * (i % 40 < 4) for i in range(2000)]
    point = "address: 0, samples: 2000, rate: 1000, key_phase: 2, key_phase_at: {address: 2000}"
    with Device() as device:
        device.words = lambda request: registers[request.address:request.address + request.count]
        with Daemon(station := modbus_station(tmp_path, device, None, PATIENT, points={"de": point})):
            wait_for(lambda: levels(station))
    values = recorded(station)
    assert values["de.1x"][0] > 90 and values["de.2x"][0] < 1


@pytest.mark.parametrize("kind, width", [("int16", 2), ("int24", 3), ("auto", 4)])
def test_alsa_records_each_point_from_its_input(tmp_path, kind, width):
    warm_up = [30000] * (2 * RATE // 10)
    samples = warm_up + interleaved(sine(100), sine(300))
    (tmp_path / "card.raw").write_bytes(b"".join(
        (sample << 8 * (width - 2)).to_bytes(width, "little", signed=True) for sample in samples))
    (tmp_path / "alsa.conf").write_text(
        f'pcm.card {{ type file; slave.pcm {{ type null }}; file "/dev/null"; infile "{tmp_path}/card.raw" }}\n')
    station = station_of(tmp_path, f"type: alsa, device: card, rate: {RATE}, format: {kind}, warm_up: 100ms", points={
        "de": "length: 250ms, scale: 32768", "nde": "length: 200ms, scale: 32768, channel: 2"})
    with Daemon(station, env={"ALSA_CONFIG_PATH": str(tmp_path / "alsa.conf")}):
        wait_for(lambda: levels(station, "nde"))
    assert (levels(station), levels(station, "nde")) == ([100], [300])


@pytest.mark.parametrize("source, cause", [
    ("type: alsa, device: no-such-card", "cannot open it"),
    ("type: spool, folder: gone", "cannot read the folder"),
])
def test_a_missing_card_or_folder_is_the_sources_trouble(tmp_path, source, cause):
    with Daemon(station_of(tmp_path, source, points={"de": ""})) as daemon:
        daemon.wait_for_log("source dev is unreachable")
    assert cause in daemon.log()
