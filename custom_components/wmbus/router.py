"""Take each frame to its meter, in order, and never before the meter can report it."""

import asyncio
from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple, Protocol

from homeassistant.config_entries import (
    SIGNAL_CONFIG_ENTRY_CHANGED,
    SOURCE_IGNORE,
    ConfigEntry,
    ConfigEntryChange,
)
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import CALLBACK_TYPE, CoreState, Event, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.helpers.singleton import singleton
from homeassistant.helpers.start import async_at_started

from .const import DOMAIN, LOGGER
from .decoder import DecodeError, Frame, device_address
from .discovery import Cards
from .heard import HeardList
from .tracking import Arrival, SteadyClock

MAX_WAITING = 30_000
_SLICE = 100
_TICK = timedelta(seconds=30)


type Watcher = Callable[[Frame, Arrival, ConfigEntry], None]


class Source(Protocol):
    """A gateway, as the router sees it."""

    entry: ConfigEntry
    discovers: bool

    def on_error(self, frame: Frame, error: DecodeError) -> None:
        """Count a telegram that failed."""


class Target(Protocol):
    """A meter, as the router sees it."""

    def take(self, frame: Frame, arrival: Arrival) -> DecodeError | None:
        """Use a frame, or return why not."""

    def check_silence(self, now: float) -> None:
        """Notice if the meter has been quiet for too long."""

    def save_at_stop(self) -> None:
        """Have the state written as Home Assistant stops."""


class _Delivery(NamedTuple):
    frame: Frame
    arrival: Arrival
    source: Source


class Router:
    """One for the whole installation."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self.clock = SteadyClock()
        self._watchers: list[Watcher] = []
        self.heard = HeardList()
        self.cards = Cards(hass)
        self._meters: dict[str, Target] = {}
        self._queue: deque[_Delivery] = deque(maxlen=MAX_WAITING)
        self._held: defaultdict[str, deque[_Delivery]] = defaultdict(deque)
        self._held_count = 0
        self._draining = self._overflow_logged = self._fault_logged = False
        self._stop_ticking: CALLBACK_TYPE | None = None
        # Automations listen only once Home Assistant has started.
        async_at_started(hass, self._on_started)
        hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, self._on_stop)
        async_dispatcher_connect(hass, SIGNAL_CONFIG_ENTRY_CHANGED, self._on_entry)

    @callback
    def submit(self, frames: Iterable[tuple[Frame, Arrival]], source: Source) -> None:
        """Take frames from a gateway."""
        self._queue.extend([_Delivery(*pair, source) for pair in frames])
        if len(self._queue) == MAX_WAITING:
            self._log_overflow()
        self._drain()

    @callback
    def watch(self, watcher: Watcher) -> CALLBACK_TYPE:
        """Show every frame and its gateway to a watcher, once it has been applied."""
        self._watchers.append(watcher)
        return partial(self._watchers.remove, watcher)

    @callback
    def attach(self, name: str, entry: ConfigEntry, meter: Target) -> None:
        """Deliver to a meter from now on, first what was held for it."""
        self._meters[name] = meter
        if self._stop_ticking is None:
            self._stop_ticking = async_track_time_interval(
                self._hass, self._tick, _TICK, cancel_on_shutdown=True
            )
        self._queue.extendleft(reversed(self._release(entry)))
        self._drain()

    @callback
    def rename(self, old: str, new: str) -> None:
        """Follow a meter that was added by its id alone and now knows its identity."""
        if meter := self._meters.pop(old, None):
            self._meters[new] = meter

    @callback
    def detach(self, name: str) -> None:
        """Hold a meter's telegrams until it is attached again."""
        self._meters.pop(name, None)
        if not self._meters and self._stop_ticking:
            self._stop_ticking()
            self._stop_ticking = None

    def _drain(self) -> None:
        if self._draining:
            return
        self._draining = True
        if self._deliver_some():
            self._hass.async_create_task(self._deliver_rest(), eager_start=False)
        else:
            self._draining = False

    async def _deliver_rest(self) -> None:
        while self._deliver_some():  # noqa: ASYNC110 - it yields, it does not wait
            await asyncio.sleep(0)
        self._draining = False

    def _deliver_some(self) -> bool:
        """Deliver a slice of the queue, and tell whether more is ready."""
        if self._hass.state is not CoreState.running:
            return False
        for _ in range(min(len(self._queue), _SLICE)):
            try:
                self._deliver(self._queue.popleft())
            except Exception:  # noqa: BLE001 - one meter must not stop the others
                if not self._fault_logged:
                    LOGGER.exception("A telegram could not be handled")
                self._fault_logged = True
        return bool(self._queue)

    def _deliver(self, delivery: _Delivery) -> None:
        frame, arrival, source = delivery
        address = device_address(frame)
        identity = address.identity
        meter = self._meters.get(identity)
        entry = None if meter else self._entry(identity) or self._entry(address.id)
        if entry and entry.source != SOURCE_IGNORE and not entry.disabled_by:
            meter = self._meters.get(entry.unique_id or "")
            if meter is None:
                self._hold(entry, delivery)
                return
        elif meter is None and entry is None:
            meter = self._meters.get(address.id)

        heard = self.heard.note(address, frame, arrival, len(self._meters))
        if meter is None:
            if entry is None and source.discovers:
                self.cards.offer(heard, source.entry.entry_id)
        elif error := meter.take(frame, arrival):
            source.on_error(frame, error)
        else:
            heard.taken = True
        for watcher in self._watchers:
            watcher(frame, arrival, source.entry)

    def _entry(self, name: str) -> ConfigEntry | None:
        return self._hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, name)

    def _hold(self, entry: ConfigEntry, delivery: _Delivery) -> None:
        held = self._held[entry.entry_id]
        if self._held_count >= MAX_WAITING and held:
            held.popleft()
            self._log_overflow()
        else:
            self._held_count += 1
        held.append(delivery)

    def _release(self, entry: ConfigEntry) -> deque[_Delivery]:
        held = self._held.pop(entry.entry_id, None) or deque()
        self._held_count -= len(held)
        return held

    def _log_overflow(self) -> None:
        if not self._overflow_logged:
            LOGGER.warning(
                "Over %d telegrams wait; the oldest are dropped", MAX_WAITING
            )
        self._overflow_logged = True

    @callback
    def _tick(self, now: datetime) -> None:
        if self._hass.state is CoreState.running and not self._queue:
            for meter in list(self._meters.values()):
                meter.check_silence(now.timestamp())

    @callback
    def _on_started(self, _hass: HomeAssistant) -> None:
        self._drain()

    @callback
    def _on_stop(self, _event: Event) -> None:
        for meter in self._meters.values():
            meter.save_at_stop()

    @callback
    def _on_entry(self, change: ConfigEntryChange, entry: ConfigEntry) -> None:
        if change is ConfigEntryChange.REMOVED:
            self._release(entry)


@singleton(DOMAIN)
def get_router(hass: HomeAssistant) -> Router:
    """Return the installation's router."""
    return Router(hass)
