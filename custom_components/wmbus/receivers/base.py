"""What every way in has in common."""

from collections.abc import Iterable
from typing import Protocol

from ..decoder import Item

LOGIN_REFUSED = "invalid_auth"


class ReceiverError(Exception):
    """A connection failed. The `reason` is a translation key; no part holds a secret."""

    def __init__(self, reason: str, cause: BaseException | None = None) -> None:
        # The text of an exception may quote an address with its password.
        detail = getattr(cause, "strerror", None) or (cause and type(cause).__name__)
        words = reason.replace("_", " ")
        super().__init__(f"{words} ({detail})" if detail else words)
        self.reason = reason


class Listener(Protocol):
    """Takes what a receiver hears. It is called in the event loop."""

    def on_connected(self) -> None:
        """Note that telegrams can arrive."""

    def on_disconnected(self, error: ReceiverError) -> None:
        """Note that they cannot."""

    def on_message(self, payload: bytes, topic: str, retained: bool) -> None:
        """Take an MQTT message."""

    def on_items(self, items: Iterable[Item]) -> None:
        """Take a stick's frames and errors."""


class Receiver(Protocol):
    """A way in."""

    async def run(self, listener: Listener) -> None:
        """Connect and deliver until cancelled, or raise a `ReceiverError`."""
