"""Ask the recorder what each total last showed.

We save totals only once an hour. After a crash, or with a restored or lost file, going
back to the saved value would be booked as negative consumption, or as a reset.
"""

import asyncio
from contextlib import suppress
from itertools import batched
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session, aliased

from homeassistant.components.recorder.db_schema import (
    StateAttributes,
    States,
    StatesMeta,
)
from homeassistant.components.recorder.statistics import (
    get_last_short_term_statistics,
    get_metadata,
)
from homeassistant.components.sensor import ATTR_STATE_CLASS, SensorStateClass
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import (
    ATTR_UNIT_OF_MEASUREMENT,
    STATE_UNAVAILABLE,
    STATE_UNKNOWN,
)
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.recorder import session_scope
from homeassistant.helpers.singleton import singleton
from homeassistant.util.json import json_loads_object

from ..const import DOMAIN, LOGGER
from .database import async_read, has_recorder

# Alarms wait with the meters, so a database that is being migrated must not hold them up.
_PATIENCE = 20
# Every database takes this many values in one statement.
_AT_ONCE = 500


class LastTotal(NamedTuple):
    """A recorded state, in the unit that the user had chosen."""

    time: float
    value: float
    unit: str | None


class _Question:
    """Meters that are set up together ask together."""

    def __init__(self) -> None:
        self.entity_ids: list[str] = []
        self.answer: asyncio.Task[dict[str, LastTotal]] | None = None


@singleton(f"{DOMAIN}_last_totals")
def _question(_hass: HomeAssistant) -> _Question:
    return _Question()


async def async_last_totals(
    hass: HomeAssistant, entry: ConfigEntry
) -> dict[str, LastTotal]:
    """Return what is recorded of a meter's totals, by their keys."""
    keys = {
        entity.entity_id: entity.unique_id.removeprefix(f"{entry.unique_id}-")
        for entity in er.async_entries_for_config_entry(
            er.async_get(hass), entry.entry_id
        )
        if (entity.capabilities or {}).get(ATTR_STATE_CLASS)
        == SensorStateClass.TOTAL_INCREASING
        and not entity.disabled
    }
    if not (keys and has_recorder(hass)):
        return {}
    question = _question(hass)
    question.entity_ids += keys
    if question.answer is None:
        question.answer = hass.async_create_task(
            _ask(hass, question), eager_start=False
        )
    found = await asyncio.shield(question.answer)
    return {
        key: found[entity_id] for entity_id, key in keys.items() if entity_id in found
    }


async def _ask(hass: HomeAssistant, question: _Question) -> dict[str, LastTotal]:
    entity_ids, question.entity_ids, question.answer = question.entity_ids, [], None
    try:
        async with asyncio.timeout(_PATIENCE):
            return await async_read(hass, _read, hass, entity_ids)
    except (TimeoutError, SQLAlchemyError) as error:
        LOGGER.warning(
            "Totals start from their saved values, since the recorder gave no answer (%s)",
            type(error).__name__,
        )
        return {}


def _read(hass: HomeAssistant, entity_ids: list[str]) -> dict[str, LastTotal]:
    found: dict[str, LastTotal] = {}
    for some in batched(entity_ids, _AT_ONCE, strict=False):
        with session_scope(hass=hass, read_only=True) as session:
            found |= _from_states(session, some)
        if purged := set(some) - found.keys():
            found |= _from_statistics(hass, purged)
    return found


def _from_states(session: Session, entity_ids: tuple[str, ...]) -> dict[str, LastTotal]:
    any_state = aliased(States)
    last_with_a_value = (
        select(any_state.state_id)
        .where(any_state.metadata_id == StatesMeta.metadata_id)
        .where(any_state.state.not_in((STATE_UNAVAILABLE, STATE_UNKNOWN, "")))
        .order_by(any_state.last_updated_ts.desc(), any_state.state_id.desc())
        .limit(1)
        .correlate(StatesMeta)
        .scalar_subquery()
    )
    query = (
        select(
            StatesMeta.entity_id,
            States.last_updated_ts,
            States.state,
            StateAttributes.shared_attrs,
        )
        .select_from(StatesMeta)
        .join(States, States.state_id == last_with_a_value)
        .outerjoin(
            StateAttributes, States.attributes_id == StateAttributes.attributes_id
        )
        .where(StatesMeta.entity_id.in_(entity_ids))
    )
    found = {}
    for entity_id, time, state, attributes in session.execute(query):
        unit = json_loads_object(attributes or "{}").get(ATTR_UNIT_OF_MEASUREMENT)
        with suppress(ValueError):
            found[entity_id] = LastTotal(
                time, float(state), (unit and str(unit)) or None
            )
    return found


def _from_statistics(hass: HomeAssistant, entity_ids: set[str]) -> dict[str, LastTotal]:
    found = {}
    for entity_id, (_, about) in get_metadata(hass, statistic_ids=entity_ids).items():
        last = get_last_short_term_statistics(hass, 1, entity_id, False, {"state"})
        for row in last.get(entity_id, ()):
            if (state := row.get("state")) is not None:
                found[entity_id] = LastTotal(
                    row["start"], state, about["unit_of_measurement"]
                )
    return found
