"""xlsx and xlsb files through calamine, and what it does not report of xlsx: size, formats and failed formulas."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from pipelines.readers import limits
from pipelines.readers.sheets import UNCALCULATED, Marks, Merge, as_percentage, cell_text, check_span

Show = Callable[[str], str]

_PERCENT_FORMATS = ("9", "10")  # built in
_FILLED = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_FILLED_USUALLY = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>(?!</)')
_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.S)
_PLACE = re.compile(rb'\br="([A-Z]+)(\d+)"')
_MERGE = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):([A-Z]+)(\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_NEVER_CALCULATED = re.compile(rb"(?:</f>|<f [^>]*/>)(?:<v ?/>|<v></v>)?(?:</c>|$)")
_FORMULA_VALUE = re.compile(rb"(?:</f>|<f [^>]*/>)<v>([^<]+)</v>")


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + letter - ord("A") + 1
    return number


def shows_percent(code: str) -> bool:
    """Whether a number format multiplies by a hundred. A % in quotation marks is only a label."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)


def shows_pounds(code: str) -> bool:
    return "£" in code


def _always(text: str) -> Show:
    return lambda _: text


class Markup:
    """It finds nothing in a workbook of another kind."""

    def __init__(self, data: bytes) -> None:
        self._paths: dict[str, str] = {}
        self._percent_styles: set[bytes] = set()
        self._pound_styles: set[bytes] = set()
        self._awaits_calculation = False
        if not data.startswith(b"PK"):
            return
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        targets = {link.get("Id"): link.get("Target", "") for link in self._find("xl/_rels/workbook.xml.rels", "*")}
        for sheet in self._find("xl/workbook.xml", "{*}sheets/{*}sheet"):
            target = next((targets.get(value, "") for name, value in sheet.items() if name.endswith("}id")), "")
            self._paths[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
        calculation = self._find("xl/workbook.xml", "{*}calcPr")
        self._awaits_calculation = any(found.get("fullCalcOnLoad") in ("1", "true") for found in calculation)
        customs = self._find("xl/styles.xml", "{*}numFmts/{*}numFmt")
        codes = dict.fromkeys(_PERCENT_FORMATS, "0%") | {
            c.get("numFmtId", ""): c.get("formatCode", "") for c in customs
        }
        styles = enumerate(self._find("xl/styles.xml", "{*}cellXfs/{*}xf"))
        formats = {b's="%d"' % index: codes.get(style.get("numFmtId", ""), "") for index, style in styles}
        self._percent_styles = {style for style, code in formats.items() if shows_percent(code)}
        self._pound_styles = {style for style, code in formats.items() if shows_pounds(code)}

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
            check_span(sheet, height, width)

    def marks(self, sheet: str) -> Marks:
        marks = Marks(complete=sheet in self._paths)
        for block in self._blocks(sheet):
            for left, top, right, bottom in _MERGE.findall(block):
                marks.merges.append(Merge(int(top) - 1, _column(left) - 1, int(bottom) - 1, _column(right) - 1))
            if b"hidden=" in block:
                marks.hidden_rows += [range(int(line) - 1, int(line)) for line in _HIDDEN_ROW.findall(block)]
            if any(style in block for style in self._pound_styles):
                cells = (cell for cell, _ in _CELL.findall(block) if not self._pound_styles.isdisjoint(cell.split()))
                places = filter(None, map(_PLACE.search, cells))
                marks.in_pounds |= {(int(place[2]) - 1, _column(place[1]) - 1) for place in places}
        return marks

    def _has_stand_in_zeros(self, sheet: str) -> bool:
        """A program that cannot calculate saves 0 for every formula, and asks for them to be calculated on opening."""
        values = (value for block in self._blocks(sheet) for value in _FORMULA_VALUE.findall(block))
        return all(value == b"0" for value in values)

    def oddities(self, sheet: str) -> dict[int, list[tuple[int, Show]]]:
        """By row, counted from 0, the cells that do not show their bare value, and how to get what they show."""
        found: dict[int, list[tuple[int, Show]]] = {}
        has_stand_ins = cache(partial(self._has_stand_in_zeros, sheet))
        for block in self._blocks(sheet):
            if not any(sign in block for sign in (b't="e"', b"<f", *self._percent_styles)):
                continue
            for attributes, content in _CELL.findall(block):
                if b't="e"' in attributes:
                    error = re.search(rb"v>(#[^<]*)<", content)
                    show = _always(error[1].decode() if error else "#N/A")
                elif (_NEVER_CALCULATED.search(content) and b't="str"' not in attributes) or (
                    self._awaits_calculation and _FORMULA_VALUE.search(content) and has_stand_ins()
                ):
                    show = _always(UNCALCULATED)
                elif not self._percent_styles.isdisjoint(attributes.split()) and not re.search(rb't="[^n]', attributes):
                    show = as_percentage
                else:
                    continue
                if place := _PLACE.search(attributes):
                    found.setdefault(int(place[2]) - 1, []).append((_column(place[1]) - 1, show))
        return found


class XlsxBook:
    def __init__(self, data: bytes) -> None:
        self._markup = Markup(data)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def rows(self, name: str, columns: int, as_shown: bool) -> Iterator[list[str]]:
        self._markup.check_size(name)
        shown = self._markup.oddities(name) if as_shown else {}
        sheet = self._book.get_sheet_by_name(name)
        if not sheet.start:
            return
        margin = [""] * min(sheet.start[1], columns)  # calamine starts at row 1, but at the first column that is used
        for index, values in enumerate(sheet.iter_rows()):
            row = margin + [cell_text(value) for value in values[: columns - len(margin)]]
            for at, show in shown.get(index, ()):
                if at < columns:
                    row += [""] * (at + 1 - len(row))
                    row[at] = show(row[at])
            yield row

    def marks(self, name: str) -> Marks:
        return self._markup.marks(name)
