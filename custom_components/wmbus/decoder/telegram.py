"""From a frame to its readings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from .errors import (
    DecodeError,
    MalformedError,
    UnreadableError,
    UnsupportedError,
    WrongKeyError,
)
from .link.address import Address
from .link.compact import Formats
from .link.crypto import Key
from .link.frame import Frame
from .link.security import COMPACT, open_frame
from .makers import candidates, device_address, is_known_model, maker_name
from .readings.description import Description
from .readings.plan import ReadingPlan, plan_for
from .records.header import Record
from .records.layout import Layout, layout_of
from .records.values import Value
from .records.vif import MANUFACTURER


@dataclass(slots=True)
class Telegram:
    """A decoded telegram."""

    frame: Frame
    address: Address
    access_number: int | None
    status: int | None
    encrypted: bool
    """One of the keys decrypted it. One that was decrypted upstream does not count."""
    payload: bytes
    layout: Layout
    plan: ReadingPlan
    readings: dict[str, Value]

    @property
    def model(self) -> str | None:
        """The model, if it has a profile."""
        return self.plan.profile.model if self.plan.profile else None

    @property
    def descriptions(self) -> Mapping[str, Description]:
        """The unit and nature of each reading."""
        return self.plan.descriptions

    @property
    def records(self) -> list[Record]:
        """Every data record, as the standard reads it."""
        return self.layout.records(self.payload)

    @property
    def content(self) -> bytes:
        """The bytes that are the same in every copy of this telegram."""
        return self.payload[: self.plan.own]


class Decoder:
    """Decodes frames with the keys it is given, and learns compact formats from them."""

    def __init__(
        self,
        keys: Iterable[bytes] = (),
        keys_by_id: Mapping[str, bytes] | None = None,
        formats: Formats | None = None,
    ) -> None:
        self._keys = tuple(map(Key, keys))
        self._keys_by_id = {
            meter: (Key(key), *self._keys) for meter, key in (keys_by_id or {}).items()
        }
        self.formats = Formats() if formats is None else formats

    def decode(self, frame: Frame) -> Telegram:
        """Decode a frame, or raise a `DecodeError` that carries its address."""
        try:
            return self._decode(frame)
        except UnreadableError as what:
            raise _unsupported(device_address(frame), what) from None
        except DecodeError as error:
            error.address = device_address(frame)
            raise

    def _decode(self, frame: Frame) -> Telegram:
        keys = self._keys_by_id.get(device_address(frame).id, self._keys)
        clear, ci, access, status, payload, sealed = open_frame(frame, keys)
        if ci in COMPACT:
            payload = self.formats.expand(payload)
            sealed = sealed and len(payload)
        layout = layout_of(payload)
        if sealed and not _ends_at_a_record(layout, sealed, payload):
            layout = layout_of(payload := payload[:sealed])

        address = device_address(clear)
        model = address.manufacturer, address.version, address.device_type
        plan = plan_for(
            layout,
            candidates(*model),
            clear.address.device_type,
            sealed,
            status is not None,
        )
        if not (layout.complete and len(layout.slots) > 1):
            _check_usable(frame, layout, sealed, payload)
        if sealed and not (plan.profile or layout.padded) and is_known_model(address):
            raise WrongKeyError("The decrypted records are not those of this model")
        self.formats.learn(layout)

        data, bits = layout.unpack(payload), status or 0
        readings = {
            description.key: get(data, bits) for description, get, _ in plan.bindings
        }
        return Telegram(
            frame, address, access, status, sealed > 0, payload, layout, plan, readings
        )


def _ends_at_a_record(layout: Layout, sealed: int, payload: bytes) -> bool:
    """Clear bytes must not complete an encrypted record: anybody can write them."""
    return sealed >= len(payload) or not any(
        slot.type.header
        and slot.type.quantity != MANUFACTURER
        and slot.start - len(slot.type.header) < sealed < slot.end
        for slot in layout.slots
    )


def _check_usable(frame: Frame, layout: Layout, sealed: int, payload: bytes) -> None:
    cut = frame.short and not sealed
    if not layout.complete and (cut or len(layout.slots) == 1):
        raise MalformedError("The telegram ends inside a data record")
    if layout.headers in ((b"\x0f",), (b"\x1f",)) and layout.slots[0].start < len(
        payload
    ):
        raise UnreadableError("a payload in its own format")


def _unsupported(address: Address, what: UnreadableError) -> UnsupportedError:
    code = address.manufacturer
    name = maker_name(code)
    maker = code if name == code else f"{name} ({code})"
    error = UnsupportedError(f"This meter by {maker} sends {what}")
    error.address = address
    return error
