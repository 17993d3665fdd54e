"""The rules that make alarms and totals trustworthy. Plain Python, without I/O."""

from .alarms import EVENT_TYPES, INPUTS, OPENED, TAMPERED, AlarmEvent
from .arrival import Arrival
from .clock import GatewayClocks
from .meter import Meter, Update
from .plausibility import Reading
from .pulses import PULSE_UNITS, PulseSetting
from .steady import Downtime, SteadyClock

__all__ = [
    "EVENT_TYPES",
    "INPUTS",
    "OPENED",
    "PULSE_UNITS",
    "TAMPERED",
    "AlarmEvent",
    "Arrival",
    "Downtime",
    "GatewayClocks",
    "Meter",
    "PulseSetting",
    "Reading",
    "SteadyClock",
    "Update",
]
