"""Answers from Elexon's Insights service, as JSON: metered volumes (B1610), notifications, daily peaks and units."""

import json
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from pipelines.core.errors import Refusal
from pipelines.readers import insights_notifications, insights_units
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import FlatFormat, Unrecognised
from pipelines.readers.style import Style
from pipelines.readers.text import Text
from schemas.columns import BM_UNIT_ID, RUN_TYPE, SETTLEMENT_DATE
from schemas.files import INSIGHTS_RUN_TYPE
from schemas.settings import Settings
from schemas.settlement import INDICATIVE_PEAKS, UNIT_VOLUMES

_HALF_HOUR = ("settlementDate", "settlementPeriod")


def _volumes(cells: Cells, settings: Settings) -> Iterator[Batch | Note]:
    run_type, assumed = cells.parse("settlementRunType", RUN_TYPE.or_empty()), settings[INSIGHTS_RUN_TYPE]
    yield cells.batch(
        UNIT_VOLUMES,
        settlement_date=cells.parse("settlementDate", SETTLEMENT_DATE),
        settlement_period=cells.integer("settlementPeriod"),
        run_type=run_type.fill_null(assumed),
        bm_unit_id=cells.parse("bmUnit", BM_UNIT_ID),
        metered_mwh=cells.number("quantity"),
    )
    if run_type.has_nulls():
        yield Note(f"records that state no settlement run were taken as {assumed} ({INSIGHTS_RUN_TYPE.name})")


def _peaks(cells: Cells, _: Settings) -> Iterator[Batch | Note]:
    """Peaks from operational metering state no run, and so rank lowest."""
    yield cells.batch(
        INDICATIVE_PEAKS,
        settlement_date=cells.parse("settlementDate", SETTLEMENT_DATE),
        settlement_period=cells.integer("settlementPeriod"),
        run_type=cells.parse("settlementRunType", RUN_TYPE.or_empty()).fill_null("II"),
        peak_demand_mw=cells.number("demand"),
    )


class _Answer(NamedTuple):
    dataset: str  # as its records name it, if they do
    needed: tuple[str, ...]
    read: Callable[[Cells, Settings], Iterator[Batch | Note]]


_ANSWERS = (
    _Answer("B1610", ("bmUnit", *_HALF_HOUR, "quantity"), _volumes),
    _Answer("PN", insights_notifications.FIELDS, insights_notifications.read_notifications),
    _Answer("", (*_HALF_HOUR, "demand", "halfHourEndTime"), _peaks),
    _Answer("", (*_HALF_HOUR, "demand", "settlementRunType"), _peaks),
    _Answer("", insights_units.FIELDS, insights_units.read_units),
)
_KNOWN = "Elexon's B1610 volumes, physical notifications, daily peaks or BM Units"


def _records(document: str) -> list[dict[str, Any]]:
    try:
        # Numbers stay text, so that no float rounds them.
        parsed = json.loads(document, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise Refusal(f"the JSON is damaged or cut off: {error.msg}", line=error.lineno) from None
    except RecursionError:
        raise Refusal("the JSON is nested too deeply") from None
    records = parsed.get("data") if isinstance(parsed, dict) else parsed
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise Unrecognised(f"it is JSON, and not a list of {_KNOWN}")
    return records


def _answer(records: list[dict[str, Any]]) -> _Answer:
    names = set().union(*records)
    nearest = max(_ANSWERS, key=lambda answer: len(names.intersection(answer.needed)) / len(answer.needed))
    if lacks := [name for name in nearest.needed if name not in names]:
        raise Unrecognised(f"it is JSON, and not {_KNOWN}: the nearest would have {', '.join(lacks)}")
    return nearest


def _lines(document: str, count: int) -> list[int]:
    """The line of each record's opening brace. Records are the objects that hold no other, and name a day or a unit."""
    lines, line, at = [], 1, 0
    for found in re.finditer(r'\{(?=[^{}]*"(?:settlementDate|bmUnit|elexonBmUnit)")', document):
        line, at = line + document.count("\n", at, found.start()), found.start()
        lines.append(line)
    return (lines + [line] * count)[:count]


def _read(text: Text, settings: Settings) -> Iterator[Batch | Note]:
    document = text.whole()
    records = _records(document)
    if not records:
        yield Note("it is a response with no records")
        return
    answer = _answer(records)
    fields = list(dict.fromkeys((*answer.needed, "settlementRunType", "dataset")))
    rows = (
        (line, *(None if (value := record.get(name)) is None else _printable(value) for name in fields))
        for line, record in zip(_lines(document, len(records)), records, strict=True)
    )
    every = replace(Cells.of(fields, rows), style=Style(separator=",", mark="."))
    if answer.dataset:  # others have the same fields, such as export limits
        cause = f"is not {answer.dataset}, the only dataset of this shape that is read"
        every.refuse(every.text("dataset").str.to_uppercase() != answer.dataset, "dataset", cause)
    yield from answer.read(every, settings)


def _printable(value: object) -> str:
    """JSON can spell half of a surrogate pair, which is not text."""
    return str(value).encode(errors="replace").decode()


B1610 = FlatFormat(
    "Elexon Insights", lambda head: bool(re.match(rb'\{\s*["}]|\[\s*[{\]]', head)), _read, last_resort=True
)
