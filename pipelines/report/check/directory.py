"""Our users, sites and documents, and which of them a received line means."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches

import duckdb

from pipelines.core.calendar import month_of
from pipelines.core.facts import Row
from pipelines.core.sql import literal
from pipelines.report.view import fetch
from schemas.duos_bills import DUOS_KINDS

_CORE_DIGITS, _FULL_DIGITS = 13, 21


def letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


class Names:
    """Identifiers, found whatever their capitals, spacing and punctuation."""

    def __init__(self, names: Iterable[str]) -> None:
        self._alike: dict[str, list[str]] = defaultdict(list)
        for name in sorted(set(names)):
            self._alike[letters(name)].append(name)

    def meant_by(self, written: str) -> list[str]:
        """Those that it could be. A closer spelling rules out the others."""
        alike = self._alike.get(letters(written), [])
        if written in alike:
            return [written]
        return [name for name in alike if name.casefold() == written.casefold()] or alike

    def doubt(self, written: str, noun: str) -> str:
        """Why it is not exactly one of them. Empty if it is."""
        if meant := self.meant_by(written):
            return f"The {noun} could be {' or '.join(meant)}: write it as we do" if meant[1:] else ""
        near = get_close_matches(letters(written), self._alike, 1)
        return f"We have nothing for this {noun}" + "".join(f". The nearest is {self._alike[n][0]}" for n in near)


class Directory:
    def __init__(
        self, users: Iterable[str], sites: Iterable[str], meters: Iterable[Row] = (), documents: Mapping[str, str] = {}
    ) -> None:
        """`meters` are rows of `site_tariffs`, and `documents` gives the kind of each id."""
        self.users, self.documents = Names(users), documents
        self.meters: dict[str, list[Row]] = defaultdict(list)
        for meter in meters:
            self.meters[meter["mpan"]].append(meter)
        self.sites = Names([*sites, *(meter["site_id"] for rows in self.meters.values() for meter in rows)])
        self._documents = Names(documents)

    @classmethod
    def read(cls, db: duckdb.DuckDBPyConnection, received: Sequence[Row]) -> "Directory":
        ids = ", ".join({f"lower({literal(row['document_id'])})" for row in received if row["document_id"]}) or "null"
        users = "select user_id from ledger union select user_id from site_tariffs"
        sites = f"select distinct item from ledger where kind in {DUOS_KINDS}"
        documents = f"select distinct document_id, kind from ledger where lower(document_id) in ({ids})"
        return cls(
            [row["user_id"] for row in fetch(db, users)],
            [row["item"] for row in fetch(db, sites)],
            fetch(db, "from site_tariffs order by first_day"),
            dict(db.execute(documents).fetchall()),
        )

    def identify(self, row: Row) -> Row:
        """The line in our names. Its document is kept only if it is ours, and `doubt` says why it has no one site."""
        users = self.users.meant_by(row["user_id"]) if row["user_id"] else []
        documents = self._documents.meant_by(row["document_id"]) if row["document_id"] else []
        return row | {
            "user_id": users[0] if len(users) == 1 else row["user_id"],
            "document_id": documents[0] if len(documents) == 1 else None,
            **self._site(row),
        }

    def _site(self, row: Row) -> Row:
        written = row["site_id"]
        named = self.sites.meant_by(written) if written else []
        mpan = _core(row["mpan"] or (written if written and not named else ""))
        metered = self._sites_of(mpan, row)
        if row["mpan"] and not metered:
            doubt = f"MPAN {row['mpan']} is not in sites"
        elif metered and named and not set(named) & set(metered):
            doubt = f"MPAN {mpan} is of {' and '.join(metered)}, not {written}"
        elif len(found := [site for site in metered if site in named] or metered or named) == 1:
            return {"site_id": found[0], "mpan": mpan if metered else None, "doubt": ""}
        elif metered:
            doubt = f"MPAN {mpan} is of both {' and '.join(metered)}: give the site"
        else:
            doubt = self.sites.doubt(written, "site") if written else ""
        return {"site_id": written or row["mpan"], "doubt": doubt}

    def _sites_of(self, mpan: str, row: Row) -> list[str]:
        """The MPAN's sites in the line's period or, if it had none then, at any time."""

        def is_current(meter: Row) -> bool:
            if row["month"]:
                return bool(month_of(meter["first_day"]) <= row["month"] <= month_of(meter["last_day"]))
            return bool(meter["financial_year"] == row["financial_year"])

        meters = self.meters.get(mpan, [])
        return sorted({meter["site_id"] for meter in list(filter(is_current, meters)) or meters})


def _core(mpan: str) -> str:
    """The last 13 digits of a full supply number."""
    digits = letters(mpan).removeprefix("s")
    return digits[-_CORE_DIGITS:] if len(digits) == _FULL_DIGITS else digits
