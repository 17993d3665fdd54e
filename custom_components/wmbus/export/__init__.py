"""Every meter's totals, now or on a date, for the panel and for automations."""

from .midnights import async_note_midnights
from .rows import async_export

__all__ = ["async_export", "async_note_midnights"]
