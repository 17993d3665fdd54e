"""Decode wireless and wired M-Bus: bytes -> frame -> telegram -> records -> readings.

This package imports nothing from Home Assistant or from the integration around it.
"""

from .address import LANSEN, Address
from .compact import Formats
from .errors import (
    DecodeError,
    FormatUnknownError,
    KeyMissingError,
    MalformedError,
    UnsupportedError,
    WrongKeyError,
)
from .feeds import Item, read_line, read_message
from .frame import Frame, Reception
from .names import maker_name, medium_of
from .profiles import device_address, likely_profile
from .reading import Description, Kind
from .records import Record
from .telegram import Decoder, Telegram
from .typed import MeterName, parse_key, parse_meter
from .values import Value

__all__ = [
    "LANSEN",
    "Address",
    "DecodeError",
    "Decoder",
    "Description",
    "FormatUnknownError",
    "Formats",
    "Frame",
    "Item",
    "KeyMissingError",
    "Kind",
    "MalformedError",
    "MeterName",
    "Reception",
    "Record",
    "Telegram",
    "UnsupportedError",
    "Value",
    "WrongKeyError",
    "device_address",
    "likely_profile",
    "maker_name",
    "medium_of",
    "parse_key",
    "parse_meter",
    "read_line",
    "read_message",
]
