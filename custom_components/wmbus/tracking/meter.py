"""Everything that is known about one meter, and how a telegram changes it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import lru_cache
from operator import attrgetter
from typing import Any
from zlib import crc32

from ..decoder import Description, Kind, Telegram, Value
from .alarms import INPUTS, UNCOUNTED_ALARMS, AlarmEvent, events_of
from .arrival import Arrival
from .order import Mark, Order, Verdict
from .pulses import PulseMeter, PulseSetting
from .reception import Reception
from .silence import Silence
from .totals import TotalGuard

# Anybody can send an unencrypted meter's address with ever new records.
MAX_READINGS = 250
# Statistics read a drop of 10 % as a reset, so a crash must not fall back that far.
_SAVE_AFTER_GROWTH = 1.05

_WHOLE = (Verdict.FIRST, Verdict.NEW, Verdict.TENTATIVE)
_NOT_ALARMS = ("listening",)
_BY_COUNTER = (*INPUTS, "alarm")
_UNSEEN = object()
_ROW = attrgetter(*(column.name for column in fields(Description)))


@dataclass(slots=True)
class Update:
    """What a telegram changed."""

    changed: set[str] = field(default_factory=set)
    described: list[Description] = field(default_factory=list)
    events: list[AlarmEvent] = field(default_factory=list)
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
        self._order = Order(saved.get("order"))
        self._guards = {
            key: TotalGuard(float(value), float(time), float(step))
            for key, (value, time, step) in saved.get("totals", {}).items()
        }
        self._saved_totals = {key: guard.value for key, guard in self._guards.items()}
        self._known_layout: Mapping[str, Description] | None = None
        self._totals: list[str] = []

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
            "order": self._order.save(),
            "totals": {
                key: [guard.value, guard.time, guard.step] for key, guard in guards
            },
            "pulses": self._idle_pulses | {m.key: m.save() for m in self._pulses},
        }

    def believed_total(self, key: str) -> float | None:
        """Return a total's last valid value."""
        return guard.value if (guard := self._guards.get(key)) else None

    def take(self, telegram: Telegram, arrival: Arrival) -> Update:
        """Apply a telegram as far as its place in the order allows."""
        update = Update()
        if telegram.descriptions is not self._known_layout:
            self._learn_layout(telegram, update)
        mark = self._mark(telegram, arrival)
        judgement = self._order.judge(mark, arrival.retained)
        verdict = judgement.verdict

        before = {key: self.values.get(key) for key in (*_BY_COUNTER, "tamper")}
        for key, value in telegram.readings.items():
            old = self.values.get(key, _UNSEEN)
            if (value != old or key in self._guards) and self._may_set(
                key, value, old, verdict, arrival, update
            ):
                self._set(key, value, update)
        if verdict in _WHOLE:
            self._count_pulses(arrival.time, update)
        if mark.opened:
            update.events = events_of(mark, judgement, before, self.values)
        update.urgent |= bool(update.events or update.described)

        if not arrival.retained:
            self.silence.arrive(arrival)
            update.changed |= self.reception.hear(
                arrival, copy=verdict not in _WHOLE, at_once=bool(update.events)
            )
        return update

    def _learn_layout(self, telegram: Telegram, update: Update) -> None:
        self._known_layout = layout = telegram.descriptions
        for key, description in layout.items():
            known = self.descriptions.get(key)
            if known is None and len(self.descriptions) < MAX_READINGS:
                self.descriptions[key] = description
                update.described.append(description)
        self._totals = [
            key for key, about in layout.items() if about.kind is Kind.TOTAL
        ]
        # A GW5's radio packet may lack what tells it from a repeater.
        size = len(telegram.plan.profile.rows) if telegram.plan.profile else 0
        if size >= self._model_size:
            self.model, self._model_size = telegram.model, size

    def _mark(self, telegram: Telegram, arrival: Arrival) -> Mark:
        readings = telegram.readings
        inputs = INPUTS if "magnet" in readings else {}
        total = readings[self._totals[0]] if self._totals else None
        return Mark(
            # A gateway numbers its wired packets apart from those it sends by radio.
            None if telegram.frame.gateway_status else telegram.access_number,
            crc32(telegram.content),
            telegram.status,
            tuple([self._latest(readings, key, int) for key in inputs.values()]),
            tuple([bool(self._latest(readings, key, bool)) for key in inputs]),
            any(map(readings.get, UNCOUNTED_ALARMS)),
            total if isinstance(total, int | float) else None,
            arrival.time,
            arrival.now,
            arrival.gateway,
            arrival.stamp,
        )

    def _latest[T](
        self, readings: Mapping[str, Value], key: str, kind: type[T]
    ) -> T | None:
        """Return a reading, or its last valid value."""
        if isinstance(value := readings.get(key), kind):
            return value
        return value if isinstance(value := self.values.get(key), kind) else None

    def _may_set(
        self,
        key: str,
        value: Value,
        old: object,
        verdict: Verdict,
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
                return verdict is Verdict.NEW and value is not None
            return verdict in _WHOLE or (
                verdict is Verdict.DOUBTFUL and key not in _BY_COUNTER
            )
        if verdict not in _WHOLE and old is not _UNSEEN:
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
