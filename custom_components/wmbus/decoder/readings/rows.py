"""The vocabulary in which models are described."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

from ..records.header import read_header, reader_for
from ..records.layout import Slot
from ..records.values import Reader, Value
from ..records.vif import Form
from .description import Binding, Description, Kind
from .generic import describe, getter

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class RecordFinder:
    """A layout's records, and which of them a profile has claimed."""

    def __init__(self, slots: Sequence[Slot], device_type: int) -> None:
        self.slots = slots
        self.device_type = device_type
        self.claimed: set[int] = set()

    def find(self, header: str, nth: int = 0) -> int | None:
        """Find a record that means what this header means, in whatever coding."""
        wanted = read_header(bytes.fromhex(header), 0).identity
        found = [i for i, slot in enumerate(self.slots) if slot.type.identity == wanted]
        return found[nth] if nth < len(found) else None

    def claim(self, index: int, *, counter: bool) -> Reader:
        """Keep a record from the generic profile, and return how to read it."""
        self.claimed.add(index)
        slot = self.slots[index]
        # The standard leaves a maker's own records raw; a profile knows they are numbers.
        record = slot.type
        if record.meaning.form is Form.RAW:
            record = replace(record, meaning=replace(record.meaning, form=Form.NUMBER))
        return reader_for(record, slot.length_byte, counter=counter)


class ProfileRow(Protocol):
    """A line of a model's table."""

    def bind(self, records: RecordFinder) -> Binding | None:
        """Return the reading, or None if the telegram does not carry it."""


@dataclass(frozen=True)
class Field:
    """A reading taken from one record."""

    key: str
    header: str
    kind: Kind = Kind.MEASUREMENT
    unit: str | None = None
    """Only where the record declares none."""
    enabled: bool = True
    diagnostic: bool = False
    convert: Callable[[int], Value] | None = None
    pulse_input: bool = False
    nth: int = 0

    def bind(self, records: RecordFinder) -> Binding | None:
        """Return the reading, or None if the telegram does not carry it."""
        if (index := records.find(self.header, self.nth)) is None:
            return None
        plain = describe(records.slots[index], records.device_type)
        read = records.claim(index, counter=self.kind in (Kind.TOTAL, Kind.COUNTER))
        description = Description(
            self.key,
            self.key,
            self.kind,
            None if self.kind is Kind.TEXT else self.unit or plain.unit,
            self.enabled,
            self.diagnostic,
            decimals=None if self.convert else plain.decimals,
            pulse_input=self.pulse_input,
        )
        if (convert := self.convert) is None:
            same = index if read is records.slots[index].read else None
            return Binding(description, getter(index, read), same)

        def get(data: Sequence[bytes], _status: int) -> Value:
            value = read(data[index])
            return convert(value) if isinstance(value, int) else None

        return Binding(description, get)


@dataclass(frozen=True)
class Flag:
    """A reading that is true if any of its bits is set, in the status or a record."""

    key: str
    status: int = 0
    bits: Mapping[str, int] = field(default_factory=dict)
    diagnostic: bool = False

    def bind(self, records: RecordFinder) -> Binding | None:
        """Return the reading, or None if the telegram does not carry it."""
        tests = [
            (index, records.claim(index, counter=True), mask)
            for header, mask in self.bits.items()
            if (index := records.find(header)) is not None
        ]
        if not (tests or self.status):
            return None
        status_mask = self.status

        def get(data: Sequence[bytes], status: int) -> Value:
            if status & status_mask:
                return True
            result: bool | None = False
            for index, read, mask in tests:
                value = read(data[index])
                if not isinstance(value, int):
                    result = None
                elif value & mask:
                    return True
            return result

        description = Description(
            self.key, self.key, Kind.FLAG, diagnostic=self.diagnostic
        )
        return Binding(description, get)


@dataclass(frozen=True)
class Count:
    """A pulse count whose unit is a setting, and which only its storage identifies."""

    storage: int
    key: str | None = None
    """Without one, the count is called what its unit measures."""

    def bind(self, records: RecordFinder) -> Binding | None:
        """Return the reading, or None if the telegram does not carry it."""
        for index, slot in enumerate(records.slots):
            record = slot.type
            if record.storage != self.storage or record.meaning.form is not Form.NUMBER:
                continue
            plain = describe(slot, records.device_type)
            if self.key:
                changed = replace(plain, key=self.key, name=self.key, details=())
            elif record.quantity == "dimensionless":
                changed = Description("pulses", "pulses", Kind.TOTAL)
            else:
                changed = plain
            total = changed.kind is Kind.TOTAL
            description = replace(
                changed, enabled=True, diagnostic=False, pulse_input=total
            )
            counter = changed.kind is not Kind.MEASUREMENT
            return Binding(
                description, getter(index, records.claim(index, counter=counter))
            )
        return None


def weekdays(bits: int) -> list[str]:
    """Read a set of days whose lowest bit is Sunday."""
    return [day for bit, day in enumerate(WEEKDAYS, 1) if bits >> bit % 7 & 1]


def time_of_day(minutes: int) -> str | None:
    """Read minutes after midnight; -1 stands for none."""
    return f"{minutes // 60:02}:{minutes % 60:02}" if 0 <= minutes < 24 * 60 else None
