"""The difference that other inputs would make. Both sides are run in throwaway copies of the workspace."""

import csv
import shutil
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from pathlib import Path

from pipelines.core.calendar import financial_year, year_end
from pipelines.core.errors import UserError
from pipelines.core.facts import Row, as_at
from pipelines.core.money import round_to
from pipelines.report import users
from pipelines.report import what_if_distribution as distribution
from pipelines.report.inputs import read_facts
from pipelines.report.view import View
from pipelines.report.wording import charge_of
from pipelines.workspace.folder import Workspace, year_folder
from pipelines.workspace.query import connect
from pipelines.workspace.store import Store, StoredFile
from schemas import catalogue
from schemas.ledger import TNUOS_STATEMENTS
from schemas.tables import FIRST_YEAR

AHEAD, ALL_ALONG = "ahead", "all_along"
MEASURES = {
    "instalment": "Instalments",
    "reconciliation": "Reconciliations",
    "other_charge": "Other charges",  # the summary names each
    "site_charge": "Sites' TNUoS and BSUoS",  # what may be passed through, which is in no ledger
    "interest": "Interest",
    "security_requirement": "Security requirement",
    "security_cover": "Security cover",
    "shortfall": "Shortfall",
}
LEVELS = ("security_requirement", "security_cover", "shortfall")  # they stand at a date, and are not added over dates

_SCALED = {
    "demand_forecasts": ("hh_gross_demand_kw", "hh_embedded_export_kw", "nhh_energy_kwh"),
    "demand_tariffs": ("hh_gbp_per_kw", "embedded_export_gbp_per_kw", "nhh_p_per_kwh"),
    "residual_tariffs": ("gbp_per_site_day", "p_per_kwh"),
}

# By year, user, measure, charge, date and component.
Figures = dict[tuple[str, str, str, str, date, str], Decimal | None]


@dataclass(frozen=True)
class Engine:
    """What the pipeline must do in a copy."""

    take: Callable[[Workspace, Sequence[Path], date], Sequence[StoredFile]]
    build: Callable[[Workspace, date, Sequence[str]], object]
    close: Callable[[Workspace, date], None] = lambda *_: None


@dataclass(frozen=True)
class Question:
    paths: Sequence[Path]
    as_of: date
    through: date | None = None
    year: str | None = None  # the year to scale, and the first to show
    user: str | None = None
    calculated: Sequence[str] = ()  # years and areas that both sides bill on calculated distribution tariffs


@dataclass(frozen=True)
class Answer:
    view: str
    through: date
    rows: list[Row]  # every figure on either side
    new_gaps: list[str]
    sites: Sequence[Row] = ()  # each site's charge that differs for a year
    rates: Sequence[Row] = ()  # each calculated distribution rate that differs
    new_warnings: Sequence[str] = ()  # about the calculated distribution tariffs


def answer(workspace: Workspace, question: Question, view: str, engine: Engine) -> Answer:
    """Looking `AHEAD`, the ledger stands, drafts included, and the files are news on the as-of date.

    `ALL_ALONG`, each row is known from the day it takes effect, and both sides issue the years afresh.
    """
    with workspace.sandbox() as changed, workspace.sandbox() as base:
        for copy in (base, changed) if view == AHEAD else ():
            engine.close(copy, question.as_of)
        taken = engine.take(changed, question.paths, question.as_of if view == AHEAD else date(FIRST_YEAR, 1, 1))
        if not taken:
            raise UserError("The workspace already holds those files, so they would change nothing.")
        require_user(changed, question.user)
        own_years = [part.year for file in taken for part in file.parts]
        last_year = max(filter(None, [financial_year(question.as_of), *own_years]))
        through = question.through or max(year_end(last_year), question.as_of)
        first_year = min(year or "" for year in own_years or [""])
        years = [year for year in Store.read(changed).years(through) if first_year <= year]
        shown = years_shown(years, question.year, through)
        sides, sites, rates, warnings = [], [], [], []
        for copy in (base, changed):
            if question.calculated:
                distribution.bill_calculated(copy, question.calculated)
            if view == ALL_ALONG:
                for folder in (kept / year_folder(year) for kept in (copy.ledger, copy.results) for year in years):
                    if folder.is_dir():
                        shutil.rmtree(folder)
            if years:
                engine.build(copy, through, years)
            sides.append(_read(copy, question.user, shown, question.as_of if view == AHEAD else date.min))
            with connect(copy, [*distribution.SITE_TABLES, "cdcm_schedule", "warnings"]) as db:
                sites.append(distribution.site_charges(db, question.user, shown))
                rates.append(distribution.calculated_rates(db, shown))
                warnings.append(distribution.warnings(db, shown))
    (before, gaps_before), (after, gaps_after) = sides
    return Answer(
        view,
        through,
        list(_compare(view, before, after)),
        sorted(gaps_after - gaps_before),
        list(distribution.differences(distribution.SITE_KEY, sites[0], sites[1], "_gbp")),
        list(distribution.differences(distribution.RATE_KEY, rates[0], rates[1], "")),
        sorted(warnings[1] - warnings[0]),
    )


