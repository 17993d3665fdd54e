"""A stored secret stays on the server. A form shows a placeholder, as core's MQTT does."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import CONF_PASSWORD

from ..const import CONF_CLIENT_KEY, CONF_KEY

_SECRETS = (CONF_PASSWORD, CONF_CLIENT_KEY, CONF_KEY)
_UNCHANGED = "__**password_not_changed**__"


def hidden(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return an entry's data as the browser may see it."""
    return {**stored, **{field: _UNCHANGED for field in _SECRETS if stored.get(field)}}


def restored(typed: Mapping[str, Any], stored: Mapping[str, Any]) -> dict[str, Any]:
    """Return a form's input with the secrets that were left as they are."""
    kept = {f: stored.get(f, "") for f in _SECRETS if typed.get(f) == _UNCHANGED}
    return {**typed, **kept}
