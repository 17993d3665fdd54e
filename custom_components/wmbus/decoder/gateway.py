"""Unwrap what a gateway puts around a telegram, and recognise its status packet."""

from .address import LANSEN, Address
from .errors import MalformedError
from .frame import TRANSPORT_HEADERS, Frame, Reception, radio_frame
from .layout import layout_of

_CONTAINER = bytes.fromhex("0DFD3B")
_IMEI = bytes.fromhex("CD02FD3A")
_SERIAL = bytes.fromhex("0C78")
_REPEATER = bytes.fromhex("8C4078")
_GW5_VERSION, _GW5_TYPE = 0x0B, 0x32


def unwrap(frame: Frame) -> Frame:
    """Return the telegram in a frame's container record, or else the frame itself."""
    data, at = frame.data, frame.transport
    if at is None or not (_CONTAINER in data or (frame.wired and _IMEI in data)):
        return frame
    size = TRANSPORT_HEADERS.get(data[at])
    if size is None or (size and data[at + size] & 0x1F):
        return frame
    payload = data[at + size + 1 :]
    layout = layout_of(payload)
    fields = dict(zip(layout.headers, layout.unpack(payload), strict=True))
    own = {
        slot.type.quantity: slot.read(payload[slot.start : slot.end])
        for slot in layout.slots
        if slot.type.quantity in ("date_time", "signal_strength")
        and not (slot.type.subunit or slot.type.storage)
    }
    serial = _serial(fields.get(_SERIAL))
    clock = time if isinstance(time := own.get("date_time"), str) else None

    if (inner := fields.get(_CONTAINER)) is not None:
        if not inner or not 0 <= inner[0] + 1 - len(inner) <= 2:
            if frame.wired:
                raise MalformedError("The telegram in the gateway's frame is cut short")
            return frame
        rssi = level if isinstance(level := own.get("signal_strength"), int) else None
        frame = radio_frame(inner)
        frame.short = len(inner) <= inner[0]
        frame.reception = Reception(serial, rssi, clock, _serial(fields.get(_REPEATER)))
    elif frame.wired and _IMEI in fields:
        # The header is no help: the data sheet prints a room sensor's.
        header = frame.address
        version = header.version if header.device_type == _GW5_TYPE else _GW5_VERSION
        frame.address = Address(LANSEN, serial or header.id, version, _GW5_TYPE)
        frame.reception = Reception(frame.address.id, received_at=clock)
        frame.gateway_status = True
    elif frame.wired and payload.startswith(_CONTAINER, layout.parsed):
        raise MalformedError("The gateway's frame ends inside its container")
    return frame


def _serial(raw: bytes | None) -> str | None:
    """Read a serial number; zero means that there is no such device."""
    return raw[::-1].hex().upper() if raw and any(raw) else None
