"""Lansen's magnet contacts and pulse counters."""

from ..readings.description import Kind
from ..readings.rows import Count, Field, Flag, Profile
from .common import ERRORS, INPUT, SOFTWARE, TAMPER, info

M2 = Profile(
    "LAN-WMBUS-M2",
    "Magnet contact",
    device_type=0x1D,
    version=0x07,
    needs=(INPUT,),
    rows=(
        Flag("magnet", bits={INPUT: 0x40}),
        Flag("cable", bits={INPUT: 0x80}),
        Flag("alarm", 0x20, {INPUT: 0xC4}),
        Flag("tamper", 0x40, {INPUT: 0x11, ERRORS: 0x01}),
        # The sheet says that this record covers the battery, but has lost the bit.
        Flag("battery_low", 0x04, {ERRORS: 0x02}, diagnostic=True),
        Field("magnet_openings", "0EFD3A", Kind.COUNTER),
        Field("cable_openings", "8E40FD3A", Kind.COUNTER),
    ),
)

FIRST_MAGNET_CONTACT = Profile(
    "Magnet contact, first series",
    "Magnet contact",
    device_type=0x1D,
    version=0x02,
    needs=("0E6E",),
    rows=(Field("pulses", "0E6E", Kind.TOTAL),),
)

_PORT_1 = Field("pulses_1", "0EFD3A", Kind.TOTAL, pulse_input=True)
_PORT_2 = Field("pulses_2", "8E40FD3A", Kind.TOTAL, pulse_input=True)

G2_P = Profile(
    "LAN-WMBUS-G2-P",
    "Pulse counter",
    device_type=0x00,
    version=0x14,
    needs=(_PORT_1.header,),
    rows=(_PORT_1, _PORT_2, TAMPER),
)

G2_OOP = Profile(
    "LAN-WMBUS-G2-OOP",
    "Optical pulse counter",
    device_type=0x02,
    version=0x0B,
    needs=(_PORT_2.header,),
    rows=(_PORT_2, TAMPER),
)

O_P = Profile(
    "LAN-WMBUS-O-P",
    "Pulse counter",
    device_type=0x37,
    version=0x0A,
    needs=("046D",),
    rows=(
        Count(0),
        info("clock", "046D", Kind.DATE_TIME),
        Field("error_flags", ERRORS, Kind.FIXED, diagnostic=True),
        Count(1, "due_0"),
        Field("due_0_time", "446D", Kind.DATE_TIME),
        Count(2, "due_1"),
        Field("due_1_time", "84016D", Kind.DATE_TIME),
        Count(3, "due_2"),
        Field("due_2_time", "C4016D", Kind.DATE_TIME),
        SOFTWARE,
    ),
)
