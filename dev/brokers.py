"""MQTT brokers, and a publisher that stands in for a gateway."""

from collections.abc import Iterable
import getpass
import os
from pathlib import Path
import shutil
import subprocess
from typing import Any

from paho.mqtt.publish import multiple

from .processes import HOST, ROOT, Server, free_port

MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH')}:/usr/sbin")
NO_MOSQUITTO = "needs Mosquitto (on Debian: apt install mosquitto)"
TOPIC = "LAS/W/D/00190598"


class Broker(Server):
    """A broker on this machine."""

    def publish(self, *payloads: bytes | str, retain: bool = False) -> None:
        """Publish at QoS 1, and wait until the broker has it all."""
        messages: list[Any] = [(TOPIC, payload, 1, retain) for payload in payloads]
        multiple(messages, HOST, self.port)


def amqtt(folder: Path) -> Broker:
    """Return the broker that needs nothing but Python."""
    port, settings = free_port(), folder / "amqtt.yaml"
    settings.write_text(
        f"listeners: {{default: {{type: tcp, bind: '{HOST}:{port}'}}}}\n"
        "plugins: {amqtt.plugins.authentication.AnonymousAuthPlugin: {allow_anonymous: true}}"
    )
    command = [ROOT / ".venv/broker/bin/amqtt", "-c", settings]
    return Broker([str(part) for part in command], port, folder / "amqtt.log")


def mosquitto(folder: Path, more: Iterable[str] = ()) -> Broker:
    """Return a Mosquitto with an open port, and `more` lines of settings after it."""
    assert MOSQUITTO, NO_MOSQUITTO
    port, settings = free_port(), folder / "mosquitto.conf"
    lines = [
        f"user {getpass.getuser()}",
        "per_listener_settings true",
        "max_queued_messages 0",
        "set_tcp_nodelay true",
        f"listener {port} {HOST}",
        "allow_anonymous true",
        *more,
    ]
    settings.write_text("\n".join(lines) + "\n")
    return Broker([MOSQUITTO, "-c", settings], port, folder / "mosquitto.log")


def write_passwords(file: Path, username: str, password: str) -> None:
    """Write a Mosquitto password file with one login."""
    command = ["mosquitto_passwd", "-c", "-b", str(file), username, password]
    subprocess.run(command, check=True, capture_output=True)
