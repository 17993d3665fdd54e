"""What we read from the recorder, and write to it. All is harmless without one."""

from .database import async_read, converter, has_recorder
from .last_totals import LastTotal, async_last_totals
from .late import LateReadings

__all__ = [
    "LastTotal",
    "LateReadings",
    "async_last_totals",
    "async_read",
    "converter",
    "has_recorder",
]
