"""Zenner and Minol: the EDC's own format, Minomess, C5 and Caltos."""

from collections.abc import Sequence

from ..link.crypto import Key
from ..link.frame import SHORT_HEADER, Frame
from ..link.own_payload import first_ci, need, rewritten
from ..link.security import ClearPayload, open_frame
from ..readings.amendments import Amend
from ..readings.faults import Faults
from ..readings.media import ALLOCATOR, HEAT_AND_COOLING, WATER_TYPES
from ..readings.profile import Certainty, Maker, Profile
from ..readings.rows import STATUS, alarms
from ..records.writer import verbatim

_FLAGS = "02FD17"


def _edc(frame: Frame, keys: Sequence[Key]) -> ClearPayload | None:
    if first_ci(frame) != SHORT_HEADER:
        return None
    clear = open_frame(frame, keys)
    data = clear.payload[: clear.sealed or None]
    if not data.startswith(b"\x2f\x2f\x0f"):
        return None
    need(data, 16)
    # As in the standard, 80000000 stands for no value.
    totals = {"0413": data[12:16], "4413": data[8:12], "840113": data[4:8]}
    return rewritten(clear, b"".join(map(verbatim, totals, totals.values())))


MAKERS = (
    Maker(
        "Zenner",
        ("ZRI", "ZRM"),
        (
            Profile("EDC B.One", (0x0B,), (0x07, 0x16), translate=_edc, gives="Water"),
            Profile(
                "Minomess",
                (0x00, 0x01),
                WATER_TYPES,
                # The lower bits, and the status byte's three, tell of the past.
                alarms(
                    _FLAGS,
                    leak=0x2000,
                    burst=0x8000,
                    reverse_flow=0x0800,
                    tamper=0x4000,
                    battery_low=0x0004,
                ),
                faults=(
                    Faults(
                        _FLAGS, {0x100: "meter too large", 0x200: "meter too small"}
                    ),
                ),
                certainty=Certainty.CONFIRMED,
            ),
            Profile(
                "C5",
                (0x88,),
                (HEAT_AND_COOLING,),
                amends=(Amend("841006", enabled=True),),
                details={"tariff_1": "cooling"},
                gives="Cooling energy",
            ),
            Profile("Caltos E", (0xFC,), (ALLOCATOR,), alarms(STATUS, tamper=0x20)),
        ),
    ),
)
