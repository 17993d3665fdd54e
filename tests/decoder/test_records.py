import struct

import pytest

from custom_components.wmbus.decoder import MalformedError

from .helpers import WATER, decode


def records(text):
    return decode(WATER.telegram(bytes.fromhex(text))).records


@pytest.mark.parametrize(
    ("data", "quantity", "value", "unit"),
    [
        ("0413 08190000", "volume", 6.408, "m³"),
        ("0113 FF", "volume", -0.001, "m³"),
        ("0306 010203", "energy", 197121, "kWh"),
        ("0603 010000000001", "energy", 1099511627.777, "kWh"),
        ("0706 0100000000000001", "energy", 72057594037927937, "kWh"),
        ("040F 39300000", "energy", 123.45, "GJ"),
        ("0413 00000080", "volume", None, "m³"),
        ("0013", "volume", None, "m³"),
        ("3413 00000000", "volume", None, "m³"),
        ("049318 05000000", "volume", None, "m³"),
        ("32FD17 0080", "error_flags", 0x8000, None),
        ("0A5A 1502", "flow_temperature", 21.5, "°C"),
        ("0A5A 15F0", "flow_temperature", -1.5, "°C"),
        ("0A5A EEEE", "flow_temperature", None, "°C"),
        ("0C13 0000B000", "volume", None, "m³"),
        ("055B" + struct.pack("<f", 21.3).hex(), "flow_temperature", 21.3, "°C"),
        ("0513" + struct.pack("<f", 6408).hex(), "volume", 6.408, "m³"),
        ("055B FFFF7F7F", "flow_temperature", 3.40282347e38, "°C"),
        ("055B 0000C07F", "flow_temperature", None, "°C"),
        ("0D13 C2 3412", "volume", 1.234, "m³"),
        ("0D13 D2 3412", "volume", -1.234, "m³"),
        ("0D13 E2 D204", "volume", 1.234, "m³"),
        ("0D13 F0" + "AB" * 16, "volume", "AB" * 16, None),
        ("0DFD11 03 636261", "customer", "abc", None),
        ("0DFD11 02 0102", "customer", "0102", None),
        ("0243 0A00", "volume_flow", 0.06, "m³/h"),
        ("02FB1A C501", "humidity", 45.3, "%"),
        ("04FB00 02000000", "energy", 200, "kWh"),
        ("02FB2E F401", "frequency", 50, "Hz"),
        ("02FD48 FD08", "voltage", 230.1, "V"),
        ("02FD59 E803", "current", 1, "A"),
        ("02FDFD02 6000", "battery_life", 96, "m"),
        ("027C 03 6D7070 2A00", "value", 42, "ppm"),
        ("02FC 03 485225 74 D411", "value", 45.64, "%RH"),
        ("02FC 74 03 485225 D411", "value", 45.64, "%RH"),
        ("029374 0A00", "volume", 0.0001, "m³"),
        ("02937D 0A00", "volume", 10, "m³"),
        ("029322 0A00", "volume", 0.01, "m³/h"),
        ("12AE25 0900", "power", 9000, "W"),
        ("02933D 0A00", "volume", 10, "gal"),
        ("01937A 05", "volume", 0.0005, "m³"),
        ("0193FC11 FF", "volume", 0.255, "m³"),
        ("02BB56 0500", "volume_flow", 5, "h"),
        ("02BB4F 7F3C", "volume_flow", "2027-12-31", None),
        ("026C 7F3C", "date", "2027-12-31", None),
        ("026C FFFF", "date", None, None),
        ("026C 0000", "date", None, None),
        ("046D 2129692A", "date_time", "2019-10-09T09:33:00", None),
        ("046D A129692A", "date_time", None, None),
        ("036D 1E0F0C", "date_time", "12:15:30", None),
        ("036D FFFFFF", "date_time", None, None),
        ("066D 49332E4F3636", "date_time", "2026-06-15T14:51:09", None),
        ("066D 09B32E4F3636", "date_time", None, None),
    ],
)
def test_value(data, quantity, value, unit):
    (record,) = records(data)
    assert (record.quantity, record.value, record.unit) == (quantity, value, unit)


def test_storage_tariff_and_subunit_span_all_difes():
    (record,) = records("D1 F3 61 13 01")
    assert (record.function, record.storage, record.tariff, record.subunit) == (
        "maximum",
        0b100111,
        0b1011,
        0b11,
    )


@pytest.mark.parametrize(
    "odd", ["026F 3412", "02FF20 3412", "029344 3412", "02FB07 3412"]
)
def test_an_unknown_record_is_raw_and_does_not_stop_the_rest(odd):
    first, second = records(odd + "0113 05")
    assert (first.value, first.unit) == ("3412", None)
    assert second.value == 0.005


@pytest.mark.parametrize(
    ("tail", "raw"),
    [("0F 010203", "010203"), ("0413 01", "041301"), ("0D13 FF", "0D13FF")],
)
def test_the_rest_is_kept_raw(tail, raw):
    assert [record.value for record in records("0113 05" + tail)] == [0.005, raw]


def test_nothing_but_a_cut_record_is_malformed():
    with pytest.raises(MalformedError):
        records("0413 01")


def test_a_cached_layout_does_not_serve_other_headers():
    assert records("0113 05 0113 06")[1].quantity == "volume"
    assert records("0113 05 015B 06")[1].quantity == "flow_temperature"
