"""Hold back a total that drops or jumps until the next telegram confirms it."""

from dataclasses import dataclass

# More than a building uses in an hour. Larger meters earn theirs by their own steps.
_HOURLY_LIMITS = {"m³": 10, "kWh": 200, "GJ": 1, "Mcal": 200, "ft³": 350, "gal": 2500}
_OTHER_LIMIT = 10_000
_ENOUGH_IN_A_ROW = 3


@dataclass(slots=True)
class TotalGuard:
    """The last believed value of one total."""

    value: float
    time: float
    step: float = 0
    held: float | None = None
    held_in_a_row: int = 0

    def accepts(self, value: float, time: float, unit: str | None) -> bool:
        """Judge the total of a new telegram."""
        hours = max(time - self.time, 0) / 3600
        limit = (
            _HOURLY_LIMITS.get(unit or "", _OTHER_LIMIT) * (1 + hours) + 4 * self.step
        )
        if 0 <= value - self.value <= limit:
            self.step = value - self.value
        elif self.held is None or value < self.held:
            self.held, self.held_in_a_row = value, 1
            return False
        elif value - self.held > limit and self.held_in_a_row + 1 < _ENOUGH_IN_A_ROW:
            self.held, self.held_in_a_row = value, self.held_in_a_row + 1
            return False
        else:
            self.step = value - self.held
        self.value, self.time, self.held = value, time, None
        return True
