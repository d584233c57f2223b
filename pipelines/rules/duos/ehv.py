"""Which row of Annex 2 or Annex 6 an extra-high-voltage (EHV) site's MPAN is billed from."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from itertools import combinations
from typing import Literal, get_args

from pipelines.core.facts import file_order
from pipelines.core.wording import some_of
from pipelines.parameters.duos import TNUOS_BANDS_BEGAN
from pipelines.rules.duos import names
from pipelines.rules.duos.assignment import band_doubts
from pipelines.rules.duos.schedules import Schedule, Unknown
from schemas.duos_values import llfc_of, meters_in, msid_of, tariff_key
from schemas.rows import DuosEhvSites, DuosTerms, Sites

Rate = Literal["super_red_p_per_kwh", "fixed_p_per_day", "capacity_p_per_kva_day", "exceeded_capacity_p_per_kva_day"]
RATE_COLUMNS: tuple[Rate, ...] = get_args(Rate)
_BY_NAME, _BY_LLFC = "its name", "LLFC"


@dataclass(frozen=True)
class Listing:
    """An MPAN's row, and how it was found."""

    row: DuosEhvSites
    reason: str
    tnuos_band: str | None
    doubts: tuple[str, ...]
    fellows: tuple[str, ...] = ()  # the other MPANs that are listed with it

    @property
    def tariff(self) -> str:
        return names.ehv(self.row["name"], self.row["flow"])

    @property
    def rates(self) -> dict[Rate, Decimal]:
        return {name: self.row[name] or Decimal(0) for name in RATE_COLUMNS}


def precedence(row: DuosEhvSites) -> tuple[date, int, int]:
    """From one day, Annex 6 amends Annex 2, and the user's own row amends both."""
    return row["effective_from"], ("2", "6", None).index(row["annex"]), file_order(row)


def _source(row: DuosEhvSites) -> str:
    return f"Annex {row['annex']}" if row["annex"] else "duos_ehv_sites"


def _mpans(row: DuosEhvSites) -> set[str]:
    return {meter for meter in meters_in(row["meters"]) if meter.isdigit()}


def _amends(new: DuosEhvSites, old: DuosEhvSites, mpan: str) -> bool:
    """An amendment can rename a site, or give the MPANs that it lacked, but not both at once."""
    if new["flow"] != old["flow"] or precedence(new) <= precedence(old):
        return False
    ours, theirs = _mpans(new), _mpans(old)
    if tariff_key(new["name"]) == tariff_key(old["name"]):
        return bool(ours & theirs) or not (ours and theirs)
    return mpan in ours & theirs or bool(theirs and theirs <= ours)


def _with_amendments(rows: Sequence[DuosEhvSites], schedule: Schedule, mpan: str) -> list[DuosEhvSites]:
    found = list(rows)
    for old in found:
        found += [new for new in schedule.ehv_sites if _amends(new, old, mpan) and new not in found]
    return found


def _llfc(row: Sites | DuosEhvSites) -> str | None:
    return row["llfc"] and llfc_of(row["llfc"])


def _other_tariffs(site: Sites, schedule: Schedule, day: date) -> list[str]:
    """The tariffs outside the two annexes that its name, or else its LLFC, gives."""
    if not schedule.tariffs or day < schedule.change_days[0]:
        return []
    if site["tariff"]:
        return [site["tariff"]] if schedule.lists(site["tariff"], day) else []
    return [row["tariff"] for row in schedule.with_llfc(_llfc(site) or "", day)]


def _searches(site: Sites, schedule: Schedule, day: date) -> dict[str, list[DuosEhvSites]]:
    """The rows that each means finds, with their amendments, the surest first.

    An LLFC that Annex 1 has too is Annex 1's, and a tariff that the user made for the site is never overruled.
    """
    if not schedule.ehv_sites:
        return {}
    others = _other_tariffs(site, schedule, day)
    if not all(map(names.is_common, others)):
        return {}
    keys = {"its MPAN": site["mpan"]}
    if msid := site.get("msid"):
        keys[msid_of(msid)] = msid_of(msid)
    if site["tariff"] and not others:
        keys[_BY_NAME] = tariff_key(site["tariff"])
    elif site["llfc"] and not (others or site["ldno_boundary"] or schedule.is_anothers(site["mpan"])):
        keys[f"{_BY_LLFC} {_llfc(site)}"] = f"{_BY_LLFC} {_llfc(site)}"
    found = ((means, schedule.ehv_rows(key)) for means, key in keys.items())
    return {means: _with_amendments(rows, schedule, site["mpan"]) for means, rows in found if rows}


