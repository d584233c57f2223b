"""The forecasts that would leave nothing to reconcile. dbt prices them, and the accruals that they come from."""

import json
from collections import defaultdict
from decimal import Decimal

from pipelines.core.facts import Output
from pipelines.core.workings import Working
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.forecast_validation.balancing import Proposal, Verdict, judge
from schemas.accruals import BALANCING_FORECASTS
from schemas.rows import Accruals


@step(group="charges", gives=[BALANCING_FORECASTS], needs=["int_balancing_forecasts", "accruals"], when=["bm_units"])
def balance_forecasts(build: Build) -> Outputs:
    """For each unit, the forecast that gives its estimated charges, and whether the user's would pass the 20% test."""
    proposals: dict[tuple[str, str], list[Proposal]] = defaultdict(list)
    for unit in build.select(Proposal, "from int_balancing_forecasts order by bm_unit_id"):
        proposals[unit["financial_year"], unit["user_id"]].append(unit)
    estimates: dict[tuple[str, str], dict[str, Decimal | None]] = defaultdict(dict)
    for accrual in build.table(Accruals):
        estimates[accrual["financial_year"], accrual["user_id"]][accrual["component"]] = accrual["estimate_gbp"]
    rows = []
    for whose, units in proposals.items():
        verdict = judge(units, estimates[whose], build.as_of)
        rows += [{**_row(unit, verdict), "received_date": build.as_of} for unit in units]
    return {BALANCING_FORECASTS: rows}


def _row(unit: Proposal, verdict: Verdict) -> Output:
    tree = Working(
        "The forecast that would balance", None, "", "CUSC 3.11", verdict.note, parts=verdict.parts
    ).as_json()
    row = {
        "financial_year": unit["financial_year"],
        "user_id": unit["user_id"],
        "bm_unit_id": unit["bm_unit_id"],
        "outcome": verdict.outcome,
        "note": verdict.note,
        "workings": tree,
    }
    if not verdict.parts:
        return row
    steps = json.loads(tree)
    return {
        **row,
        "hh_gross_demand_kw": unit["hh_demand_kw"],
        "hh_embedded_export_kw": unit["embedded_export_kw"],
        "nhh_energy_kwh": unit["nhh_energy_kwh"],
        "month": f"{unit['counts_from']:%Y-%m}",
        "workings": json.dumps(steps | {"parts": [json.loads(unit["workings"]), *steps["parts"]]}),
    }
