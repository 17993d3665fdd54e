"""Turn a layout into readings: by a model's table, and generically for the rest."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ..link.address import LANSEN, Address
from ..link.frame import Frame
from ..makers import lansen_counters, lansen_network, lansen_sensors
from ..records.layout import Layout
from .description import Binding, Description, Kind
from .generic import generic_bindings
from .rows import Flag, Profile, RecordFinder

# Newest first. Of two with the same version and type, an address alone names the last.
PROFILES = sorted(
    (
        lansen_counters.M2,
        lansen_counters.FIRST_MAGNET_CONTACT,
        lansen_counters.G2_P,
        lansen_counters.G2_OOP,
        lansen_counters.O_P,
        lansen_network.GW5,
        lansen_network.REPEATER,
        lansen_network.B4,
        lansen_sensors.ROOM_SENSOR,
        lansen_sensors.CO2_SENSOR,
        lansen_sensors.CO2_SOUND_SENSOR,
        lansen_sensors.VOC_SENSOR,
        lansen_sensors.SMOKE_DETECTOR,
        lansen_sensors.SMK2,
        lansen_sensors.LEAK_SENSOR,
    ),
    key=lambda profile: -profile.version,
)

_BATTERY_LOW = Flag("battery_low", 0x04, diagnostic=True)
_FAULT = Description("fault", "fault", Kind.FLAG, diagnostic=True)
_APPLICATION_ERROR, _PERMANENT_ERROR, _TEMPORARY_ERROR = 0x02, 0x08, 0x10


@dataclass(frozen=True, slots=True, eq=False)
class ReadingPlan:
    """How to get the readings of one model's telegrams in one layout."""

    profile: Profile | None
    bindings: tuple[Binding, ...]
    descriptions: Mapping[str, Description]
    own: int
    """The payload's bytes that matter; a repeater may append more."""


def device_address(frame: Frame) -> Address:
    """Return the address on the device's label, which on an O-P is the link address."""
    link, counter = frame.link, lansen_counters.O_P
    if (
        link is not None
        and link.device_type == counter.device_type
        and link.manufacturer == LANSEN
        and (
            link.version == counter.version
            or (link.version > counter.version and frame.address.manufacturer == LANSEN)
        )
    ):
        return link
    return frame.address


def candidates(manufacturer: str, version: int, device_type: int) -> list[Profile]:
    """Return the profiles that might fit a device, best first."""
    return [
        profile
        for profile in PROFILES
        if manufacturer == LANSEN
        and profile.device_type == device_type
        and profile.version <= version
    ]


def is_known_model(address: Address) -> bool:
    """Tell whether a profile was written for exactly this version."""
    profile = likely_profile(address)
    return profile is not None and profile.version == address.version


def likely_profile(address: Address) -> Profile | None:
    """Name the model by its address alone, as one must without its key."""
    found = candidates(address.manufacturer, address.version, address.device_type)
    return next((p for p in reversed(found) if p.version == found[0].version), None)


@lru_cache(maxsize=1024)
def plan_for(
    layout: Layout,
    model: tuple[str, int, int],
    medium: int,
    sealed: int,
    has_status: bool,
) -> ReadingPlan:
    """Plan the readings. A model's own come only from the `sealed` bytes, if any are."""
    trusted = sealed or layout.parsed
    records = RecordFinder(
        [slot for slot in layout.slots if slot.end <= trusted], medium
    )
    profile = next(
        (
            profile
            for profile in candidates(*model)
            if all(records.find(header) is not None for header in profile.needs)
        ),
        None,
    )
    rows = profile.rows if profile else ()
    bindings = [binding for row in rows if (binding := row.bind(records))]
    if has_status:
        bindings += _status_bindings(bindings, records)
    rest = {i: slot for i, slot in enumerate(layout.slots) if i not in records.claimed}
    own_keys = [binding.description.key for binding in bindings]
    bindings += generic_bindings(rest, medium, own_keys, trusted)

    appended = ("fabrication_number", "signal_strength", "unknown")
    own = [slot.end for slot in records.slots if slot.type.quantity not in appended]
    return ReadingPlan(
        profile,
        tuple(bindings),
        {binding.description.key: binding.description for binding in bindings},
        max(own, default=trusted),
    )


def _status_bindings(
    bindings: Sequence[Binding], records: RecordFinder
) -> list[Binding]:
    known = {binding.description.key: binding.get for binding in bindings}
    tamper = known.get("tamper")

    def fault(data: Sequence[bytes], status: int) -> bool:
        if status & (_APPLICATION_ERROR | _TEMPORARY_ERROR):
            return True
        return bool(status & _PERMANENT_ERROR) and not (tamper and tamper(data, status))

    battery = None if "battery_low" in known else _BATTERY_LOW.bind(records)
    return [*filter(None, [battery]), Binding(_FAULT, fault)]
