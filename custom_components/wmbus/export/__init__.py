"""Every meter's totals, now or on a date, for the panel and for automations."""

from .rows import async_export

__all__ = ["async_export"]
