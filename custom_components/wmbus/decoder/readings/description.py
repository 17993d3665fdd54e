"""What a reading is, apart from its value."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from ..records.values import Value


class Kind(StrEnum):
    """How a reading behaves."""

    FLAG = "flag"
    MEASUREMENT = "measurement"
    TOTAL = "total"
    """A meter's running total."""
    COUNTER = "counter"
    """A device's own tally, which may start again at any time."""
    FIXED = "fixed"
    """A number from the past or a setting, of which statistics make no sense."""
    DATE = "date"
    DATE_TIME = "date_time"
    TEXT = "text"


@dataclass(frozen=True, slots=True)
class Description:
    """The unchanging part of a reading."""

    key: str
    name: str
    """What is measured. Several keys share a name and differ in their details."""
    kind: Kind
    unit: str | None = None
    enabled: bool = True
    diagnostic: bool = False
    details: tuple[str, ...] = ()
    decimals: int | None = None
    pulse_input: bool = False
    period: bool = False
    """A total that falls to 0 at the billing date."""


Getter = Callable[[Sequence[bytes], int], Value]


class Binding(NamedTuple):
    """A reading, and how to get its value from the records' data and the status."""

    description: Description
    get: Getter
    record: int | None = None
    """The record that has the very same value, if one has."""
