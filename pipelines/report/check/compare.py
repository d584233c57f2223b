"""Matches received lines with ours."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report.check.books import PASSED_THROUGH, Books, Finding, Key
from pipelines.report.check.keys import key_of, why_unknown
from pipelines.report.check.missing import missing_lines


def compare(books: Books, received: Sequence[Row], tolerance: Decimal) -> list[Finding]:
    """A finding for every received line, in the file's order, and then for each line of ours that it lacks."""
    grouped: dict[Key, list[Row]] = defaultdict(list)
    findings: list[Finding] = []
    for place, given in enumerate(received):
        row = books.directory.identify(given) | {"place": place}
        key = key_of(books, row)
        if key.by_site and row["doubt"]:
            findings += _judge(books, key, [row], [], tolerance)
        else:
            grouped[key].append(row)
    findings += [
        found for key, rows in grouped.items() for found in _judge(books, key, rows, books.find(key), tolerance)
    ]
    findings.sort(key=lambda found: found.received["place"] if found.received else 0)
    covered = [found.key for found in findings if found.status not in ("unknown", "duplicate")]
    return [*findings, *missing_lines(books, covered, tolerance)]


def _judge(books: Books, key: Key, rows: Sequence[Row], ours: Sequence[Row], tolerance: Decimal) -> Iterator[Finding]:
    def nearest(some: Sequence[Row]) -> Row:
        return min(some, key=lambda row: abs(Finding("", key, row, ours).difference_gbp))

    # We bill a site, so the lines of its several MPANs are parts of one line, as are a pass-through's instalments.
    by_mpan, by_date = key.by_site and all(row["mpan"] for row in rows), key.kind in PASSED_THROUGH.values()
    # So are a user's lines for each band, zone or unit.
    by_part = not key.by_site and all(row.get("part_of") for row in rows)
    alike = defaultdict(list)
    for row in rows:
        dated, part = (row["month"], row["settlement_date"]), by_part and tuple(row["part_of"].items())
        alike[by_mpan and row["mpan"], by_date and dated, part].append(row)
    parts = [nearest(some) for some in alike.values()]
    whole = _added(Finding("agrees", key, parts[0], ours), parts)
    figures = [whole]
    if ours and replace(whole, column="interest_gbp").received_gbp is not None:
        figures.append(replace(whole, column="interest_gbp"))
    wrong = [figure for figure in figures if abs(figure.difference_gbp) > tolerance]
    if wrong and not ours:
        yield replace(whole, status="unknown", cause=why_unknown(books, key, parts[0]))
    else:
        yield from [replace(figure, status="different") for figure in wrong] or [whole]
    adds_up = ours and whole.difference_gbp and total(row["amount_gbp"] for row in rows) == whole.ours_gbp
    for row in rows:
        if all(row is not part for part in parts):
            first = next(part for part, some in zip(parts, alike.values(), strict=True) if row in some)
            cause = f"It repeats line {first['line']}{', but together they add up to ours' if adds_up else ''}"
            yield Finding("duplicate", key, row, (), cause=cause)


def _added(finding: Finding, parts: Sequence[Row]) -> Finding:
    if len(parts) == 1:
        return finding
    figures = {name: [p[name] for p in parts if p[name] is not None] for name in ("amount_gbp", "interest_gbp")}
    sums = {name: total(values) if values else None for name, values in figures.items()}
    return replace(finding, received=parts[0] | sums, added=[part["line"] for part in parts], parts=parts)
