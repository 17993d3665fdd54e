"""What a maker's file declares."""

from collections.abc import Callable, Collection
from dataclasses import KW_ONLY, dataclass

from ..link.address import Address
from ..link.frame import Frame
from .rows import ProfileRow


@dataclass(frozen=True, eq=False)
class Profile:
    """A model: the addresses that it has, and what its records mean."""

    model: str
    versions: Collection[int]
    types: Collection[int]
    rows: tuple[ProfileRow, ...] = ()
    _: KW_ONLY
    title: str
    needs: tuple[str, ...] = ()
    """The records without which the profile does not apply."""


@dataclass(frozen=True, eq=False)
class Maker:
    """A maker, under each of its three-letter codes."""

    name: str
    codes: tuple[str, ...]
    profiles: tuple[Profile, ...] = ()
    _: KW_ONLY
    address: Callable[[Frame], Address] | None = None
    """Finds the device's address, where it is not the one in the standard's place."""
