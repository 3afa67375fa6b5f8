"""A real mosquitto on a free loopback port, and a real subscriber."""
import getpass
import json
import shutil
import socket
import subprocess
import threading
import time
import uuid
from collections import namedtuple
from pathlib import Path

from support.programs import free_port, run, wait_for

MOSQUITTO = shutil.which("mosquitto") or "/usr/sbin/mosquitto"

Message = namedtuple("Message", "topic retained payload arrived")


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Broker:
    """`with Broker(folder) as broker:` starts it. `settings` are further lines of mosquitto.conf."""

    def __init__(self, folder, settings="", port=None):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.port = port or free_port()
        self.settings = settings
        self.process = None
        self.subscribers = []
        self.log_file = self.folder / f"mosquitto-{self.port}.log"

    def start(self):
        conf = self.folder / f"mosquitto-{self.port}.conf"
        conf.write_text(f"user {getpass.getuser()}\nper_listener_settings true\nmax_queued_messages 0\n"
                        f"set_tcp_nodelay true\nlistener {self.port} 127.0.0.1\nallow_anonymous true\n"
                        f"{self.settings}\n")
        with self.log_file.open("a") as log:
            self.process = subprocess.Popen([MOSQUITTO, "-c", conf], stdout=log, stderr=log)
        wait_for(lambda: self.process.poll() is not None or is_listening(self.port), what="the broker")
        assert self.process.poll() is None, self.log_file.read_text()
        return self

    def kill(self):
        """Ends it abruptly, with its subscribers; start() brings it back on the same port."""
        while self.subscribers:
            self.subscribers.pop().close()
        if self.process:
            self.process.kill()
            self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def publish(self, topic, payload, retain=False):
        text = payload if isinstance(payload, str) else json.dumps(payload)
        run("mosquitto_pub", "-h", "127.0.0.1", "-p", self.port, "-q", 1, "-t", topic, "-m", text,
            *(["-r"] if retain else []))

    def subscribe(self, topic="#"):
        """Returns once the subscription stands, and its retained messages have come."""
        self.subscribers.append(Subscriber(self, topic))
        return self.subscribers[-1]

    def retained(self, topic="#"):
        subscriber = Subscriber(self, topic)
        subscriber.close()
        return {message.topic: message.payload for message in subscriber.messages if message.retained}


class Subscriber:
    """Collects `messages` in the background."""

    def __init__(self, broker, topic):
        self.messages = []
        self.marker = f"subscribed/{uuid.uuid4().hex}"
        self.ready = threading.Event()
        self.process = subprocess.Popen(
            ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(broker.port), "-q", "1", "-t", topic, "-t", self.marker,
             "-F", r"%t\t%r\t%p"], stdout=subprocess.PIPE, encoding="utf-8")
        self.reader = threading.Thread(target=self.read, daemon=True)
        self.reader.start()
        wait_for(lambda: broker.publish(self.marker, "?") or self.ready.wait(0.1), what="the subscription")

    def read(self):
        for line in self.process.stdout:
            topic, retained, payload = line.rstrip("\n").split("\t", 2)
            if topic == self.marker:
                self.ready.set()
            elif not topic.startswith("subscribed/"):
                self.messages.append(Message(topic, retained == "1", payload, time.monotonic()))

    def payloads(self, topic_end):
        return [message.payload for message in list(self.messages) if message.topic.endswith(topic_end)]

    def arrivals(self, text):
        return [message.arrived for message in list(self.messages) if text in message.payload]

    def events(self, **fields):
        """The events so far that have these field values."""
        events = map(json.loads, self.payloads("/events"))
        return [event for event in events if fields.items() <= event.items()]

    def wait_for_event(self, **fields):
        return wait_for(lambda: self.events(**fields), what=f"an event with {fields}")[0]

    def close(self):
        self.process.kill()
        self.process.wait()
        self.reader.join()
        self.process.stdout.close()
