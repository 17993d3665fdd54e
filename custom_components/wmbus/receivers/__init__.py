"""The ways in: Home Assistant's broker, another broker, or a stick."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

from homeassistant.core import HomeAssistant

from ..const import CONF_KIND, KIND_BROKER, KIND_MQTT, KIND_STICK
from ..decoder import Item
from .base import LOGIN_REFUSED, Listener, Receiver, ReceiverError
from .broker import BrokerReceiver
from .core_mqtt import CoreMqttReceiver
from .port import PortReceiver

__all__ = [
    "LOGIN_REFUSED",
    "Receiver",
    "ReceiverError",
    "create_receiver",
    "forget_session",
    "probe",
]

type _Factory = Callable[[HomeAssistant, Mapping[str, Any], str | None], Receiver]

_RECEIVERS: dict[str, _Factory] = {
    KIND_MQTT: lambda hass, data, _owner: CoreMqttReceiver(hass, data),
    KIND_BROKER: BrokerReceiver,
    KIND_STICK: lambda _hass, data, _owner: PortReceiver(data),
}


def create_receiver(
    hass: HomeAssistant, data: Mapping[str, Any], owner: str | None = None
) -> Receiver:
    """Return the receiver for an entry's data. A broker keeps a session for an `owner`."""
    return _RECEIVERS[data[CONF_KIND]](hass, data, owner)


class _Probe(Listener):
    def __init__(self) -> None:
        self.connected: asyncio.Future[None] = asyncio.Future()

    def on_connected(self) -> None:
        if not self.connected.done():
            self.connected.set_result(None)

    def on_disconnected(self, error: ReceiverError) -> None:
        raise error

    def on_message(self, payload: bytes, topic: str, retained: bool) -> None:
        pass

    def on_items(self, items: Iterable[Item]) -> None:
        pass


async def probe(receiver: Receiver) -> None:
    """Connect once and let go, or raise a `ReceiverError`."""
    listener = _Probe()
    running = asyncio.create_task(receiver.run(listener))
    try:
        await asyncio.wait(
            [running, listener.connected], return_when=asyncio.FIRST_COMPLETED
        )
    finally:
        running.cancel()
        await asyncio.wait([running])
    if not running.cancelled():
        running.result()


async def forget_session(
    hass: HomeAssistant, data: Mapping[str, Any], owner: str
) -> None:
    """Keep a broker from queueing for a subscriber that will not return."""
    if data.get(CONF_KIND) == KIND_BROKER:
        with suppress(ReceiverError):
            await probe(BrokerReceiver(hass, data, owner, forget=True))
