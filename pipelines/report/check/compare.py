"""Matches received lines with ours."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from difflib import get_close_matches
from typing import NamedTuple

import duckdb

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.core.sql import literal
from pipelines.report.view import fetch
from pipelines.report.wording import title
from schemas.duos_bills import DUOS_COMPONENTS

MONTHLY, DUOS = "monthly_invoice", "duos"
# A component that the file gives no kind for is taken to be of the first of these that has it.
_USUAL_KINDS = (MONTHLY, "bsuos_advice", "duos_bill")


class Key(NamedTuple):
    """What a line is for. An empty item or document stands for all of them."""

    kind: str
    party: str  # the user, or the site of a distribution charge
    period: str  # the month, or the year of a line that has none
    component: str
    item: str = ""  # as in the ledger, or the supplier of a site
    document: str = ""


@dataclass(frozen=True)
class Finding:
    status: str  # agrees, different, duplicate, unknown or missing
    key: Key
    received: Row | None
    ours: Sequence[Row]
    column: str = "amount_gbp"
    cause: str = ""

    @property
    def received_gbp(self) -> Decimal | None:
        return self.received[self.column] if self.received else None

    @property
    def ours_gbp(self) -> Decimal | None:
        return total(line[self.column] for line in self.ours) if self.ours else None

    @property
    def difference_gbp(self) -> Decimal:
        """What the file charges beyond what we do."""
        return (self.received_gbp or 0) - (self.ours_gbp or Decimal(0))


@dataclass
class Books:
    """Our lines for the parties that a file names."""

    lines: list[Row]
    parties: list[str]  # every party that we have
    _by_key: dict[Key, list[Row]] = field(default_factory=lambda: defaultdict(list))

    def __post_init__(self) -> None:
        for line in self.lines:
            self._by_key[_key_of(line)].append(line)

    @classmethod
    def read(cls, db: duckdb.DuckDBPyConnection, received: Sequence[Row]) -> "Books":
        lines = f"""
            select kind, user_id as party, financial_year, month, component, item, document_id, document_date,
                amount_gbp, interest_gbp, actual_gbp, workings
            from ledger
            union all by name
            select '{DUOS}' as kind, site_id as party, financial_year, month, component, user_id as item, amount_gbp,
                0 as interest_gbp
            from duos_charges
        """
        names = {row[column] for row in received for column in ("user_id", "site_id") if row[column]}
        named = ", ".join(f"lower({literal(name)})" for name in names)
        ours = fetch(db, f"select * from ({lines}) where lower(party) in ({named}) order by month, document_date")
        return cls(ours, [row["party"] for row in fetch(db, f"select distinct party from ({lines}) order by 1")])

    def find(self, key: Key) -> list[Row]:
        lines = self._by_key.get(key._replace(item="", document=""), [])
        return [line for line in lines if _key_of(line, like=key) == key]


def _key_of(line: Row, like: Key | None = None) -> Key:
    """The key of one of our lines, as fine as `like` is."""
    item = (line["item"] or "") if like and like.item else ""
    document = line["document_id"] if like and like.document else ""
    return Key(line["kind"], line["party"], line["month"] or line["financial_year"], line["component"], item, document)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


class _Names:
    """Our names for what a file calls things, whatever its capitals and spacing."""

    def __init__(self, books: Books) -> None:
        self._kinds: dict[str, set[str]] = defaultdict(set)
        for line in books.lines:
            self._kinds[line["component"]].add(line["kind"])
        kinds = {kind for kinds in self._kinds.values() for kind in kinds}
        known = (*DUOS_COMPONENTS, *self._kinds, *kinds)
        self._spelt = {_letters(form): name for name in known for form in (name, title(name))}
        self._suppliers = {(line["party"], line["item"]) for line in books.lines if line["kind"] == DUOS}
        self._parties = {party.casefold(): party for party in books.parties} | {p: p for p in books.parties}
        self._documents = {line["document_id"]: line["kind"] for line in books.lines if line["document_id"]}

    def key(self, row: Row) -> Key:
        component = self._spelt.get(_letters(row["component"])) or row["component"]
        document = row["document_id"] if row["document_id"] in self._documents else ""
        kind = self._documents.get(document) or self._kind(row["kind"] or row["stage"], component)
        period = row["month"] or row["financial_year"]
        if row["site_id"] and (not row["user_id"] or component in DUOS_COMPONENTS):
            site = self._party(row["site_id"])
            supplier = row["user_id"] if (site, row["user_id"]) in self._suppliers else None
            return Key(DUOS, site, period, component, supplier or "")
        item = row["item"] or (str(row["settlement_date"] or "") if kind.startswith("bsuos") else "")
        return Key(kind, self._party(row["user_id"]), period, component, item, document)

    def _party(self, name: str) -> str:
        return self._parties.get(name) or self._parties.get(name.casefold(), name)

    def _kind(self, stated: str | None, component: str) -> str:
        kinds = self._kinds.get(component, {MONTHLY})
        if stated and _letters(stated) not in ("invoice", "creditnote", "monthly"):
            return self._spelt.get(_letters(f"{stated} statement")) or self._spelt.get(_letters(stated), stated)
        return next((kind for kind in _USUAL_KINDS if kind in kinds), min(kinds))


def compare(books: Books, received: Sequence[Row], tolerance: Decimal) -> list[Finding]:
    """A finding for every received line, in the file's order, and then for each line of ours that it lacks."""
    names, grouped = _Names(books), defaultdict(list)
    for row in received:
        grouped[names.key(row)].append(row)
    place = {id(row): number for number, row in enumerate(received)}
    findings = [found for key, rows in grouped.items() for found in _judge(books, key, rows, tolerance)]
    return [*sorted(findings, key=lambda found: place[id(found.received)]), *_missing(books, grouped, tolerance)]


