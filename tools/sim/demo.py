"""The body of tools/demo: a broker, a subscriber, the simulator and the daemon, in a folder that is removed after."""
import contextlib
import datetime
import json
import os
import secrets
import select
import shutil
import signal
import socket
import string
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

BUILD = Path(os.environ["MILLWATCH_BUILD"]).resolve()
DAYS, WEAR_FROM, LIMIT_AFTER, FAULT_FROM, REPAIR = 125, 40, 60, 55, 105
START = datetime.date(2024, 3, 1)  # fixed, so that every demo tells the same story
STORY = {
    1: "millwatch is learning what healthy looks like, from the first 30 days",
    WEAR_FROM: "(simulator) the upper guide bearing of u1 begins to wear",
    FAULT_FROM: "(simulator) the cooling pump's bearing begins to crack, on its outer race",
    REPAIR: "(simulator) both are repaired",
}


def free_port(wanted: int = 0) -> int:
    with socket.socket() as probe:
        try:
            probe.bind(("127.0.0.1", wanted))
        except OSError:
            return free_port()
        return int(probe.getsockname()[1])


class Programs(contextlib.ExitStack):
    """Background programs, which end in reverse order."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="millwatch-demo-")))
        self.running: dict[str, subprocess.Popen[bytes]] = {}

    def start(self, program: object, *arguments: object, stdout: int | None = None) -> subprocess.Popen[bytes]:
        name = Path(str(program)).name
        with (self.folder / f"{name}.log").open("w") as log:
            process = subprocess.Popen([str(program), *map(str, arguments)], cwd=self.folder, stdin=subprocess.DEVNULL,
                                       stdout=stdout or log, stderr=log, start_new_session=True)
        self.running[name] = process
        self.callback(process.wait)
        self.callback(process.terminate)
        return process

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def wait_until(self, condition: Callable[[], bool], what: str) -> None:
        deadline = time.monotonic() + 600
        while not condition():
            for name, process in self.running.items():
                if process.poll() is not None:
                    sys.exit(f"{name} has ended:\n{self.log(name)}")
            if time.monotonic() > deadline:
                sys.exit(f"gave up waiting for {what}")
            time.sleep(0.1)


class Narrator:
    """Tells what the subscriber receives."""

    def __init__(self) -> None:
        self.story = dict(STORY)
        self.learnt: set[str] = set()
        self.heard = time.monotonic()

    def listen(self, lines: IO[bytes]) -> None:
        for line in lines:
            topic, _, payload = line.decode().partition(" ")
            self.heard = time.monotonic()
            if payload.startswith("{"):
                self.tell(topic, json.loads(payload))

    def tell(self, topic: str, message: dict[str, Any]) -> None:
        day = (datetime.date.fromisoformat((message.get("time") or message["end"])[:10]) - START).days
        if topic.endswith("/events"):
            print(f"day {day:3}  {message['severity'].upper():8} {message['event']} {message['id']}: "
                  f"{message['message']}")
        elif topic.endswith("/state"):
            for past in [each for each in self.story if each <= day]:
                print(f"day {past:3}  {self.story.pop(past)}")
        elif topic not in self.learnt:
            self.learnt.add(topic)
            print(f"day {day:3}  u1 is learnt for {message['mode']}: every run is now scored")


def start_station(programs: Programs, narrator: Narrator) -> str:
    """Returns how to reach the dashboard."""
    mqtt, http, token = free_port(), free_port(8470), secrets.token_hex(8)
    template = string.Template(Path(__file__).with_name("demo.yaml").read_text(encoding="utf-8"))
    text = template.substitute(mqtt_port=mqtt, http_port=http, modbus_port=free_port())
    (programs.folder / "station.yaml").write_text(text, encoding="utf-8")
    (programs.folder / "token").write_text(token)
    (programs.folder / "broker.conf").write_text(f"listener {mqtt} 127.0.0.1\nallow_anonymous true\n")

    programs.start(shutil.which("mosquitto") or "/usr/sbin/mosquitto", "-c", "broker.conf")
    programs.wait_until(lambda: "running" in programs.log("mosquitto"), "the broker")
    topics = [f"millwatch/lakeside/{topic}" for topic in ("events", "units/u1/state", "units/u1/health/+")]
    subscriber = programs.start("mosquitto_sub", "-h", "127.0.0.1", "-p", mqtt, "-v",
                                *(word for topic in topics for word in ("-t", topic)), stdout=subprocess.PIPE)
    threading.Thread(target=narrator.listen, args=(subscriber.stdout,), daemon=True).start()
    programs.start(BUILD / "tools/sim/millwatch-sim", "serve", "pumped-storage", "-c", "station.yaml", "--row-a-poll",
                   "--step", "15m", "--start", START, "--days", DAYS, "--wear-from", f"{WEAR_FROM}d",
                   "--wear-limit-after", f"{LIMIT_AFTER}d", "--fault", "outer-race", "--fault-from", f"{FAULT_FROM}d",
                   "--repair", f"{REPAIR}d")
    programs.wait_until(lambda: "serving" in programs.log("millwatch-sim"), "the simulator")
    programs.start(BUILD / "daemon/millwatchd", "-c", "station.yaml")
    programs.wait_until(lambda: "started" in programs.log("millwatchd"), "the daemon")
    return f"Dashboard: http://127.0.0.1:{http}/ (token for acknowledging alarms: {token})"


def main() -> None:
    sys.stdout.reconfigure(line_buffering=True, errors="replace")  # type: ignore
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
        signal.signal(number, lambda caught, _: sys.exit(128 + caught))
    with Programs() as programs:
        print(f"\nmillwatchd polls {DAYS} days of a simulated station over Modbus. Below is what mosquitto_sub gets.")
        narrator = Narrator()
        dashboard = start_station(programs, narrator)
        print(f"{dashboard}\n")
        programs.wait_until(lambda: "served all" in programs.log("millwatch-sim") and
                            time.monotonic() - narrator.heard > 3, "the last day")
        print("\n$ millwatch status")
        subprocess.run([BUILD / "tools/millwatch/millwatch", "-c", "station.yaml", "status"], cwd=programs.folder,
                       check=True)
        if sys.stdin.isatty() and sys.stdout.isatty():
            print(f"\n{dashboard}\nPress Enter to end the demo; it ends by itself in 30 minutes.")
            if select.select([sys.stdin], [], [], 1800)[0]:
                sys.stdin.readline()
    print("\nThe demo has ended, and its files are removed.")


if __name__ == "__main__":
    main()
