"""A way in: its connection, its counters, and the clocks of the gateways behind it."""

from collections.abc import Iterable
from functools import partial
import time

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_MODEL, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CALLBACK_TYPE, Event, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr

from ..const import CONF_DISCOVERY, CONF_KIND, DOMAIN, KIND_STICK, LOGGER
from ..decoder import DecodeError, Frame, Item, device_address
from ..receivers import ReceiverError
from ..receivers.sticks import STICKS
from ..tracking import GatewayClocks
from .base import Coordinator
from .connection import Connection
from .inbox import Batch, Inbox, sort_out
from .journal import Journal
from .saved import State
from .throttle import Throttle

_CLOCK_MOVED = 30


class GatewayCoordinator(Coordinator):
    """Keeps a receiver running for ever, and hands its frames to the router."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        super().__init__(hass, entry)
        self.discovers: bool = entry.options.get(CONF_DISCOVERY, True)
        self.connected: bool | None = None
        self.recent, self.failed = Journal(maxlen=20), Journal(maxlen=20)
        self._inbox = Inbox(hass, self._on_batch)
        self.connection = Connection(hass, entry, self)
        self._logged: set[tuple[str, str | None]] = set()
        self._show_telegrams, self._show_errors = (
            Throttle(hass.loop, partial(self._notify, keys))
            for keys in (["telegrams", "last_telegram"], ["errors"])
        )

    @property
    def unique_id(self) -> str:
        """The entry's id, since host, topic and port may all change."""
        return self.entry.entry_id

    @property
    def failure(self) -> ReceiverError | None:
        """Why it is not connected."""
        return self.connection.failure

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
        self.entry.async_on_unload(
            self.hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._disconnect)
        )
        self._clocks.connected(time.time())
        await self.connection.async_start()

    async def async_stop(self) -> None:
        """Stop receiving, and save."""
        await self._disconnect()
        await self._saved.async_close()

    async def _disconnect(self, _event: Event | None = None) -> None:
        await self.connection.async_stop()
        self._show_telegrams.cancel()
        self._show_errors.cancel()

    @callback
    def on_connection(self, connected: bool) -> None:
        """Note whether telegrams can arrive."""
        self.connected = connected
        self._clocks.connected(time.time())
        self._notify(["connected"])

    @callback
    def on_message(
        self,
        payload: bytes,
        topic: str,
        retained: bool,
        queued: bool,
        acknowledge: CALLBACK_TYPE | None,
    ) -> None:
        """Take an MQTT message."""
        self._inbox.put(payload, topic, time.time(), retained)
        if acknowledge:
            acknowledge()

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
