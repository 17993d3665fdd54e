"""A clock that never steps, for all that we measure and compare.

The host's clock does step: a Pi without a clock battery starts at the time when it was
switched off, and jumps hours ahead once it has a network.
"""

from collections.abc import Callable
import time

# Smaller corrections disturb nothing, so we follow them.
_STEP = 5


class SteadyClock:
    """Seconds since the epoch, less all the steps that the host's clock has made."""

    def __init__(self) -> None:
        self.steps = 0.0
        self.on_step: Callable[[], None] = lambda: None
        self._wall, self._ticks = time.time(), time.monotonic()

    def now(self) -> float:
        """Return the time."""
        wall, ticks = time.time(), time.monotonic()
        shown, passed = wall - self._wall, max(ticks - self._ticks, 0)
        self._wall, self._ticks = wall, ticks
        if not -_STEP < shown < passed + _STEP:
            self._step(shown - passed)
        return wall - self.steps

    def wall(self, moment: float) -> float:
        """Return what the host's clock, as it is set now, would have shown."""
        return moment + self.steps

    def resume(self, saved_at: float) -> None:
        """Go on from a saved time, even if the host has started at an earlier one."""
        if (behind := saved_at - self.now()) > _STEP:
            self._step(-behind)

    def _step(self, seconds: float) -> None:
        self.steps += seconds
        self.on_step()
