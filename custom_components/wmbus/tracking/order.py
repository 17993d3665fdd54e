"""Decide where a telegram stands among those that a meter has sent before.

The evidence, strongest first: the opening counters, the gateway's time, and the access
number, which wraps at 256. All three may start again when a battery is changed.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple

_HISTORY = 32
_HALF = 128
# How far telegrams overtake each other on their way.
_REORDER_DEPTH = 16
_REORDER_SECONDS = 60
# Repeaters hold a telegram for a few seconds.
_TIME_MARGIN = 5
# Few meters send more often than this.
_FASTEST = 15
_CLOCK_CHANGE = 2 * 3600
_NEAR_ZERO = 3
_WILD_RISE = 1000


class Verdict(Enum):
    """What a telegram may do."""

    FIRST = auto()  # Sets the baseline.
    NEW = auto()
    TENTATIVE = auto()  # Counts as new, but clears no alarm until the next agrees.
    DOUBTFUL = auto()  # May only raise an alarm.
    MISSED = auto()  # Is old, but shows an alarm that no other telegram did.
    OLD = auto()
    COPY = auto()


class Mark(NamedTuple):
    """What a telegram tells about its place."""

    access: int | None
    digest: int
    status: int | None
    counters: tuple[int | None, ...]
    opened: tuple[bool, ...]
    alarming: bool
    """It shows an alarm that has no counter, such as sabotage."""
    total: float | None
    time: float
    arrived: float
    gateway: str | None
    stamp: float | None

    def same_as(self, other: Mark) -> bool:
        """Tell whether both are copies of one telegram."""
        return self[:3] == other[:3]

    def rises(self, other: Mark) -> Iterator[int]:
        """Yield how far each counter is above the other's."""
        for mine, theirs in zip(self.counters, other.counters, strict=False):
            yield 0 if mine is None or theirs is None else mine - theirs

    def ahead_of(self, other: Mark) -> int:
        """Return how many access numbers it is after the other, from 0 to 255."""
        if self.access is None or other.access is None:
            return 0
        return (self.access - other.access) % 256

    def seconds_after(self, other: Mark) -> float:
        """Return the time between the two. Where clocks disagree, this is the later."""
        estimate = self.time - other.time
        if self.gateway != other.gateway or self.stamp is None or other.stamp is None:
            return estimate
        return max(estimate, self.stamp - other.stamp)

    def earlier_than(self, other: Mark) -> bool:
        """Tell whether a gateway's time shows it to be the older."""
        return self.stamp is not None and self.seconds_after(other) < -_TIME_MARGIN

    def outruns(self, other: Mark) -> bool:
        """Tell whether both come from a store, faster than the meter sent them."""
        return self.seconds_after(other) > self.arrived - other.arrived + _TIME_MARGIN

    def distance(self, other: Mark) -> int:
        """Measure how unlike the two are."""
        ahead = self.ahead_of(other)
        return sum(map(abs, self.rises(other))) + min(ahead, 256 - ahead)

    @property
    def openings(self) -> int:
        """The sum of the counters."""
        return sum(filter(None, self.counters))


class Judgement(NamedTuple):
    """A verdict, and the mark from which new openings are counted."""

    verdict: Verdict
    base: Mark | None = None


