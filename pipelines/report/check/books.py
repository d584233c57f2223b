"""Our lines, found by what they are for, and what comes of comparing one."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import duckdb

from pipelines.core.calendar import month_of
from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.core.sql import literal
from pipelines.report.check.directory import Directory
from pipelines.report.check.waiting import Waiting
from pipelines.report.view import fetch
from schemas.duos_bills import DUOS_KINDS
from schemas.site_transmission import TRIAD_COMPONENTS

MONTHLY = "monthly_invoice"
DUOS_BILL, DUOS_RESTATEMENT = DUOS_KINDS
DUOS = "duos"  # not a document: a site's charge on the latest inputs
# Nor are these, the kinds of a site's other charges. A supplier may pass each through on its own, or not at all.
TRIAD = "triad_pass_through"
PASSED_THROUGH = {
    **dict.fromkeys(TRIAD_COMPONENTS, TRIAD),
    **dict.fromkeys(("nhh_energy", "residual"), "tnuos_pass_through"),
    "bsuos": "bsuos_pass_through",
}


class Key(NamedTuple):
    """What a line is for. An empty item or document stands for all of them, and a year for all its months."""

    kind: str
    party: str  # the user or, if `by_site`, the site
    period: str  # a month or a financial year
    component: str
    item: str = ""  # as in the ledger or, if `by_site`, the site's supplier
    document: str = ""
    by_site: bool = False


@dataclass(frozen=True)
class Finding:
    status: str  # agrees, different, duplicate, unknown or missing
    key: Key
    received: Row | None
    ours: Sequence[Row]
    column: str = "amount_gbp"
    cause: str = ""
    added: Sequence[int] = ()  # the file's lines, if several are added together
    parts: Sequence[Row] = ()  # those lines themselves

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


def _places(line: Row) -> set[tuple[str, str]]:
    """The periods and items under which a line is found.

    A year that is passed through is rounded once, so its months stand for it only as one supplier's share of several.
    """
    month, year, item = line["month"], line["financial_year"], line["item"] or ""
    if month and line["kind"] in PASSED_THROUGH.values():
        own = set() if line["kind"] == TRIAD else {(month, item), (month, "")}
        return own | ({(year, item)} if line["is_shared"] else set())
    # A charge that is for no one month is also found under the month in which it was invoiced.
    month = month or (month_of(line["document_date"]) if line.get("document_date") else None)
    return {(period, each) for period in (month, year) if period for each in (item, "")}


class Books:
    """Our lines for the users and sites that a file names. A DUoS document's line is held under each of the two."""

    def __init__(
        self, lines: Iterable[Row], directory: Directory, default_user: str = "", waiting: Waiting | None = None
    ) -> None:
        self.waiting = waiting or Waiting()
        self.lines, self.directory, self.default_user = list(lines), directory, default_user
        self._by_key: dict[Key, list[Row]] = defaultdict(list)
        self._kinds: dict[tuple[str, bool], dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for line in self.lines:
            self._kinds[line["party"], line["by_site"]][line["component"]].add(line["kind"])
            for period, item in _places(line):
                key = Key(line["kind"], line["party"], period, line["component"], item, "", line["by_site"])
                self._by_key[key].append(line)

    @classmethod
    def read(cls, db: duckdb.DuckDBPyConnection, received: Sequence[Row], default_user: str = "") -> "Books":
        directory = Directory.read(db, received)
        rows = [directory.identify(row) for row in received]
        users, sites = (", ".join({literal(r[n]) for r in rows if r[n]}) or "null" for n in ("user_id", "site_id"))
        shared = """kind, financial_year, month, component, document_id, document_date, document_number, amount_gbp,
            interest_gbp, annual_gbp, actual_gbp, workings"""
        passed = f"""{list(PASSED_THROUGH.values())}[list_position({list(PASSED_THROUGH)}, component)] as kind,
            financial_year, component, own.amount_gbp, 0 as interest_gbp, own.workings, site_id as party,
            own.user_id as item, true as by_site"""
        lines = f"""
            select {shared}, user_id as party, item, false as by_site from ledger where user_id in ({users})
            union all by name
            select {shared}, item as party, user_id as item, true as by_site
            from ledger
            where kind in {DUOS_KINDS} and item in ({sites})
            union all by name
            select '{DUOS}' as kind, financial_year, month, component, amount_gbp, 0 as interest_gbp, workings,
                site_id as party, user_id as item, true as by_site
            from duos_charges
            where site_id in ({sites})
            union all by name
            select {passed}, status from site_transmission_charges as own where site_id in ({sites})
            union all by name
            select {passed}, month, whole.status, whole.status is not null and whole.user_id is null as is_shared
            from site_transmission_months as own
            left join site_transmission_charges as whole using (financial_year, site_id, component)
            where site_id in ({sites}) and own.amount_gbp is not null
        """
        ours = fetch(db, f"from ({lines}) order by month, document_date, document_number, item")
        return cls(ours, directory, default_user, Waiting.read(db, sites))

    def find(self, key: Key) -> list[Row]:
        lines = self._by_key.get(key._replace(document=""), [])
        return [line for line in lines if line["document_id"] == key.document] if key.document else list(lines)

    def kinds(self, party: str, by_site: bool) -> dict[str, set[str]]:
        """Each component that a user or site has, and the kinds of document that it is on."""
        return dict(self._kinds.get((party, by_site), {}))

    def suppliers(self, site: str, period: str) -> list[str]:
        """The users that a site's charges fall on."""
        keys = (Key(PASSED_THROUGH.get(c, DUOS), site, period, c, by_site=True) for c in self.kinds(site, True))
        return sorted({line["item"] for key in keys for line in self.find(key)} - {None})
