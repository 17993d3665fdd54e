"""Sensus."""

from ..readings.media import WATER_TYPES
from ..readings.profile import KeyNeed, Maker, Profile

_IPERL = Profile(
    "iPERL",
    (0x68,),
    WATER_TYPES,
    gives="What a standard meter gives",
    key_need=KeyNeed.SELDOM,
)

MAKERS = (
    Maker(
        "Sensus",
        ("SEN",),
        (_IPERL,),
        factory_keys=("E6C88800DEB868C0D6A84880CE982840",),
    ),
)
