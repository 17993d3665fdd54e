"""Names and texts that are put together at run time, in Home Assistant's language."""

import re

from homeassistant.core import HomeAssistant
from homeassistant.helpers.translation import async_get_cached_translations

from .const import DOMAIN
from .decoder import Description, MeterName, maker_name, medium_of
from .decoder.readings.profile import Profile

_NOT_A_WORD = re.compile(r"\W+")
_NUMBERED = re.compile(r"(port|tariff|subunit|storage)_(\d+)")
_MARKUP = re.compile(r"[\\`*_\[\]<>#|~&:@$]|(?<=www)\.|^[-+=]", re.IGNORECASE)


def word(hass: HomeAssistant, english: str, language: str | None = None) -> str:
    """Translate a word or phrase from the `common` table, or return it as it is."""
    language = language or hass.config.language
    known = async_get_cached_translations(hass, language, "common", DOMAIN)
    key = _NOT_A_WORD.sub("_", english.lower()).strip("_")
    return known.get(f"component.{DOMAIN}.common.{key}", english)


def meter_title(
    hass: HomeAssistant, name: MeterName, profile: Profile | None = None
) -> str:
    """Name a meter as a householder would: "Kamstrup Water meter 12345678"."""
    if profile:
        return f"{word(hass, profile.title)} {name.id}"
    medium = word(hass, medium_of(name.device_type or 0).name)
    maker = name.manufacturer and maker_name(name.manufacturer)
    return " ".join(filter(None, [maker, medium, name.id]))


def details_of(
    hass: HomeAssistant, description: Description, language: str | None = None
) -> str:
    """Return what tells a reading from others of its name: " (max, tariff 2)"."""
    # Home Assistant's sign for months looks like metres.
    details = description.details + ("months",) * (description.unit == "m")
    words = [
        f"{word(hass, numbered[1], language)} {numbered[2]}"
        if (numbered := _NUMBERED.fullmatch(detail))
        else word(hass, detail.replace("_", " "), language)
        for detail in details
    ]
    return f" ({', '.join(words)})" if words else ""


def as_text(text: str) -> str:
    """Keep a user's or device's text from being read as Markdown."""
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split()))
