import json
import re
from string import Formatter

import pytest

from custom_components.wmbus.decoder.makers import MAKERS
from custom_components.wmbus.decoder.readings.rows import Flag
from custom_components.wmbus.decoder.records import vif
from custom_components.wmbus.receivers.sticks import STICKS
from dev.processes import ROOT
from homeassistant.helpers.translation import recursive_flatten

FOLDER = ROOT / "custom_components/wmbus"


def texts(language):
    return recursive_flatten(
        "", json.loads((FOLDER / f"translations/{language}.json").read_text())
    )


def placeholders(table):
    return {
        key: {part[1] for part in Formatter().parse(text)} - {None}
        for key, text in table.items()
    }


@pytest.mark.parametrize("language", ["de", "sv"])
def test_translations_have_the_same_keys_and_placeholders(language):
    assert placeholders(texts(language)) == placeholders(texts("en"))


def test_every_field_has_a_description():
    english = texts("en")
    fields = [key for key in english if ".data." in key]
    assert fields
    assert [
        key
        for key in fields
        if key.replace(".data.", ".data_description.") not in english
    ] == []


def test_every_reading_has_a_name():
    tables = (vif.PRIMARY, vif.TABLE_FB, vif.TABLE_FD, vif.TABLE_FD_FD)
    names = {f"sensor.{m.quantity}" for table in tables for m in table.values()}
    names |= {
        f"{'binary_' * isinstance(row, Flag)}sensor.{row.key}"
        for maker in MAKERS
        for profile in maker.profiles
        for row in profile.rows
        if row.key
    }
    english = texts("en")
    assert {n for n in names if f"entity.{n}.name" not in english} == {
        "sensor.access_code"
    }


def test_every_error_has_a_text():
    source = "".join(file.read_text() for file in FOLDER.rglob("*.py"))
    reasons = set(re.findall(r'(?:ReceiverError|KeyListError)\("(\w+)"', source))
    assert len(reasons) > 10
    english = texts("en")
    assert {
        reason for reason in reasons if f"config.error.{reason}" not in english
    } == set()


def test_usb_matchers_are_those_of_the_sticks():
    matchers = json.loads((FOLDER / "manifest.json").read_text())["usb"]
    products = {f"*{stick.product}*" for stick in STICKS.values() if stick.product}
    assert {matcher["description"] for matcher in matchers} == products
