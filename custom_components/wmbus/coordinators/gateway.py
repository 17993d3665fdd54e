"""A way in: its connection, its counters, and the clocks of the gateways behind it."""

import asyncio
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
import time

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_MODEL, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr, issue_registry as ir

from ..const import CONF_DISCOVERY, CONF_KIND, DOMAIN, KIND_STICK, LOGGER
from ..decoder import DecodeError, Frame, Item, device_address
from ..receivers import LOGIN_REFUSED, ReceiverError, create_receiver
from ..receivers.sticks import STICKS
from ..tracking import GatewayClocks
from ..wording import as_text
from .base import Coordinator
from .inbox import Batch, Inbox, sort_out
from .journal import Journal
from .saved import State
from .throttle import Throttle

_BACK_OFF = (0, 1, 2, 4, 8, 16, 30)
# A connection that ends sooner has not really worked.
_STEADY = 5
_FIRST_ATTEMPT = 8
_LONG_OUTAGE = 600
_CLOCK_MOVED = 30


class GatewayCoordinator(Coordinator):
    """Keeps a receiver running for ever, and hands its frames to the router."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        super().__init__(hass, entry)
        self.discovers: bool = entry.options.get(CONF_DISCOVERY, True)
        self.connected: bool | None = None
        self.failure: ReceiverError | None = None
        self.recent, self.failed = Journal(maxlen=20), Journal(maxlen=20)
        self._inbox = Inbox(hass, self._on_batch)
        self._attempted = asyncio.Event()
        self._connected_at: float | None = None
        self._outage: asyncio.TimerHandle | None = None
        self._task: asyncio.Task[None] | None = None
        self._logged: set[tuple[str, str | None]] = set()
        self._show_telegrams, self._show_errors = (
            Throttle(hass.loop, partial(self._notify, keys))
            for keys in (["telegrams", "last_telegram"], ["errors"])
        )

    @property
    def unique_id(self) -> str:
        """The entry's id, since host, topic and port may all change."""
        return self.entry.entry_id

    def _restore(self, saved: State) -> None:
        self.telegrams = int(saved.get("telegrams", 0))
        self.errors = int(saved.get("errors", 0))
        self.last_telegram = float(saved.get("last_telegram", 0))
        self._clocks = GatewayClocks(saved.get("clocks"))
        self._saved_clocks = self._clocks.offsets()

    def _snapshot(self) -> State:
        self._saved_clocks = self._clocks.offsets()
        return {
            "telegrams": self.telegrams,
            "errors": self.errors,
            "last_telegram": self.last_telegram,
            "clocks": self._saved_clocks,
        }

    def _register_device(self) -> None:
        data = self.entry.data
        stick = data[CONF_KIND] == KIND_STICK
        device = dr.async_get(self.hass).async_get_or_create(
            config_entry_id=self.entry.entry_id,
            identifiers={(DOMAIN, self.unique_id)},
            name=self.entry.title,
            model=STICKS[data[CONF_MODEL]].title if stick else "MQTT",
            entry_type=None if stick else dr.DeviceEntryType.SERVICE,
        )
        self.device_id = device.id

    async def async_start(self) -> None:
        """Start receiving, and wait briefly to see how the first attempt goes."""
        if not self.discovers:
            self._router.cards.withdraw(self.entry.entry_id)
        self._task = self.entry.async_create_background_task(
            self.hass, self._keep_receiving(), f"{DOMAIN} receiver"
        )
        self.entry.async_on_unload(
            self.hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._disconnect)
        )
        with suppress(TimeoutError):
            async with asyncio.timeout(_FIRST_ATTEMPT):
                await self._attempted.wait()

    async def async_stop(self) -> None:
        """Stop receiving, and save."""
        await self._disconnect()
        ir.async_delete_issue(self.hass, DOMAIN, self.entry.entry_id)
        await self._saved.async_close()

    async def _disconnect(self, _event: Event | None = None) -> None:
        if self._task:
            if not self._task.cancelling():
                self._task.cancel()
            await asyncio.wait([self._task])
        for timer in (self._outage, self._show_telegrams, self._show_errors):
            if timer:
                timer.cancel()

    async def _keep_receiving(self) -> None:
        receiver = create_receiver(self.hass, self.entry.data, self.entry.entry_id)
        failures = 0
        while True:
            self._connected_at = None
            self._clocks.connected(time.time())
            try:
                await receiver.run(self)
            except ReceiverError as error:
                self.on_disconnected(error)
            except Exception as error:  # noqa: BLE001 - nothing may end the listening
                self.on_disconnected(ReceiverError("connection_lost", error))
            since = self._connected_at
            if since is not None and self.hass.loop.time() - since > _STEADY:
                failures = 0
            await asyncio.sleep(_BACK_OFF[failures])
            failures = min(failures + 1, len(_BACK_OFF) - 1)

    @callback
    def on_connected(self) -> None:
        """Note that telegrams can arrive."""
        self._connected_at = self.hass.loop.time()
        if self._outage:
            LOGGER.info("%s is connected again", self.entry.title)
            self._outage.cancel()
            ir.async_delete_issue(self.hass, DOMAIN, self.entry.entry_id)
            self._abort_reauth()
            self._clocks.connected(time.time())
        self._outage = self.failure = None
        self._set_connected(True)

    @callback
    def on_disconnected(self, error: ReceiverError) -> None:
        """Note that they cannot."""
        self.failure = error.with_traceback(None)
        if self._outage is None:
            LOGGER.warning(
                "%s is not connected, and keeps trying: %s", self.entry.title, error
            )
            self._outage = self.hass.loop.call_later(_LONG_OUTAGE, self._report_outage)
        if error.reason == LOGIN_REFUSED:
            self.entry.async_start_reauth(self.hass)
        self._set_connected(False)

    def _set_connected(self, connected: bool) -> None:
        self.connected = connected
        self._attempted.set()
        self._notify(["connected"])

    def _report_outage(self) -> None:
        title = self.entry.title
        ir.async_create_issue(
            self.hass,
            DOMAIN,
            self.entry.entry_id,
            is_fixable=False,
            severity=ir.IssueSeverity.ERROR,
            translation_key="outage",
            translation_placeholders={
                "title": title,
                "name": as_text(title),
                "reason": as_text(str(self.failure)),
            },
        )

    @callback
    def on_message(self, payload: bytes, topic: str, retained: bool) -> None:
        """Take an MQTT message."""
        self._inbox.put(payload, topic, time.time(), retained)

    @callback
    def on_items(self, items: Iterable[Item]) -> None:
        """Take a stick's frames and errors."""
        self._on_batch(sort_out(items), time.time(), False)

    def _on_batch(self, batch: Batch, now: float, retained: bool) -> None:
        frames = batch.frames
        self.errors += batch.error_count - len(batch.errors)
        for error in batch.errors:
            self.on_error(None, error)
        if not frames:
            return
        for frame in frames[-20:]:
            self.recent.note(now, frame)
        if not retained:
            self.telegrams += len(frames)
            self.last_telegram = now
            self._show_telegrams()
            self._saved.save_later()
        dated = self._clocks.date(frames, now, retained, self.entry.title)
        if any(frame.gateway_status for frame in frames):
            self._save_moved_clocks()
        self._router.submit(dated, self)

    def _save_moved_clocks(self) -> None:
        """Without its clock, a stored upload would look live after a crash."""
        if any(
            abs(offset - self._saved_clocks.get(name, float("inf"))) > _CLOCK_MOVED
            for name, offset in self._clocks.offsets().items()
        ):
            self._saved.save_now()

    @callback
    def on_error(self, frame: Frame | None, error: DecodeError) -> None:
        """Count what was no frame, or a frame that one of our meters could not use."""
        meter = device_address(frame).identity if frame else None
        self.errors += 1
        self.failed.note(time.time(), frame, error)
        self._show_errors()
        self._saved.save_later()
        if (error.code, meter) not in self._logged and len(self._logged) < 1000:
            self._logged.add((error.code, meter))
            LOGGER.warning(
                "%s dropped a telegram%s: %s. More like it are counted, not logged",
                self.entry.title,
                f" from {meter}" if meter else "",
                error,
            )