class Order:
    """The recent telegrams of one meter, oldest first."""

    def __init__(self, saved: dict[str, Any] | None = None) -> None:
        saved = saved or {}
        self._current = [_load(mark) for mark in saved.get("current", ())]
        # The run before the counters last started again, whose telegrams may still come.
        self._previous = [_load(mark) for mark in saved.get("previous", ())]
        self._raised = [_load(mark) for mark in saved.get("raised", ())]
        self._doubted: Mark | None = None

    def save(self) -> dict[str, Any]:
        """Return the state as plain data."""
        lists = {
            "current": self._current,
            "previous": self._previous,
            "raised": self._raised,
        }
        return {name: [list(mark) for mark in marks] for name, marks in lists.items()}

    def judge(self, mark: Mark, retained: bool) -> Judgement:
        """Place a telegram, and remember it if it is new."""
        judgement = self._place(mark, retained)
        if mark.alarming:
            if not _among(mark, self._raised):
                self._raised = [*self._raised[-7:], mark]
            elif judgement.verdict is Verdict.DOUBTFUL:
                return Judgement(Verdict.OLD)
        return judgement

    def _place(self, mark: Mark, retained: bool) -> Judgement:
        if not self._current:
            self._current.append(mark)
            return Judgement(Verdict.FIRST)
        head = self._current[-1]
        if mark.counters == head.counters:
            return self._with_equal_counters(mark, head, retained)
        rises = list(mark.rises(head))
        if (
            self._previous
            and any(rises)
            and mark.distance(head) > max(8, mark.distance(self._previous[-1]))
        ):
            return self._from_previous(mark, head, retained)
        if min(rises, default=0) < 0:
            return self._with_lower_counters(mark, head, retained)
        if max(rises, default=0) > _WILD_RISE:
            return self._start_again(mark, head)
        if any(rises):
            return self._accept(mark, head)
        return self._with_equal_counters(mark, head, retained)

    def _with_equal_counters(self, mark: Mark, head: Mark, retained: bool) -> Judgement:
        lapse, ahead = mark.seconds_after(head), mark.ahead_of(head)
        could_wrap = lapse >= (ahead or 256) * _FASTEST
        if mark.same_as(head):
            # Without an access number, only time tells a repetition from a copy.
            repeated = (
                mark.access is None and lapse >= _REORDER_SECONDS and not retained
            )
            return self._accept(mark, head) if repeated else Judgement(Verdict.COPY)
        if mark.earlier_than(head):
            # The gateway's clock may just have left summer time.
            if 0 < ahead <= _REORDER_DEPTH and lapse > -_CLOCK_CHANGE:
                return Judgement(Verdict.DOUBTFUL)
            return self._old(mark, head)
        if retained:
            return Judgement(Verdict.DOUBTFUL if ahead < _HALF else Verdict.OLD)
        if ahead >= _HALF:
            return self._behind(mark, head, could_wrap)
        opens = any(map(bool.__gt__, mark.opened, head.opened, strict=False))
        if opens and _among(mark, self._current):
            return Judgement(Verdict.OLD)
        # The status byte is sent in clear, so anybody can repeat a telegram with another.
        if mark.access is not None and not ahead and mark.digest == head.digest:
            return (
                self._accept(mark, head) if could_wrap else Judgement(Verdict.DOUBTFUL)
            )
        return self._accept(mark, head)

    def _behind(self, mark: Mark, head: Mark, could_wrap: bool) -> Judgement:
        """Place a telegram whose access number is behind: it is late, or the meter is."""
        seen = _among(mark, self._current)
        if not seen and could_wrap:
            return self._accept(mark, head)
        if (
            not seen
            and mark.total is not None
            and head.total is not None
            and not head.total / 10 <= mark.total <= head.total
        ):
            return self._accept(mark, head, Verdict.TENTATIVE)
        if not could_wrap and (seen or head.ahead_of(mark) <= _REORDER_DEPTH):
            return self._old(mark, head)
        if self._confirms(mark):
            return self._accept(mark, head, Verdict.TENTATIVE)
        return Judgement(Verdict.DOUBTFUL)

    def _with_lower_counters(self, mark: Mark, head: Mark, retained: bool) -> Judgement:
        """Tell a late telegram from one of a meter that has started again."""
        if retained or _among(mark, self._current):
            return Judgement(Verdict.OLD)
        if mark.earlier_than(head):
            return self._old(mark, head)
        behind = head.ahead_of(mark)
        fits = self._fits(mark, head)
        between = fits and head.ahead_of(self._current[0]) > behind
        halved = mark.openings * 2 <= head.openings
        just_late = behind <= _REORDER_DEPTH and (
            between or mark.seconds_after(head) <= _REORDER_SECONDS
        )
        if fits and (just_late or not halved):
            return self._old(mark, head)

        zero = mark._replace(counters=(0,) * len(mark.counters), opened=())
        fresh = not fits or (not between and (mark.access or 0) <= 2 * _NEAR_ZERO + 2)
        if halved and fresh and mark.openings <= _NEAR_ZERO:
            return self._start_again(mark, zero)
        first = self._doubted
        if self._confirms(mark, at_once=not fits and mark.stamp is None):
            return self._start_again(mark, zero if halved else first)
        return Judgement(Verdict.DOUBTFUL)

    def _from_previous(self, mark: Mark, head: Mark, retained: bool) -> Judgement:
        """Place a late telegram from before a reset, or one that shows there was none."""
        last = self._previous[-1]
        rises = list(mark.rises(last))
        if min(rises) < 0 or _among(mark, self._previous):
            return Judgement(Verdict.OLD)
        if retained or mark.earlier_than(head):
            self._previous = [*self._previous[1 - _HISTORY :], mark]
            return Judgement(Verdict.OLD, last)
        if not any(rises) and mark.ahead_of(last) >= _HALF:
            return Judgement(Verdict.OLD)
        self._current, self._previous = self._previous, self._current
        return self._accept(mark, last, Verdict.TENTATIVE)

    def _fits(self, mark: Mark, head: Mark) -> bool:
        """Tell whether the meter can have sent it shortly before the newest."""
        behind = head.ahead_of(mark)
        # Each opening sends a telegram, so counters rise no faster than access numbers.
        if not 0 < behind < _HALF or max(head.rises(mark), default=0) > behind:
            return False
        return all(
            rise <= 0 if head.ahead_of(known) <= behind else rise >= 0
            for known in self._current
            for rise in mark.rises(known)
        )

    def _old(self, mark: Mark, head: Mark) -> Judgement:
        """Refuse a late telegram, but notice an alarm that its neighbours lack."""
        if mark.alarming and not _among(mark, self._current) and self._fits(mark, head):
            behind = head.ahead_of(mark)
            at = sum(head.ahead_of(known) > behind for known in self._current)
            if at and not mark.earlier_than(self._current[at - 1]):
                known = any(other.alarming for other in self._current[at - 1 : at + 1])
                self._current.insert(at, mark)
                del self._current[:-_HISTORY]
                return Judgement(Verdict.OLD if known else Verdict.MISSED)
        return Judgement(Verdict.OLD)

    def _confirms(self, mark: Mark, *, at_once: bool = False) -> bool:
        """Tell whether it goes on, at a meter's pace, from one that was doubted."""
        first = self._doubted
        if (
            first is None
            or mark.ahead_of(first) > _REORDER_DEPTH
            or min(mark.rises(first), default=0) < 0
            or mark.outruns(first)
        ):
            self._doubted = mark
            return False
        opening = at_once and any(mark.rises(first))
        paced = mark.arrived - first.arrived >= _FASTEST
        return not mark.same_as(first) and (opening or paced)

    def _accept(
        self, mark: Mark, head: Mark, verdict: Verdict = Verdict.NEW
    ) -> Judgement:
        current = self._current
        if mark.ahead_of(head) >= _HALF:
            current.clear()
        current.append(mark)
        if len(current) >= _HISTORY:
            self._previous = []
        while len(current) > _HISTORY or mark.ahead_of(current[0]) >= _HALF:
            del current[0]
        self._doubted = None
        return Judgement(verdict, head)

    def _start_again(self, mark: Mark, base: Mark | None) -> Judgement:
        self._previous, self._current, self._doubted = self._current, [mark], None
        return Judgement(Verdict.TENTATIVE, base)


def _among(mark: Mark, marks: list[Mark]) -> bool:
    return any(known.digest == mark.digest and known.same_as(mark) for known in marks)


def _load(saved: list[Any]) -> Mark:
    mark = Mark(*saved)
    return mark._replace(
        counters=tuple(
            None if count is None else int(count) for count in mark.counters
        ),
        opened=tuple(map(bool, mark.opened)),
        access=None if mark.access is None else int(mark.access),
        total=None if mark.total is None else float(mark.total),
        time=float(mark.time),
        arrived=float(mark.arrived),
        stamp=None if mark.stamp is None else float(mark.stamp),
    )
