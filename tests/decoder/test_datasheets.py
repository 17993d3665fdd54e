"""Telegrams encoded from the five data sheets. The expected values are model-labelled."""

import json
from pathlib import Path

import pytest

from custom_components.wmbus.decoder import DecodeError

from .helpers import decode_all

LINES = (Path(__file__).parent / "datasheets.jsonl").read_text("utf-8").splitlines()


@pytest.mark.parametrize("case", map(json.loads, LINES), ids=lambda case: case["name"])
@pytest.mark.parametrize("wrap", [str.encode, bytes.fromhex], ids=["hex", "binary"])
def test_vector(case, wrap):
    keys = [bytes.fromhex(case["key"])] if "key" in case else []
    expect = case["expect"]
    (result,) = decode_all(wrap(case["input"]), *keys)

    if "id" in expect:
        assert result.address.id == expect["id"]
    if "error" in expect:
        assert isinstance(result, DecodeError)
        assert result.code == expect["error"]
        return
    assert result.model == expect["model"]
    if "gateway" in expect:
        assert result.frame.reception._asdict() == expect["gateway"]
    for key, want in expect["readings"].items():
        if isinstance(want, dict):
            if want["unit"] == "mV":
                want = {"value": want["value"] / 1000, "unit": "V"}
            assert result.descriptions[key].unit == want["unit"]
            want = want["value"]
        assert result.readings[key] == want, key
        assert isinstance(result.readings[key], bool) == isinstance(want, bool)
