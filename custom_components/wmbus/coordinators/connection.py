"""Keep a gateway's receiver running for ever, and tell when it is not."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from typing import Protocol

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import issue_registry as ir

from ..const import DOMAIN, LOGGER
from ..decoder import Item
from ..receivers import LOGIN_REFUSED, ReceiverError, create_receiver
from ..wording import as_text
from .base import abort_reauth

_BACK_OFF = (0, 1, 2, 4, 8, 16, 30)
# A connection that ends sooner has not really worked.
_STEADY = 5
_FIRST_ATTEMPT = 8
_LONG_OUTAGE = 600


class Owner(Protocol):
    """The gateway, as its connection sees it."""

    def on_connection(self, connected: bool) -> None:
        """Note how an attempt went, or that the connection has ended."""

    def on_message(
        self,
        payload: bytes,
        topic: str,
        retained: bool,
        queued: bool,
        acknowledge: CALLBACK_TYPE | None,
    ) -> None:
        """Take a message, and acknowledge it once it is safe."""

    def on_items(self, items: Iterable[Item]) -> None:
        """Take a stick's frames and errors."""


class Connection:
    """One gateway's connection."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, owner: Owner) -> None:
        self._hass, self._entry, self._owner = hass, entry, owner
        self.failure: ReceiverError | None = None
        self._attempted = asyncio.Event()
        self._connected_at: float | None = None
        self._outage: asyncio.TimerHandle | None = None
        self._task: asyncio.Task[None] | None = None

    async def async_start(self) -> None:
        """Start receiving, and wait briefly to see how the first attempt goes."""
        self._task = self._entry.async_create_background_task(
            self._hass, self._keep_receiving(), f"{DOMAIN} receiver"
        )
        with suppress(TimeoutError):
            async with asyncio.timeout(_FIRST_ATTEMPT):
                await self._attempted.wait()

    async def async_stop(self) -> None:
        """Stop receiving."""
        if self._task:
            if not self._task.cancelling():
                self._task.cancel()
            await asyncio.wait([self._task])
        if self._outage:
            self._outage.cancel()
        ir.async_delete_issue(self._hass, DOMAIN, self._entry.entry_id)

    async def _keep_receiving(self) -> None:
        receiver = create_receiver(self._hass, self._entry.data, self._entry.entry_id)
        failures = 0
        while True:
            self._connected_at = None
            try:
                await receiver.run(self)
            except ReceiverError as error:
                self.on_disconnected(error)
            except Exception as error:  # noqa: BLE001 - nothing may end the listening
                self.on_disconnected(ReceiverError("connection_lost", error))
            since = self._connected_at
            if since is not None and self._hass.loop.time() - since > _STEADY:
                failures = 0
            await asyncio.sleep(_BACK_OFF[failures])
            failures = min(failures + 1, len(_BACK_OFF) - 1)

    @callback
    def on_connected(self) -> None:
        """Note that telegrams can arrive."""
        self._connected_at = self._hass.loop.time()
        if self._outage:
            LOGGER.info("%s is connected again", self._entry.title)
            self._outage.cancel()
            ir.async_delete_issue(self._hass, DOMAIN, self._entry.entry_id)
            abort_reauth(self._hass, self._entry)
        self._outage = self.failure = None
        self._attempted.set()
        self._owner.on_connection(True)

    @callback
    def on_disconnected(self, error: ReceiverError) -> None:
        """Note that they cannot."""
        self.failure = error.with_traceback(None)
        if self._outage is None:
            LOGGER.warning(
                "%s is not connected, and keeps trying: %s", self._entry.title, error
            )
            self._outage = self._hass.loop.call_later(_LONG_OUTAGE, self._report_outage)
        if error.reason == LOGIN_REFUSED:
            self._entry.async_start_reauth(self._hass)
        self._attempted.set()
        self._owner.on_connection(False)

    @callback
    def on_message(
        self,
        payload: bytes,
        topic: str,
        retained: bool,
        *,
        queued: bool = False,
        acknowledge: CALLBACK_TYPE | None = None,
    ) -> None:
        """Pass a message on. One that is `queued` has waited for us at the broker."""
        self._owner.on_message(payload, topic, retained, queued, acknowledge)

    @callback
    def on_items(self, items: Iterable[Item]) -> None:
        """Pass a stick's frames and errors on."""
        self._owner.on_items(items)

    def _report_outage(self) -> None:
        title = self._entry.title
        ir.async_create_issue(
            self._hass,
            DOMAIN,
            self._entry.entry_id,
            is_fixable=False,
            severity=ir.IssueSeverity.ERROR,
            translation_key="outage",
            translation_placeholders={
                "title": title,
                "name": as_text(title),
                "reason": as_text(str(self.failure)),
            },
        )
