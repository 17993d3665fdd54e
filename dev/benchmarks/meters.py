"""A building's meters, each with its own key and values that keep changing."""

from collections.abc import Iterator
from datetime import datetime
from hashlib import md5

from ..devices import M2, records
from ..telegrams import Sender


def id_of(number: int) -> str:
    """Return a meter's id."""
    return f"{10_000_000 + number}"


def key_of(number: int) -> bytes:
    """Return a meter's key."""
    return md5(id_of(number).encode()).digest()


def _contact(number: int) -> Iterator[bytes]:
    door = M2(id_of(number), key_of(number), magnet_openings=number)
    while True:
        yield from (door.telegram(), door.telegram(), door.open(), door.close())


def _heat_meter(number: int) -> Iterator[bytes]:
    sender = Sender(id_of(number), 0x1B, 0x04, "KAM")
    for step in range(1_000_000):
        values = {
            "0406": 50_000 + number + step,
            "0414": 900_000 + number + step,
            "022D": 50 + step % 40,
            "023B": 300 + step % 90,
            "0259": 6500 + step % 300,
            "025D": 4000 + step % 200,
            "4406": 40_000 + number,
        }
        data = records({**values, "426C": datetime(2025, 12, 31)})
        yield sender.telegram(data, step, key=key_of(number))


def rounds(meters: int) -> Iterator[list[bytes]]:
    """Yield one telegram of each meter, again and again. Every other is a contact."""
    senders = [(_heat_meter if n % 2 else _contact)(n) for n in range(meters)]
    while True:
        yield [next(sender) for sender in senders]
