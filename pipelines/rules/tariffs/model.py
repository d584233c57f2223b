"""The tariff model, stage by stage. A stage runs if it has inputs of its own, and a supplied figure comes first."""

from pipelines.core.workings import Working
from pipelines.rules.tariffs import adjustment, generation
from pipelines.rules.tariffs.demand import DemandTariffs, zone_forecasts
from pipelines.rules.tariffs.expansion import CONSTANT, expansion_constant
from pipelines.rules.tariffs.figures import KW_PER_MW, PER_KW, brief, cell, worked
from pipelines.rules.tariffs.local import LocalTariffs, Station, chargeable_stations, set_offshore_tariffs
from pipelines.rules.tariffs.revisions import revise
from pipelines.rules.tariffs.schedule import Schedule
from pipelines.rules.tariffs.study import Missing, Study
from schemas.rows import (
    AdjustmentInputs,
    DemandBases,
    ExpansionCosts,
    ForecastErrors,
    ResidualBases,
    SubstationTariffs,
    TariffParameters,
    TransportFigures,
    ZonalMarginalKm,
)

RESULT = "calculated_tariffs"


def _zonal_km(row: ZonalMarginalKm) -> dict[str, Working]:
    """By the tariff that each gives."""
    peak = cell(row, row["peak_km"], "zonal Peak Security km", "km")
    if row["side"] == "demand":
        return {"demand_peak": peak, "demand_year_round": cell(row, row["year_round_km"], "zonal Year Round km", "km")}
    return {
        "generation_peak": peak,
        "generation_shared": cell(row, row["shared_km"], "zonal shared km", "km"),
        "generation_not_shared": cell(row, row["not_shared_km"], "zonal not-shared km", "km"),
    }


def security_factor(study: Study) -> Working | None:
    fitted = (row for row in study.rows(TransportFigures) if row["figure"] == "security_factor")
    found = next((cell(row, row["value"], "locational security factor") for row in fitted), None)
    return study.unindexed_parameter("security_factor") or found


def _set_transport_tariffs(schedule: Schedule, constant: Working | None, security: Working | None) -> None:
    study = schedule.study
    for zone, base in zone_forecasts(study).items():
        supplied = {"demand_peak": base["peak_gbp_per_kw"], "demand_year_round": base["year_round_gbp_per_kw"]}
        for tariff, value in supplied.items():
            if value is not None:
                schedule.set(tariff, zone, cell(base, value, "transport tariff, as supplied", PER_KW))
    zones = sorted(study.rows(ZonalMarginalKm), key=lambda row: (row["side"], row["zone"]))
    if not constant or not security:
        if zones and study.has(TariffParameters, ExpansionCosts):
            raise Missing("security_factor in tariff_parameters" if constant else f"{CONSTANT}, or expansion_costs")
        return
    for row in zones:
        for tariff, km in _zonal_km(row).items():
            if str(row["zone"]) not in schedule.rates[tariff]:
                per_mw = worked("product", "cost per MW", "GBP/MW", "", km, brief(constant), security)
                rate = worked("quotient", "initial transport tariff", PER_KW, "14.15.96-97", per_mw, KW_PER_MW)
                schedule.set(tariff, row["zone"], rate)


def _generation_revenue(schedule: Schedule, stations: list[Station]) -> Working | None:
    """Sets the adjustment tariff on the way."""
    study = schedule.study
    supplied, forecast = study.parameter("generation_revenue_gbp"), study.rows(AdjustmentInputs)
    margin, revenues = study.parameter("error_margin"), None
    if study.rows(ForecastErrors) and not margin:
        with study.attempt("tariff_figures"):
            margin = adjustment.error_margin(study)
            study.give_figure("tariff_figures", "error_margin", margin)
    wants_adjustment = not forecast and any(map(study.parameter, ("eur_per_gbp", "output_mwh")))
    wants_revenue = not supplied and any(map(study.parameter, ("target_revenue_gbp", "early_revenue_gbp")))
    if wants_adjustment or wants_revenue or any(station.row["alf"] is not None for station in stations):
        with study.attempt("tariff_figures"):
            revenues = generation.unadjusted_revenue(schedule, stations)
    with study.attempt("adjustment_tariff"):
        if forecast:
            generation.set_adjustment(schedule, adjustment.Forecast.supplied(forecast[0]))
        elif revenues and (wants_adjustment or wants_revenue):
            margin = margin or adjustment.error_margin(study)
            generation.set_adjustment(schedule, generation.modelled_forecast(schedule, stations, revenues[0], margin))
        elif wants_adjustment:
            raise Missing("adjustment_inputs, or every station's tariffs and ALF")
    if supplied or not revenues or not schedule.rates["generation_adjustment"]:
        return supplied
    adjusted = schedule.revenue("generation_adjustment", adjustment.PARAGRAPH)
    whole = worked("sum", "revenue from generation", "GBP", "14.15.137", *revenues, adjusted)
    study.give_figure("tariff_figures", "generation_revenue", whole)
    return whole


def run_tariffs(study: Study, *, fix_ahead: bool = False) -> Schedule:
    """Gives calculated_tariffs, adjustment_tariff and tariff_figures."""
    schedule, constant, security = Schedule(study), None, security_factor(study)
    with study.attempt(RESULT):
        if constant := expansion_constant(study):
            study.give_figure("tariff_figures", "expansion_constant", constant)
    with study.attempt(RESULT):
        _set_transport_tariffs(schedule, constant, security)
    set_offshore_tariffs(schedule, constant, security)
    stations = chargeable_stations(study)
    if constant or study.rows(SubstationTariffs):
        LocalTariffs(schedule, constant, security).set(stations)
    generation_revenue = _generation_revenue(schedule, stations if constant else [])
    generation.set_station_tariffs(schedule, stations)
    if schedule.rates["demand_peak"] or study.has(DemandBases, ResidualBases):
        with study.attempt(RESULT):
            DemandTariffs(schedule, generation_revenue, early=fix_ahead).set()
    revise(schedule)
    return schedule
