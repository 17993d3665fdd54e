"""Elvaco's room sensors."""

from ..readings.amendments import BATTERY_VOLTAGE, Amend
from ..readings.description import Kind
from ..readings.faults import PERMANENT_ERROR, Faults
from ..readings.media import ROOM_SENSOR
from ..readings.profile import ANY, Maker, Profile
from ..readings.rows import STATUS

_CO2 = "027C03324F43"  # The unit is the text CO2.

_ROOM_SENSOR = Profile(
    None,
    ANY,
    (ROOM_SENSOR,),
    faults=(Faults(STATUS, {PERMANENT_ERROR: "sensor failure"}),),
    amends=(
        # A failed sensor reads 0 °C.
        Amend("0265", void=(STATUS, PERMANENT_ERROR)),
        Amend(_CO2, name="co2", kind=Kind.MEASUREMENT, unit="ppm", enabled=True),
        BATTERY_VOLTAGE,
    ),
    family="CMa and Sense room sensors",
    gives="CO2 and battery voltage, where they are sent",
)

MAKERS = (Maker("Elvaco", ("ELV",), (_ROOM_SENSOR,)),)
