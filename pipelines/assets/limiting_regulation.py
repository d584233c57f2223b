"""The Limiting Regulation's yearly statement, its ex-post adjustment, and the estimate until there is one."""

from collections.abc import Iterator
from datetime import date
from functools import partial

from pipelines.assets.generation import issued_lines
from pipelines.assets.market_holdings import MODELS, Market
from pipelines.core.calendar import year_end, year_start
from pipelines.core.facts import Output, as_at
from pipelines.core.workings import Working
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.parameters.limiting_regulation import HAS_EX_POST_TEST
from pipelines.rules.limiting_regulation import COMPONENTS, Assessment, estimate, statement
from pipelines.rules.true_up import NOTHING, Charge, Issued, Position, issued_totals, true_up
from schemas import rows
from schemas.limiting_regulation import (
    EX_POST_ADJUSTMENTS,
    EX_POST_LINES,
    LIMITING_REGULATION,
    LIMITING_REGULATION_ESTIMATE,
)
from schemas.tables import Result

_KIND = "ex_post_adjustment"
_NO_RULES = "No statement: how the Limiting Regulation was applied before 2020/21 is not implemented."
_NO_OUTTURN = "No exchange rate: supply market_outturn with eur_per_gbp, and whole_market or the market's totals."


@step(
    group="limiting_regulation",
    gives=[LIMITING_REGULATION, EX_POST_ADJUSTMENTS, LIMITING_REGULATION_ESTIMATE, EX_POST_LINES],
    needs=["market_outturn", "station_terms", *MODELS],
    when=["market_outturn", "stations"],
    uses={
        EX_POST_LINES: [LIMITING_REGULATION.name],
        EX_POST_ADJUSTMENTS: [LIMITING_REGULATION.name, EX_POST_LINES.name],
    },
)
def apply_limits(build: Build) -> Outputs:
    """Tests each year's average generator charge, and issues each user's share of any adjustment."""
    tables: dict[Result, list[Output]] = {
        table: [] for table in (LIMITING_REGULATION, EX_POST_ADJUSTMENTS, LIMITING_REGULATION_ESTIMATE, EX_POST_LINES)
    }

    def keep(year: str, table: Result, assessment: Assessment) -> None:
        tables[table] += [assessment.row] if assessment.row else []
        for missing in assessment.missing:
            build.gap(year, table.name, missing)

    with_stations = {row["financial_year"] for row in build.table(rows.StationTerms) if row["generation_zone"]}
    for year in build.years:
        outturns = [row for row in build.facts(rows.MarketOutturn) if row["financial_year"] == year]
        current, issued = as_at(outturns, build.as_of), issued_lines(build, year)
        is_due = build.as_of >= date(year_end(year).year, 6, 30)
        latest, lines = Assessment(None, {}, []), []
        if not HAS_EX_POST_TEST.on(year_start(year)):
            if current:
                build.gap(year, LIMITING_REGULATION.name, _NO_RULES)
            current = []
        elif current and is_due:
            latest, positions = _statements(build, year, outturns, issued)
            lines = list(true_up(year, _KIND, positions, issued, partial(_reference, year)))
            keep(year, LIMITING_REGULATION, latest)
        elif is_due and year in with_stations:
            build.gap(year, LIMITING_REGULATION.name, _NO_OUTTURN)
        if current and not latest.row and year_start(year) <= build.as_of:
            market = Market(build, year, "latest")
            forecast = estimate(
                current[0], market.holdings(build.as_of), build.as_of, market.doubt(build.as_of, current[0])
            )
            # Once the statement is due, its own gaps say what is missing.
            keep(year, LIMITING_REGULATION_ESTIMATE, Assessment(forecast.row, {}, [] if is_due else forecast.missing))
        tables[EX_POST_LINES] += lines
        tables[EX_POST_ADJUSTMENTS] += _as_issued(year, [*issued, *lines], latest.owed)
    return tables


def _reference(year: str, _: Charge) -> str:
    return f"EXP-{year.replace('/', '-')}"


def _statements(
    build: Build, year: str, outturns: list[rows.MarketOutturn], issued: list[Issued]
) -> tuple[Assessment, dict[date, Position]]:
    """The statement as at the as-of date, and what users owed on each date that it could have changed."""
    market = Market(build, year, "ex_post")
    positions: dict[date, Position] = {}
    seen = set(issued_totals(issued, _KIND))
    for day in sorted({*market.dates, build.as_of}):
        for outturn in as_at(outturns, day):
            holdings = market.holdings(day)
            latest = statement(outturn, holdings, market.doubt(day, outturn))
            held = {Charge(user, name) for name in latest.rated for user in holdings[COMPONENTS[name][0]]}
            if latest.rated:
                gone = [] if market.unregistered else [c for c in seen - held if c.component in latest.rated]
                positions[day] = dict.fromkeys(gone, NOTHING) | dict(latest.owed)
                seen |= latest.owed.keys()
    for charge in held - latest.owed.keys():
        needs = (
            "stations, entry_capacity, tariffs and any winter output"
            if charge.component == "generation"
            else "the Triad and the year's volumes"
        )
        build.gap(year, EX_POST_ADJUSTMENTS.name, f"No {charge.component} share yet: supply {needs}.", charge.user_id)
    return latest, positions


def _as_issued(year: str, lines: list[Issued], owed: Position) -> Iterator[Output]:
    for charge, amount in issued_totals(lines, _KIND).items():
        if charge in owed and owed[charge].amount_gbp == amount:
            working = owed[charge].working
        else:
            working = Working("Ex-post adjustment", amount, "GBP", "CUSC 14.17.24", "as issued: see its ledger lines")
        key = {"financial_year": year, "user_id": charge.user_id, "component": charge.component}
        yield {**key, "amount_gbp": amount, "workings": working}
