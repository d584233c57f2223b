"""What calamine does not report about an xlsx file: its size, its failed formulas and its percentages."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from xml.etree import ElementTree

from pipelines.core.errors import Refusal
from pipelines.readers import limits

Show = Callable[[str], str]

_PERCENT_FORMATS = ("9", "10")  # built in
_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_FILLED_USUALLY = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.S)
_NEVER_CALCULATED = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?(?:</c>|$)")


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def _as_percentage(text: str) -> str:
    try:
        return f"{Decimal(text).scaleb(2):f}%"
    except InvalidOperation:
        return text


def _always(text: str) -> Show:
    return lambda _: text


class Markup:
    """It finds nothing in a workbook of another kind."""

    def __init__(self, data: bytes) -> None:
        self._paths: dict[str, str] = {}
        self._percent_styles: set[bytes] = set()
        if not data.startswith(b"PK"):
            return
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(member.file_size for member in self._zip.infolist())
        if unpacked > min(limits.WORKBOOK_BYTES, max(limits.UNPACK_FREELY_BYTES, limits.UNPACK_RATIO * len(data))):
            raise Refusal(f"the workbook unpacks to {unpacked // limits.MB:,} MB, which is over the limit: use CSV")
        targets = {link.get("Id"): link.get("Target", "") for link in self._find("xl/_rels/workbook.xml.rels", "*")}
        for sheet in self._find("xl/workbook.xml", "{*}sheets/{*}sheet"):
            target = next((targets.get(value, "") for name, value in sheet.items() if name.endswith("}id")), "")
            self._paths[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
        percent = set(_PERCENT_FORMATS) | {
            custom.get("numFmtId")
            for custom in self._find("xl/styles.xml", "{*}numFmts/{*}numFmt")
            if "%" in re.sub(r'"[^"]*"|[\\_*].', "", custom.get("formatCode", ""))
        }
        styles = enumerate(self._find("xl/styles.xml", "{*}cellXfs/{*}xf"))
        self._percent_styles = {b's="%d"' % index for index, style in styles if style.get("numFmtId") in percent}

    def _find(self, member: str, path: str) -> list[ElementTree.Element]:
        return ElementTree.fromstring(self._zip.read(member)).findall(path) if member in self._zip.namelist() else []

    def _blocks(self, sheet: str) -> Iterator[bytes]:
        """A sheet's XML, cut between rows."""
        if sheet in self._paths:
            with self._zip.open(self._paths[sheet]) as stream:
                rest = b""
                while block := stream.read(8 * limits.MB):
                    whole, end, rest = (rest + block).rpartition(b"row>")
                    yield whole + end
                yield rest

    def check_size(self, sheet: str) -> None:
        """Calamine fills the whole rectangle around the values, and one stray cell can make that too big to hold."""
        width = height = 0
        for block in self._blocks(sheet):
            if cells := _FILLED_USUALLY.findall(block) or _FILLED.findall(block):
                width = max(width, *map(_column, {letters for letters, _ in cells}))
                height = max(height, *map(int, {digits for _, digits in cells}))
            if width * height > limits.SHEET_CELLS:
                raise Refusal(
                    f"its values span {height:,} rows and {width:,} columns, over the limit of "
                    f"{limits.SHEET_CELLS:,} cells: clear any stray cells, or use CSV",
                    part=sheet,
                )

    def oddities(self, sheet: str) -> dict[int, list[tuple[int, Show]]]:
        """By row, counted from 0, the cells that do not show their bare value, and how to get what they show."""
        found: dict[int, list[tuple[int, Show]]] = {}
        for block in self._blocks(sheet):
            if not any(sign in block for sign in (b't="e"', b"<f", *self._percent_styles)):
                continue
            for attributes, content in _CELL.findall(block):
                if b't="e"' in attributes:
                    error = re.search(rb"v>(#[^<]*)<", content)
                    show = _always(error[1].decode() if error else "#N/A")
                elif _NEVER_CALCULATED.search(content) and b't="str"' not in attributes:
                    show = _always("#UNCALCULATED!")
                elif not self._percent_styles.isdisjoint(attributes.split()) and not re.search(rb't="[^n]', attributes):
                    show = _as_percentage
                else:
                    continue
                if place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes):
                    found.setdefault(int(place[2]) - 1, []).append((_column(place[1]) - 1, show))
        return found