def change_days(site: Sites, schedule: Schedule, day: date) -> set[date]:
    return {row["effective_from"] for rows in _searches(site, schedule, day).values() for row in rows}


def _only_one(rows: list[DuosEhvSites], means: str, site: Sites, schedule: Schedule) -> DuosEhvSites:
    """The rest of the MPAN's row in `sites` may tell several apart. Those with equal charges need not be."""
    named = schedule.ehv_rows(tariff_key(site["tariff"] or ""))
    tests: list[Callable[[DuosEhvSites], bool]] = [
        lambda row: row in named,
        lambda row: site["export_mpan"] == (row["flow"] == "export"),
        lambda row: _llfc(site) is not None and _llfc(site) == _llfc(row),
    ]
    for fits in tests:
        rows = list(filter(fits, rows)) or rows
    charges = {(r["flow"], r["residual_band"], r["unread"], *(r[name] or 0 for name in RATE_COLUMNS)) for r in rows}
    if len(charges) == 1:
        return rows[0]
    sites = list(dict.fromkeys(repr(row["name"]) for row in rows))
    if len(sites) == 1 and len({row["flow"] for row in rows}) > 1:
        raise Unknown(f"{means} fits the import and the export of the EHV site {sites[0]}: give export_mpan in sites")
    raise Unknown(
        f"{means} fits {len(sites)} EHV sites in {schedule}, {some_of(sites)}: give the right one's name as the "
        "tariff in sites"
    )


def _doubts(row: DuosEhvSites, means: str, site: Sites, named: Sequence[DuosEhvSites]) -> Iterator[str]:
    billed = f"it is billed as the EHV site {row['name']!r} of {_source(row)}"
    if site["tariff"] and row not in named:
        yield f"{billed}, and not on the tariff named: check its tariff in sites"
    if site["llfc"] and row["llfc"] and _llfc(site) != _llfc(row):
        yield f"{billed}, whose LLFC is {_llfc(row)}: check its llfc in sites"
    if means.startswith(_BY_LLFC) and _mpans(row):
        yield f"{billed} by its LLFC alone, as other MPANs are listed: if that is right, name it as the tariff in sites"
    if site["export_mpan"] is not None and site["export_mpan"] != (row["flow"] == "export"):
        yield f"{billed}, for {row['flow']}: check its export_mpan in sites"
    if all(row[name] is None for name in RATE_COLUMNS):
        yield f"{billed}, whose {row['flow']} rates are blank, so it pays nothing"


def _listing(row: DuosEhvSites, means: str, site: Sites, day: date, named: Sequence[DuosEhvSites]) -> Listing:
    if row["unread"]:
        raise Unknown(
            f"the EHV site {row['name']!r} on line {row['line']} of {_source(row)} cannot be read, as {row['unread']}: "
            "give its rates in duos_ehv_sites, under that name"
        )
    doubts = list(_doubts(row, means, site, named))
    if row["flow"] == "import" and row["residual_band"]:
        doubts += band_doubts(site, f"the EHV site {row['name']!r} of {_source(row)}", int(row["residual_band"]))
    band = "0" if row["flow"] == "export" else row["residual_band"] or site["residual_band"]
    if band is None and site["user_id"] and day >= TNUOS_BANDS_BEGAN:
        doubts.append("it is an EHV site with no band, so it pays no TNUoS residual: give its residual_band in sites")
    tnuos_band = names.band_name("EHV", int(band)) if band and int(band) != names.NO_RESIDUAL else None
    return Listing(row, f"{_source(row)} from {row['effective_from']}, by {means}", tnuos_band, tuple(doubts))


