"""Lansen's room, air quality, smoke and leak sensors."""

from ..readings.description import Kind
from ..readings.rows import Field, Flag, Profile, ProfileRow
from .common import BATTERY, ERRORS, INPUT, SOFTWARE, TAMPER, UPTIME, health, info


def _with_means(key: str, vif: str, unit: str | None = None) -> tuple[Field, ...]:
    """Describe a value now, and its means over the last hour and day."""
    return (
        Field(key, f"02{vif}", unit=unit),
        Field(f"{key}_1h", f"42{vif}", unit=unit, enabled=False),
        Field(f"{key}_24h", f"8201{vif}", unit=unit, enabled=False),
    )


_CLIMATE: tuple[ProfileRow, ...] = (
    *_with_means("temperature", "65"),
    *_with_means("humidity", "FB1A"),
    TAMPER,
    BATTERY,
    SOFTWARE,
)

ROOM_SENSOR = Profile(
    "Room sensor",
    "Room sensor",
    device_type=0x1B,
    version=0x01,
    needs=("0265",),
    rows=(
        *_CLIMATE,
        Field("temperature_2", "0265", nth=1),
        Field("pulses", "0E6E", Kind.TOTAL, enabled=False),
        UPTIME,
    ),
)

_CO2: tuple[ProfileRow, ...] = (
    *_CLIMATE,
    *_with_means("co2", "FD3A", "ppm"),
    info("calibration_value", "C201FD3A", unit="ppm"),
    info("calibration_in", "8240FD3A", unit="min"),
)

CO2_SENSOR = Profile(
    "CO2 sensor",
    "CO2 sensor",
    device_type=0x2A,
    version=0x03,
    needs=("02FD3A",),
    rows=(*_CO2, UPTIME),
)

CO2_SOUND_SENSOR = Profile(
    "CO2 and sound sensor",
    "CO2 sensor",
    device_type=0x2A,
    version=0x0F,
    needs=("02FD3A", "828040FD3A"),
    rows=(
        *_CO2,
        Field("sound", "828040FD3A", unit="dB"),
        Field("sound_1h", "C28040FD3A", unit="dB", enabled=False),
        health("uptime", "820223", Kind.FIXED),
        Flag("problem", bits={INPUT: 0x08}, diagnostic=True),
    ),
)

VOC_SENSOR = Profile(
    "VOC sensor",
    "VOC sensor",
    device_type=0x2B,
    version=0x01,
    needs=("02FD3A",),
    # No source gives the unit.
    rows=(*_CLIMATE, *_with_means("voc", "FD3A"), UPTIME),
)

SMOKE_DETECTOR = Profile(
    "Smoke detector",
    "Smoke detector",
    device_type=0x1A,
    version=0x03,
    needs=(ERRORS,),
    rows=(
        Flag("smoke", bits={ERRORS: 0x0004}),
        Flag("battery_low", 0x04, {ERRORS: 0x0002}, diagnostic=True),
        Flag("test", bits={ERRORS: 0x0008}, diagnostic=True),
        Flag("problem", bits={ERRORS: 0x0030}),
        Flag("end_of_life", bits={ERRORS: 0x0100}, diagnostic=True),
        TAMPER,
        health("time_since_test", "04FD3A", Kind.FIXED, "min"),
    ),
)

# The bits of these two are unknown, so any of them counts as a problem.
_SMK2_FLAGS = "047C03335344"  # The unit is the text DS3.
_ANY_BIT = 0xFFFFFFFF

SMK2 = Profile(
    "LAN-WMBUS-SMK2",
    "Smoke detector",
    device_type=0x1A,
    version=0x0A,
    needs=(_SMK2_FLAGS,),
    rows=(
        Flag("problem", bits={_SMK2_FLAGS: _ANY_BIT}),
        health("flags", _SMK2_FLAGS, Kind.TEXT),
        TAMPER,
        BATTERY,
        UPTIME,
    ),
)

LEAK_SENSOR = Profile(
    "Leak sensor",
    "Leak sensor",
    device_type=0x1E,
    version=0x0B,
    needs=(INPUT,),
    rows=(
        Flag("problem", bits={INPUT: _ANY_BIT, ERRORS: _ANY_BIT}),
        health("flags", INPUT, Kind.TEXT),
        health("error_flags", ERRORS, Kind.FIXED),
        TAMPER,
    ),
)
