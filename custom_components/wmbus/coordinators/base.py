"""What gateways and meters share. Telegrams are pushed, so nothing here polls."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import partial

from homeassistant.config_entries import SOURCE_REAUTH, ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import device_registry as dr

from ..router import get_router
from .saved import SavedState, State


def abort_reauth(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Stop asking for a key or a password that works after all."""
    for flow in list(entry.async_get_active_flows(hass, {SOURCE_REAUTH})):
        hass.config_entries.flow.async_abort(flow["flow_id"])


class Coordinator(ABC):
    """Holds an entry's state, and tells only the entities whose value changed."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self.hass, self.entry = hass, entry
        self.device_id = ""
        self._router = get_router(hass)
        self._saved = SavedState(hass, entry, self._snapshot)
        self._listeners: dict[str, CALLBACK_TYPE] = {}

    @property
    @abstractmethod
    def unique_id(self) -> str:
        """What the entities' unique ids begin with."""

    @property
    def device(self) -> dr.AnyDeviceEntry | None:
        """The entry's device."""
        return dr.async_get(self.hass).async_get(self.device_id)

    async def async_restore(self) -> None:
        """Load the saved state and register the device."""
        await self._saved.async_load(self._restore)
        self._register_device()

    @callback
    def listen(self, key: str, listener: CALLBACK_TYPE) -> CALLBACK_TYPE:
        """Tell an entity when its value changes."""
        self._listeners[key] = listener
        return partial(self._listeners.__delitem__, key)

    def _notify(self, keys: Iterable[str]) -> None:
        for key in keys:
            if listener := self._listeners.get(key):
                listener()

    @abstractmethod
    def _restore(self, saved: State) -> None: ...

    @abstractmethod
    def _snapshot(self) -> State: ...

    @abstractmethod
    def _register_device(self) -> None: ...
