"""Sticks. Only the port that the user has chosen or confirmed is ever opened."""

from collections.abc import Mapping
from typing import Any

import probatio

from homeassistant.components import usb
from homeassistant.config_entries import ConfigFlowResult
from homeassistant.const import CONF_DEVICE, CONF_MODE, CONF_MODEL
from homeassistant.helpers.selector import (
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
    SerialPortSelector,
)
from homeassistant.helpers.service_info.usb import UsbServiceInfo

from ..const import CONF_BAUD_RATE, CONF_KIND, KIND_STICK
from ..receivers.sticks import DEFAULT_MODE, MODES, STICKS
from ..wording import word
from .base import Input, Steps


def _choice(key: str, options: list[str]) -> SelectSelector:
    return SelectSelector(
        SelectSelectorConfig(
            options=options, translation_key=key, mode=SelectSelectorMode.DROPDOWN
        )
    )


_MODE = {probatio.Required(CONF_MODE, default=DEFAULT_MODE): _choice("mode", MODES)}
_STICK: dict[Any, Any] = {
    probatio.Required(CONF_DEVICE): SerialPortSelector(),
    probatio.Required(CONF_MODEL): _choice("model", list(STICKS)),
    **_MODE,
    probatio.Optional(CONF_BAUD_RATE): NumberSelector(
        NumberSelectorConfig(min=300, max=4_000_000, mode=NumberSelectorMode.BOX)
    ),
}


class StickSteps(Steps):
    """Adds and changes sticks."""

    _plugged_in: dict[str, Any]

    async def async_step_stick(self, user_input: Input = None) -> ConfigFlowResult:
        """Ask for port, model and mode."""
        errors = {}
        if user_input is not None:
            data = {**user_input, **await self._claim(user_input[CONF_DEVICE])}
            if CONF_BAUD_RATE in data:
                data[CONF_BAUD_RATE] = int(data[CONF_BAUD_RATE])
            if not (errors := await self._identify(data)):
                old_title = self._stick_title(self._entry.data if self._entry else data)
                return self._save(data, self._stick_title(data), old_title)
        return self._form(KIND_STICK, _STICK, user_input, errors)

    async def async_step_usb(self, discovery_info: UsbServiceInfo) -> ConfigFlowResult:
        """Offer a stick that its product string identifies."""
        product = (discovery_info.description or "").lower()
        models = [
            m
            for m, stick in STICKS.items()
            if stick.product and stick.product in product
        ]
        if not models:
            return self.async_abort(reason="unknown_stick")
        self._plugged_in = await self._claim(discovery_info.device)
        self._plugged_in[CONF_MODEL] = models[0]
        await self.async_set_unique_id(self._plugged_in[CONF_DEVICE])
        self._abort_if_unique_id_configured()
        self.context["title_placeholders"] = {
            "name": self._stick_title(self._plugged_in)
        }
        return await self.async_step_usb_confirm()

    async def async_step_usb_confirm(
        self, user_input: Input = None
    ) -> ConfigFlowResult:
        """Ask before the port is opened."""
        errors, title = {}, self._stick_title(self._plugged_in)
        if user_input is not None:
            data = self._plugged_in | user_input
            if not (errors := await self._try(data)):
                return self._save(data, title, None)
        return self._form("usb_confirm", _MODE, user_input, errors, name=title)

    async def _claim(self, device: str) -> dict[str, Any]:
        """Return the port under its stable name, unless another entry has it."""
        stable = await self.hass.async_add_executor_job(
            usb.get_serial_by_id, device.strip()
        )
        place = {CONF_KIND: KIND_STICK, CONF_DEVICE: stable}
        self._async_abort_entries_match(place)
        return place

    async def _identify(self, data: Mapping[str, Any]) -> dict[str, str]:
        """Try the stick. An entry that is being changed lets go of its port meanwhile."""
        entry, entries = self._entry, self.hass.config_entries
        if entry is None or entry.data[CONF_DEVICE] != data[CONF_DEVICE]:
            return await self._try(data)
        await entries.async_unload(entry.entry_id)
        errors = {"base": "cannot_open"}
        try:
            errors = await self._try(data)
        finally:
            if errors:
                entries.async_schedule_reload(entry.entry_id)
        return errors

    def _stick_title(self, data: Mapping[str, Any]) -> str:
        return word(self.hass, STICKS[data[CONF_MODEL]].title)
