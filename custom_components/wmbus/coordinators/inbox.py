"""Unwrap messages in the order of their arrival, the large ones outside the loop."""

from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

from homeassistant.core import HomeAssistant, callback

from ..decoder import DecodeError, Frame, Item, MalformedError, read_message
from ..decoder.feeds import MAX_MESSAGE

_LARGE = 8192
_MAX_BYTES, _OVERHEAD = 32 * MAX_MESSAGE, 256
_ERRORS_KEPT = 20


class Batch(NamedTuple):
    """What one message held."""

    frames: list[Frame]
    errors: list[DecodeError]
    """The first few."""
    error_count: int


def sort_out(items: Iterable[Item]) -> Batch:
    """Separate frames from errors."""
    frames: list[Frame] = []
    errors: list[DecodeError] = []
    count = 0
    for item in items:
        if isinstance(item, Frame):
            frames.append(item)
        elif (count := count + 1) <= _ERRORS_KEPT:
            errors.append(item)
    return Batch(frames, errors, count)


class Inbox:
    """One gateway's MQTT messages."""

    def __init__(
        self, hass: HomeAssistant, deliver: Callable[[Batch, float, bool], None]
    ) -> None:
        self._hass, self._deliver = hass, deliver
        self._waiting: deque[tuple[bytes, str, float, bool]] = deque()
        self._bytes = 0

    @callback
    def put(self, payload: bytes, topic: str, now: float, retained: bool) -> None:
        """Take a message."""
        if len(payload) > MAX_MESSAGE or (len(payload) < _LARGE and not self._waiting):
            self._deliver(sort_out(read_message(payload, topic)), now, retained)
        elif self._bytes > _MAX_BYTES:
            error = MalformedError("Messages arrive faster than they can be read")
            self._deliver(sort_out([error]), now, retained)
        else:
            self._bytes += len(payload) + _OVERHEAD
            self._waiting.append((payload, topic, now, retained))
            if len(self._waiting) == 1:
                self._hass.async_create_task(self._work(), eager_start=False)

    async def _work(self) -> None:
        while self._waiting:
            payload, topic, now, retained = self._waiting[0]
            try:
                items = read_message(payload, topic)
                batch = await self._hass.async_add_executor_job(sort_out, items)
            finally:
                self._waiting.popleft()
                self._bytes -= len(payload) + _OVERHEAD
            self._deliver(batch, now, retained)
