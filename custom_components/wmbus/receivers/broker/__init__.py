"""A connection of our own to another MQTT broker."""

import asyncio
from collections.abc import Callable, Mapping
from hashlib import sha256
from secrets import token_hex
import ssl
import threading
import time
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from homeassistant.const import CONF_HOST, CONF_PASSWORD, CONF_PORT, CONF_USERNAME
from homeassistant.core import HomeAssistant

from ...const import CONF_TLS, CONF_TOPIC, DEFAULT_TOPIC
from ..base import LOGIN_REFUSED, Listener, ReceiverError
from .tls import tls_context

_KEEP_ALIVE = 30
_TIMEOUT = 15
_POLL = 0.25
# Handing over costs more than reading, so messages that have piled up go together.
_BATCH = 64
_LOGIN_CODES = (134, 135)


class BrokerReceiver:
    """Speaks MQTT 3.1.1, which every broker does, in a thread of its own."""

    def __init__(
        self,
        hass: HomeAssistant,
        data: Mapping[str, Any],
        owner: str | None,
        *,
        forget: bool = False,
    ) -> None:
        """Without an owner, or to `forget` the owner's, the session ends with us."""
        self._hass, self._data = hass, data
        self._topic: str = data.get(CONF_TOPIC, DEFAULT_TOPIC)
        self._persistent = owner is not None and not forget
        # A session keeps its subscriptions, so another topic needs another session.
        session = f"{owner or token_hex()} {self._topic}"
        self._client_id = f"wmbus{sha256(session.encode()).hexdigest()[:18]}"

    async def run(self, listener: Listener) -> None:
        """Deliver the topic's messages until the connection ends."""
        client = Client(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            clean_session=not self._persistent,
            reconnect_on_failure=False,
            manual_ack=True,
        )
        connection = _Connection(self._hass.loop, client, self._data, listener)
        connection.start()
        try:
            raise await asyncio.shield(connection.ended)
        finally:
            connection.stopping.set()
            await asyncio.wait([connection.ended], timeout=_TIMEOUT)
            if connection.ended.done():
                connection.join()


class _Connection(threading.Thread):
    def __init__(
        self,
        loop: asyncio.AbstractEventLoop,
        client: Client,
        data: Mapping[str, Any],
        listener: Listener,
    ) -> None:
        super().__init__(name="wmbus broker", daemon=True)
        self._loop, self._client = loop, client
        self._data, self._listener = data, listener
        self._received: list[MQTTMessage] = []
        self._subscribed = False
        self._refusal: str | None = None
        self.stopping = threading.Event()
        self.ended: asyncio.Future[ReceiverError] = loop.create_future()

    def run(self) -> None:
        try:
            self._connect()
            error = ReceiverError(self._listen())
        except ReceiverError as failure:
            error = failure
        except ssl.SSLCertVerificationError:
            error = ReceiverError("untrusted_certificate")
        except ssl.SSLError as failure:
            error = ReceiverError("tls_failed", failure)
        except Exception as failure:  # noqa: BLE001 - whatever it is, we must retry
            error = ReceiverError("cannot_connect", failure)
        finally:
            self._client.disconnect()
            if connection := self._client.socket():
                connection.close()
        self._in_loop(self.ended.set_result, error)

    def _connect(self) -> None:
        client, data = self._client, self._data
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        if username := data.get(CONF_USERNAME):
            client.username_pw_set(username, data.get(CONF_PASSWORD))
        if data.get(CONF_TLS):
            client.tls_set_context(tls_context(data))
        client.connect(data[CONF_HOST], data[CONF_PORT], _KEEP_ALIVE)

    def _listen(self) -> str:
        """Return why the connection ended."""
        deadline = time.monotonic() + _TIMEOUT
        while not (self._receive() or self._refusal or self.stopping.is_set()):
            if not self._subscribed and time.monotonic() > deadline:
                break
        return self._refusal or ("connection_lost" if self._subscribed else "no_broker")

    def _receive(self) -> bool:
        """Pass on the messages that have come, and tell whether the connection failed."""
        client, received, count = self._client, self._received, 0
        failed = client.loop(_POLL)
        while not failed and count < len(received) < _BATCH:
            count = len(received)
            failed = client.loop_read()
        if received:
            self._received = []
            self._hand_over(received)
        return bool(failed)

    def _hand_over(self, messages: list[MQTTMessage]) -> None:
        """Acknowledge only what was delivered. The broker sends the rest again."""
        delivered = threading.Event()
        self._in_loop(self._deliver, messages, delivered)
        while not delivered.wait(_POLL):
            if self._loop.is_closed():
                return
        # While Home Assistant stops, telegrams no longer reach their meters.
        if not self.stopping.is_set():
            for message in messages:
                self._client.ack(message.mid, message.qos)

    def _deliver(self, messages: list[MQTTMessage], delivered: threading.Event) -> None:
        call, take = self._loop.call_soon, self._listener.on_message
        for message in messages:
            call(take, message.payload, message.topic, message.retain)
        call(delivered.set)

    def _on_connect(
        self, client: Client, _data: Any, _flags: Any, code: ReasonCode, _extra: Any
    ) -> None:
        if code.is_failure:
            self._refusal = LOGIN_REFUSED if code.value in _LOGIN_CODES else "no_broker"
        else:
            client.subscribe(self._data.get(CONF_TOPIC, DEFAULT_TOPIC), qos=1)

    def _on_subscribe(
        self,
        _client: Client,
        _data: Any,
        _id: int,
        codes: list[ReasonCode],
        _extra: Any,
    ) -> None:
        if codes[0].is_failure:
            self._refusal = "topic_refused"
        else:
            self._subscribed = True
            self._in_loop(self._listener.on_connected)

    def _on_message(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        self._received.append(message)

    def _in_loop(self, function: Callable[..., None], *arguments: Any) -> None:
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(function, *arguments)
