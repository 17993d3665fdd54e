"""One meter: its key, its state, and the events that wait for its entity."""

from collections import deque
from collections.abc import Callable, Iterable
import time
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_ID
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import device_registry as dr, issue_registry as ir
from homeassistant.helpers.dispatcher import async_dispatcher_send

from ..const import (
    CONF_AREA,
    CONF_DEVICE_TYPE,
    CONF_KEY,
    CONF_MANUFACTURER,
    CONF_PULSES,
    CONF_SILENCE,
    DOMAIN,
    EVENT_ALARM,
    SIGNAL_SILENT,
)
from ..decoder import (
    DecodeError,
    Decoder,
    Description,
    Formats,
    Frame,
    KeyMissingError,
    MeterName,
    Telegram,
    WrongKeyError,
    maker_name,
    medium_of,
)
from ..tracking import (
    OPENED,
    TAMPERED,
    AlarmEvent,
    Arrival,
    Downtime,
    Meter,
    PulseSetting,
    Update,
)
from ..wording import as_text, meter_title, word
from .base import Coordinator, abort_reauth
from .events import attributes_of, entity_id_of, subject
from .journal import Journal
from .saved import State

_KEY_FAILURES = 3
_FORMATS = 8
_MAX_EVENTS = 1000
_VERSIONS = frozenset(("software_version", "firmware_version", "hardware_version"))


class NotEncryptedError(DecodeError):
    """A meter that has a key was impersonated, or has stopped encrypting."""

    code = "not_encrypted"


def name_of(entry: ConfigEntry) -> MeterName:
    """Return the meter that an entry stands for."""
    data = entry.data
    return MeterName(
        data[CONF_ID], data.get(CONF_MANUFACTURER), data.get(CONF_DEVICE_TYPE)
    )


