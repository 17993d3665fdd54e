"""Everything that is known about one meter, and how a telegram changes it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import lru_cache
from operator import attrgetter
from typing import Any

from ..decoder import Description, Kind, Telegram, Value
from .alarms import (
    ANY_INPUT,
    CLOSED,
    INPUTS,
    OPENED,
    TAMPER,
    TAMPER_CLEARED,
    TAMPERED,
    AlarmEvent,
    events_of,
    seen,
)
from .arrival import Arrival
from .order import Place, Verdict
from .plausibility import TotalGuard
from .pulses import PulseMeter, PulseSetting
from .reception import Reception
from .series import Series
from .silence import Silence
from .steady import Downtime

# Anybody can send an unencrypted meter's address with ever new records.
MAX_READINGS = 250
# Statistics read a drop of 10 % as a reset, so a crash must not fall back that far.
_SAVE_AFTER_GROWTH = 1.05

# An opening that is older would set off an alarm system that has been armed since.
_RECENT = 600

_NOT_ALARMS = ("listening",)
_UNSEEN = object()
_ROW = attrgetter(*(column.name for column in fields(Description)))


@dataclass(slots=True)
class Update:
    """What a telegram changed."""

    changed: set[str] = field(default_factory=set)
    described: list[Description] = field(default_factory=list)
    events: list[AlarmEvent] = field(default_factory=list)
    cleared: set[str] = field(default_factory=set)
    """Flags that have gone from on to off."""
    missed: set[str] = field(default_factory=set)
    """Flags that have been on unseen, and should show that for a moment."""
    urgent: bool = False
    """Losing it in a crash would repeat or lose an alarm, or spoil statistics."""


class Meter:
    """One meter's state."""

    def __init__(
        self,
        now: float,
        saved: dict[str, Any] | None = None,
        pulses: Mapping[str, PulseSetting] | None = None,
    ) -> None:
        saved = saved or {}
        self.model = str(saved["model"]) if saved.get("model") else None
        self._model_size = int(saved.get("model_size", 0))
        self.values: dict[str, Value] = dict(saved.get("values", {}))
        rows = (
            _description(*row[:6], tuple(row[6]), *row[7:])
            for row in saved.get("readings", ())
        )
        self.descriptions = {description.key: description for description in rows}
        self.silence = Silence(now, saved.get("silence"))
        self.reception = Reception.restore(saved.get("reception", {}))
        self._series = Series(saved.get("series"))
        self._guards = {
            key: TotalGuard(float(value), float(time), float(step))
            for key, (value, time, step) in saved.get("totals", {}).items()
        }
        self._saved_totals = {key: guard.value for key, guard in self._guards.items()}
        self._known_layout: Mapping[str, Description] | None = None

        # Inputs that are no longer counted keep their total, to go on from it later.
        counted = dict(saved.get("pulses", {}))
        self._idle_pulses = {
            key: {**state, "count": None} for key, state in counted.items()
        }
        self._pulses = [
            PulseMeter(source, setting, counted.get(f"{source}_{setting.medium}"))
            for source, setting in (pulses or {}).items()
        ]
        self.derived = {d.key: d for meter in self._pulses for d in meter.descriptions}
        self.values = {
            key: value
            for key, value in self.values.items()
            if key in self.descriptions or key in self.derived
        }
        self._count_pulses(None, Update())

    def save(self, now: float) -> dict[str, Any]:
        """Return the state as plain data."""
        guards = self._guards.items()
        self._saved_totals = {key: guard.value for key, guard in guards}
        return {
            "model": self.model,
            "model_size": self._model_size,
            "values": dict(self.values),
            "readings": [list(_ROW(d)) for d in self.descriptions.values()],
            "silence": self.silence.save(now),
            "reception": asdict(self.reception),
            "series": self._series.save(),
            "totals": {
                key: [guard.value, guard.time, guard.step] for key, guard in guards
            },
            "pulses": self._idle_pulses | {m.key: m.save() for m in self._pulses},
        }

    def correct(self, downtime: Downtime) -> None:
        """Move what was heard before the start back."""
        self._series.correct(downtime)
        self.reception.correct(downtime)
        for guard in self._guards.values():
            guard.time = downtime.correct(guard.time)

    def believed_total(self, key: str) -> float | None:
        """Return a total's last valid value."""
        return guard.value if (guard := self._guards.get(key)) else None

    def read_at(self, key: str) -> float | None:
        """Return when the meter last sent a total, or the count that it follows."""
        counts = (m.source for m in self._pulses if key in (m.key, f"{m.key}_dial"))
        return guard.time if (guard := self._guards.get(next(counts, key))) else None

    def take(self, telegram: Telegram, arrival: Arrival) -> Update:
        """Apply a telegram as far as its place in the order allows."""
        update = Update()
        if telegram.descriptions is not self._known_layout:
            self._learn_layout(telegram, update)
        verdict = self._series.judge(telegram, arrival, self.values)
        older = verdict.place is Place.OLDER
        self._apply(telegram, verdict.place, arrival, update)
        if not older:
            self._count_pulses(arrival.time, update)
        if verdict.place is not Place.FIRST and (update.urgent or any(verdict.news)):
            self._tell(verdict, arrival, update)
        update.urgent |= bool(update.events or update.described or update.missed)

        # What comes late and changes nothing does not show that the device still lives.
        if not (arrival.retained or (older and arrival.delayed)):
            self.silence.arrive(arrival)
            update.changed |= self.reception.hear(
                arrival, copy=older, at_once=bool(update.events)
            )
        return update

    def _apply(
        self, telegram: Telegram, place: Place, arrival: Arrival, update: Update
    ) -> None:
        readings, newest = telegram.readings, self._series.newest
        if newest and newest.counters:
            believed = zip(INPUTS.values(), newest.counters, strict=True)
            readings = readings | {k: n for k, n in believed if k in readings}
        overruled = self._series.overruled()
        for key, value in readings.items():
            old = self.values.get(key, _UNSEEN)
            if (value != old or key in self._guards) and self._may_set(
                key,
                value,
                old,
                Place.OLDER if key in overruled else place,
                arrival,
                update,
            ):
                if old is True and not value:
                    update.cleared.add(key)
                self._set(key, value, update)

    def _tell(self, verdict: Verdict, arrival: Arrival, update: Update) -> None:
        """Add the events of what is news, and of what the state has lost."""
        events, newest = update.events, self._series.newest
        assert newest is not None
        for news in verdict.news:
            events += events_of(news)
            update.missed |= {key for key in news.alarms if not self.values.get(key)}
        for event in events:
            unseen = event.inferred or verdict.place is Place.OLDER
            if event.input and unseen and arrival.now - event.window[0] <= _RECENT:
                update.missed |= {event.input, ANY_INPUT}
        # The device says that there is an alarm, but not on which input.
        raised = ANY_INPUT in update.changed and self.values[ANY_INPUT]
        if raised and newest.opened and not (events or any(newest.opened)):
            events.append(seen(OPENED, newest))
        events += [seen(CLOSED, newest, key) for key in INPUTS if key in update.cleared]
        if TAMPER in update.cleared:
            events.append(seen(TAMPER_CLEARED, newest))
        elif TAMPER in update.missed:
            events += [
                e._replace(type=TAMPER_CLEARED) for e in events if e.type == TAMPERED
            ]

    def _learn_layout(self, telegram: Telegram, update: Update) -> None:
        self._known_layout = layout = telegram.descriptions
        for key, description in layout.items():
            known = self.descriptions.get(key)
            if known is None and len(self.descriptions) < MAX_READINGS:
                self.descriptions[key] = description
                update.described.append(description)
        # A GW5's radio packet may lack what tells it from a repeater.
        size = len(telegram.plan.profile.rows) if telegram.plan.profile else 0
        if size >= self._model_size:
            self.model, self._model_size = telegram.model, size

    def _may_set(
        self,
        key: str,
        value: Value,
        old: object,
        place: Place,
        arrival: Arrival,
        update: Update,
    ) -> bool:
        if (description := self.descriptions.get(key)) is None:
            return False
        if (
            description.kind is Kind.FLAG
            and key not in _NOT_ALARMS
            and old is not _UNSEEN
        ):
            if not value:
                return place is Place.NEWEST and value is not None
            return place is not Place.OLDER
        if place is Place.OLDER and old is not _UNSEEN:
            return False
        assert self._known_layout is not None
        sent = self._known_layout[key]
        if value is not None and (sent.unit, sent.kind) != (
            description.unit,
            description.kind,
        ):
            # The meter was set to another unit, so the old value says nothing of the new.
            self.descriptions[key] = description = sent
            self._guards.pop(key, None)
            update.described.append(sent)
        if description.kind is not Kind.TOTAL or not isinstance(value, int | float):
            return value != old
        if (guard := self._guards.get(key)) is None:
            self._guards[key] = TotalGuard(value, arrival.time)
        elif not guard.accepts(value, arrival.time, description.unit):
            return False
        saved = self._saved_totals.get(key, 0)
        update.urgent |= not saved <= value <= max(saved * _SAVE_AFTER_GROWTH, saved)
        return value != old

    def _set(self, key: str, value: Value, update: Update) -> None:
        self.values[key] = value
        update.changed.add(key)
        about = self.descriptions.get(key)
        if about and about.kind is Kind.FLAG and key not in _NOT_ALARMS:
            update.urgent = True
        update.urgent |= key in INPUTS.values()

    def _count_pulses(self, time: float | None, update: Update) -> None:
        for meter in self._pulses:
            guard = self._guards.get(meter.source)
            if guard is None or (time is not None and guard.time != time):
                continue
            for key, value in meter.advance(guard.value, time).items():
                if value != self.values.get(key):
                    self._set(key, value, update)


@lru_cache(maxsize=2048)
def _description(key: str, name: str, kind: str, *rest: Any) -> Description:
    """Share descriptions between meters of one model."""
    return Description(str(key), str(name), Kind(kind), *rest)
