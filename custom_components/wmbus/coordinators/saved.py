"""An entry's state on disk: at once when it matters, and otherwise seldom."""

from collections.abc import Callable
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.storage import Store

from ..const import DOMAIN, LOGGER

VERSION = 1
_ROUTINE_DELAY = 3600

type State = dict[str, Any]


class SavedState:
    """The file `.storage/wmbus.<entry id>`."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, snapshot: Callable[[], State]
    ) -> None:
        self._hass, self._entry, self._snapshot = hass, entry, snapshot
        self._store = Store[State](hass, VERSION, f"{DOMAIN}.{entry.entry_id}")
        self._planned = self._urgent = self._writing = self._closed = False

    async def async_load(self, restore: Callable[[State], None]) -> None:
        """Restore the state. A file that cannot be used costs history only."""
        try:
            restore(await self._store.async_load() or {})
        except Exception as error:  # noqa: BLE001 - a damaged file can hold anything
            LOGGER.warning(
                "The saved state of %s is unreadable (%s), so it starts afresh",
                self._entry.title,
                type(error).__name__,
            )
            restore({})

    @callback
    def save_later(self) -> None:
        """Save within the hour, or when Home Assistant stops."""
        if not (self._planned or self._closed):
            self._planned = True
            self._store.async_delay_save(self._take_snapshot, _ROUTINE_DELAY)

    @callback
    def save_now(self) -> None:
        """Save at once. What changes during a write goes into the next."""
        self._urgent = True
        if not self._writing:
            self._writing = True
            self._hass.async_create_task(self._write(), eager_start=False)

    async def async_close(self) -> None:
        """Save for the last time."""
        self._closed = True
        await self._store.async_save(self._snapshot())

    async def async_remove(self) -> None:
        """Delete the file."""
        await self._store.async_remove()

    async def _write(self) -> None:
        try:
            while self._urgent and not self._closed:
                self._urgent = False
                await self._store.async_save(self._take_snapshot())
        finally:
            self._writing = False

    def _take_snapshot(self) -> State:
        self._planned = False
        return self._snapshot()