class MeterCoordinator(Coordinator):
    """Decodes one meter's frames and applies them to its state."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        super().__init__(hass, entry)
        self.name = name_of(entry)
        self.events: deque[tuple[str, dict[str, Any]]] = deque(maxlen=_MAX_EVENTS)
        self.recent = Journal(maxlen=10)
        self._key = bytes.fromhex(key) if (key := entry.data.get(CONF_KEY)) else None
        self._override = (entry.options.get(CONF_SILENCE) or 0) * 60
        self._undecrypted: set[bytes] = set()
        self._asked_for_key = False
        self._watchers: list[Callable[[], None]] = []

    @property
    def unique_id(self) -> str:
        """The meter's identity."""
        return self.name.identity

    @property
    def is_pinned(self) -> bool:
        """Maker and type are known. Without them there are no unique ids."""
        return self.name.identity != self.name.id

    @property
    def readings(self) -> Iterable[Description]:
        """What the meter sends, and what is derived from it."""
        return [*self.meter.descriptions.values(), *self.meter.derived.values()]

    @property
    def timeout(self) -> float:
        """The seconds of silence after which the meter is not reporting."""
        steady = self.meter.model is not None
        return self._override or self.meter.silence.timeout(steady=steady)

    @property
    def last_seen(self) -> float | None:
        """When the meter was last heard, in seconds since the epoch."""
        moment = self.meter.reception.last_seen
        return moment and self._clock.wall(moment)

    def _restore(self, saved: State) -> None:
        now, settings = self._clock.now(), self.entry.options.get(CONF_PULSES, {})
        pulses = {key: PulseSetting(**setting) for key, setting in settings.items()}
        self.meter = Meter(now, saved.get("meter"), pulses)
        formats = Formats(map(bytes.fromhex, saved.get("formats", ())), _FORMATS)
        self._decoder = Decoder(filter(None, [self._key]), formats=formats)
        self.reporting = self._is_reporting(now)
        self._told_silent = bool(saved.get("told_silent"))

    def _correct(self, downtime: Downtime) -> None:
        self.meter.correct(downtime)

    def _snapshot(self) -> State:
        return {
            "meter": self.meter.save(self._clock.now()),
            "told_silent": self._told_silent,
            "formats": [headers.hex() for headers in self._decoder.formats],
        }

    def _register_device(self) -> None:
        name, values = self.name, self.meter.values
        if name.manufacturer is None or name.device_type is None:
            return
        software = values.get("software_version", values.get("firmware_version"))
        hardware = values.get("hardware_version")
        device = dr.async_get(self.hass).async_get_or_create(
            config_entry_id=self.entry.entry_id,
            identifiers={(DOMAIN, self.unique_id)},
            name=self.entry.title,
            manufacturer=maker_name(name.manufacturer),
            model=word(self.hass, self.meter.model or medium_of(name.device_type).name),
            serial_number=name.id,
            sw_version=None if software is None else str(software),
            hw_version=None if hardware is None else str(hardware),
            suggested_area=self.entry.data.get(CONF_AREA),
        )
        self.device_id = device.id

    async def async_start(self) -> None:
        """Begin with what was heard before the meter was added or its key mended."""
        for heard in self._router.heard.find(self.name):
            mine = heard.name == self.name or not self.is_pinned
            if mine and not heard.taken and not heard.check(self._key).fails:
                results = reversed(heard.decode(self._decoder))
                if newest := next(
                    (r for r in results if isinstance(r, Telegram)), None
                ):
                    heard.taken = self.take(newest.frame, heard.arrival) is None
        await self._router.async_attach(self.entry, self)

    async def async_stop(self) -> None:
        """Stop taking frames, and save."""
        self._router.detach(self.unique_id)
        await self._saved.async_close()

    @callback
    def watch_readings(self, watcher: Callable[[], None]) -> None:
        """Call a platform now, and whenever there may be something new to add."""
        self._watchers.append(watcher)
        if self.is_pinned:
            watcher()

    @callback
    def take(self, frame: Frame, arrival: Arrival) -> DecodeError | None:
        """Use a frame, or return why not."""
        try:
            telegram = self._decode(frame)
        except DecodeError as error:
            self.recent.note(time.time(), frame, error)
            return error
        self.recent.note(time.time(), frame)
        if not self.is_pinned and not self._pin(telegram):
            return None

        meter = self.meter
        before = meter.model, meter.reception.signal is None
        update = meter.take(telegram, arrival)
        if (
            update.described
            or before != (meter.model, meter.reception.signal is None)
            or not _VERSIONS.isdisjoint(update.changed)
        ):
            self._describe(update)
        self._publish(update, arrival)
        if update.urgent:
            self._saved.save_now()
        else:
            self._saved.save_later()
        return None

    def _decode(self, frame: Frame) -> Telegram:
        try:
            telegram = self._decoder.decode(frame)
        except KeyMissingError, WrongKeyError:
            self._note_key_failure(frame)
            raise
        if self._key and not telegram.encrypted:
            self._report_plaintext()
            raise NotEncryptedError("The meter has a key, but the telegram is in clear")
        self._undecrypted.clear()
        if self._asked_for_key and telegram.encrypted:
            self._asked_for_key = False
            abort_reauth(self.hass, self.entry)
        return telegram

    def _note_key_failure(self, frame: Frame) -> None:
        # Copies of one corrupt telegram count once.
        self._undecrypted.add(frame.data[-16:])
        if len(self._undecrypted) >= _KEY_FAILURES:
            self._undecrypted.clear()
            self._asked_for_key = True
            self.entry.async_start_reauth(self.hass)

    def _report_plaintext(self) -> None:
        ir.async_create_issue(
            self.hass,
            DOMAIN,
            self.entry.entry_id,
            is_fixable=True,
            is_persistent=True,
            severity=ir.IssueSeverity.WARNING,
            translation_key="not_encrypted",
            translation_placeholders={
                "title": self.entry.title,
                "name": as_text(self.entry.title),
            },
        )

    def _pin(self, telegram: Telegram) -> bool:
        """Complete a name that was only an id, unless another entry has that meter."""
        address, entry, hass = telegram.address, self.entry, self.hass
        if hass.config_entries.async_entry_for_domain_unique_id(
            DOMAIN, address.identity
        ):
            return False
        old = self.name
        self.name = MeterName(address.id, address.manufacturer, address.device_type)
        hass.config_entries.async_update_entry(
            entry,
            unique_id=self.unique_id,
            data={**entry.data, **self.name._asdict()},
            title=meter_title(hass, self.name, telegram.plan.profile)
            if entry.title == meter_title(hass, old)
            else entry.title,
        )
        self._router.rename(old.identity, self.unique_id)
        return True

    def _describe(self, update: Update) -> None:
        self._register_device()
        update.changed.update(description.key for description in update.described)
        for watcher in self._watchers:
            watcher()

    def _publish(self, update: Update, arrival: Arrival) -> None:
        if self.reporting is not True:
            self.check_silence(arrival.now)
        for key in update.missed:
            self._blink(key, update)
        self._notify(update.changed)
        for event in update.events:
            self._announce(event, arrival)
        if "battery_low" in update.changed and self.meter.values["battery_low"]:
            about = subject(self.hass, self.entry, "battery_low")
            self.hass.bus.async_fire(EVENT_ALARM, about | {"type": "battery_low"})

    def _blink(self, key: str, update: Update) -> None:
        """Show for a moment that a flag has been on, to whatever watches its sensor."""
        values = self.meter.values
        is_on = values.get(key)
        if is_on is None or (is_on and key in update.changed):
            return
        was_on = is_on or key in update.cleared
        for shown in (*[False] * bool(was_on), True):
            values[key] = shown
            self._notify([key])
        values[key] = is_on
        update.changed.add(key)

    def _announce(self, event: AlarmEvent, arrival: Arrival) -> None:
        hass, attributes = self.hass, attributes_of(event, arrival, self._clock)
        self.events.append((event.type, attributes))
        self._notify(["alarm_event"])
        if event.type in (OPENED, TAMPERED):
            sensor = "tamper" if event.type == TAMPERED else event.input or "alarm"
            data = {
                **subject(hass, self.entry, "alarm_event", sensor),
                **attributes,
                "type": event.type,
                "sensor": entity_id_of(hass, self.unique_id, sensor),
                "reported_at": time.time(),
                "window": list(map(self._clock.wall, event.window)),
            }
            hass.bus.async_fire(EVENT_ALARM, data)

    def _is_reporting(self, now: float) -> bool | None:
        silence, steady = self.meter.silence, self.meter.model is not None
        if silence.is_over(now, steady=steady, override=self._override):
            return False
        return silence.heard or None

    @callback
    def check_silence(self, now: float) -> None:
        """Notice when the meter falls silent or comes back."""
        if (reporting := self._is_reporting(now)) is not self.reporting:
            self.reporting = reporting
            self.meter.reception.catch_up()
            self._notify([key for key in self._listeners if key != "alarm_event"])
            self._saved.save_now()
        if (silent := reporting is False) != self._told_silent:
            self._told_silent = silent
            self._saved.save_now()
            if silent:
                async_dispatcher_send(self.hass, SIGNAL_SILENT, self.entry)
        elif reporting is None:
            # No telegram causes a save, and a crash must not start the wait anew.
            self._saved.save_later()
