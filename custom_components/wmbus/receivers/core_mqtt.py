"""A topic on Home Assistant's own MQTT connection."""

from collections.abc import Mapping
from typing import Any

from homeassistant.components import mqtt
from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.core import HomeAssistant, callback

from ..const import CONF_TOPIC, DEFAULT_TOPIC
from .base import Listener, ReceiverError


class CoreMqttReceiver:
    """Subscribes once. Core reconnects, and renews the subscription."""

    def __init__(self, hass: HomeAssistant, data: Mapping[str, Any]) -> None:
        self._hass = hass
        self._topic: str = data.get(CONF_TOPIC, DEFAULT_TOPIC)

    async def run(self, listener: Listener) -> None:
        """Deliver the topic's messages, and follow the connection's state."""
        hass = self._hass
        if not await mqtt.async_wait_for_mqtt_client(hass):
            raise ReceiverError("mqtt_not_set_up")

        @callback
        def on_message(message: ReceiveMessage) -> None:
            payload = message.payload
            data = payload.encode() if isinstance(payload, str) else bytes(payload)
            listener.on_message(data, message.topic, message.retain)

        @callback
        def on_status(connected: bool) -> None:
            if connected:
                listener.on_connected()
            else:
                listener.on_disconnected(ReceiverError("connection_lost"))

        unsubscribe = await mqtt.async_subscribe(
            hass, self._topic, on_message, qos=1, encoding=None
        )
        unfollow = mqtt.async_subscribe_connection_status(hass, on_status)
        try:
            on_status(mqtt.is_connected(hass))
            await hass.loop.create_future()
        finally:
            unfollow()
            unsubscribe()
