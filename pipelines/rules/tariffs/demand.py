"""HH, NHH and embedded export tariffs, and the residual in both regimes (14.15.116-141, 14.16.2)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from pipelines.core.calendar import add_months, year_end
from pipelines.core.facts import Output
from pipelines.core.workings import Working
from pipelines.parameters.demand import HAS_BANDED_RESIDUAL
from pipelines.parameters.tariffs import EXPORT_PHASING, FIXING_MONTHS
from pipelines.rules.tariffs.expansion import annuity_factor
from pipelines.rules.tariffs.figures import PENCE, PER_KW, brief, cell, exact, floored, stated, worked
from pipelines.rules.tariffs.schedule import Schedule
from pipelines.rules.tariffs.study import Missing, Study, listed
from schemas.columns import GSP_GROUPS
from schemas.demand import SITE_BANDS
from schemas.rows import DemandBases, ResidualBases, ZonalMarginalKm

BANDS = (*SITE_BANDS, "Unmetered")
TRANSPORT_TARIFFS = {"demand_peak": "peak_gbp_per_kw", "demand_year_round": "year_round_gbp_per_kw"}


Base = TypeVar("Base", DemandBases, ResidualBases)


def _latest(study: Study, bases: Sequence[tuple[str, Base]], table: str, subject: str, early: bool) -> dict[str, Base]:
    cut_off = add_months(study.start, -FIXING_MONTHS.on(study.start))
    found = {name: row for name, row in bases if not early or row["forecast_date"] <= cut_off}
    if late := {name for name, _ in bases} - found.keys():
        raise Missing(f"{table} forecast by {cut_off}, as tariffs are fixed ahead, for {subject} {listed(late)}")
    return found


def zone_forecasts(study: Study, *, early: bool = False) -> dict[str, DemandBases]:
    """Each zone's latest forecast or, if `early`, the latest made 15 months before the year."""
    rows = sorted(study.rows(DemandBases), key=lambda row: (row["demand_zone"], row["forecast_date"]))
    return _latest(study, [(str(row["demand_zone"]), row) for row in rows], "demand_bases", "demand_zone", early)


def band_forecasts(study: Study, *, early: bool = False) -> dict[str, ResidualBases]:
    rows = sorted(study.rows(ResidualBases), key=lambda row: (row["band"], row["forecast_date"]))
    return _latest(study, [(row["band"], row) for row in rows], "residual_bases", "band", early)


def forecasts(study: Study, table: str, subject: str, *, early: bool = False) -> Mapping[str, Output]:
    """Either of those, by the names of its table and of the column that is its subject."""
    by_band = (table, subject) == ("residual_bases", "band")
    return band_forecasts(study, early=early) if by_band else zone_forecasts(study, early=early)


def _avoided_cost(study: Study) -> Working | None:
    if found := study.parameter("agic_gbp_per_kw"):
        return found
    if not (cost := study.parameter("gsp_scheme_cost_gbp")):
        return None
    capacity = study.require("gsp_scheme_capacity_kw")
    if not exact(capacity):
        raise Missing("gsp_scheme_capacity_kw above zero")
    annual = worked("product", "annuitised cost", "GBP", "", cost, annuity_factor(study))
    return worked("quotient", "avoided GSP infrastructure credit", PER_KW, "14.15.116", annual, capacity)


def export_supplement(study: Study) -> Working:
    """EX: the avoided GSP infrastructure credit, and for two years a part of the old residual."""
    if study.start < min(EXPORT_PHASING.values):
        raise Missing("a year from 2018/19: before it, demand was charged net and had no export tariff")
    agic = study.indexed(_avoided_cost, "14.15.116") or study.require("agic_gbp_per_kw")
    if not (phase := EXPORT_PHASING.on(study.start)):
        return agic
    excess = worked("difference", "XP - AGIC", PER_KW, "", study.require("residual_before_phasing_gbp_per_kw"), agic)
    phased = worked("product", "phased residual", PER_KW, "", Working("part still paid", phase), excess)
    return worked("sum", "EX", PER_KW, "14.15.116", phased, agic)


def collar_and_smear(rates: Mapping[str, Working], demand_kw: Mapping[str, Fraction]) -> dict[str, Working]:
    """Negative tariffs become zero and the other zones pay that much less, until none is negative (14.15.141)."""
    total = sum(exact(rate) * demand_kw[zone] for zone, rate in rates.items())
    if total < 0:
        raise Missing("a revenue target that leaves demand something to pay: tariffs cannot be below zero")
    paying, smear = set(rates), Fraction(0)
    while negative := {zone for zone in paying if exact(rates[zone]) + smear < 0}:
        paying -= negative
        base = sum(demand_kw[zone] for zone in paying)
        smear = (total - sum(exact(rates[zone]) * demand_kw[zone] for zone in paying)) / base if base else smear
    formula = "the collared zones' tariffs x their demand / the other zones' demand"
    spread = stated("non-recovered revenue tariff", smear, PER_KW, "14.15.141", formula)
    return {
        zone: floored(worked("sum", "after smearing", PER_KW, "", rate, spread), "HH demand tariff", "14.15.141")
        for zone, rate in rates.items()
    }


