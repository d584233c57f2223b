"""Rescaling tariffs that change part way through a year (14.15.127, 14.15.140-141, 14.16.2)."""

from collections import defaultdict
from fractions import Fraction

from pipelines.core.calendar import month_starts, year_end
from pipelines.core.workings import Working
from pipelines.parameters.demand import HAS_BANDED_RESIDUAL
from pipelines.rules.tariffs.demand import collar_and_smear
from pipelines.rules.tariffs.figures import brief, cell, exact, floored, stated, worked
from pipelines.rules.tariffs.schedule import Schedule
from pipelines.rules.tariffs.study import Missing
from schemas.rows import TariffRevisions


def _remaining_base(row: TariffRevisions, unit: str, base: Fraction, schedule: Schedule) -> Working:
    study, day = schedule.study, row["effective_from"]
    if unit == "p/kWh":
        if row["remaining_kwh"] is None:
            raise Missing(f"remaining_kwh in tariff_revisions for {row['tariff']}, {row['applies_to']}")
        return worked(
            "quotient",
            "base left",
            "",
            "",
            cell(row, row["remaining_kwh"], "energy left", "kWh"),
            Working("pence", 100),
        )
    if row["tariff"] == "residual":
        left, whole = ((year_end(study.year) - start).days + 1 for start in (day, study.start))
    else:
        left, whole = sum(month >= day for month in month_starts(study.year)), 12
    return stated(
        "base left", base * left / whole, "", "", f"the year's base x {left} / {whole}", Working("base", base)
    )


def rescaled(row: TariffRevisions, schedule: Schedule) -> Working:
    """The rate that, over the rest of the year, recovers what the effective tariff would have over all of it."""
    tariff, applies_to = row["tariff"], row["applies_to"]
    effective, base = schedule.rates[tariff].get(applies_to), schedule.bases[tariff].get(applies_to)
    if not effective or not base:
        raise Missing(f"a calculated {tariff} tariff and a charging base for {applies_to}, to revise it")
    annual = worked("product", "the year's revenue", "GBP", "", brief(effective), Working("base", base))
    left = worked(
        "difference", "still to recover", "GBP", "", annual, cell(row, row["incurred_gbp"], "already incurred", "GBP")
    )
    paragraph = {"local": "14.15.127", "nhh_energy": "14.16.2"}.get(tariff, "14.15.140")
    remaining = _remaining_base(row, effective.unit, base, schedule)
    return worked("quotient", "final tariff", effective.unit, paragraph, left, remaining)


def revise(schedule: Schedule) -> None:
    study, revisions = schedule.study, defaultdict(list)
    for row in study.rows(TariffRevisions):
        revisions[row["effective_from"], row["tariff"]].append(row)
    for (day, tariff), rows in sorted(revisions.items()):
        with study.attempt("calculated_tariffs"):
            rates = {row["applies_to"]: rescaled(row, schedule) for row in rows}
            if tariff == "hh_demand" and not HAS_BANDED_RESIDUAL.on(study.start):
                rates = collar_and_smear(rates, schedule.bases[tariff])
            elif tariff in ("hh_demand", "nhh_energy", "embedded_export"):
                rates = {zone: floored(rate, "final tariff", "14.14.5") for zone, rate in rates.items()}
            for applies_to, rate in rates.items():
                revised = {"effective_from": day, "tariff": tariff, "applies_to": applies_to, "rate": exact(rate)}
                study.give("calculated_tariffs", [revised | {"unit": rate.unit, "workings": rate}])
