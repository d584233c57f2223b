"""Works out what a received line is for, and says why we have no such line."""

from collections.abc import Collection, Iterable
from datetime import date
from functools import cache

from pipelines.core.calendar import financial_year
from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report.check.books import DUOS, DUOS_BILL, DUOS_RESTATEMENT, MONTHLY, PASSED_THROUGH, TRIAD, Books, Key
from pipelines.report.check.components import components_called
from pipelines.report.check.directory import letters
from pipelines.report.wording import long_month, title
from schemas.duos_bills import DUOS_COMPONENTS

# A component that the file gives no kind for is taken to be of the first of these that has it.
_USUAL_KINDS = (MONTHLY, "bsuos_advice", DUOS_BILL)
_ANY_INVOICE = ("invoice", "creditnote", "monthly", "bill", "original")


def key_of(books: Books, row: Row) -> Key:
    """`row` has been through `Directory.identify`."""
    if key := _passed_through(books, row):
        return key
    return _key(books, row, bool(row["site_id"]) and not (row["user_id"] and _is_for_whole_user(books, row)))


def _passed_through(books: Books, row: Row) -> Key | None:
    """A site's TNUoS or BSUoS, unless the line is plainly on one of its supplier's own documents."""
    called = ["residual" if name == "unmetered" else name for name in components_called(row["component"])]
    component = next((name for name in called if name in PASSED_THROUGH), _spelt(row["component"], PASSED_THROUGH))
    if not row["site_id"] or component is None:
        return None
    site, kind = row["site_id"], PASSED_THROUGH[component]
    if row["user_id"] and (whole := books.find(_key(books, row, by_site=False))):
        is_passed = not PASSED_THROUGH.keys().isdisjoint(books.kinds(site, True))
        is_stated = row["document_id"] or letters(row["kind"] or row["stage"] or "") not in ("", *_ANY_INVOICE)
        if not is_passed or is_stated or row["amount_gbp"] == total(line["amount_gbp"] for line in whole):
            return None
    period = row["month"] or row["financial_year"]
    if kind == TRIAD:
        period = row["financial_year"] or financial_year(date.fromisoformat(f"{period}-01"))
    supplier = row["user_id"] if books.suppliers(site, period) != [books.default_user] else None
    return Key(kind, site, period, component, supplier or "", "", True)


def _key(books: Books, row: Row, by_site: bool) -> Key:
    party, period = row["site_id" if by_site else "user_id"], row["month"] or row["financial_year"]
    held = books.kinds(party, by_site)
    key = Key("", party, period, _component(row["component"], held), "", row["document_id"] or "", by_site)
    if by_site and books.suppliers(party, period) != [books.default_user]:
        key = key._replace(item=row["user_id"] or "")
    kind = books.directory.documents.get(key.document) or _kind(books, key, row["kind"] or row["stage"] or "")
    if by_site:
        return key._replace(kind=kind)
    day = str(row["settlement_date"] or "") if kind.startswith("bsuos") else ""
    key = key._replace(kind=kind)
    # Where our lines have no item, the file's is its own, such as a line number.
    is_itemised = all(line["item"] for line in books.find(key._replace(document=""))[:1])
    return key._replace(item=(row["item"] or day) if is_itemised else "")


def _is_for_whole_user(books: Books, row: Row) -> bool:
    """True for a line of a supplier's own TNUoS or BSUoS, beside which a site means nothing."""
    name = row["component"]
    meant = components_called(name) or [_spelt(name, books.kinds(row["user_id"], False))]
    return meant[0] not in (None, *DUOS_COMPONENTS)


@cache
def _spellings(name: str) -> tuple[str, str]:
    return letters(name), letters(title(name))


def _spelt(written: str, names: Iterable[str]) -> str | None:
    wanted = letters(written)
    return next((name for name in names if wanted in _spellings(name)), None)


def _component(written: str, held: Collection[str]) -> str:
    called = components_called(written)
    meant = [name for name in called if name in held] or called
    return meant[0] if len(meant) == 1 else _spelt(written, held) or written


def _kind(books: Books, key: Key, stated: str) -> str:
    held, word = books.kinds(key.party, key.by_site), letters(stated)
    if key.by_site and word in ("", DUOS):
        return DUOS
    if key.by_site or key.component in DUOS_COMPONENTS:
        is_credit = word == "creditnote" and books.find(key._replace(kind=DUOS_RESTATEMENT))
        if is_credit or word in ("restatement", "correction"):
            return DUOS_RESTATEMENT
    if word and word not in _ANY_INVOICE:
        known = {DUOS_BILL, DUOS_RESTATEMENT}.union(*held.values())
        return _spelt(f"{stated} statement", known) or _spelt(stated, known) or stated
    kinds = held.get(key.component, {DUOS_BILL if key.by_site else MONTHLY})
    return next((kind for kind in _USUAL_KINDS if kind in kinds), min(kinds))


def kind_stated(books: Books, user: str, stated: str) -> str:
    """The kind of a user's document that a file's kind or stage names. With neither, it is the monthly invoice."""
    return _kind(books, Key("", user, "", ""), stated)


def _gap_behind(books: Books, key: Key) -> str:
    if key.component in PASSED_THROUGH:
        return books.waiting.of_transmission(key.party, key.period, key.component)
    if books.find(key._replace(kind=DUOS, document="")):
        return ""
    return books.waiting.of_duos(key.party, key.period, key.component, books.directory.meters)


def why_unknown(books: Books, key: Key, row: Row) -> str:
    users, held = books.directory.users, books.kinds(key.party, key.by_site)
    if doubt := row["doubt"] if key.by_site else users.doubt(key.party, "user"):
        return doubt
    suppliers = books.suppliers(key.party, key.period) if key.by_site else []
    if suppliers and key.item and key.item not in suppliers:
        when = long_month(key.period) if row["month"] else key.period
        whose = f"In {when} the site belongs to {' and '.join(suppliers)}"
        return f"{whose}. {doubt}" if (doubt := users.doubt(key.item, "user")) else f"{whose}, not {key.item}"
    if key.by_site and (gap := _gap_behind(books, key)):
        return gap
    if key.by_site and key.component in PASSED_THROUGH:
        return "We have no such charge for the site in that period: it may not apply, be to come, or wait on a gap"
    if held and key.component not in held:
        return f"We have no such component for it. Ours are {', '.join(sorted(held))}"
    if held and key.kind not in held[key.component]:
        kinds = ", ".join(sorted(held[key.component] - {DUOS}))
        return f"We have it on no document of that kind or stage{kinds and f'. Ours are {kinds}'}"
    if key.document:
        return f"{key.document} has no such line"
    return "We have no such line for that period: it may be after the as-of date, or wait on a gap"
