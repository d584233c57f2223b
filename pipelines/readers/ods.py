"""OpenDocument spreadsheets. Repeated rows and cells stay as counts, so a stray far cell costs no memory."""

import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse

from pipelines.readers import limits
from pipelines.readers.sheets import UNCALCULATED, Marks, Merge, as_percentage, cell_text, check_span

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_SPACING = {f"{_TEXT}s": " ", f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")


class _Run(NamedTuple):
    """Equal cells side by side."""

    start: int
    end: int
    bare: str
    shown: str


@dataclass
class _Sheet:
    rows: list[tuple[int, list[_Run]]] = field(default_factory=list)  # each with the times that it is repeated
    marks: Marks = field(default_factory=Marks)
    length: int = 0  # with any empty rows at its end
    height: int = 0
    width: int = 0

    def add(self, row: Element) -> None:
        times, runs, at = int(row.get(f"{_TABLE}number-rows-repeated", 1)), [], 0
        for cell in row:
            end = at + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            written = "\n".join(map(_words, cell.findall(f"{_TEXT}p"))).strip()
            bare, shown = _value(cell, written)
            if shown:
                runs.append(_Run(at, end, bare, shown))
                down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
                if down * across > 1:
                    self.marks.merges.append(Merge(self.length, at, self.length + down - 1, at + across - 1))
                if "£" in written and "£" not in shown:
                    self.marks.in_pounds |= {(self.length, column) for column in range(at, min(end, limits.COLUMNS))}
            at = end
        if row.get(f"{_TABLE}visibility", "visible") != "visible":
            self.marks.hidden_rows.append(range(self.length, self.length + times))
        self.rows.append((times, runs))
        self.length += times
        if runs:
            self.height, self.width = self.length, max(self.width, runs[-1].end)


def _words(element: Element) -> str:
    if element.tag in _SPACING:
        return _SPACING[element.tag] * min(int(element.get(f"{_TEXT}c", 1)), limits.COLUMNS)
    return (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)


def _value(cell: Element, written: str) -> tuple[str, str]:
    """A cell's bare value, and the same with any percentage or failure that it shows."""
    kind, is_formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
    if cell.get(_CALC_TYPE) == "error" or (is_formula and _ERROR.fullmatch(written)):
        return "", written if written.startswith("#") else "#VALUE!"
    if is_formula and kind is None and not len(cell):
        return "", UNCALCULATED
    if kind in ("float", "currency", "percentage"):
        text = cell_text(float(cell.attrib[f"{_OFFICE}value"]))
        return text, as_percentage(text) if kind == "percentage" else text
    if kind == "date":
        text = cell.attrib[f"{_OFFICE}date-value"].replace("T", " ").removesuffix(" 00:00:00")
    elif kind == "time" and (found := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        text = cell_text(timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3])))
    elif kind == "boolean":
        text = cell.attrib[f"{_OFFICE}boolean-value"].capitalize()
    else:
        text = cell.get(f"{_OFFICE}string-value", "").strip() or written
    return text, text


class OdsBook:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._sheets: dict[str, _Sheet] = {}
        self.hidden: set[str] = set()
        hiding, sheet = set(), _Sheet()
        with archive.open("content.xml") as stream:
            for _, element in iterparse(stream):
                if element.tag == f"{_TABLE}table-row":
                    sheet.add(element)
                    element.clear()
                elif element.tag == f"{_TABLE}table":
                    name = element.get(f"{_TABLE}name", "")
                    self._sheets[name], sheet = sheet, _Sheet()
                    if element.get(f"{_TABLE}style-name") in hiding:
                        self.hidden.add(name)
                    element.clear()
                elif element.tag == f"{_STYLE}style" and any(p.get(f"{_TABLE}display") == "false" for p in element):
                    hiding.add(element.get(f"{_STYLE}name"))
                elif element.tag == f"{_OFFICE}text":  # a document for reading, whose tables are not sheets
                    self._sheets.clear()
        self.names = list(self._sheets)

    def rows(self, name: str, columns: int, as_shown: bool) -> Iterator[list[str]]:
        sheet = self._sheets[name]
        check_span(name, sheet.height, sheet.width)
        width, left = min(sheet.width, columns), sheet.height
        for times, runs in sheet.rows:
            row = [""] * width
            for run in (run for run in runs if run.start < width):
                row[run.start : run.end] = [run.shown if as_shown else run.bare] * (min(run.end, width) - run.start)
            yield from (row.copy() for _ in range(min(times, left)))
            left -= times

    def marks(self, name: str) -> Marks:
        return self._sheets[name].marks
