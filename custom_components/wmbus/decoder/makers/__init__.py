"""What is particular to each maker. Every file here lists its own in `MAKERS`."""

from functools import lru_cache
from importlib import import_module
from pkgutil import iter_modules

from ..link.address import Address
from ..link.frame import Frame
from ..readings.profile import Maker, Profile

# Those with profiles come last, so that a new file replaces a bare name.
MAKERS: list[Maker] = sorted(
    (
        maker
        for module in iter_modules(__path__)
        for maker in import_module(f"{__name__}.{module.name}").MAKERS
    ),
    key=lambda maker: bool(maker.profiles),
)
_BY_CODE = {code: maker for maker in MAKERS for code in maker.codes}


def maker_of(code: str) -> Maker:
    """Return a maker. One that is not listed is called by its three letters."""
    return _BY_CODE.get(code) or Maker(code, (code,))


def maker_name(code: str) -> str:
    """Return a maker's name, or its three letters if it is not listed."""
    return maker_of(code).name


def device_address(frame: Frame) -> Address:
    """Return the address of the device itself, wherever its maker puts it."""
    maker = _BY_CODE.get(frame.link.manufacturer) if frame.link else None
    return maker.address(frame) if maker and maker.address else frame.address


@lru_cache(maxsize=1024)
def candidates(
    manufacturer: str, version: int, device_type: int
) -> tuple[Profile, ...]:
    """Return the profiles that might fit a device, those for newer versions first."""
    fitting = (
        profile
        for profile in maker_of(manufacturer).profiles
        if version in profile.versions and device_type in profile.types
    )
    return tuple(sorted(fitting, key=lambda profile: -min(profile.versions)))


def likely_profile(address: Address) -> Profile | None:
    """Name the model by its address alone, as one must without its key."""
    found = candidates(address.manufacturer, address.version, address.device_type)
    newest = [p for p in found if min(p.versions) == min(found[0].versions)]
    return newest[-1] if newest else None


def is_known_model(address: Address) -> bool:
    """Tell whether a profile was written for exactly this version."""
    profile = likely_profile(address)
    return profile is not None and min(profile.versions) == address.version