def require_user(workspace: Workspace, user: str | None) -> None:
    """The user may be one that only the inputs name so far."""
    if user is not None:
        with connect(workspace) as db:
            users.require_user(user, users.in_results(db) | users.in_inputs(Store.read(workspace)))


def years_shown(years: Sequence[str], first: str | None, through: date) -> list[str]:
    """A change carries into later years, as a deemed forecast or in security cover, so those are always shown."""
    if first and first > financial_year(through):
        raise UserError(f"The comparison ends on {through}, before {first} begins. Give a later --through.")
    return [year for year in years if year >= (first or year)]


def _read(copy: Workspace, user: str | None, years: Sequence[str], first_review: date) -> tuple[Figures, set[str]]:
    with connect(copy) as db:
        view = View(db, None, user=user)
        lines, reviews = view.all_of("ledger"), view.all_of("security_cover")
        measure = (
            "case when kind = 'monthly_invoice' then 'instalment' "
            f"when kind in {TNUOS_STATEMENTS} then 'reconciliation' else 'other_charge' end"
        )
        queries = [
            f"select financial_year, user_id, {measure}, kind, document_date, component, sum(amount_gbp) "
            f"from {lines} group by all",
            "select financial_year, user_id, 'interest', kind, document_date, component, sum(interest_gbp) "
            f"from {lines} where interest_gbp <> 0 group by all",
            *(
                f"select financial_year, user_id, '{name}', '', review_date, '', {name}_gbp from {reviews} "
                f"where review_date >= '{first_review}'"
                for name in LEVELS
            ),
        ]
        figures: Figures = {}
        for query in queries:
            for year, user_id, name, kind, day, component, gbp in db.execute(query).fetchall():
                if year in years:  # a bill and a restatement of one charge can share a day
                    key = (year, user_id, name, kind and charge_of(kind), day, component)
                    figures[key] = gbp + figures[key] if key in figures else gbp
        passed = (
            f"select financial_year, user_id, component, sum(amount_gbp) from ({distribution.passed_through(view)})"
        )
        for year, user_id, component, gbp in db.execute(f"{passed} group by all").fetchall():
            if year in years:
                charge = "BSUoS" if component == "bsuos" else "TNUoS"
                figures[year, user_id, "site_charge", charge, year_end(year), component] = gbp
        gaps = view.rows(f"from {view.all_of('gaps')}")
    return figures, {f"{gap['financial_year']}: {gap['missing']}" for gap in gaps if gap["financial_year"] in years}


def _compare(view: str, before: Figures, after: Figures) -> Iterator[Row]:
    order = list(MEASURES)
    for key in sorted({*before, *after}, key=lambda key: (*key[:2], order.index(key[2]), *key[3:])):
        year, user, measure, charge, day, component = key
        # A line that is not issued is no charge, but a review that is not made is not known.
        absent = None if measure in LEVELS else Decimal("0.00")
        base, what_if = before.get(key, absent), after.get(key, absent)
        yield {
            "view": view,
            "financial_year": year,
            "user_id": user,
            "measure": measure,
            "date": day,
            "component": component or None,
            "base_gbp": base,
            "what_if_gbp": what_if,
            "difference_gbp": None if base is None or what_if is None else what_if - base,
            "charge": charge or None,
        }


def with_scaled(
    store: Store, question: Question, folder: Path, forecast_pct: Decimal | None, tariff_pct: Decimal | None
) -> Question:
    """Adds files of the year's stored forecasts or tariffs, each changed by so many per cent."""
    year, paths = question.year or financial_year(question.as_of), list(question.paths)
    registered = read_facts(store, "bm_units", [year])
    units = {row["bm_unit_id"] for row in registered if question.user in (None, row["user_id"])}
    asked = {"forecasts": (forecast_pct, ["demand_forecasts"]), "tariffs": (tariff_pct, list(_SCALED)[1:])}
    for what, (pct, tables) in asked.items():
        if pct is None:
            continue
        held = {
            table: [
                row
                for row in as_at(read_facts(store, table, [year]), max(question.as_of, year_end(year)))
                if (row.get("financial_year") or financial_year(row["effective_from"])) == year
                and ("bm_unit_id" not in row or row["bm_unit_id"] in units)
                and (not question.user or row.get("user_id") in (None, question.user))
            ]
            for table in tables
        }
        if not any(held.values()):
            whose = f" of {question.user}" if question.user and what == "forecasts" else ""
            raise UserError(
                f"There are no demand {what}{whose} for {year} to change. Name a --year that has some, or a file."
            )
        paths += [_write_scaled(folder, table, rows, pct) for table, rows in held.items() if rows]
    return replace(question, paths=paths)


def _write_scaled(folder: Path, name: str, rows: Sequence[Row], pct: Decimal) -> Path:
    table, path = catalogue.inputs()[name], folder / f"what-if-{name}.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        whose = ["user_id"] if any(row.get("user_id") for row in rows) else []
        writer = csv.DictWriter(file, [*table.key, *whose, *_SCALED[name]], extrasaction="ignore")
        writer.writeheader()
        for row in rows:
            given = [column for column in _SCALED[name] if row[column] is not None]
            writer.writerow(
                row | {c: f"{round_to(row[c] * (100 + pct) / 100, table.column(c).scale):f}" for c in given}
            )
    return path