def _judge(books: Books, key: Key, rows: Sequence[Row], tolerance: Decimal) -> Iterator[Finding]:
    ours = books.find(key)
    closest = min((Finding("agrees", key, row, ours) for row in rows), key=lambda found: abs(found.difference_gbp))
    assert closest.received
    figures = [closest]
    if ours and closest.received["interest_gbp"] is not None:
        figures.append(replace(closest, column="interest_gbp"))
    wrong = [figure for figure in figures if abs(figure.difference_gbp) > tolerance]
    if wrong and not ours:
        yield replace(closest, status="unknown", cause=_why_unknown(books, key))
    else:
        yield from [replace(figure, status="different") for figure in wrong] or [closest]
    repeats = f"It repeats line {closest.received['line']}"
    if ours and closest.difference_gbp and total(row["amount_gbp"] for row in rows) == closest.ours_gbp:
        repeats += ", but together they add up to ours"
    yield from (Finding("duplicate", key, row, (), cause=repeats) for row in rows if row is not closest.received)


def _why_unknown(books: Books, key: Key) -> str:
    if key.party not in books.parties:
        nearest = "".join(f". The nearest is {name}" for name in get_close_matches(key.party, books.parties, 1))
        return f"We have nothing for this {'site' if key.kind == DUOS else 'user'}{nearest}"
    if not any(line["component"] == key.component and line["party"] == key.party for line in books.lines):
        return "We have no such component for it"
    return "We have no such line for that period: it may be after the as-of date, or wait on a gap"


def _missing(books: Books, covered: Iterable[Key], tolerance: Decimal) -> Iterator[Finding]:
    """Our lines for the parties and periods in the file, of each kind of document that it has."""
    by_kind: dict[str, list[Key]] = defaultdict(list)
    for key in covered:
        by_kind[key.kind].append(key)
    for kind, keys in by_kind.items():
        parties, periods = {key.party for key in keys}, {key.period for key in keys}
        # A file by day, or by supplier, covers only those that it names.
        by_item = all(key.item if kind == DUOS else _is_date(key.item) for key in keys)
        items = {key.item for key in keys} if by_item else None
        documents = {key.document for key in keys} if all(key.document for key in keys) else None
        # A file of amounts before VAT has no VAT lines to lack.
        has_vat = any(key.component.endswith("_vat") for key in keys)
        matched = {id(line) for key in keys for line in books.find(key)}
        lacking: dict[Key, list[Row]] = defaultdict(list)
        for line in books.lines:
            key = _key_of(line, like=keys[0])
            in_scope = key.kind == kind and key.party in parties and key.period in periods
            in_scope &= (items is None or key.item in items) and (documents is None or key.document in documents)
            if in_scope and id(line) not in matched and (has_vat or not key.component.endswith("_vat")):
                lacking[key].append(line)
        findings = (Finding("missing", key, None, lacking[key]) for key in sorted(lacking))
        yield from (found for found in findings if abs(found.difference_gbp) > tolerance)


def _is_date(text: str) -> bool:
    try:
        return bool(date.fromisoformat(text))
    except ValueError:
        return False
