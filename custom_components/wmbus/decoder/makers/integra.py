"""Integra Metering."""

from ..readings.faults import Faults
from ..readings.media import WATER_TYPES
from ..readings.profile import Maker, Profile
from ..readings.rows import alarms

_FLAGS = "02FD17"

_AQUASTREAM = Profile(
    "Aquastream",
    (0x01,),
    WATER_TYPES,
    alarms(
        _FLAGS,
        leak=0x08,
        burst=0x04,
        reverse_flow=0x200,
        tamper=0x01,
        battery_low=0x100,
    ),
    faults=(Faults(_FLAGS, {0x400: "flow too high"}),),
)

MAKERS = (Maker("Integra Metering", ("IMT",), (_AQUASTREAM,)),)
