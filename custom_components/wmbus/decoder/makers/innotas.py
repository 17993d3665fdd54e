"""The allocator that Innotas makes, under its three names."""

from ..readings.faults import Faults
from ..readings.media import ALLOCATOR
from ..readings.profile import Maker, Profile
from ..readings.rows import alarms

_FLAGS = "02FD17"
_CAUSES = {0x01: "measurement", 0x08: "memory", 0x10: "radio", 0x20: "restarted"}

_ALLOCATOR = Profile(
    None,
    (0x55,),
    (ALLOCATOR,),
    alarms(_FLAGS, tamper=0x02, battery_low=0x04),
    faults=(Faults(_FLAGS, _CAUSES),),
    family="Heat cost allocator",
)

MAKERS = tuple(
    Maker(name, (code,), (_ALLOCATOR,))
    for code, name in {"INE": "Innotas", "AAA": "Aventies", "RAM": "Rossweiner"}.items()
)
