"""The TNUoS residual's site counts, from the bands of sites' DUoS tariffs."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal

from pipelines.core.calendar import year_end, year_start
from pipelines.core.facts import Output, as_at
from pipelines.rules.duos.terms import change_dates, in_effect
from schemas.rows import BmUnits, DuosTerms


def precedence(term: DuosTerms) -> tuple[bool, Decimal, str]:
    return not term["capacity_p_per_kva_day"], -(term["fixed_p_per_day"] or Decimal(0)), term["mpan"]


def _counts(terms: Iterable[DuosTerms], year: str, end: date) -> dict[tuple[str, date], int]:
    """Each band's count from each day on which it changes. A site counts once, in its first MPAN's band."""
    sites = defaultdict(list)
    for term in terms:
        if term["first_day"] <= end:
            sites[term["site_id"]].append(term | {"last_day": min(term["last_day"], end)})
    changes: Counter[tuple[str, date]] = Counter()
    for held in sites.values():
        band = None
        for day in sorted({day for term in held for day in (term["first_day"], term["last_day"] + timedelta(1))}):
            current = [term for term in held if term["first_day"] <= day <= term["last_day"]]
            now = min(current, key=precedence)["tnuos_band"] if current else None
            changes.update({(now, day): 1} if now else {})
            changes.subtract({(band, day): 1} if band else {})
            band = now
    totals: Counter[str] = Counter()
    counts = {}
    for (band, day), change in sorted(changes.items()):
        totals[band] += change
        if change and day <= year_end(year):
            counts[band, day] = totals[band]
    return counts


def _last_supplier_day(registrations: Iterable[BmUnits], user: str, year: str) -> date:
    """The day on which a user's last supplier unit ends. One that has had none by the year's end is never ended."""
    units = defaultdict(list)
    for row in registrations:
        units[row["bm_unit_id"]].append(row)
    ends = (
        last
        for held in units.values()
        for row, first, last in in_effect(held)
        if (row["user_id"], row["kind"]) == (user, "supplier") and first <= year_end(year)
    )
    return max(ends, default=date.max)


def count_sites(terms: list[DuosTerms], year: str, registrations: Sequence[BmUnits] = ()) -> Iterator[Output]:
    """Rows of `counted_sites` from one user's terms in a year. A count is known from the 1st of its month.

    `registrations` are rows of `bm_units`, as a user's counts end with its last supplier unit.
    """
    banded = [term for term in terms if term["tnuos_band"]]
    if not banded:
        return
    user = banded[0]["user_id"]
    own = {row["bm_unit_id"] for row in registrations if row["user_id"] == user}
    registrations = [row for row in registrations if row["bm_unit_id"] in own]
    shared = {"financial_year": year, "user_id": user, "file_number": max(term["site_file"] for term in banded)}
    held: dict[tuple[str, date, int], date] = {}
    for known in [*sorted(change_dates(banded) | change_dates(registrations)), date.max]:
        end = _last_supplier_day(as_at(registrations, known), user, year)
        now = {(*key, sites) for key, sites in _counts(as_at(banded, known), year, end).items()}
        for band, day, sites in sorted(held.keys() - now):
            since = max(held.pop((band, day, sites)), day.replace(day=1), year_start(year))
            if since < known:
                dates = {"known_from": since, "known_to": None if known == date.max else known}
                yield {**shared, **dates, "band": band, "effective_from": day, "sites": sites}
        held |= dict.fromkeys(now - held.keys(), known)
