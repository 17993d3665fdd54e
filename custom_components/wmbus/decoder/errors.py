"""The ways in which a telegram can fail."""

from typing import ClassVar

from .link.address import Address


class DecodeError(Exception):
    """A telegram gave no readings. The message names the cause and holds no key."""

    code: ClassVar[str]
    address: Address | None = None
    source: str = ""
    """The input that failed, where it was recognisably meant as a telegram."""


class MalformedError(DecodeError):
    """The bytes are junk, cut short or fail a checksum."""

    code = "malformed"


class KeyMissingError(DecodeError):
    """The telegram is encrypted and no key was given."""

    code = "key_missing"


class WrongKeyError(DecodeError):
    """The telegram does not decrypt with the key."""

    code = "wrong_key"


class FormatUnknownError(DecodeError):
    """A compact frame came before the full frame that describes it."""

    code = "format_unknown"


class UnsupportedError(DecodeError):
    """The payload or the security mode is not one that the standard lets us read."""

    code = "unsupported"


class NoReadingsError(UnsupportedError):
    """A sound frame that only shows that its sender is there."""


class UnreadableError(Exception):
    """What a meter sends that we cannot read. `Decoder` adds whose meter it is."""
