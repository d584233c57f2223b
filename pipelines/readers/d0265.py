"""D0265: a distributor's line loss factor for each class and half hour of a year, in millions of short records."""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.batch import Batch, Note
from pipelines.readers.dates import parse_day
from pipelines.readers.flows import Lines, Record, Section, inherit
from pipelines.readers.formats import FlatFormat
from pipelines.readers.text import Text
from schemas.duos_values import llfc_of
from schemas.loss_factors import LLFC, PUBLISHED_LOSS_FACTORS, distributor_of
from schemas.settings import Settings

_CHUNK_BYTES = 4 * limits.MB
_TEST_FLAG, _LIVE = 11, ("", "OPER")  # its place in the header

_HEADER, _FOOTER = Record("ZHD", {}), Record("ZPT", {})
_DISTRIBUTOR = Record("DIS", {"distributor_id": 1})
_CLASS = Record("LLF", {"llfc": 1})
_DAY = Record("SDT", {"settlement_date": 1})
_PERIOD = Record("SPL", {"settlement_period": 1, "loss_factor": 2})
# Each is the parent of the next, so none may follow one that is further up than its own parent.
_NESTED = (_HEADER, _DISTRIBUTOR, _CLASS, _DAY, _PERIOD)


def _created(header: list[str], line: int) -> date | None:
    stamp = next((field for field in header if re.fullmatch(r"\d{14}", field)), None)
    try:
        return parse_day(stamp[:8]) if stamp else None
    except ValueError as error:
        raise Refusal(f"{stamp!r} {error}", line=line, column="ZHD field 7 (created)") from None


def _last_depth(lines: Lines, count: int, before: int) -> int:
    """Checks the types and nesting of the first `count` records. `before` is the depth of the one before them."""
    depths = np.select([lines.tags[:count] == record.tag for record in _NESTED], range(len(_NESTED)), -1)
    above = np.concatenate(([before], depths))
    for at in np.flatnonzero((depths < 0) | (depths > above[:-1] + 1) | ((depths == 0) & (above[:-1] >= 0)))[:1]:
        if depths[at] > 0:
            cause = f"no {_NESTED[depths[at] - 1].type} record comes before this one"
        elif depths[at] == 0:
            cause = "a second header comes before any ZPT footer, so the file before it is cut off"
        else:
            cause = f"{lines.text(at)[:20]!r} is no D0265 record, so the file is cut off or changed"
        raise Refusal(cause, line=int(lines.numbers[at]))
    return int(above[-1])


def _check_footer(footer: str, records: int, line: int) -> None:
    stated = footer.split("|")[1].strip()
    if stated.lstrip("0") != str(records):
        cause = f"the footer counts {stated[:20]!r} records and the file has {records}: it is cut off or changed"
        raise Refusal(cause, line=line, column="ZPT field 1 (record count)")


def _distributor(name: str) -> str:
    if number := distributor_of(name):
        return number
    raise ValueError("is not a distributor that is known here: write the first two digits of its MPANs in its place")


def _llfc(written: str) -> str:
    if not re.fullmatch(str(LLFC.pattern), written.upper()):
        raise ValueError("is not an LLFC")
    return llfc_of(written)


def _batch(section: Section, created: date | None) -> Batch:
    periods = section.children(_PERIOD)
    distributors, classes, days = map(section.parents, (_DISTRIBUTOR, _CLASS, _DAY))
    numbers = distributors.each("distributor_id", _distributor, pl.String(), nothing=("",))
    return periods.batch(
        PUBLISHED_LOSS_FACTORS,
        **inherit(periods, distributors, _DISTRIBUTOR, {"distributor_id": numbers}),
        **inherit(periods, classes, _CLASS, {"llfc": classes.each("llfc", _llfc, pl.String(), nothing=("",))}),
        **inherit(periods, days, _DAY, {"settlement_date": days.day("settlement_date")}),
        settlement_period=periods.integer("settlement_period"),
        loss_factor=periods.parse("loss_factor", PUBLISHED_LOSS_FACTORS.column("loss_factor")),
        known_date=created,
    )


def _read(text: Text, _: Settings) -> Iterator[Batch | Note]:
    """A file is known from the day it was made, so a reissue wins whichever of the two is taken in first."""
    section, created, records, depth, line, has_ended = Section(_NESTED[1:]), None, 0, -1, 0, False
    for lines in (Lines(first, chunk) for first, chunk in text.chunks(_CHUNK_BYTES) if not chunk.isspace()):
        if not records:
            header = [field.strip() for field in lines.text(0).split("|")]
            if (flag := "".join(header[_TEST_FLAG : _TEST_FLAG + 1])).upper() not in _LIVE:
                yield Note(f"its header marks it as test data ({flag[:20]}), so it does not count")
                return
            created = _created(header, int(lines.numbers[0]))
        footers = np.flatnonzero(lines.tags == _FOOTER.tag)
        body = int(footers[0]) if len(footers) else len(lines.tags)
        if has_ended or body + 1 < len(lines.tags):
            cause = "a record follows the ZPT footer: give each file on its own, or in a zip"
            raise Refusal(cause, line=int(lines.numbers[0 if has_ended else body + 1]))
        depth, records, line = _last_depth(lines, body, depth), records + len(lines.tags), int(lines.numbers[-1])
        if has_ended := len(footers) > 0:
            _check_footer(lines.text(body), records, line)
        elif not lines.is_whole:
            break
        section.add(lines)
        if section.has(_PERIOD):
            yield _batch(section, created)
        section = section.following(line + 1)
    if not has_ended:
        raise Refusal("there is no ZPT footer, so the file is cut off", line=line)
    if not section.has(_PERIOD):
        raise Refusal("it has no loss factors")


D0265 = FlatFormat("D0265", lambda head: re.match(rb"ZHD\|[^\r\n]*\bD0265", head) is not None, _read)
