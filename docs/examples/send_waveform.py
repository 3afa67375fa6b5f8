#!/usr/bin/python3
"""Sends a PCM WAV file of 16-bit samples to a millwatch stream source.

    send_waveform.py 127.0.0.1:8471 u1.de recording.wav
"""
import array
import socket
import struct
import sys
import wave

INT16 = 1
NOW = 0


def frame_of(point: str, path: str) -> bytes:
    with wave.open(path) as sound:
        if sound.getsampwidth() != 2:
            raise wave.Error("its samples are not of 16 bits")
        inputs, rate = sound.getnchannels(), sound.getframerate()
        samples = array.array("h", sound.readframes(sound.getnframes()))
    if sys.byteorder == "little":
        samples.byteswap()
    name = point.encode()
    header = struct.pack(">4sBBHqdI", b"MWS1", INT16, inputs, len(name), NOW, rate, len(samples) // inputs)
    return header + name + samples.tobytes()


def send(address: str, frame: bytes) -> str:
    host, _, port = address.rpartition(":")
    with socket.create_connection((host.strip("[]"), int(port)), timeout=60) as connection:
        connection.sendall(frame)
        return connection.makefile(encoding="utf-8").readline().strip() or "error: no answer"


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    try:
        answer = send(sys.argv[1], frame_of(sys.argv[2], sys.argv[3]))
    except (OSError, EOFError, ValueError, wave.Error) as failure:
        sys.exit(f"cannot send {sys.argv[3]} to {sys.argv[1]}: {failure}")
    print(answer)
    sys.exit(answer != "ok")
