"""A decoded telegram."""

from collections.abc import Mapping
from dataclasses import dataclass
import re

from .link.address import Address
from .link.frame import Frame
from .readings.description import Description
from .readings.histories import History, read_histories
from .readings.plan import ReadingPlan
from .records.header import Record
from .records.layout import Layout
from .records.values import Value


@dataclass(slots=True)
class Telegram:
    """A telegram's readings, and how far they can be trusted."""

    frame: Frame
    address: Address
    access_number: int | None
    status: int | None
    encrypted: bool
    """A key of the user's decrypted it: no factory key, and no program upstream."""
    payload: bytes
    """The records in clear. A maker's own payload is rewritten as standard records."""
    layout: Layout
    plan: ReadingPlan
    readings: dict[str, Value]
    protected: bool = False
    """A wrong bit cannot pass unnoticed: we checked a MAC, a CRC or a block cipher."""

    @property
    def model(self) -> str | None:
        """The model, if it is known."""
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

    @property
    def histories(self) -> Mapping[str, History]:
        """The past values of readings, by key: seconds before this telegram, and value."""
        if not (profile := self.plan.profile) or not profile.histories:
            return {}
        return read_histories(profile.histories, self.plan.records, self.payload)

    @property
    def is_translated(self) -> bool:
        """The records were not sent so: they say what a maker's own payload says."""
        return bool(self.plan.profile and self.plan.profile.translate)

    @property
    def alternates(self) -> bool:
        """Such a meter may send its maker's clear frames and encrypted ones in turn."""
        return bool(self.plan.profile and self.plan.profile.alternates)

    @property
    def is_makers_clear(self) -> bool:
        """It is of the kind that such a meter sends in clear even when it has a key."""
        return self.alternates and self.is_translated and not self.encrypted

    def withdraws(self, key: str) -> bool:
        """Tell whether a reading that an earlier release gave this meter was wrong."""
        pattern = self.plan.profile and self.plan.profile.withdrawn
        return bool(pattern and re.fullmatch(pattern, key)) and key not in self.readings
