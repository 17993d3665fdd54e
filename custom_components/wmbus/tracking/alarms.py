"""Which events a telegram stands for."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..decoder import Value
from .order import Judgement, Mark, Verdict

OPENED, CLOSED = "opened", "closed"
TAMPERED, TAMPER_CLEARED = "tampered", "tamper_cleared"
EVENT_TYPES = (OPENED, CLOSED, TAMPERED, TAMPER_CLEARED)

# Each contact, and the counter of its openings.
INPUTS = {"magnet": "magnet_openings", "cable": "cable_openings"}
UNCOUNTED_ALARMS = ("tamper", "smoke", "problem")


class AlarmEvent(NamedTuple):
    """Something that happened to a contact."""

    type: str
    input: str | None = None
    openings: int = 0
    inferred: bool = False


def events_of(
    mark: Mark,
    judgement: Judgement,
    before: Mapping[str, Value],
    after: Mapping[str, Value],
) -> list[AlarmEvent]:
    """Compare the state before and after a telegram, and the counters."""
    if judgement.verdict is Verdict.FIRST:
        return []
    events = list(_openings(mark, judgement, before, after))
    # The device says that there is an alarm, but not on which input.
    raised = after.get("alarm") and before.get("alarm") is False
    if raised and not (events or any(mark.opened)):
        events.append(AlarmEvent(OPENED, None, 1))

    was, now = bool(before.get("tamper")), bool(after.get("tamper"))
    if judgement.verdict is Verdict.MISSED:
        events += [AlarmEvent(TAMPERED), *[AlarmEvent(TAMPER_CLEARED)] * (not now)]
    elif was != now:
        events.append(AlarmEvent(TAMPERED if now else TAMPER_CLEARED))
    return events


def _openings(
    mark: Mark,
    judgement: Judgement,
    before: Mapping[str, Value],
    after: Mapping[str, Value],
) -> Iterator[AlarmEvent]:
    if (base := judgement.base) is None:
        return
    were_open = dict(zip(INPUTS, base.opened, strict=False))
    for name, rise, is_open in zip(INPUTS, mark.rises(base), mark.opened, strict=False):
        seen = is_open and not were_open.get(name)
        if rise > seen:
            yield AlarmEvent(OPENED, name, rise - seen, inferred=True)
        if seen:
            yield AlarmEvent(OPENED, name, 1)
        elif before.get(name) and not after.get(name):
            yield AlarmEvent(CLOSED, name)
