"""Each invoice, credit note and statement, as it stands in the ledger, for printing (CUSC 3.13.4)."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import duckdb

from pipelines.core.facts import Row
from pipelines.core.money import plain, total
from pipelines.core.sql import literal
from pipelines.parameters.bsuos import VAT_PCT
from pipelines.report.duos_bill import Site, by_site
from pipelines.report.explain import matching
from pipelines.report.html import render
from pipelines.report.steps import Step, read_steps, source_files
from pipelines.report.view import fetch
from pipelines.report.wording import long_month, title
from pipelines.rules.vat import is_shown_apart, vat_gbp
from pipelines.workspace.folder import Workspace
from schemas.duos_bills import DUOS_KINDS
from schemas.ledger import DRAFT, LEDGER

_AT_A_TIME = 500
_LONGEST_NAME = 100
# A full stop is safe between letters or digits: there it cannot name a parent folder or hide a file.
_UNSAFE = re.compile(r"[^A-Za-z0-9_.-]|(?<![A-Za-z0-9])\.|\.(?![A-Za-z0-9])")


class Vat(NamedTuple):
    pct: Decimal
    amount_gbp: Decimal

    @property
    def label(self) -> str:
        return f"VAT at {plain(self.pct)}%"


@dataclass(frozen=True)
class Document:
    file_stem: str
    lines: Sequence[Row]
    trees: Sequence[Step]  # each line's workings

    @property
    def head(self) -> Row:
        """Any line, for what they all share."""
        return self.lines[0]

    @property
    def is_duos(self) -> bool:
        """A DUoS document is for one month, and has no settlement runs or interest."""
        return self.head["kind"] in DUOS_KINDS

    @property
    def is_draft(self) -> bool:
        return bool(self.head.get("status") == DRAFT)

    @property
    def heading(self) -> str:
        kind, settled_by = title(self.head["kind"]), self.head["settled_by"].replace("_", " ")
        what = kind.replace("invoice", settled_by) if "invoice" in kind else f"{kind} and {settled_by}"
        what = f"{what} for {long_month(self.head['month'])}" if self.is_duos else what
        return f"Draft: {what}" if self.is_draft else what

    @cached_property
    def has_actuals(self) -> bool:
        """Whether it sets an actual amount against what was charged before."""
        return "invoice" not in title(self.head["kind"]) and all(line["actual_gbp"] is not None for line in self.lines)

    @property
    def components(self) -> dict[str, "Document"]:
        """Its lines of each component."""
        pairs = groupby(zip(self.lines, self.trees, strict=True), lambda pair: pair[0]["component"])
        return {name: Document(self.file_stem, *zip(*own, strict=True)) for name, own in pairs}

    @cached_property
    def sites(self) -> list[Site]:
        """A DUoS document's lines of each site."""
        return by_site(self.lines, self.trees)

    @property
    def vat(self) -> Vat | None:
        """The VAT of a TNUoS document, which is in none of its lines."""
        dated = self.head["document_date"]
        if not is_shown_apart(self.head["kind"]):
            return None
        return Vat(VAT_PCT.on(dated), vat_gbp(self.sum("amount_gbp"), dated))

    def sum(self, *columns: str) -> Decimal:
        return total(line[name] for line in self.lines for name in columns)

    def html(self) -> str:
        template = "duos_bill.html" if self.is_duos else "document.html"
        return render(template, document=self, files=source_files(self.trees), anchors={}, name=line_name)


def line_name(line: Row) -> str:
    item, month = line["item"] or "", line["month"]
    period = "" if month and item.startswith(month) else long_month(month) if month else line["financial_year"]
    return ", ".join(filter(None, (title(line["component"]), item, period)))


def file_stems(document_ids: Sequence[str]) -> dict[str, str]:
    """A name for each that is safe on any system. An id that cannot be its own name gains a hash of itself."""
    alike = Counter(name.casefold() for name in document_ids)
    stems = {}
    for name in document_ids:
        safe = _UNSAFE.sub("_", name[:_LONGEST_NAME]).lstrip("-")
        is_plain = safe == name and alike[name.casefold()] == 1
        stems[name] = name if is_plain else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:10]}"
    return stems


def read_documents(
    workspace: Workspace, db: duckdb.DuckDBPyConnection, filters: Mapping[str, object]
) -> Iterator[Document]:
    """Each whole document with a line that passes the filters."""
    stems = file_stems([row["document_id"] for row in fetch(db, "select distinct document_id from ledger")])
    chosen = fetch(db, f"select document_id from ({matching(LEDGER, filters)}) group by all order by min(_place)")
    for start in range(0, len(chosen), _AT_A_TIME):
        ids = ", ".join(literal(row["document_id"]) for row in chosen[start : start + _AT_A_TIME])
        lines = fetch(db, f"from ({matching(LEDGER, {})}) where document_id in ({ids}) order by _place")
        trees = read_steps(workspace, db, [line["workings"] for line in lines])
        for name, pairs in groupby(zip(lines, trees, strict=True), lambda pair: pair[0]["document_id"]):
            yield Document(stems[name], *zip(*pairs, strict=True))
