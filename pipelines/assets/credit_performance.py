"""Deemed forecasting performance, from the year before's reconciliation, and the requests to revise it."""

from pipelines.core.calendar import add_years, financial_year
from pipelines.core.facts import Output, as_at
from pipelines.engine.build import Build
from pipelines.engine.steps import DbtStep, Outputs, step
from pipelines.rules.credit.performance import COMPONENTS
from pipelines.rules.credit.revision import Winter, decide, performance_rows, request_row
from pipelines.rules.credit.rows import ActualCharge, Instalment, Registration, grouped
from schemas import rows
from schemas.credit import REWEIGH_PART_WINTER
from schemas.credit_results import FORECASTING_PERFORMANCE, PERFORMANCE_REQUESTS

PEAK_DEMANDS = DbtStep("peak_demands", when=("demand_increases",))


def _actual_charges(build: Build) -> list[ActualCharge]:
    query = f"""
        with capacities as (
            select financial_year, user_id, sum(hh_demand_kw) as hh_demand, sum(nhh_energy_kwh) as nhh_energy
            from {build.history("chargeable_capacities")} where stage = 'initial' group by all
        )
        select financial_year, user_id, component, max(statement_date) as statement_date, sum(actual_gbp) as actual_gbp,
            any_value(case component when 'hh_demand' then hh_demand when 'nhh_energy' then nhh_energy end) as quantity
        from {build.history("reconciliations")} left join capacities using (financial_year, user_id)
        where stage = 'initial' group by financial_year, user_id, component order by all
    """
    return build.select(ActualCharge, query)


@step(
    group="credit",
    gives=[FORECASTING_PERFORMANCE, PERFORMANCE_REQUESTS],
    needs=["int_registrations", "demand_increases", "int_peak_demands"],
    earlier={"reconciliations": 1, "monthly_charges": 1, "chargeable_capacities": 1},
    when=["bm_units"],
)
def deem_forecasting_performance(build: Build) -> Outputs:
    """How far each user's winter forecasts fell short of the year before's initial reconciliation (Appendix 2)."""
    actuals, demands = _actual_charges(build), build.table(rows.IntPeakDemands)
    statements = grouped(actuals, "financial_year", "user_id")
    invoiced = f"select * exclude (workings) from {build.history('monthly_charges')} order by all"
    instalments = grouped(build.select(Instalment, invoiced), "financial_year", "user_id")
    units = grouped(build.select(Registration, "from int_registrations where not is_station"), "user_id")
    asked = [row for row in as_at(build.facts(rows.DemandIncreases), build.as_of) if row["request_date"] <= build.as_of]
    measured = {(row["financial_year"], row["user_id"]) for row in actuals}
    measured |= {(financial_year(row["increase_from"]), row["user_id"]) for row in asked}
    performances: list[Output] = []
    outcomes: list[Output] = []
    for year, user_id in sorted(measured):
        if add_years(year, 1) not in build.years:
            continue
        requests = [row for row in asked if (financial_year(row["increase_from"]), row["user_id"]) == (year, user_id)]
        for charge, components in COMPONENTS.items():
            winter = Winter(
                user_id,
                year,
                charge,
                [row for row in statements[year, user_id] if row["component"] in components],
                [row for row in instalments[year, user_id] if row["component"] in components],
                requests,
                units[user_id],
                demands,
                build.settings[REWEIGH_PART_WINTER],
            )
            decisions = decide(winter)
            performances += performance_rows(winter, decisions)
            outcomes += [request_row(winter, decision) for decision in decisions]
            for decision in decisions:
                if decision.outcome == "pending":
                    build.gap(add_years(year, 1), FORECASTING_PERFORMANCE.name, decision.reason, user_id)
    return {FORECASTING_PERFORMANCE: performances, PERFORMANCE_REQUESTS: outcomes}
