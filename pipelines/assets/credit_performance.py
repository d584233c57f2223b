"""Deemed forecasting performance, from the year before's reconciliation, and the requests to revise it."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from pipelines.core.calendar import add_years, financial_year
from pipelines.core.facts import Row, as_at
from pipelines.engine.build import Build
from pipelines.engine.steps import DbtStep, Outputs, step
from pipelines.rules.credit.performance import COMPONENTS
from pipelines.rules.credit.revision import Winter, decide, performance_rows, request_row
from schemas.credit_results import FORECASTING_PERFORMANCE, PERFORMANCE_REQUESTS

PEAK_DEMANDS = DbtStep("peak_demands", when=("demand_increases",))


def grouped(rows: Iterable[Row], *names: str) -> dict[Any, list[Row]]:
    """Rows by the value of one column, or the tuple of several. An unknown key gives no rows."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[names[0]] if len(names) == 1 else tuple(row[name] for name in names)].append(row)
    return groups


def _initial_statements(build: Build) -> list[Row]:
    return build.rows(f"""
        with capacities as (
            select financial_year, user_id, sum(hh_demand_kw) as hh_demand, sum(nhh_energy_kwh) as nhh_energy
            from {build.history("chargeable_capacities")} where stage = 'initial' group by all
        )
        select financial_year, user_id, component, max(statement_date) as statement_date, sum(actual_gbp) as actual_gbp,
            any_value(case component when 'hh_demand' then hh_demand when 'nhh_energy' then nhh_energy end) as quantity
        from {build.history("reconciliations")} left join capacities using (financial_year, user_id)
        where stage = 'initial' group by financial_year, user_id, component order by all
    """)


@step(
    group="credit",
    gives=[FORECASTING_PERFORMANCE, PERFORMANCE_REQUESTS],
    needs=["int_registrations", "demand_increases", "int_peak_demands"],
    earlier={"reconciliations": 1, "monthly_charges": 1, "chargeable_capacities": 1},
    when=["bm_units"],
)
def deem_forecasting_performance(build: Build) -> Outputs:
    """How far each user's winter forecasts fell short of the year before's initial reconciliation (Appendix 2)."""
    statements = grouped(_initial_statements(build), "financial_year", "user_id")
    invoiced = f"select * exclude (workings) from {build.history('monthly_charges')} order by all"
    instalments = grouped(build.rows(invoiced), "financial_year", "user_id")
    units = grouped((unit for unit in build.table("int_registrations") if not unit["is_station"]), "user_id")
    asked = as_at(build.facts("demand_increases"), build.as_of)
    dated = (
        row | {"year": financial_year(row["increase_from"])} for row in asked if row["request_date"] <= build.as_of
    )
    requests, demands = grouped(dated, "year", "user_id"), build.table("int_peak_demands")
    performances, outcomes = [], []
    for year, user_id in sorted({*statements, *requests}):
        if add_years(year, 1) not in build.years:
            continue
        for charge, components in COMPONENTS.items():
            statement, billed = (
                [row for row in table[year, user_id] if row["component"] in components]
                for table in (statements, instalments)
            )
            winter = Winter(user_id, year, charge, statement, billed, requests[year, user_id], units[user_id], demands)
            decisions = decide(winter)
            performances += performance_rows(winter, decisions)
            outcomes += [request_row(winter, decision) for decision in decisions]
    for row in outcomes:
        if row["outcome"] == "pending":
            build.gap(row["financial_year"], FORECASTING_PERFORMANCE.name, row["reason"], row["user_id"])
    return {FORECASTING_PERFORMANCE: performances, PERFORMANCE_REQUESTS: outcomes}