def nhh_tariff(base: DemandBases, hh: Working) -> Working:
    gross, half_hourly = (
        cell(base, base["gross_triad_demand_kw"], "gross Triad demand", "kW"),
        cell(base, base["hh_triad_demand_kw"], "HH Triad demand", "kW"),
    )
    demand = worked("difference", "NHH Triad demand", "kW", "", gross, half_hourly)
    pence = worked("product", "NHH liability", "p", "", demand, hh, PENCE)
    return worked(
        "quotient", "NHH tariff", "p/kWh", "14.16.2", pence, cell(base, base["nhh_energy_kwh"], "NHH energy", "kWh")
    )


def _days(study: Study) -> int:
    return (year_end(study.year) - study.start).days + 1


def band_tariffs(study: Study, residual: Working, bands: Mapping[str, ResidualBases]) -> dict[str, Working]:
    if absent := set(BANDS) - bands.keys():
        raise Missing(f"residual_bases for {listed(absent)}. A band with no consumption takes 0")
    used = {band: cell(row, row["consumption_kwh"], band, "kWh") for band, row in bands.items()}
    whole = brief(worked("sum", "all consumption", "kWh", "", *used.values()))
    if not exact(whole):
        raise Missing("consumption_kwh above zero in residual_bases")
    if empty := [band for band in SITE_BANDS if exact(used[band]) and not bands[band]["forecast_sites"]]:
        raise Missing(f"forecast_sites above zero in residual_bases for {listed(empty)}")
    per_kwh = worked("quotient", "residual per kWh", "GBP/kWh", "", residual, whole)
    rates = {"Unmetered": worked("product", "unmetered tariff", "p/kWh", "", per_kwh, PENCE)}
    for band in (band for band in SITE_BANDS if bands[band]["forecast_sites"]):
        revenue = worked("product", "the band's revenue", "GBP", "", per_kwh, used[band])
        site_days = cell(bands[band], bands[band]["forecast_sites"], "forecast sites"), Working("days", _days(study))
        rates[band] = worked("quotient", "residual tariff", "GBP/site/day", "", revenue, *site_days)
    return {band: replace(rate, paragraph="CMP343") for band, rate in rates.items()}


