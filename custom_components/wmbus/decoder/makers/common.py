"""Rows that several models share."""

from collections.abc import Callable

from ..readings.description import Kind
from ..readings.rows import Field, Flag
from ..records.values import Value

INPUT, ERRORS = "02FD1B", "02FD971D"


def info(
    key: str,
    header: str,
    kind: Kind = Kind.FIXED,
    unit: str | None = None,
    convert: Callable[[int], Value] | None = None,
) -> Field:
    """Describe a setting or detail that rarely matters."""
    return Field(
        key, header, kind, unit, enabled=False, diagnostic=True, convert=convert
    )


def health(
    key: str, header: str, kind: Kind = Kind.MEASUREMENT, unit: str | None = None
) -> Field:
    """Describe a figure that shows how the device is doing."""
    return Field(key, header, kind, unit, diagnostic=True)


TAMPER = Flag("tamper", 0x40)
SOFTWARE = info("software_version", "02FD0F")
BATTERY = health("battery_voltage", "02FD46")
UPTIME = health("uptime", "0223", Kind.FIXED)