def _fellows(row: DuosEhvSites, begun: Sequence[DuosEhvSites], mpan: str) -> tuple[str, ...]:
    """An amendment that lists no MPANs leaves those of the row that it amends."""
    earlier = sorted((old for old in begun if _amends(row, old, mpan)), key=precedence, reverse=True)
    listed = next(filter(None, map(_mpans, (row, *earlier))), set())
    return tuple(sorted(listed - {mpan})) if mpan in listed else ()


def find(site: Sites, schedule: Schedule, day: date) -> Listing | None:
    """By MPAN, else MSID, else name or LLFC. None for an MPAN that is no EHV site's that day. Raises `Unknown`."""
    searches = _searches(site, schedule, day)
    for means, rows in searches.items():
        begun = [row for row in rows if row["effective_from"] <= day]
        if standing := [old for old in begun if not any(_amends(new, old, site["mpan"]) for new in begun)]:
            row = _only_one(standing, means, site, schedule)
            listing = _listing(row, means, site, day, searches.get(_BY_NAME, ()))
            return replace(listing, fellows=_fellows(row, begun, site["mpan"]))
    if later := min((row for rows in searches.values() for row in rows), key=precedence, default=None):
        # It may have been an ordinary site until then.
        was_ordinary = _other_tariffs(site, schedule, day) and (site["tariff"] or _llfc(site) != _llfc(later))
        if not was_ordinary and (site["tariff"] or site["llfc"] or not site["measurement_class"]):
            raise Unknown(
                f"the rates of the EHV site {later['name']!r} start on {later['effective_from']}: give its tariff "
                "before that in sites, or its earlier rates in duos_ehv_sites"
            )
    return None


def group_sites(terms: Iterable[DuosTerms]) -> None:
    """MPANs on one row are one site, which pays its daily charges once. Any with no `site_id` take the lowest MPAN."""
    alike = defaultdict(list)
    for term in terms:
        if names.is_ehv(term["tariff"] or "") and term["site_id"] == term["mpan"]:
            alike[_row_of(term)].append(term)
    lowest: dict[str, str] = {}
    for group in alike.values():
        first = min(term["mpan"] for term in group)
        lowest |= {term["mpan"]: min(first, lowest.get(term["mpan"], first)) for term in group}
    for term in (term for group in alike.values() for term in group):
        term["site_id"] = lowest[term["mpan"]]


def _row_of(term: DuosTerms) -> tuple[str | None, ...]:
    return term["gsp_group"], term["distributor_id"], term["tariff"], term["llfc"]


def grouping_doubts(terms: Sequence[DuosTerms]) -> Iterator[tuple[DuosTerms, str]]:
    """Where `site_id` splits one EHV site, or joins it to a supply that has a capacity of its own."""
    listed = [term for term in terms if names.is_ehv(term["tariff"] or "")]
    site_ids = {term["site_id"] for term in listed}
    by_row, by_site = defaultdict(list), defaultdict(list)
    for term in listed:
        by_row[_row_of(term)].append(term)
    for term in terms:
        if term["site_id"] in site_ids and term["capacity_p_per_kva_day"]:
            by_site[term["site_id"], term["flow"]].append(term)
    for one, other in _at_once(by_row.values()):
        if one["site_id"] != other["site_id"]:
            twice = "has several site_ids, and each pays its daily charges: give its MPANs one site_id in sites"
            yield from ((term, f"{term['tariff']} {twice}") for term in (one, other))
    for one, other in _at_once(by_site.values()):
        if one["tariff"] != other["tariff"]:
            once = "joins an EHV site to another tariff, and only one's capacity is billed: give each its own site_id"
            yield from ((term, f"{term['site_id']} {once}") for term in (one, other))


def _at_once(groups: Iterable[list[DuosTerms]]) -> Iterator[tuple[DuosTerms, DuosTerms]]:
    pairs = (pair for group in groups for pair in combinations(group, 2))
    return ((a, b) for a, b in pairs if a["first_day"] <= b["last_day"] and b["first_day"] <= a["last_day"])
