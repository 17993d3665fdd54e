"""Turn a layout into readings: by a model's table, and generically for the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ..records.layout import Layout
from .description import Binding, Description, Kind
from .generic import generic_bindings
from .profile import Profile
from .rows import Flag, RecordFinder

_BATTERY_LOW = Flag("battery_low", 0x04, diagnostic=True)
_FAULT = Description("fault", "fault", Kind.FLAG, diagnostic=True)
_APPLICATION_ERROR, _PERMANENT_ERROR, _TEMPORARY_ERROR = 0x02, 0x08, 0x10


@dataclass(frozen=True, slots=True, eq=False)
class ReadingPlan:
    """How to get the readings of one model's telegrams in one layout."""

    profile: Profile | None
    bindings: tuple[Binding, ...]
    descriptions: Mapping[str, Description]
    own: int
    """The payload's bytes that matter; a repeater may append more."""


@lru_cache(maxsize=1024)
def plan_for(
    layout: Layout,
    candidates: tuple[Profile, ...],
    medium: int,
    sealed: int,
    has_status: bool,
) -> ReadingPlan:
    """Plan the readings. A model's own come only from the `sealed` bytes, if any are."""
    trusted = sealed or layout.parsed
    records = RecordFinder(
        [slot for slot in layout.slots if slot.end <= trusted], medium
    )
    profile = next(
        (
            profile
            for profile in candidates
            if all(records.find(header) is not None for header in profile.needs)
        ),
        None,
    )
    rows = profile.rows if profile else ()
    bindings = [binding for row in rows if (binding := row.bind(records))]
    if has_status:
        bindings += _status_bindings(bindings, records)
    rest = {i: slot for i, slot in enumerate(layout.slots) if i not in records.claimed}
    own_keys = [binding.description.key for binding in bindings]
    bindings += generic_bindings(rest, medium, own_keys, trusted)

    appended = ("fabrication_number", "signal_strength", "unknown")
    own = [slot.end for slot in records.slots if slot.type.quantity not in appended]
    return ReadingPlan(
        profile,
        tuple(bindings),
        {binding.description.key: binding.description for binding in bindings},
        max(own, default=trusted),
    )


def _status_bindings(
    bindings: Sequence[Binding], records: RecordFinder
) -> list[Binding]:
    known = {binding.description.key: binding.get for binding in bindings}
    tamper = known.get("tamper")

    def fault(data: Sequence[bytes], status: int) -> bool:
        if status & (_APPLICATION_ERROR | _TEMPORARY_ERROR):
            return True
        return bool(status & _PERMANENT_ERROR) and not (tamper and tamper(data, status))

    battery = None if "battery_low" in known else _BATTERY_LOW.bind(records)
    return [*filter(None, [battery]), Binding(_FAULT, fault)]
