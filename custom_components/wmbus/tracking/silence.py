"""Learn how long a meter may stay quiet."""

from typing import Any

from .arrival import Arrival

_HOUR, _DAY = 3600, 86400
UNTIL_LEARNED = 3 * _DAY
_SHORTEST = 300
# Closer arrivals are copies, or parts of one upload.
_BURST = 10
_ENOUGH_GAPS, _GAPS_KEPT = 8, 16
# Two weekends show that resting is a habit; three are remembered.
_TWO_WEEKENDS, _DAYS_KEPT = 15 * _DAY, 22
_A_REST = 4 * _HOUR


class Silence:
    """How a meter's telegrams arrive. Only time in which we listened counts."""

    def __init__(self, now: float, saved: dict[str, Any] | None = None) -> None:
        saved = saved or {}
        self.heard = bool(saved.get("heard"))
        self._since = now - float(saved.get("quiet", 0))
        self._observed = float(saved.get("observed", 0))
        self._gaps = [float(gap) for gap in saved.get("gaps", ())]
        self._longest = {int(day): float(gap) for day, gap in saved.get("longest", ())}

    def save(self, now: float) -> dict[str, Any]:
        """Return the state as plain data."""
        return {
            "heard": self.heard,
            "quiet": self.quiet(now),
            "observed": self._observed,
            "gaps": list(self._gaps),
            "longest": [list(pair) for pair in self._longest.items()],
        }

    def quiet(self, now: float) -> float:
        """Return the seconds since the meter was last heard."""
        return max(now - self._since, 0)

    def arrive(self, arrival: Arrival) -> None:
        """Note a sign of life."""
        gap = self.quiet(arrival.now)
        if self.heard and gap >= (_HOUR if arrival.delayed else _BURST):
            self._observed += gap
            self._gaps = [*self._gaps[1 - _GAPS_KEPT :], round(gap)]
            today = int(self._observed // _DAY)
            if gap > self._longest.get(today, 0):
                kept = {
                    d: g for d, g in self._longest.items() if d > today - _DAYS_KEPT
                }
                self._longest = kept | {today: round(gap)}
        self.heard, self._since = True, max(arrival.now, self._since)

    def is_over(self, now: float, *, steady: bool, override: float | None) -> bool:
        """Tell whether the meter has been quiet for too long."""
        quiet = self.quiet(now)
        if override:
            return quiet > override
        return quiet > _SHORTEST and quiet > self.timeout(steady=steady)

    def timeout(self, *, steady: bool) -> float:
        """Return the timeout. A `steady` model is known to send around the clock."""
        settled = self._observed >= _TWO_WEEKENDS
        if len(self._gaps) < (2 if settled else _ENOUGH_GAPS):
            return UNTIL_LEARNED
        longest = [*sorted(self._longest.values(), reverse=True), 0]
        # One long gap is an outage; it takes a second to make a habit.
        rest = longest[1] if steady or settled else longest[0]
        if not settled and (rest > _A_REST or not (steady or self._observed >= _DAY)):
            return UNTIL_LEARNED
        usual = sorted(self._gaps)[(len(self._gaps) - 1) * 3 // 4]
        return max(_SHORTEST, 1.5 * rest, min(10 * usual, 2 * usual + _HOUR))
