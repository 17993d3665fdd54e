"""Import many meters from a key list, after showing what that will do."""

import asyncio
from collections.abc import Iterable
from functools import partial
from typing import Any

import probatio

from homeassistant.components.file_upload import process_uploaded_file
from homeassistant.config_entries import SOURCE_IMPORT, ConfigFlowResult
from homeassistant.const import CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import FlowResultType
from homeassistant.helpers.selector import FileSelector, FileSelectorConfig
from homeassistant.helpers.translation import async_get_translations

from ..const import CONF_AREA, CONF_KEY, DOMAIN
from ..decoder import MeterName
from ..keys.text import MAX_BYTES, KeyListError, Row, read_key_list
from ..router import get_router
from ..wording import as_text, word
from .added import Added
from .base import MULTILINE, Input, Steps
from .meter import meter_data, title_of

_FILE, _TEXT = "file", "text"
_FIELDS = {
    probatio.Optional(_FILE): FileSelector(FileSelectorConfig(accept=".csv,.tsv,.txt")),
    probatio.Optional(_TEXT): MULTILINE,
}
_MAX_NEW_SHOWN, _MAX_WRONG_SHOWN = 25, 500
_SLICE = 50


def _read(hass: HomeAssistant, user_input: dict[str, str]) -> list[Row]:
    read = partial(read_key_list, language=hass.config.language)
    if _FILE not in user_input:
        return read(user_input.get(_TEXT, "").encode(errors="replace"))
    with (
        process_uploaded_file(hass, user_input[_FILE]) as path,
        path.open("rb") as file,
    ):
        if user_input.get(_TEXT, "").strip():
            raise KeyListError("file_and_text")
        return read(file.read(MAX_BYTES + 1))


def _bullets(lines: Iterable[str], count: int, limit: int) -> str:
    shown = [line for line, _ in zip(lines, range(limit), strict=False)]
    more = [f"… +{count - limit}"] if count > limit else []
    return "\n".join(f"- {line}" for line in shown + more)


class KeyListSteps(Steps):
    """Reads a list, previews it, and adds its meters."""

    _new: list[Row]
    _wrong: list[Row]
    _known = 0
    _adding: asyncio.Task[int] | None = None

    async def async_step_key_list(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for the list."""
        errors = {}
        if user_input is not None:
            try:
                rows = await self.hass.async_add_executor_job(
                    _read, self.hass, user_input
                )
            except KeyListError as error:
                errors = {"base": str(error)}
            else:
                await self._sort(rows)
                return await self.async_step_key_list_confirm()
        text = {_TEXT: user_input.get(_TEXT)} if user_input else None
        return self._form("key_list", _FIELDS, text, errors)

    async def _sort(self, rows: list[Row]) -> None:
        """Decide what each row would do."""
        added, heard = Added(self.hass), get_router(self.hass).heard
        earlier: dict[str, list[tuple[MeterName, bytes | None]]] = {}
        self._new, self._wrong, self._known = [], [], 0
        for number, row in enumerate(rows):
            if not number % _SLICE:
                await asyncio.sleep(0)
            if row.problem or row.meter is None:
                self._wrong.append(row)
                continue
            check, name = heard.check(row.meter, row.key)
            same_id = earlier.setdefault(name.id, [])
            keys = [
                key
                for other, key in same_id
                if other == name or None in (other.manufacturer, name.manufacturer)
            ]
            if entry := added.find(row.meter):
                keys.append(bytes.fromhex(entry.data.get(CONF_KEY) or "") or None)
            if keys and row.key in (None, *keys):
                self._known += 1
            elif keys or check.fails:
                problem = "key_differs" if keys else check.value
                self._wrong.append(row._replace(problem=problem))
            else:
                same_id.append((name, row.key))
                self._new.append(row._replace(meter=name))

    async def async_step_key_list_confirm(
        self, user_input: Input = None
    ) -> ConfigFlowResult:
        """Show what will be added, and what is wrong."""
        if user_input is not None:
            return await self.async_step_key_list_add()
        # Before the first entry, nothing has loaded our translations.
        await async_get_translations(
            self.hass, self.hass.config.language, "common", [DOMAIN]
        )
        new, wrong = self._new, self._wrong
        summary = {
            "new_count": str(len(new)),
            "new": _bullets(map(self._new_line, new), len(new), _MAX_NEW_SHOWN),
            "known_count": str(self._known),
            "wrong_count": str(len(wrong)),
            "wrong": _bullets(
                map(self._wrong_line, wrong), len(wrong), _MAX_WRONG_SHOWN
            ),
        }
        if not new:
            return self.async_abort(
                reason="nothing_new", description_placeholders=summary
            )
        return self._form("key_list_confirm", {}, None, None, **summary)

    def _new_line(self, row: Row) -> str:
        keyed = word(self.hass, "with key" if row.key else "without key")
        parts = [
            row.meter and row.meter.id,
            as_text(row.name),
            as_text(row.area),
            keyed,
        ]
        return " · ".join(filter(None, parts))

    def _wrong_line(self, row: Row) -> str:
        meter = f" ({row.meter.id})" if row.meter else ""
        problem = word(self.hass, row.problem or "")
        return f"{word(self.hass, 'row')} {row.line}{meter}: {problem}"

    async def async_step_key_list_add(
        self, user_input: Input = None
    ) -> ConfigFlowResult:
        """Add the meters, which takes a while for a building."""
        if self._adding is None:
            self._adding = self.hass.async_create_task(
                self._add_all(), eager_start=False
            )
        if self._adding.done():
            return self.async_show_progress_done(next_step_id="key_list_done")
        return self.async_show_progress(
            step_id="key_list_add", progress_action="adding", progress_task=self._adding
        )

    async def async_step_key_list_done(
        self, user_input: Input = None
    ) -> ConfigFlowResult:
        """Say how many were added."""
        assert self._adding is not None
        count = {"count": str(self._adding.result())}
        return self.async_abort(reason="imported", description_placeholders=count)

    async def async_step_import(self, import_data: dict[str, Any]) -> ConfigFlowResult:
        """Add one row of a key list."""
        name: MeterName = import_data["meter"]
        await self.async_set_unique_id(name.identity, raise_on_progress=False)
        import_data["added"].abort_if_added(name)
        area = {CONF_AREA: import_data[CONF_AREA]} if import_data[CONF_AREA] else {}
        return self.async_create_entry(
            title=import_data[CONF_NAME] or title_of(self.hass, name),
            data=meter_data(name, import_data[CONF_KEY]) | area,
        )

    async def _add_all(self) -> int:
        added, count = Added(self.hass), 0
        for done, row in enumerate(self._new):
            if not done % _SLICE:
                self.async_update_progress(done / len(self._new))
            data = {CONF_KEY: row.key, CONF_NAME: row.name, CONF_AREA: row.area}
            # Closing the dialog cancels this task, but must not leave half an entry.
            result = await asyncio.shield(
                self.hass.config_entries.flow.async_init(
                    DOMAIN,
                    context={"source": SOURCE_IMPORT},
                    data={"meter": row.meter, "added": added, **data},
                )
            )
            count += result["type"] is FlowResultType.CREATE_ENTRY
        return count
