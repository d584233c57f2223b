"""How each MPAN is charged for transmission: at the Triad or on its energy, with which losses, and in which band."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from pipelines.core.calendar import financial_year, year_start
from pipelines.parameters.bsuos import GROSS_DEMAND_PAYS, ONLY_FINAL_DEMAND_PAYS
from pipelines.parameters.demand import CLASSES_CHARGED_AS_NHH, HAS_BANDED_RESIDUAL
from pipelines.rules.duos import names
from pipelines.rules.duos.site_counts import precedence
from pipelines.rules.duos.terms import by_mpan, in_effect
from schemas.columns import GSP_GROUPS
from schemas.duos_values import llfcs_in, tariff_key
from schemas.rows import CtMigrations, DuosTariffs, DuosTerms, Sites, SiteTransmissionTerms
from schemas.site_transmission import UNMETERED

_DAY = timedelta(1)
_NOT_HALF_HOURLY = ("A", "B")


class Treatment(NamedTuple):
    charged_as: str | None
    reason: str | None


def _class_of(term: DuosTerms, site: Sites, has_migrated: bool) -> tuple[str, str] | None:
    """The measurement class, or the one that the rest of the MPAN's row implies, and how that is known."""
    stated, tariff = site["measurement_class"], term["tariff"] or ""
    is_ct = site["metering"] == "ct"
    if stated and not (stated == "A" and has_migrated):
        return stated, f"it is in measurement class {stated}"
    if not has_migrated and names.is_unmetered(tariff):
        return "D", "it is unmetered, and has no measurement class"
    if (has_migrated or is_ct) and not (site["domestic"] or names.is_domestic(tariff)):
        return "C", "it has CT metering and is settled by the half hour"
    if has_migrated or names.is_aggregated(tariff):
        return "F", "it is a home, or is on an aggregated tariff, and has no half-hourly measurement class"
    if tariff or site["mic_kva"] or term["flow"] == "export":
        return "C", "it is charged as a site of its own, and has no measurement class"
    return None


def treatment(term: DuosTerms, site: Sites, has_migrated: bool = False) -> Treatment:
    """Export that is settled by the half hour is embedded export in every class (14.17.29.9)."""
    found = _class_of(term, site, has_migrated)
    if found is None:
        return Treatment(None, None)
    also_nhh = CLASSES_CHARGED_AS_NHH.on(year_start(term["financial_year"])) if term["flow"] == "import" else ""
    return Treatment("nhh" if found[0] in (*_NOT_HALF_HOURLY, *also_nhh) else "hh", found[1])


def _is_non_final(terms: Iterable[DuosTerms]) -> bool:
    """Whether all of a site's import is on tariffs that bear no residual of their own."""
    return all(
        term["is_band_known"]
        and not (term["tnuos_band"] or term["is_unmetered"] or "relatedmpan" in tariff_key(term["tariff"] or ""))
        for term in terms
        if term["flow"] == "import"
    )


class SiteTerms:
    """It is given the rows that count on the as-of date."""

    def __init__(
        self,
        sites: Iterable[Sites],
        tariffs: Iterable[DuosTariffs],
        migrations: Iterable[CtMigrations],
        exempt_no_residual: bool = False,
    ) -> None:
        self._sites = {mpan: list(in_effect(rows)) for mpan, rows in by_mpan(sites).items()}
        self._migrated = {row["mpan"]: row["migration_date"] for row in migrations}
        self._exempt_no_residual = exempt_no_residual
        self._tariffs: dict[tuple[str, ...], list[DuosTariffs]] = defaultdict(list)
        for row in sorted(tariffs, key=lambda row: (row["effective_from"], row["file_order"])):
            area = financial_year(row["effective_from"]), row["gsp_group"], row["distributor_id"]
            self._tariffs[*area, tariff_key(row["tariff"])].append(row)

    def rows(self, terms: Iterable[DuosTerms]) -> Iterator[SiteTransmissionTerms]:
        """A site's rows are cut wherever any of its MPANs changes, as only one of them pays the residual."""
        grouped = defaultdict(list)
        for term in terms:
            if term["is_energised"]:
                grouped[term["financial_year"], term["site_id"], term["user_id"]].append(term)
        for held in grouped.values():
            cuts = {day for term in held for day in (term["first_day"], term["last_day"] + _DAY)}
            cuts |= {self._migrated[term["mpan"]] for term in held if term["mpan"] in self._migrated}
            for first, end in pairwise(sorted(cuts)):
                current = [term for term in held if term["first_day"] <= first <= term["last_day"]]
                yield from (self._row(term, current, first, end - _DAY) for term in current)

    def _row(self, term: DuosTerms, beside: Sequence[DuosTerms], first: date, last: date) -> SiteTransmissionTerms:
        mpan = term["mpan"]
        site = next(row for row, start, end in self._sites[mpan] if start <= first <= end)
        charged_as, reason = treatment(term, site, self._migrated.get(mpan, date.max) <= first)
        lead = min((other for other in beside if other["tnuos_band"]), key=precedence, default=None)
        band = term["tnuos_band"] if term is lead else UNMETERED if term["is_unmetered"] else None
        has_residual = HAS_BANDED_RESIDUAL.on(first)
        if term["flow"] == "export":
            pays_bsuos = not GROSS_DEMAND_PAYS.on(first)
        else:
            pays_bsuos = not (self._exempt_no_residual and ONLY_FINAL_DEMAND_PAYS.on(first) and _is_non_final(beside))
        return SiteTransmissionTerms(
            financial_year=term["financial_year"],
            mpan=mpan,
            first_day=first,
            last_day=last,
            site_id=term["site_id"],
            user_id=term["user_id"],
            demand_zone=GSP_GROUPS.index(term["gsp_group"]) + 1,
            flow=term["flow"],
            llfc=term["llfc"] or self._only_llfc(term),
            charged_as=charged_as,
            reason=reason,
            band=band if has_residual else None,
            is_band_known=term["is_band_known"] or term["flow"] == "export" or not has_residual or lead is not None,
            pays_bsuos=pays_bsuos,
            site_file=term["site_file"],
        )

    def _only_llfc(self, term: DuosTerms) -> str | None:
        """That of its tariff, if its own distributor lists only one."""
        key = term["financial_year"], term["gsp_group"], term["mpan"][:2], tariff_key(term["tariff"] or "")
        begun = [row for row in self._tariffs.get(key, ()) if row["effective_from"] <= term["first_day"]]
        listed = llfcs_in(begun[-1]["llfcs"]) if begun else []
        return listed[0] if len(listed) == 1 else None
