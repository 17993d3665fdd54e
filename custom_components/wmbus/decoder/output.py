"""Telegrams and errors as lines of JSON."""

from collections.abc import Callable
from functools import lru_cache
import json
from typing import Any

from .errors import DecodeError
from .layout import Layout
from .profiles import Plan
from .telegram import Telegram

_ENCODERS: dict[type, Callable[[Any], str]] = {
    int: repr,
    float: repr,
    bool: {True: "true", False: "false"}.__getitem__,
    type(None): {None: "null"}.__getitem__,
    str: json.encoder.encode_basestring_ascii,
    list: json.dumps,
    dict: json.dumps,
}
_VALUE = "\0"  # Marks the places in a template. No name or unit can hold it.


def telegram_json(telegram: Telegram) -> str:
    """Return a telegram as one line of JSON."""
    layout, reception = telegram.layout, telegram.frame.reception
    data = layout.unpack(telegram.payload)
    values = [
        *telegram.address,
        telegram.access_number,
        telegram.status,
        reception._asdict()
        if reception and not telegram.frame.gateway_status
        else None,
        *[slot.read(raw) for slot, raw in zip(layout.slots, data, strict=True)],
        *telegram.readings.values(),
    ]
    template = _template(layout, telegram.plan)
    return template % tuple([_ENCODERS[type(value)](value) for value in values])


def error_json(error: DecodeError) -> str:
    """Return an error as one line of JSON."""
    address = error.address._asdict() if error.address else {}
    return json.dumps({"error": error.code, "message": str(error), **address})


@lru_cache(maxsize=1024)
def _template(layout: Layout, plan: Plan) -> str:
    """Write once what is the same in every telegram of a layout."""
    document = {
        **dict.fromkeys(("manufacturer", "id", "version", "device_type"), _VALUE),
        "model": plan.profile.model if plan.profile else None,
        **dict.fromkeys(("access_number", "status", "gateway"), _VALUE),
        "records": [slot.record(_VALUE)._asdict() for slot in layout.slots],
        "readings": {
            key: {"value": _VALUE, "unit": about.unit, "enabled": about.enabled}
            for key, about in plan.descriptions.items()
        },
    }
    return json.dumps(document).replace("%", "%%").replace(json.dumps(_VALUE), "%s")
