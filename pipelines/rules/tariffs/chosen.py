"""The calculated tariffs that drive a year's charges, where the user asks for that."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import TypedDict

from pipelines.core.calendar import financial_year, year_start
from pipelines.core.money import round_to
from pipelines.parameters.demand import HAS_BANDED_RESIDUAL
from pipelines.parameters.tariffs import TARIFF_PLACES
from pipelines.rules.generation.wider import ZoneTariff
from pipelines.rules.tariffs.study import Study, listed
from schemas import rows
from schemas.tariff_setting import CHARGED_TARIFFS, GENERATION_PARTS, USE_CALCULATED


class _Step(TypedDict, total=False):
    files: list[int]
    parts: list["_Step"]


def _newest_file(working: _Step) -> int:
    return max((*working.get("files", ()), *map(_newest_file, working.get("parts", ()))), default=0)


def _published_in_april(study: Study) -> Iterator[tuple[str, str]]:
    """Each tariff, with its zone, band or station, that has a published rate from 1 April."""
    for row in study.rows(rows.DemandTariffs):
        rates = {
            "hh_demand": row["hh_gbp_per_kw"],
            "embedded_export": row["embedded_export_gbp_per_kw"],
            "nhh_energy": row["nhh_p_per_kwh"],
        }
        if row["effective_from"] == study.start:
            yield from ((tariff, str(row["demand_zone"])) for tariff, rate in rates.items() if rate is not None)
    for zone in study.rows(rows.GenerationTariffs):
        if zone["effective_from"] == study.start:
            yield from ((tariff, str(zone["generation_zone"])) for tariff in GENERATION_PARTS)
    yield from (("residual", row["band"]) for row in study.rows(rows.ResidualTariffs))
    yield from (("local", row["station_id"]) for row in study.rows(rows.Stations))


def choose(study: Study) -> None:
    """Gives chosen_tariffs. A zone's generation rates are chosen only if all four were calculated.

    A revised rate recovers what is left after the months at the published rate (14.15.140), so it follows those. The
    1 April row of such a tariff is the mean for the year, which stands in where nothing was published.
    """
    calculated = [row for row in study.rows(rows.CalculatedTariffs) if row["tariff"] in CHARGED_TARIFFS]
    adjusted = {row["applies_to"] for row in calculated if row["tariff"] == "generation_adjustment"}
    calculated = [row for row in calculated if row["tariff"] not in GENERATION_PARTS or row["applies_to"] in adjusted]
    revised = {(row["tariff"], row["applies_to"]) for row in calculated if row["effective_from"] > study.start}
    following = revised & set(_published_in_april(study))
    study.give(
        "chosen_tariffs",
        (
            {
                "tariff": row["tariff"],
                "applies_to": row["applies_to"],
                "effective_from": row["effective_from"],
                "unit": row["unit"],
                "rate": round_to(row["rate"], TARIFF_PLACES.on(study.start)),
                "file_number": _newest_file(json.loads(row["workings"] or "{}")),
            }
            for row in calculated
            if (row["effective_from"] > study.start) == ((row["tariff"], row["applies_to"]) in following)
        ),
    )
    wanted = set(CHARGED_TARIFFS) - (set() if HAS_BANDED_RESIDUAL.on(study.start) else {"residual"})
    wanted -= set() if study.rows(rows.Stations) else {"local"}
    if absent := wanted - {row["tariff"] for row in calculated}:
        study.gap(
            "chosen_tariffs",
            f"the inputs to calculate {listed(absent)}: {USE_CALCULATED.name} names the year, "
            "but any published tariffs of these kinds still apply",
        )
    if unpublished := {tariff for tariff, _ in revised - following}:
        study.gap(
            "chosen_tariffs",
            f"the tariffs that were published for 1 April, or the mid-year {listed(unpublished)} tariffs as published "
            f"ones with the year left out of {USE_CALCULATED.name}, to charge them from their own dates: the "
            "effective tariff applies all year",
        )


def _starts(chosen: rows.ChosenTariffs) -> date:
    return chosen.get("effective_from") or year_start(chosen["financial_year"])


def _with_calculated(version: ZoneTariff, chosen: Sequence[rows.ChosenTariffs]) -> ZoneTariff:
    begun = {row["tariff"]: row for row in sorted(chosen, key=_starts) if _starts(row) <= version["effective_from"]}
    rates = {tariff: row["rate"] for tariff, row in begun.items()}
    return {
        **version,
        "peak_gbp_per_kw": rates.get("generation_peak", version["peak_gbp_per_kw"]),
        "shared_gbp_per_kw": rates.get("generation_shared", version["shared_gbp_per_kw"]),
        "not_shared_gbp_per_kw": rates.get("generation_not_shared", version["not_shared_gbp_per_kw"]),
        "adjustment_gbp_per_kw": rates.get("generation_adjustment", version["adjustment_gbp_per_kw"]),
        "file_number": max([version["file_number"], *(row["file_number"] for row in begun.values())]),
        "is_calculated": bool(begun),
    }


def _blank(zone: int) -> ZoneTariff:
    """What calculated rates are laid over where nothing that was published counts."""
    return {
        "generation_zone": zone,
        "effective_from": date.min,
        "peak_gbp_per_kw": Decimal(0),
        "shared_gbp_per_kw": Decimal(0),
        "not_shared_gbp_per_kw": Decimal(0),
        "adjustment_gbp_per_kw": Decimal(0),
        "manifest_error": False,
        "is_calculated": True,
        "known_date": None,
        "known_from": date.min,
        "known_to": date.max,
        "file_number": 0,
        "line": 0,
        "file_order": 0,
    }


def generation_tariffs_in_force(
    published: Sequence[rows.GenerationTariffs], chosen: Sequence[rows.ChosenTariffs]
) -> list[ZoneTariff]:
    """Versions of the wider tariffs. Each chosen part replaces all that was published for it, from its own date."""
    calculated, versions = defaultdict(list), defaultdict[tuple[str, int], list[ZoneTariff]](list)
    for rate in (row for row in chosen if row["tariff"] in GENERATION_PARTS):
        calculated[rate["financial_year"], int(rate["applies_to"])].append(rate)
    for row in published:
        versions[financial_year(row["effective_from"]), row["generation_zone"]].append({**row, "is_calculated": False})
    for (year, zone), rates in calculated.items():
        all_from = max(min(_starts(row) for row in rates if row["tariff"] == rate["tariff"]) for rate in rates)
        kept = [version for version in versions[year, zone] if version["effective_from"] < all_from]
        changes: list[ZoneTariff] = []
        for day in sorted({*map(_starts, rates)} - {version["effective_from"] for version in kept}):
            earlier = (version for version in kept if version["effective_from"] < day < all_from)
            base = max(earlier, key=lambda row: (row["effective_from"], row["known_from"]), default=_blank(zone))
            changes.append({**base, "effective_from": day, "known_from": day, "manifest_error": False})
        versions[year, zone] = [_with_calculated(version, rates) for version in (*kept, *changes)]
    return [version for zone in versions.values() for version in zone]
