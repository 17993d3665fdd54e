"""What the alarm panels, toggles and the home zone were at a time in the past.

The recorder knows. We keep their last changes as well, because it may be missing, may
exclude them, and forgets a state that has not changed for ten days.
"""

import asyncio
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise
import time

from sqlalchemy.exc import SQLAlchemyError

from homeassistant.components.recorder import history
from homeassistant.components.recorder.db_schema import RecorderRuns
from homeassistant.components.recorder.models import process_timestamp
from homeassistant.const import ATTR_RESTORED, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import (
    Event,
    EventStateChangedData,
    HomeAssistant,
    State,
    callback,
)
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.helpers.recorder import session_scope
from homeassistant.helpers.singleton import singleton
from homeassistant.util import dt as dt_util

from .const import DOMAIN
from .recording import async_read, has_recorder
from .storage import get_installation
from .tracking.guarding import ABSENT, STARTING, Change, Restart, is_off, was_guarding

# Weeks of arming, in a few kilobytes.
_CHANGES_KEPT = 100
# An alarm must not wait long for a busy database.
_PATIENCE = 10
# To see what a guard was before a restart that the time in question falls into.
_LOOK_BACK = timedelta(days=1)
# The same instant may be rounded differently in a state and in an event.
_ROUNDING = 0.001


class Guards:
    """One for the whole installation."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass, self._installation = hass, get_installation(hass)
        self._watched: set[str] = set()
        now = time.time()
        # We cannot tell how long Home Assistant was starting before it loaded us.
        self._restart: Restart = now - STARTING, now
        hass.bus.async_listen_once(EVENT_HOMEASSISTANT_STOP, self._forget_the_unwatched)

    @callback
    def watch(self, entity_ids: Iterable[str]) -> None:
        """Follow some guards until Home Assistant stops."""
        for entity_id in set(entity_ids) - self._watched:
            self._watched.add(entity_id)
            self._note(entity_id, self._hass.states.get(entity_id))
            async_track_state_change_event(self._hass, entity_id, self._on_change)

    def surely_off(self, entity_ids: Sequence[str], since: float) -> bool:
        """Tell without any history that all have been off since a time."""
        return all(
            state and is_off(state.state) and state.last_changed_timestamp <= since
            for state in map(self._hass.states.get, entity_ids)
        )

    async def async_were_guarding(
        self, entity_ids: Sequence[str], earliest: float, latest: float
    ) -> bool:
        """Tell whether any of them was on at any moment between two times."""
        window, hass = (earliest + _ROUNDING, latest + _ROUNDING), self._hass
        if self.surely_off(entity_ids, window[0]):
            return False
        states = {entity_id: hass.states.get(entity_id) for entity_id in entity_ids}
        if any(_surely_on(state, window[1]) for state in states.values()):
            return True
        recorded, restarts = await self._async_recorded(entity_ids, earliest)
        for entity_id, state in states.items():
            remembered = self._installation.guards.get(entity_id, [])
            # Ours are the better copies: the recorder does not say what was only restored.
            changes = sorted(
                dict(
                    [*recorded.get(entity_id, ()), *remembered, _change(state)]
                ).items()
            )
            if was_guarding(changes, [*restarts, self._restart], window, time.time()):
                return True
        return False

    async def _async_recorded(
        self, entity_ids: Sequence[str], earliest: float
    ) -> tuple[dict[str, list[Change]], list[Restart]]:
        if has_recorder(hass := self._hass):
            since = dt_util.utc_from_timestamp(earliest) - _LOOK_BACK
            with suppress(TimeoutError, SQLAlchemyError):
                async with asyncio.timeout(_PATIENCE):
                    return await async_read(hass, _read, hass, list(entity_ids), since)
        return {}, []

    @callback
    def _on_change(self, event: Event[EventStateChangedData]) -> None:
        if not self._hass.is_stopping:
            self._note(event.data["entity_id"], event.data["new_state"])

    def _note(self, entity_id: str, state: State | None) -> None:
        changes, change = self._installation.guards.get(entity_id, []), _change(state)
        if not changes or changes[-1][1] != change[1]:
            self._installation.guards[entity_id] = [
                *changes[1 - _CHANGES_KEPT :],
                change,
            ]
            self._installation.saved.save_now()

    @callback
    def _forget_the_unwatched(self, _event: Event) -> None:
        """Drop what would be taken for the whole story, though changes are missing."""
        guards = self._installation.guards
        if self._watched and (unwatched := guards.keys() - self._watched):
            for entity_id in unwatched:
                del guards[entity_id]
            self._installation.saved.save_later()


def _change(state: State | None) -> Change:
    if state is None:
        return time.time(), ABSENT
    absent = state.attributes.get(ATTR_RESTORED)
    return state.last_changed_timestamp, ABSENT if absent else state.state


def _surely_on(state: State | None, latest: float) -> bool:
    armed = state and (state.state == "on" or state.state.startswith("armed"))
    return bool(state and armed and state.last_changed_timestamp <= latest)


def _read(
    hass: HomeAssistant, entity_ids: list[str], since: datetime
) -> tuple[dict[str, list[Change]], list[Restart]]:
    """Read the guards' changes, and when Home Assistant was off. This blocks."""
    with session_scope(hass=hass, read_only=True) as session:
        rows = history.get_significant_states_with_session(
            hass, session, since, entity_ids=entity_ids
        )
        runs = session.query(RecorderRuns.start, RecorderRuns.end).filter(
            (RecorderRuns.end >= since) | RecorderRuns.end.is_(None)
        )
        spans = [
            (
                process_timestamp(start).timestamp(),
                process_timestamp(end or start).timestamp(),
            )
            for start, end in runs.order_by(RecorderRuns.start)
        ]
    changes = {
        entity_id: [_change(state) for state in states if isinstance(state, State)]
        for entity_id, states in rows.items()
    }
    return changes, [(before[1], after[0]) for before, after in pairwise(spans)]


@singleton(f"{DOMAIN}_guards")
def get_guards(hass: HomeAssistant) -> Guards:
    """Return the installation's guards."""
    return Guards(hass)
