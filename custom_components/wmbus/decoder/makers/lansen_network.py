"""The status packets of Lansen's repeaters, gateway and bridge."""

from ..readings.description import Kind
from ..readings.rows import Field, Flag, Profile, time_of_day, weekdays
from .common import BATTERY, SOFTWARE, UPTIME, health, info

_CLOCK = info("clock", "066D", Kind.DATE_TIME)
_HARDWARE = (info("hardware_model", "01FD0C"), info("hardware_version", "01FD0D"))
_IMEI = info("imei", "CD02FD3A", Kind.TEXT)

_RELAYING = (
    health("packets_sent", "04FD3A", Kind.COUNTER),
    health("routing_slots", "8240FD3A"),
    SOFTWARE,
    Flag("listening", bits={"818040FD3A": 0xFF}, diagnostic=True),
    info("mode_change_in", "84C040FD3A", unit="s"),
    # The sheet gives these two no unit.
    info("listen_timer", "42FD3A"),
    info("pause_timer", "8201FD3A"),
    info("listen_days", "C101FD3A", Kind.TEXT, convert=weekdays),
    info("start_time", "8202FD3A", Kind.TEXT, convert=time_of_day),
    _CLOCK,
)

REPEATER = Profile(
    "Repeater",
    "Repeater",
    device_type=0x32,
    version=0x0B,
    needs=("04FD3A", "8240FD3A"),
    rows=(*_RELAYING, BATTERY),
)

GW5 = Profile(
    "LAN-WMBUS-GW5",
    "Gateway",
    device_type=0x32,
    version=0x0B,
    needs=(_IMEI.header,),
    rows=(
        *_RELAYING,
        # A constant that only tells the battery model from the mains one.
        info("battery_voltage", "02FD46", Kind.MEASUREMENT),
        _IMEI,
        info("iccid", "8D03FD3A", Kind.TEXT),
        health("lte_signal", "01FD71"),
        *_HARDWARE,
        UPTIME,
        info("modem_time", "0424", Kind.COUNTER),
        info("listen_time", "844024", Kind.COUNTER),
        info("upload_days", "C103FD3A", Kind.TEXT, convert=weekdays),
        info("upload_time", "8204FD3A", Kind.TEXT, convert=time_of_day),
        info("upload_interval", "C204FD3A", unit="min"),
        info("ntp_retries", "8205FD3A"),
    ),
)


def _tens(value: int) -> int:
    return (value & 0xFFFF) * 10


B4 = Profile(
    "LAN-WMBUS-B4-MIOTY",
    "mioty bridge",
    device_type=0x32,
    version=0x1E,
    needs=("04FD61", "02FF01", "01FF02"),
    rows=(
        health("packets_sent", "04FD61", Kind.COUNTER),
        health("routing_slots", "02FF01"),
        SOFTWARE,
        Flag("listening", bits={"01FF02": 0xFF}, diagnostic=True),
        info("mode_change_in", "04FF04", unit="s"),
        info("listen_timer", "02FF05", unit="s", convert=_tens),
        info("pause_timer", "42FF05", unit="s", convert=_tens),
        info("listen_days", "01FF08", Kind.TEXT, convert=weekdays),
        info("start_time", "8201FF05", Kind.TEXT, convert=time_of_day),
        info("suppression_timer", "C201FF05", unit="min"),
        _CLOCK,
        BATTERY,
        health("battery_life", "02FDFD02", Kind.FIXED),
        info("bytes_sent", "8440FD61", Kind.COUNTER, "B"),
        health("queued_packets", "42FD61"),
        health("missing_meters", "02FF09"),
        health("skipped_listen_periods", "C201FD61"),
        *_HARDWARE,
        UPTIME,
        info("listen_time", "0424", Kind.COUNTER),
        # The sheet marks it as not yet implemented.
        Field("temperature", "0167", enabled=False, diagnostic=True),
    ),
)
