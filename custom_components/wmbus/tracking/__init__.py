"""The rules that make alarms and totals trustworthy. Plain Python, without I/O."""

from .alarms import EVENT_TYPES, INPUTS, AlarmEvent
from .arrival import Arrival
from .clock import GatewayClocks
from .meter import Meter, Update
from .pulses import PULSE_UNITS, PulseSetting
from .steady import SteadyClock

__all__ = [
    "EVENT_TYPES",
    "INPUTS",
    "PULSE_UNITS",
    "AlarmEvent",
    "Arrival",
    "GatewayClocks",
    "Meter",
    "PulseSetting",
    "SteadyClock",
    "Update",
]
