"""Metered volumes from Elexon's Insights service (B1610), as JSON."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import FlatFormat, Unrecognised
from pipelines.readers.style import Style
from pipelines.readers.text import Text
from schemas.columns import BM_UNIT_ID, RUN_TYPE, SETTLEMENT_DATE
from schemas.files import INSIGHTS_RUN_TYPE
from schemas.settings import Settings
from schemas.settlement import UNIT_VOLUMES

_NEEDED = ("bmUnit", "settlementDate", "settlementPeriod", "quantity")
_FIELDS = (*_NEEDED, "settlementRunType", "dataset")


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
        raise Unrecognised("it is JSON, and not a list of Elexon's B1610 records")
    if records and (lacks := [name for name in _NEEDED if name not in records[0]]):
        raise Unrecognised(f"it is JSON, and lacks the {', '.join(lacks)} of Elexon's B1610 records")
    return records


def _lines(document: str, count: int) -> list[int]:
    """The line of each record's opening brace. Records are the objects that hold no other, and name a unit."""
    lines, line, at = [], 1, 0
    for found in re.finditer(r'\{(?=[^{}]*"(?:bmUnit|quantity)")', document):
        line, at = line + document.count("\n", at, found.start()), found.start()
        lines.append(line)
    return (lines + [line] * count)[:count]


def _read(text: Text, settings: Settings) -> Iterator[Batch | Note]:
    document = text.whole()
    records = _records(document)
    if not records:
        yield Note("it is a response with no records")
        return
    rows = (
        (line, *(None if (value := record.get(name)) is None else _printable(value) for name in _FIELDS))
        for line, record in zip(_lines(document, len(records)), records, strict=True)
    )
    every = replace(Cells.of(_FIELDS, rows), style=Style(separator=",", mark="."))
    every.refuse(every.text("dataset").str.to_uppercase() != "B1610", "dataset", "is not B1610, the only one read")
    run_type, assumed = every.parse("settlementRunType", RUN_TYPE.or_empty()), settings[INSIGHTS_RUN_TYPE]
    yield every.batch(
        UNIT_VOLUMES,
        settlement_date=every.parse("settlementDate", SETTLEMENT_DATE),
        settlement_period=every.integer("settlementPeriod"),
        run_type=run_type.fill_null(assumed),
        bm_unit_id=every.parse("bmUnit", BM_UNIT_ID),
        metered_mwh=every.number("quantity"),
    )
    if run_type.has_nulls():
        yield Note(f"records that state no settlement run were taken as {assumed} ({INSIGHTS_RUN_TYPE.name})")


def _printable(value: object) -> str:
    """JSON can spell half of a surrogate pair, which is not text."""
    return str(value).encode(errors="replace").decode()


B1610 = FlatFormat(
    "Elexon Insights B1610", lambda head: bool(re.match(rb'\{\s*["}]|\[\s*[{\]]', head)), _read, last_resort=True
)
