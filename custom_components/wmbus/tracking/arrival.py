"""How and when a telegram reached us."""

from typing import NamedTuple

DELAYED_AFTER = 120


class Arrival(NamedTuple):
    """Times are seconds since the epoch."""

    now: float
    time: float
    """When it was sent, as well as is known, by our clock."""
    gateway: str | None = None
    stamp: float | None = None
    """When it was heard, by the gateway's clock."""
    rssi: int | None = None
    retained: bool = False

    @property
    def delayed(self) -> bool:
        """It was sent well before it arrived, or kept for an unknown time."""
        unknown_age = self.retained and self.stamp is None
        return unknown_age or self.now - self.time > DELAYED_AFTER
