import codecs

from aiohttp import FormData
import pytest

from custom_components.wmbus.keys.text import KeyListError, read_key_list
from dev.devices import M2
from dev.telegrams import KEY
from homeassistant.helpers import area_registry as ar, device_registry as dr

from .helpers import DOOR, OTHER_KEY, add_meter, begin, publish, state, submit

A, B = KEY.hex().upper(), OTHER_KEY.hex().upper()
CLEAN = f"id,key,name,area\n00010067,{A},Dörr,Hall\n12345678,{B},Vatten,Källare\n"
METERS = [
    ("00010067", KEY, "Dörr", "Hall"),
    ("12345678", OTHER_KEY, "Vatten", "Källare"),
]
BODY = CLEAN.partition("\n")[2]

SAVED = {
    "clean": CLEAN.encode(),
    "semicolons": CLEAN.replace(",", ";").encode(),
    "tabs, UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without mark": CLEAN.encode("utf-16-le"),
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "UTF-8 and Windows mixed": f"Nycklar för\n{CLEAN}".encode().replace(
        "ä".encode(), b"\xe4"
    ),
    "copied from a chat": f"```csv\n{CLEAN}```\n".encode(),
    "copied from a terminal": CLEAN.replace("Dörr", "\x1b[32mDörr\x1b[0m").encode(),
    "old Mac lines": CLEAN.replace("\n", "\r").encode(),
    "no titles": BODY.encode(),
    "a heading": f"Keys for order 2026, meter delivery\n\n,,,\n{CLEAN},,,\n".encode(),
    "a heading, no titles": f"Order;2026\n{BODY.replace(',', ';')}".encode(),
    "titles in another language": f"Laskuri,Avain,Nimi,Huone\n{BODY}".encode(),
    "separator line": f"sep=;\n{CLEAN.replace(',', ';')}".encode(),
    "titles repeated": CLEAN.replace("\n123", "\nid,key,name,area\n123").encode(),
    "other order": (
        f"Nr;RAUM;AES-Schlüssel;Bezeichnung;Zählernummer\n1;Hall;{A.lower()};Dörr;10067\n"
        f"2;Källare;{OTHER_KEY.hex(' ')};Vatten;12345678\n"
    ).encode("cp1252"),
    "other order, no titles": f"1,{A},Dörr,10067,Hall\n2,{B},Vatten,12345678,Källare".encode(),
    "quotes and formulas": (
        f'"Meter ID","Key","Name","Area"\n"=""00010067""", "{A}","Dörr","Hall"\n'
        f'12345678.0,\'{B},"Vatten\n", Källare \n'
    ).encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_list_as_it_is_saved(how):
    rows = read_key_list(SAVED[how])
    assert [(r.meter.id, r.key, r.name, r.area) for r in rows] == METERS


def test_ids_and_keys_typed_with_spaces_between():
    rows = read_key_list(f"10067  {A}\nLAS.00013870.1D.07 {B}\n".encode())
    assert [(r.meter.identity, r.key) for r in rows] == [
        ("00010067", KEY),
        ("LAS-00013870-1D", OTHER_KEY),
    ]


def test_the_code_page_follows_the_language():
    (row,) = read_key_list(f"10067;{A};Łazienka".encode("cp1250"), "pl")
    assert row.name == "Łazienka"


def test_an_open_quote_swallows_no_row():
    rows = read_key_list(f'10067,{A},"Door\n12345678,{B},Pipe 1"\n'.encode())
    assert [row.key for row in rows] == [KEY, OTHER_KEY]


@pytest.mark.parametrize("titles", ["id;key;name\n", ""])
def test_wrong_rows_are_named(titles):
    lines = {
        f"1,23E+07;{A}": "id_rounded",
        f"10067;{A}": None,
        "10068;1.23E+31": "key_rounded",
        "10069;12345678901234500000000000000000": "key_rounded",
        f"10070;{A[:-1]}": "key_invalid",
        f";{A}": "id_invalid",
        f"123456789;{A}": "id_invalid",
        f"10071;;{A}": "key_misplaced",
        "10072;": None,
    }
    rows = read_key_list((titles + "\n".join(lines)).encode())
    assert [row.problem for row in rows] == list(lines.values())
    assert rows[0].line == 1 + bool(titles)


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"", "no_meters"),
        (b"id,key\n", "no_meters"),
        (b"Dear customer,\nhere are your keys.", "no_meters"),
        (b"PK\x03\x04", "not_csv"),
        (b" " * (5 * 1024 * 1024 + 1), "too_large"),
        (f"10067,{A}\n".encode() * 10_001, "too_many_rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_lists_that_are_refused(data, reason):
    with pytest.raises(KeyListError, match=reason):
        read_key_list(data)


def test_the_longest_list():
    assert (
        len(read_key_list(b"Keys\nid,key\n" + f"10067,{A}\n".encode() * 10_000))
        == 10_000
    )


async def upload(hass_client, data):
    form = FormData()
    form.add_field("file", data, filename="keys.csv")
    response = await (await hass_client()).post("/api/file_upload", data=form)
    return (await response.json())["file_id"]


async def finish(hass, flow):
    assert (await submit(hass, flow))["type"] == "progress"
    return await hass.config_entries.flow.async_configure(flow["flow_id"])


async def test_upload_preview_and_import_twice(hass, hass_client, gateway):
    await publish(hass, M2(key=KEY).open())
    flow = await begin(hass, "key_list")
    data = f"{CLEAN}10067,{A},Again\n1.23E+31,{A}\n555,,*Loft*\n".encode("cp1252")
    flow = await submit(hass, flow, file=await upload(hass_client, data))
    assert flow["description_placeholders"] == {
        "new_count": "3",
        "new": "- 00010067 · Dörr · Hall · with key\n- 12345678 · Vatten · Källare · with key\n"
        r"- 00000555 · \*Loft\* · without key",
        "known_count": "1",
        "wrong_count": "1",
        "wrong": "- Row 5: A spreadsheet has rounded the id. "
        "Open the original list with this column as text.",
    }
    assert len(hass.config_entries.async_entries("wmbus")) == 1

    assert (await finish(hass, flow))["description_placeholders"] == {"count": "3"}
    assert state(hass, DOOR, "magnet") == "on"
    entry = hass.config_entries.async_entry_for_domain_unique_id("wmbus", DOOR)
    (device,) = dr.async_entries_for_config_entry(dr.async_get(hass), entry.entry_id)
    assert device.name == "Dörr"
    assert ar.async_get(hass).async_get_area(device.area_id).name == "Hall"

    again = await submit(hass, await begin(hass, "key_list"), text=CLEAN)
    assert again["reason"] == "nothing_new"
    assert again["description_placeholders"]["known_count"] == "2"


async def test_keys_that_cannot_be_right_are_left_out(hass, gateway):
    await add_meter(hass, "12345678", KEY)
    await publish(hass, M2(key=OTHER_KEY).telegram())
    result = await submit(hass, await begin(hass, "key_list"), text=CLEAN)
    wrong = result["description_placeholders"]["wrong"]
    assert "Row 2 (00010067): The key does not decrypt" in wrong
    assert "Row 3 (12345678): This meter is added" in wrong
    assert A not in wrong


async def test_a_long_list_is_summed_up(hass):
    text = "\n".join(f"{10_000 + n};{A}" for n in range(60))
    flow = await submit(hass, await begin(hass, "key_list"), text=text)
    assert flow["description_placeholders"]["new"].endswith("… +35")
    assert "with key" in flow["description_placeholders"]["new"]
    await finish(hass, flow)
    assert len(hass.config_entries.async_entries("wmbus")) == 60


async def test_the_form_says_what_is_wrong(hass, hass_client, gateway):
    flow = await begin(hass, "key_list")
    assert (await submit(hass, flow))["errors"] == {"base": "no_meters"}
    both = {"file": await upload(hass_client, CLEAN.encode()), "text": CLEAN}
    assert (await submit(hass, flow, **both))["errors"] == {"base": "file_and_text"}
