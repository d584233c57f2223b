"""Compares an invoice's VAT lines, and its totals with VAT, with the VAT on our documents."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import product

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report.check.books import Books, Finding, Key
from pipelines.report.check.keys import kind_stated
from pipelines.rules.vat import is_shown_apart, vat_gbp
from schemas.duos_bills import DUOS_COMPONENTS

VAT, WITH_VAT = "vat_gbp", "total_with_vat_gbp"
_TAX = r"(vat|value added tax)\b"
_BEFORE_TAX = re.compile(rf"\b(exc?l?(uding|usive)?|before|net|without)\b.*{_TAX}|{_TAX}\W*exc", re.I)
_WITH_TAX = re.compile(rf"\b(inc?l?(uding|usive)?|with|plus|after)\b.*{_TAX}|{_TAX}\W*inc|\bgross\b", re.I)
_NO_AMOUNT = re.compile(rf"{_TAX}\W*(rate\W*$|reg|number|no\b|code)", re.I)
_NAMED_BY = ("user_id", "month", "financial_year", "document_id", "kind", "stage")


def compare_vat(
    books: Books, findings: Sequence[Finding], summaries: Sequence[Row], tolerance: Decimal
) -> tuple[list[Finding], list[Row]]:
    """A finding for each of the `summaries` that can be compared, and those that are left out.

    `findings` are those of the file's other lines.
    """
    lines = {_place(found.received): found for found in findings if found.received}
    compared, left_out = _beside_lines(books, findings, [r for r in summaries if r.get("is_beside_line")], tolerance)
    last: dict[tuple[str, str], int] = defaultdict(int)  # each sheet's last line of each figure
    for row in (row for row in summaries if not row.get("is_beside_line")):
        part, number = _place(row)
        own = {line: found for (sheet, line), found in lines.items() if sheet == part}
        above = [line for line in own if line < number]
        figure = _figure(row, follows_vat=last[part, VAT] > max([last[part, WITH_VAT], *above]))
        finding = None
        if figure:
            since = [own[line] for line in above if line > last[part, figure]]
            spans = (since, [own[line] for line in above], list(own.values()))
            finding = _compared(books, books.directory.identify(row), figure, spans, tolerance)
            last[part, figure] = number
        if finding:
            compared.append(finding)
        else:
            left_out.append(row)
    return compared, left_out


def _beside_lines(
    books: Books, findings: Sequence[Finding], cells: Sequence[Row], tolerance: Decimal
) -> tuple[list[Finding], list[Row]]:
    """Where several lines are added together, so are their cells, each of which was rounded."""
    waiting = {(*_place(cell), cell["component"]): cell for cell in cells}
    compared = []
    for found, (label, figure) in product(findings, {"VAT": VAT, "Gross": WITH_VAT}.items()):
        if found.received:
            places = [(found.received["part"], line, label) for line in found.added or [found.received["line"]]]
            own = [waiting[place] for place in places if place in waiting]
            if len(own) == len(places) and None not in (amounts := [cell["amount_gbp"] for cell in own]):
                row = books.directory.identify(own[0]) | {"amount_gbp": total(amounts)}
                slack = tolerance + Decimal("0.005") * len(found.added)
                if finding := _compared(books, row, figure, [[found]], slack):
                    compared.append(finding)
                    for place in places:
                        del waiting[place]
    return compared, list(waiting.values())


def _place(row: Row) -> tuple[str, int]:
    return row["part"], row["line"]


def _figure(row: Row, follows_vat: bool) -> str | None:
    """A total that does not say whether it includes VAT does so if it comes straight after the VAT."""
    label = row["component"]
    if row["amount_gbp"] is None or _BEFORE_TAX.search(label) or _NO_AMOUNT.search(label):
        return None
    if _WITH_TAX.search(label):
        return WITH_VAT
    if re.search(_TAX, label, re.I):
        return VAT
    return WITH_VAT if follows_vat and not re.search(r"\b(sub|net\b)", label, re.I) else None


def _compared(
    books: Books, row: Row, figure: str, spans: Sequence[Sequence[Finding]], tolerance: Decimal
) -> Finding | None:
    """Layouts differ in which lines a row sums, so it agrees if any of them fits. Otherwise it is of the likeliest."""
    received = row["amount_gbp"] + ((row["interest_gbp"] or 0) if figure == WITH_VAT else 0)
    named = [span for span in ([found for found in span if _is_named(found, row)] for span in spans) if span]
    whole = [] if named else _whole_documents(books, row)
    candidates = [span for span in (*named, whole, *spans) if span]
    if not candidates or any(found.key.by_site or found.key.component in DUOS_COMPONENTS for found in candidates[0]):
        return None
    likeliest = candidates[0]
    periods = {found.key.period for found in likeliest}
    period = row["month"] or row["financial_year"] or (min(periods) if len(periods) == 1 else "")
    users = {found.key.party for found in likeliest}
    key = Key(likeliest[0].key.kind, min(users) if len(users) == 1 else "", period, figure.removesuffix("_gbp"))
    finding = Finding("agrees", key, row | {figure: received}, (), figure)
    for span in candidates:
        for ours in _figures(books, span, figure):
            if abs(ours - received) <= tolerance:
                return replace(finding, ours=[{figure: ours}])
    if not _charges(likeliest):
        cause = "We have no such document: it may be after the as-of date, or wait on a gap"
        return replace(finding, status="unknown", cause=cause) if likeliest is whole else None
    ours = next(_figures(books, likeliest, figure))
    cause = next((why for guess, why in _guesses(books, likeliest, figure) if guess == received), "")
    return replace(finding, status="different", ours=[{figure: ours}], cause=cause)


def _is_named(found: Finding, row: Row) -> bool:
    line = found.received or {}
    return all(row[name] in (None, line[name]) or not line[name] for name in _NAMED_BY)


def _whole_documents(books: Books, row: Row) -> list[Finding]:
    """For a row with no lines of its own: all of our TNUoS document for the user and period that it names."""
    user, period, document = row["user_id"], row["month"] or row["financial_year"], row["document_id"]
    if not user or not (period or document) or row["site_id"]:
        return []
    kind = books.directory.documents.get(document) or kind_stated(books, user, row["kind"] or row["stage"] or "")
    if not is_shown_apart(kind):
        return []
    ours = [
        line
        for line in books.lines
        if (line["party"], line["kind"], line["by_site"]) == (user, kind, False)
        and (line["document_id"] == document if document else period in (line["month"], line["financial_year"]))
    ]
    return [Finding("", Key(kind, user, period or "", ""), None, ours)]


def _charges(span: Sequence[Finding]) -> list[Row]:
    lines = {id(line): line for found in span for line in found.ours if not line["component"].endswith("_vat")}
    return list(lines.values())


def _vat(lines: Sequence[Row], rounded_by: Callable[[Row], Hashable], column: str = "amount_gbp") -> Decimal:
    groups = defaultdict(list)
    for line in lines:
        groups[rounded_by(line)].append(line)
    return total(vat_gbp(total(line[column] for line in own), own[0]["document_date"]) for own in groups.values())


def _our_vat(books: Books, lines: Sequence[Row]) -> Decimal:
    own_lines = (
        books.find(Key(line["kind"], line["party"], line["month"], "bsuos_vat", line["item"], line["document_id"]))
        for line in lines
        if line["component"] == "bsuos"
    )
    apart = _vat([line for line in lines if is_shown_apart(line["kind"])], lambda line: line["document_id"])
    return apart + total(line["amount_gbp"] for found in own_lines for line in found)


def _figures(books: Books, span: Sequence[Finding], figure: str) -> Iterator[Decimal]:
    """Ours, and then the same with VAT rounded on each line or once in all, which are no mistakes."""
    if lines := _charges(span):
        before = total(line["amount_gbp"] + line["interest_gbp"] for line in lines) if figure == WITH_VAT else 0
        roundings = (_our_vat(books, lines), _vat(lines, id), _vat(lines, lambda _: None))
        yield from (before + vat for vat in roundings)


def _guesses(books: Books, span: Sequence[Finding], figure: str) -> Iterator[tuple[Decimal, str]]:
    lines = _charges(span)
    net, interest = (total(line[column] for line in lines) for column in ("amount_gbp", "interest_gbp"))
    vat, dated = _our_vat(books, lines), lines[0]["document_date"]
    before = net + interest if figure == WITH_VAT else 0
    yield -(before + vat), "The sign is reversed"
    yield before + vat_gbp(net + interest, dated), "VAT is charged on the interest, which bears none"
    if figure == WITH_VAT:
        yield net + interest, "VAT is left out"
        yield net + vat, "The interest is left out"
    theirs = [found.received for found in span if found.received and not found.key.component.endswith("_vat")]
    their_net = total(row["amount_gbp"] for row in theirs)
    their_before = their_net + total(filter(None, (row["interest_gbp"] for row in theirs))) if figure == WITH_VAT else 0
    if theirs:
        yield their_before + vat_gbp(their_net, dated), "It follows from the file's own lines, which differ from ours"