class DemandTariffs:
    """Tariffs are set on `self.zones`, which are early forecasts under CMP286. Revenue is on the latest."""

    def __init__(self, schedule: Schedule, generation_revenue: Working | None, *, early: bool) -> None:
        self.schedule, self.study, self.early = schedule, schedule.study, early
        self.generation_revenue = generation_revenue
        self.zones = zone_forecasts(self.study, early=early)
        self.gross_kw = {zone: Fraction(row["gross_triad_demand_kw"]) for zone, row in self.zones.items()}
        peak, year_round = (schedule.rates[tariff] for tariff in TRANSPORT_TARIFFS)
        self.locational = {
            zone: worked("sum", "locational tariff", PER_KW, "14.15.97", peak[zone], year_round[zone])
            for zone in peak
            if zone in year_round
        }
        if unpriced := self.zones.keys() - self.locational.keys():
            self.study.gap(
                "calculated_tariffs",
                f"transport tariffs for demand zones {listed(unpriced)}: the network and the expansion constant, "
                "or peak_gbp_per_kw and year_round_gbp_per_kw in demand_bases",
            )

    def set(self) -> None:
        study, schedule = self.study, self.schedule
        with study.attempt("calculated_tariffs"):
            supplement = export_supplement(study)
            for zone, locational in self.locational.items():
                whole = worked("sum", "before the floor", PER_KW, "", locational, supplement)
                schedule.set("embedded_export", zone, floored(whole, "embedded export tariff", "14.15.116"))
        if HAS_BANDED_RESIDUAL.on(study.start):
            self._set_zonal(
                {zone: floored(rate, "HH demand tariff", "14.14.5") for zone, rate in self.locational.items()}
            )
            if not study.rows(ResidualBases) and not study.parameter("target_revenue_gbp"):
                return
            residual = self._residual(schedule.rates["hh_demand"])
            bands = band_forecasts(study, early=self.early)
            for band, rate in band_tariffs(study, residual, bands).items():
                schedule.set("residual", band, rate)
        else:
            self._set_with_flat_residual()
        self._give_recovery()

    def _set_with_flat_residual(self) -> None:
        residual, demand = self._residual(self.locational), Working("gross demand", sum(self.gross_kw.values()), "kW")
        if not exact(demand):
            raise Missing("gross_triad_demand_kw above zero in demand_bases")
        rate = worked("quotient", "residual tariff", PER_KW, "14.15.137", residual, demand)
        self.study.give_figure("tariff_figures", "residual_tariff", rate)
        effective = {
            zone: worked("sum", "effective tariff", PER_KW, "14.15.138", locational, rate)
            for zone, locational in self.locational.items()
        }
        self._set_zonal(collar_and_smear(effective, self.gross_kw))

    def _set_zonal(self, hh: Mapping[str, Working]) -> None:
        for zone, rate in hh.items():
            self.schedule.set("hh_demand", zone, rate)
            if zone in self.zones and self.zones[zone]["nhh_energy_kwh"]:
                self.schedule.set("nhh_energy", zone, nhh_tariff(self.zones[zone], rate))
        if idle := [zone for zone in hh if zone in self.zones and not self.zones[zone]["nhh_energy_kwh"]]:
            self.study.gap(
                "calculated_tariffs", f"nhh_energy_kwh above zero for the NHH tariff of zones {listed(idle)}"
            )
        for zone, row in zone_forecasts(self.study).items():
            self.schedule.expect("hh_demand", zone, Fraction(row["hh_triad_demand_kw"]))
            self.schedule.expect("embedded_export", zone, -Fraction(row["triad_export_kw"]))
            self.schedule.expect("nhh_energy", zone, Fraction(row["nhh_energy_kwh"]) / 100)

    def _target(self) -> Working:
        if not self.early:
            return self.study.require("target_revenue_gbp")
        parts = map(self.study.require, ("early_revenue_gbp", "company_revenue_gbp"))
        return worked("sum", "revenue as fixed ahead", "GBP", "14.15.135", *parts)

    def _residual(self, zonal: Mapping[str, Working]) -> Working:
        """What is left of the target after generation and the zonal tariffs. Payments for export add to it."""
        target, export = self._target(), self.schedule.rates["embedded_export"]
        modelled = {str(row["zone"]) for row in self.study.rows(ZonalMarginalKm) if row["side"] == "demand"}
        every = (modelled or {str(zone + 1) for zone in range(len(GSP_GROUPS))}) | self.zones.keys() | zonal.keys()
        if absent := every - (self.zones.keys() & zonal.keys() & export.keys()):
            raise Missing(f"for the residual: demand_bases and the zonal and export tariffs of zones {listed(absent)}")
        if not self.generation_revenue:
            raise Missing("for the residual: generation_revenue_gbp in tariff_parameters, or all generation tariffs")

        def over_zones(label: str, rates: Mapping[str, Working], kw: Callable[[DemandBases], Decimal]) -> Working:
            zones = (
                worked(
                    "product", f"zone {zone}", "GBP", "", brief(rates[zone]), cell(row, kw(row), "at the Triad", "kW")
                )
                for zone, row in self.zones.items()
            )
            return worked("sum", label, "GBP", "14.15.117-120", *zones)

        payments = over_zones("export payments", export, lambda row: row["triad_export_kw"])
        needed = worked("sum", "to recover", "GBP", "", target, payments)
        revenue = over_zones("zonal revenue", zonal, lambda row: row["gross_triad_demand_kw"])
        recovered = brief(self.generation_revenue), revenue
        residual = worked("difference", "demand residual", "GBP", "14.15.137", needed, *recovered)
        self.study.give_figure("tariff_figures", "demand_residual", residual)
        return brief(residual)

    def _give_recovery(self) -> None:
        study, schedule = self.study, self.schedule
        tariffs = ["hh_demand", "nhh_energy", "embedded_export"]
        if schedule.rates["residual"]:
            tariffs.append("residual")
            for band, row in band_forecasts(study).items():
                site_days = (row["forecast_sites"] or 0) * _days(study)
                volume = row["consumption_kwh"] / 100 if band == "Unmetered" else site_days
                schedule.expect("residual", band, Fraction(volume))
        for tariff in tariffs:
            if unset := [
                at for at, base in schedule.bases[tariff].items() if base and at not in schedule.rates[tariff]
            ]:
                raise Missing(f"for the revenue recovered: an early forecast that gives {tariff} for {listed(unset)}")
        assert self.generation_revenue
        parts = (schedule.revenue(tariff, "14.15.117-120") for tariff in tariffs)
        recovered = worked("sum", "revenue recovered", "GBP", "14.15.135", brief(self.generation_revenue), *parts)
        study.give_figure("tariff_figures", "revenue_recovered", recovered)
        if self.early:
            target = study.require("target_revenue_gbp")
            short = worked("difference", "to recover in later years", "GBP", "14.15.135", target, brief(recovered))
            study.give_figure("tariff_figures", "under_recovery", short)
