"""Generation's revenue from wider and local tariffs, its adjustment, and each station's tariffs (14.15.98-138)."""

from dataclasses import replace
from fractions import Fraction

from pipelines.core.money import pennies
from pipelines.core.workings import Working
from pipelines.rules.generation import short_term
from pipelines.rules.generation.wider import wider_factors
from pipelines.rules.tariffs import adjustment
from pipelines.rules.tariffs.figures import PER_KW, brief, cell, exact, stated, worked
from pipelines.rules.tariffs.local import Station
from pipelines.rules.tariffs.schedule import Schedule
from pipelines.rules.tariffs.study import Missing, listed
from schemas.tariff_setting import GENERATION_PARTS

WIDER = GENERATION_PARTS[:3]


def flags(station: Station) -> dict[str, Fraction]:
    """How much of each component a station pays (14.15.99-100, 14.15.118)."""
    row = station.row
    conventional = "conventional_low_carbon" if row["low_carbon"] else "conventional_carbon"
    if row["alf"] is None:
        raise Missing(f"alf in network_generation for {station.name}")
    factors = wider_factors("intermittent" if row["plant_type"] == "intermittent" else conventional, row["alf"])
    return {tariff: Fraction(factor) for tariff, factor in zip(GENERATION_PARTS, factors, strict=True)}


def unadjusted_revenue(schedule: Schedule, stations: list[Station]) -> tuple[Working, Working]:
    """Wider revenue and local revenue. Every station is needed: part of the market is not its revenue."""
    if not stations:
        raise Missing("generation_revenue_gbp in tariff_parameters, or the network and its generation")
    lacking = {
        "alf in network_generation": [s.name for s in stations if s.row["alf"] is None],
        "wider tariffs": [s.name for s in stations if str(s.zone) not in schedule.rates[WIDER[0]]],
        "local tariffs": [s.name for s in stations if s.name not in schedule.rates["local"]],
    }
    if wanted := [f"{what} for {listed(names)}" for what, names in lacking.items() if names]:
        raise Missing(f"for generation's revenue: {'; '.join(wanted)}")
    for station in stations:
        schedule.expect("local", station.name, station.chargeable_kw)
        for tariff, flag in flags(station).items():
            schedule.expect(tariff, station.zone, flag * station.chargeable_kw)
    parts = (schedule.revenue(tariff, "14.15.117-118") for tariff in WIDER)
    return worked("sum", "wider revenue", "GBP", "14.15.117-118", *parts), schedule.revenue("local", "14.15.128")


def modelled_forecast(
    schedule: Schedule, stations: list[Station], wider: Working, margin: Working
) -> adjustment.Forecast:
    """Local charges are for physical assets required for connection, but for any part that is said to count."""
    counted = (
        worked(
            "product",
            station.name,
            "GBP",
            "",
            cell(station.row, station.row["local_in_limit_gbp_per_kw"], "local tariff that counts", PER_KW),
            Working("chargeable capacity", station.chargeable_kw, "kW"),
        )
        for station in stations
        if station.row["local_in_limit_gbp_per_kw"]
    )
    return adjustment.Forecast(
        margin,
        schedule.study.require("eur_per_gbp"),
        schedule.study.require("output_mwh"),
        worked("sum", "generator charges", "GBP", adjustment.PARAGRAPH, wider, *counted),
        Working("chargeable capacity", sum((station.chargeable_kw for station in stations), Fraction(0)), "kW"),
    )


def set_adjustment(schedule: Schedule, forecast: adjustment.Forecast) -> None:
    revenue = adjustment.adjustment_revenue(forecast, schedule.study.start)
    rate = adjustment.adjustment_tariff(revenue, forecast.chargeable_capacity_kw)
    rounded = replace(revenue, value=pennies(exact(revenue)), formula="rounded to the penny")
    row = {"adjustment_revenue_gbp": rounded.value, "adjustment_gbp_per_kw": exact(rate), "workings": rounded}
    schedule.study.give("adjustment_tariff", [row])
    for zone in schedule.rates[WIDER[0]]:
        schedule.set("generation_adjustment", zone, rate)


def set_station_tariffs(schedule: Schedule, stations: list[Station]) -> None:
    """For each station whose wider, adjustment and local tariffs are all known."""
    rates = schedule.rates
    for station in stations:
        zone, local = str(station.zone), rates["local"].get(station.name)
        if not local or station.row["alf"] is None or zone not in rates["generation_adjustment"]:
            continue
        parts = (
            worked("product", tariff, PER_KW, "", brief(rates[tariff][zone]), Working("flag or ALF", flag))
            for tariff, flag in flags(station).items()
        )
        annual = worked("sum", "effective generation tariff", PER_KW, "14.15.138", *parts, brief(local))
        schedule.set("station", station.name, annual)
        _set_short_term_tariffs(schedule, station.name, brief(annual))


def _set_short_term_tariffs(schedule: Schedule, station: str, annual: Working) -> None:
    final, day = exact(annual), schedule.study.start
    rates = {
        "sttec": (short_term.sttec_tariff(final, 1, day), "GBP/kW/day", "14.16.3-5"),
        "ldtec_high": (short_term.ldtec_high_tariff(final, day), "GBP/kW/week", "14.16.6-7"),
        "ldtec_low": (short_term.ldtec_low_tariff(final, day), "GBP/kW/week", "14.16.6-7"),
    }
    for tariff, (rate, unit, paragraph) in rates.items():
        formula = "a part of the annual tariff, or zero if that is negative"
        schedule.set(tariff, station, stated(f"{tariff} tariff", rate, unit, paragraph, formula, annual))
