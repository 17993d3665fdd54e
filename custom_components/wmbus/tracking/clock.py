"""Translate the gateways' clocks, whose zone is unknown and which may be unset."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

from ..decoder import Frame
from .arrival import DELAYED_AFTER, Arrival

_MAX_CLOCKS = 256
# Nothing is stored for longer, so such a stamp is from before the clock was set.
_MAX_AGE = 45 * 86400
# What a broker has queued for us comes within this time of connecting.
_CATCH_UP = 30
_JITTER = 3


@dataclass(slots=True)
class _Clock:
    offset: float
    """Our time minus the gateway's."""
    catching_up_until: float = 0
    late_by: float = 0
    late_since: float = 0
    late_frames: int = 0

    def set(self, lag: float, now: float) -> None:
        """Take the time from a status packet, unless that waited in a queue itself."""
        if not (now < self.catching_up_until and 0 < lag - self.offset < _MAX_AGE):
            self.offset = lag

    def observe(self, lag: float, now: float) -> None:
        """Follow a clock that was moved between two status packets."""
        self.offset = min(self.offset, lag)
        if abs(lag - self.late_by) > _JITTER:
            self.late_by, self.late_since, self.late_frames = lag, now, 0
        self.late_frames += 1
        # An upload runs faster than real time. Frames that keep the same lag are live.
        if self.late_frames > 3 and now - self.late_since > DELAYED_AFTER:
            self.offset = lag


class GatewayClocks:
    """The clocks of the gateways behind one connection."""

    def __init__(self, offsets: Mapping[str, float] | None = None) -> None:
        self._clocks = {name: _Clock(float(o)) for name, o in (offsets or {}).items()}

    def offsets(self) -> dict[str, float]:
        """Return what is needed to judge a queue after a restart."""
        return {name: clock.offset for name, clock in self._clocks.items()}

    def connected(self, now: float) -> None:
        """Expect old status packets for a moment."""
        for clock in self._clocks.values():
            clock.catching_up_until = now + _CATCH_UP

    def date(
        self, frames: Sequence[Frame], now: float, retained: bool, receiver: str
    ) -> list[tuple[Frame, Arrival]]:
        """Work out when the frames of one message were sent, and put them in order."""
        stamps = [_stamp(frame) for frame in frames]
        for frame, stamp in zip(frames, stamps, strict=True):
            if stamp is not None and not retained:
                self._learn(frame, now - stamp, now)
        dated = [
            (frame, self._arrival(frame, stamp, now, retained, receiver))
            for frame, stamp in zip(frames, stamps, strict=True)
        ]
        return sorted(dated, key=lambda pair: pair[1].time)

    def _learn(self, frame: Frame, lag: float, now: float) -> None:
        name = _gateway(frame)
        if (clock := self._clocks.get(name)) is None:
            if len(self._clocks) >= _MAX_CLOCKS:
                del self._clocks[next(iter(self._clocks))]
            self._clocks[name] = _Clock(lag)
        elif frame.gateway_status:
            clock.set(lag, now)
        else:
            clock.observe(lag, now)

    def _arrival(
        self,
        frame: Frame,
        stamp: float | None,
        now: float,
        retained: bool,
        receiver: str,
    ) -> Arrival:
        name = _gateway(frame)
        rssi = frame.reception and frame.reception.rssi
        if stamp is not None and (clock := self._clocks.get(name)):
            sent = min(stamp + clock.offset, now)
            if now - sent < _MAX_AGE:
                return Arrival(now, sent, name or receiver, stamp, rssi, retained)
        return Arrival(now, now, name or receiver, None, rssi, retained)


def _gateway(frame: Frame) -> str:
    return (frame.reception and frame.reception.id) or ""


def _stamp(frame: Frame) -> float | None:
    text = frame.reception and frame.reception.received_at
    if not text or "T" not in text:
        return None
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()
