import json

import pytest

from custom_components.wmbus.decoder import MalformedError
from dev.devices import B4, M2
from dev.feeds import EUI, FEEDS
from dev.telegrams import KEY, format_a, record

from .helpers import WATER, decode, outcomes

OPEN = M2(key=KEY).open()
WITH_SIGNAL = ("ESPHome", "CUL", "mioty integers")


@pytest.mark.parametrize("feed", FEEDS)
def test_feed(feed):
    telegram = decode(FEEDS[feed](OPEN), KEY)
    assert (telegram.address.id, telegram.readings["magnet"]) == ("00010067", True)
    reception = telegram.frame.reception
    assert (reception and reception.rssi) == (
        -80 if feed.startswith(WITH_SIGNAL) else None
    )


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"]
)
def test_all_feeds_in_one_message_from_windows(encoding):
    text = "\r\n\r\n".join(feed(OPEN) for feed in FEEDS.values())
    assert outcomes(text.encode(encoding), KEY) == ["00010067"] * len(FEEDS)


def test_json_over_several_lines():
    assert outcomes(json.dumps([{"frame": OPEN.hex()}, 3], indent=2), KEY) == [
        "00010067"
    ]


def test_two_telegrams_on_an_rtl_wmbus_line():
    assert (
        outcomes(f"{FEEDS['rtl_wmbus'](OPEN)};0x{OPEN.hex()}", KEY) == ["00010067"] * 2
    )


def test_hex_that_begins_like_a_cul_line():
    telegram = WATER.telegram(record("0413", 1) * 27 + b"//")
    assert telegram.hex().startswith("b4")
    assert outcomes(telegram.hex()) == ["12345678"]


def test_rtl_433s_old_length_is_mended_in_bare_hex_too():
    assert outcomes(json.loads(FEEDS["rtl_433 23.11"](OPEN))["data"], KEY) == [
        "00010067"
    ]


@pytest.mark.parametrize(
    "other",
    [
        '{"model": "Bresser-6in1", "id": 3, "temperature_C": 4.5, "place": "Gävle"}',
        '{"model": "Other", "data": "abcd"}',
        '{"epEui": "70b3d56770001234", "format": 192, "data": [1, 2, 3, 4]}',
        '{"data": {"nested": true}}',
        "online",
        "# a note",
        "(serial) opened",
        "",
    ],
)
def test_other_traffic_is_passed_over(other):
    assert outcomes(other) == []


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("hello", "no known"),
        (OPEN.hex()[:-1], "hex digits"),
        ('{"frame": "2e44', "JSON"),
        ("[" * 100_000, "JSON"),
        (f"T1;0;1;now;97;148;00010067;0x{OPEN.hex()}", "wrong CRC"),
        (f"T1;1;1;now;97;148;00010067;0x{OPEN.hex()[:-2]}", "L byte"),
        (FEEDS["rtl_433"](OPEN[:-4]), "upgrade"),
        (FEEDS["rtl_433"](WATER.telegram(record("0413", 1) * 30)[:-2]), "over 128"),
        (FEEDS["CUL format A"](OPEN)[:61], "buffer"),
        (FEEDS["CUL format A"](OPEN)[:60], "buffer"),
        ("b" + format_a(OPEN).hex()[:-4] + "0000", "CRC"),
        ('{"format": 129, "data": [1, 19, 5]}', "EUI"),
        ('{"format": 128, "data": [999]}', "cannot be read"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_line_names_its_cause(line, cause):
    with pytest.raises(MalformedError, match=cause):
        decode(line)


@pytest.mark.parametrize(
    ("prefix", "fields", "topic"),
    [
        (b"", {"format": 0x81, "epEui": 0x70B3D56770001234}, ""),
        (b"\x7a\x07\0\0\0", {"format": "80"}, f"mioty/root/{EUI}/uplink"),
        (b"\x04\x78", {"format": 0x83, "eui": EUI}, ""),
        (b"", {}, "base/ep/70B3D56770001234/ul"),
    ],
)
def test_a_mioty_payload_without_an_address_is_named_by_the_eui(prefix, fields, topic):
    telegram = decode(
        json.dumps({"data": list(prefix + B4().records()), **fields}), topic=topic
    )
    assert telegram.address.identity == "LAS-70B3D56770001234-32"
    assert telegram.readings["packets_sent"] == 4711


def test_an_unknown_mioty_endpoint():
    stations = [
        {"bsEui": 2, "rssi": -99},
        {"bsEui": 1, "rssi": -90, "rxTime": 1772600767 * 10**9},
    ]
    uplink = {
        "data": [1, 0x13, 5],
        "format": 129,
        "epEui": EUI,
        "baseStations": stations,
    }
    telegram = decode(json.dumps(uplink))
    assert telegram.address.identity == "EUI-70B3D56770001234-00"
    assert telegram.frame.reception == (
        "0000000000000001",
        -90,
        "2026-03-04T05:06:07",
        None,
    )
    assert outcomes(
        json.dumps({"data": list(OPEN[10:]), "format": 128, "epEui": EUI})
    ) == ["unsupported"]
