"""The way to the recorder's database."""

import asyncio
from collections.abc import Callable

from homeassistant.components.recorder.statistics import (
    STATISTIC_UNIT_TO_UNIT_CONVERTER,
)
from homeassistant.core import CoreState, HomeAssistant
from homeassistant.helpers.recorder import get_instance


def has_recorder(hass: HomeAssistant) -> bool:
    """Tell whether there is one."""
    return "recorder" in hass.config.components


async def async_read[T, *A](
    hass: HomeAssistant, read: Callable[[*A], T], *arguments: *A
) -> T:
    """Run a blocking read once all that has happened so far is in the database."""
    recorder = get_instance(hass)
    await asyncio.shield(recorder.async_db_ready)
    # The recorder writes nothing before Home Assistant has started.
    if hass.state is CoreState.running and (
        committed := recorder.async_get_commit_future()
    ):
        await asyncio.shield(committed)
    return await recorder.async_add_executor_job(read, *arguments)


def converter(unit: str | None, to: str | None) -> Callable[[float], float] | None:
    """Return how to get from one unit to another, if there is a way."""
    if unit == to:
        return float
    known = STATISTIC_UNIT_TO_UNIT_CONVERTER.get(unit)
    return (
        known.converter_factory(unit, to) if known and to in known.VALID_UNITS else None
    )
