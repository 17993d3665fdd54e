"""Read a supplier's key list, as spreadsheets save it. Plain Python, without I/O."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
import csv
import io
from itertools import islice
import re
from typing import NamedTuple
import unicodedata

from ..decoder import MeterName, parse_key, parse_meter
from ..decoder.feeds import marked_encoding

MAX_BYTES, MAX_ROWS = 5 * 1024 * 1024, 10_000

_SAMPLE = 200
_MAX_COLUMNS, _MAX_NAME = 64, 100
_DELIMITERS = ";\t,| "
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF")
_CODE_PAGES = {
    language: f"cp{page}"
    for page, languages in {
        1250: "bs cs hr hu pl ro sk sl",
        1251: "bg mk ru sr uk",
        1253: "el",
        1254: "tr",
        1257: "et lt lv",
    }.items()
    for language in languages.split()
}
# Tried in this order, on a title in lower case without accents.
_TITLES = {
    "key": re.compile(r"key|aes|schlu|nyckel|nokkel|noegle|^cle\b|sleutel|^dek$"),
    "area": re.compile(r"area|room|location|raum|bereich|ort$|^rum$|omrade|plats"),
    "name": re.compile(r"name|namn|navn|bezeichnung|description|beskrivning|title"),
    "id": re.compile(
        r"id$|\bid\b|seri|meter|device|zahler|gerat|matar|num|\bn[ro]\b|addr"
    ),
}
_ROUNDED = re.compile(r"\d([.,]\d+)?E[+-]\d+|\d[.,]\d+E\d+|\d{14}[1-9]0{17}", re.I)
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\0-\x08\x0e-\x1f\ufeff\u200b]")
_AS_TEXT = re.compile(r"^=\"(.*)\"$")
_AS_DECIMAL = re.compile(r"[.,]00?$")

type _Line = tuple[int, list[str]]


class KeyListError(Exception):
    """The list as a whole cannot be read. The argument is a translation key."""


class Row(NamedTuple):
    """One meter, or what is wrong with its line."""

    line: int
    meter: MeterName | None = None
    key: bytes | None = None
    name: str = ""
    area: str = ""
    problem: str | None = None


def read_key_list(data: bytes, language: str = "en") -> list[Row]:
    """Return a row for each line that is meant as a meter."""
    if len(data) > MAX_BYTES:
        raise KeyListError("too_large")
    if data.startswith(_WORKBOOKS):
        raise KeyListError("not_csv")
    text = _INVISIBLE.sub("", _decode(data, language))
    delimiter = max(_DELIMITERS, key=lambda d: _likeness(_split(text, d)))
    lines = list(islice(_split(text, delimiter), MAX_ROWS + _SAMPLE))
    columns, body = _by_titles(lines) or _by_content(lines)
    # Lists that are joined together, or printed in pages, repeat their titles.
    body = [line for line in body if not _titles(line[1])]
    if len(body) > MAX_ROWS:
        raise KeyListError("too_many_rows")
    if not body:
        raise KeyListError("no_meters")
    return [_row(number, cells, columns) for number, cells in body]


def _decode(data: bytes, language: str) -> str:
    if marked := marked_encoding(data):
        return data.decode(marked, "replace")
    page = _CODE_PAGES.get(language.partition("-")[0], "cp1252")
    text = data.decode("utf-8", "surrogateescape")
    stray = len(text) - len(data.decode("utf-8", "ignore"))
    accented = len(text) - len(text.encode("ascii", "ignore"))
    # A code page's letters seldom pass for UTF-8. If many do, the list mixes the two.
    if stray * 2 >= accented:
        return data.decode(page, "replace")
    letters = bytes(range(0x80, 0x100)).decode(page, "replace")
    return text.translate(dict(enumerate(letters, 0xDC80)))


def _split(text: str, delimiter: str) -> Iterator[_Line]:
    """Yield the lines that are not empty, with their numbers."""
    lines = io.StringIO(text, newline=None).readlines()
    at = 0
    while at < len(lines):
        # A quote that is never closed must not swallow the lines below it.
        reader = csv.reader(
            lines[at : at + 10], delimiter=delimiter, skipinitialspace=True, strict=True
        )
        try:
            cells, used = next(reader), reader.line_num
        except csv.Error:
            cells, used = [c.strip('" \n') for c in lines[at].split(delimiter)], 1
        if used > 1 and sum(map(_holds_key, lines[at : at + used])) > 1:
            cells, used = [c.strip('" \n') for c in lines[at].split(delimiter)], 1
        cells = [_AS_TEXT.sub(r"\1", " ".join(c.split())) for c in cells[:_MAX_COLUMNS]]
        if any(cells) and not cells[0].startswith(("sep=", "# ", "```")):
            yield at + 1, cells
        at += used


def _holds_key(line: str) -> bool:
    return re.search(r"[0-9A-Fa-f]{32}", line) is not None


def _meter(cell: str) -> MeterName | None:
    if re.search(r"\d", cell) and not _ROUNDED.fullmatch(cell):
        with suppress(ValueError):
            return parse_meter(_AS_DECIMAL.sub("", cell))
    return None


def _key(cell: str) -> bytes | None:
    if not _ROUNDED.fullmatch(cell):
        with suppress(ValueError):
            return parse_key(cell)
    return None


def _like_id(cell: str) -> int:
    """Score a cell. Ids are longer than row numbers and flat numbers."""
    if _meter(cell):
        return min(len(cell), 8) ** 2
    return bool(_ROUNDED.fullmatch(cell))


def _like_key(cell: str) -> int:
    if _key(cell):
        return 100
    return bool(re.fullmatch(r"[0-9A-F]{20,}|\d[.,]\d+E\+?[23]\d", cell, re.I))


def _likeness(lines: Iterator[_Line]) -> int:
    """Score how well a delimiter brings out ids and keys."""
    return sum(
        bool(_titles(cells)) + any(map(_like_id, cells)) + any(map(_like_key, cells))
        for _, cells in islice(lines, _SAMPLE)
    )


def _titles(cells: Sequence[str]) -> dict[str, list[int]] | None:
    """Return the columns that each title may stand for, if this is a line of titles."""
    if any(map(_like_key, cells)) or any(_like_id(cell) > 16 for cell in cells):
        return None
    found: dict[str, list[int]] = {}
    for index, cell in enumerate(cells):
        plain = unicodedata.normalize("NFKD", cell.lower()).encode("ascii", "ignore")
        title = plain.decode().replace("_", " ")
        if role := next((r for r, p in _TITLES.items() if p.search(title)), None):
            found.setdefault(role, []).append(index)
    return found if "id" in found and len(found) > 1 else None


def _best(
    lines: Sequence[_Line], among: Sequence[int], like: Callable[[str], int]
) -> tuple[int, int]:
    """Return the score and index of the column that is most like something."""
    scores = [sum(like(_cell(c, i)) for _, c in lines[:_SAMPLE]) for i in among]
    return max(zip(scores, among, strict=True), key=lambda s: s[0], default=(0, -1))


def _by_titles(lines: list[_Line]) -> tuple[dict[str, int], list[_Line]] | None:
    for at, (_, cells) in enumerate(lines[:_SAMPLE]):
        if any(map(_key, cells)):
            break
        if titles := _titles(cells):
            body = lines[at + 1 :]
            if body and _titles(body[0][1]):
                continue
            columns = {role: indexes[0] for role, indexes in titles.items()}
            score, columns["id"] = _best(body, titles["id"], _like_id)
            # The keys' title may be in any language, or be "Key type".
            has_keys, key = _best(body, range(len(cells)), _like_key)
            if score or not body:
                return columns | ({"key": key} if has_keys else {}), body
    return None


def _by_content(lines: list[_Line]) -> tuple[dict[str, int], list[_Line]]:
    free = list(range(max((len(cells) for _, cells in lines), default=0)))
    columns = {}
    for role, like in (("key", _like_key), ("id", _like_id)):
        score, index = _best(lines, free, like)
        if score:
            columns[role] = index
            free.remove(index)
    if "id" not in columns:
        raise KeyListError("no_meters")

    def is_meter(cells: list[str]) -> bool:
        meter, key = (_cell(cells, columns.get(role)) for role in ("id", "key"))
        return bool(_like_key(key) or _ROUNDED.fullmatch(meter) or _like_id(meter) > 16)

    first = next((at for at, (_, cells) in enumerate(lines) if is_meter(cells)), 0)
    body = lines[first:]
    texts = [
        i for i in free if _best(body, [i], lambda c: bool(c and not c.isdigit()))[0]
    ]
    return columns | dict(zip(("name", "area"), texts, strict=False)), body


def _cell(cells: Sequence[str], index: int | None) -> str:
    return cells[index] if index is not None and index < len(cells) else ""


def _row(line: int, cells: Sequence[str], columns: dict[str, int]) -> Row:
    given = {role: _cell(cells, columns.get(role)) for role in _TITLES}
    meter, key = _meter(given["id"]), _key(given["key"])
    if meter is None:
        rounded = _ROUNDED.fullmatch(given["id"])
        return Row(line, problem="id_rounded" if rounded else "id_invalid")
    if key is None and given["key"].strip("-"):
        rounded = _ROUNDED.fullmatch(given["key"])
        return Row(line, meter, problem="key_rounded" if rounded else "key_invalid")
    # A name is shown and logged, so a key that has slipped a column must not become one.
    name, area = (given[role][:_MAX_NAME] for role in ("name", "area"))
    if _like_key(name) or _like_key(area) or (not key and any(map(_key, cells))):
        return Row(line, meter, problem="key_misplaced")
    return Row(line, meter, key, name, area)
