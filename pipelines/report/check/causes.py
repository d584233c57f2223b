"""Names the cause of a difference, where one usual mistake gives exactly the amount received.

No charge is worked out afresh. Other inputs are put into our stored workings, and the stored operations are repeated.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache

import duckdb

from pipelines.core.calendar import add_months, add_years, month_of, month_starts
from pipelines.core.facts import Row
from pipelines.core.money import Exact, pennies, plain, total
from pipelines.core.sql import literal
from pipelines.parameters.bsuos import VAT_PCT
from pipelines.report.check import pass_through
from pipelines.report.check.books import MONTHLY, PASSED_THROUGH, Books, Finding, Key
from pipelines.report.check.documents import on_other_documents
from pipelines.report.check.duos import DuosMistakes, pieces_in
from pipelines.report.check.mistakes import Changes, Guess, Inputs, usual_mistakes
from pipelines.report.inputs import read_facts
from pipelines.report.steps import OPERATIONS, Step, read_steps
from pipelines.report.view import View
from pipelines.report.wording import count, long_month
from pipelines.workspace.folder import Workspace
from pipelines.workspace.store import Store
from schemas.duos_bills import DUOS_COMPONENTS
from schemas.ledger import TNUOS_STATEMENTS

Series = tuple[str, str, str]  # a party, a year and a component
_PENNY = Decimal("0.01")
_UNSETTLED = {
    "indicative": "Ours rests on an indicative Triad, which may still move",
    "so_far": "Ours is only for the months that have ended",
}
_MONTHS_ONLY = "It is the sum of the months that we have, but our other months wait on a gap"


def recalculate(step: Step, changes: Changes) -> Fraction | None:
    """A step's value if some steps below it had other values."""
    if step in changes:
        return changes[step]
    values = [recalculate(part, changes) for part in step.parts] if step.operation else []
    if values == [part.exact for part in step.parts] or not values:
        return step.exact
    if None in values:
        return None
    value = OPERATIONS[step.operation]([value for value in values if value is not None])
    return Fraction(pennies(value)) if step.about.get("rounding") == "penny" else value


@dataclass(frozen=True)
class Instalment:
    """A month of an invoice or a statement, and the steps of its workings that the instalment rule joins."""

    line: Row
    amount: Step
    annual: Step
    so_far: Step

    @classmethod
    def of(cls, line: Row, tree: Step) -> "Instalment | None":
        left = next((step for step in tree.walk() if step.name == "left_to_bill"), None)
        return cls(line, tree if line["kind"] == MONTHLY else tree.parts[0], *left.parts) if left else None

    def given(self, annual: Fraction | None = None, overbilled: Exact = 0) -> Fraction:
        """The amount on another annual charge, or if earlier months had been billed more than they were."""
        changes = {self.annual: self.annual.exact if annual is None else annual}
        changes[self.so_far] = (self.so_far.exact or 0) + Fraction(overbilled)
        return recalculate(self.amount, changes) or Fraction()


class Diagnosis:
    def __init__(self, workspace: Workspace, db: duckdb.DuckDBPyConnection, books: Books) -> None:
        self._workspace, self._view, self._books = workspace, View(db, None), books
        store = Store.read(workspace)
        self._duos = DuosMistakes(lambda table, year: read_facts(store, table, [year]), books.directory.meters)
        self._inputs = cache(lambda year: Inputs(store, year))
        self._bsuos = cache(lambda year: read_facts(store, "bsuos_tariffs", [year]))
        self._chain, self._replays = cache(self._read_chain), cache(self._replay_mistakes)
        self._series: dict[Series, list[Row]] = defaultdict(list)
        for line in books.lines:
            if not line["by_site"]:
                self._series[line["party"], line["financial_year"], line["component"]].append(line)

    def explain(self, findings: Sequence[Finding]) -> list[Finding]:
        received = {f.key: f for f in findings if f.ours and f.received and f.column == "amount_gbp"}
        return [
            replace(f, cause=self._cause(f, received) or f.cause) if f.status in ("different", "unknown") else f
            for f in findings
        ]

    def _cause(self, finding: Finding, received: Mapping[Key, Finding]) -> str:
        amount, key = finding.received_gbp or 0, finding.key
        if key.by_site and finding.received and finding.received["doubt"]:
            return ""
        if key.kind in PASSED_THROUGH.values():
            return self._passed_through(finding)
        elsewhere = on_other_documents(self._books, key) if finding.column == "amount_gbp" else ()
        cause = next((why for guess, why in elsewhere if guess == amount), "")
        if cause or not finding.ours:
            # A site's line may be on the documents of a user that the site has since been taken from.
            is_anothers = cause and key.by_site and key.item not in ("", *self._books.suppliers(key.party, key.period))
            return f"{finding.cause}. {cause}" if is_anothers and finding.cause else cause
        # Another system's rounding can move an instalment by a penny. A penny must not explain a small difference,
        # nor a DUoS line, which is small and has many rates to be tried on it.
        slack = _PENNY if abs(finding.difference_gbp) > 1 and key.component not in DUOS_COMPONENTS else 0
        return next(
            (why for guess, why in self._guesses(finding, received) if abs(pennies(guess) - amount) <= slack), ""
        )

    def _passed_through(self, finding: Finding) -> str:
        """Where no mistake fits, it says if our own figure may still move."""
        if finding.column != "amount_gbp":
            return ""
        slack = _PENNY if abs(finding.difference_gbp) > 1 else 0
        guesses, amount = self._pass_through_guesses(finding), finding.received_gbp or 0
        if cause := next((why for guess, why in guesses if guess and abs(pennies(guess) - amount) <= slack), ""):
            return cause
        statuses = {line["status"] for line in finding.ours if finding.key.period == line["financial_year"]}
        return next((why for status, why in _UNSETTLED.items() if status in statuses), "")

    def _pass_through_guesses(self, finding: Finding) -> Iterator[Guess]:
        key, ours = finding.key, Fraction(finding.ours_gbp or 0)
        if finding.ours:
            year = finding.ours[0]["financial_year"]
            vat = Fraction(VAT_PCT.on(month_starts(year)[-1]))
            yield ours * (1 + vat / 100), f"VAT at {plain(vat)}% is included"
            yield -ours, "The sign is reversed"
            trees = read_steps(self._workspace, self._view.db, [line["workings"] for line in finding.ours])
            for changes, cause in pass_through.mistakes(key.component, trees, self._inputs(year), self._bsuos(year)):
                amounts = [recalculate(tree, changes) for tree in trees]
                if None not in amounts:
                    yield sum(filter(None, amounts), Fraction()), cause
        if "/" not in key.period:
            month = month_of(add_months(date.fromisoformat(f"{key.period}-01"), -1))
            before = total(line["amount_gbp"] for line in self._books.find(key._replace(period=month)))
            yield before, f"It is our amount for the month before, {long_month(month)}"
            return
        months = (key._replace(period=month_of(start)) for start in month_starts(key.period))
        by_month = total(line["amount_gbp"] for month in months for line in self._books.find(month))
        yield by_month, "It is the sum of our months, each rounded on its own" if finding.ours else _MONTHS_ONLY
        last = add_years(key.period, -1)
        before = total(line["amount_gbp"] for line in self._books.find(key._replace(period=last)))
        yield before, f"It is our amount for {last}. To check that, give it as the line's financial_year"
        paid = len(finding.added) or 1
        yield paid * pennies(ours / 12), f"It is {count(paid, 'twelfth')} of ours, which is for the whole year"

    def _guesses(self, finding: Finding, received: Mapping[Key, Finding]) -> Iterator[Guess]:
        ours, line = Fraction(finding.ours_gbp or 0), finding.ours[0]
        vat = Fraction(VAT_PCT.on(month_starts(line["financial_year"])[-1]))
        yield ours * (1 + vat / 100), f"VAT at {plain(vat)}% is included"
        yield -ours, "The sign is reversed"
        if finding.column != "amount_gbp":
            return
        yield ours + sum(Fraction(line["interest_gbp"]) for line in finding.ours), "The interest is included"
        if line["component"] in DUOS_COMPONENTS:
            yield from self._duos_guesses(finding)
            return
        series = (line["party"], line["financial_year"], line["component"])
        if line["kind"] == MONTHLY and finding.key.period == line["financial_year"]:
            yield from self._yearly_guesses(series, finding.ours)
            return
        if len(finding.ours) > 1:
            return
        name = MONTHLY if line["kind"] == MONTHLY else line["document_id"]
        chain = self._chain(series, name)
        if this := next((month for month in chain if month.line is line), None):
            earlier = (received.get(finding.key._replace(period=m.line["month"])) for m in chain[: chain.index(this)])
            overbilled = sum(found.difference_gbp for found in earlier if found)
            yield from self._replays(series, name).get(line["month"], [])
            yield this.given(overbilled=overbilled), "It makes up for the differences in the file's earlier months"
            for stale in reversed(chain[: chain.index(this)]):
                cause = f"The annual charge of {long_month(stale.line['month'])} was used: an input is out of date"
                yield this.given(stale.annual.exact), cause
        if line["component"] == "bsuos":
            yield from self._other_bsuos_runs(line)
        for other in self._series[series]:
            if (other["month"], other["item"]) == (line["month"], line["item"]) and other["kind"].endswith("statement"):
                yield (
                    other["actual_gbp"] or 0,
                    f"It is the actual amount on the settlement runs of {other['document_id']}",
                )

    def _duos_guesses(self, finding: Finding) -> Iterator[Guess]:
        key = finding.key
        # Of a month's several restatements, the last has the workings that stand.
        lines = {(line["month"], line["item"]): line for line in finding.ours}.values()
        trees = read_steps(self._workspace, self._view.db, [line["workings"] for line in lines])
        pieces = [list(pieces_in(tree)) for tree in trees]
        yield from self._duos.guesses(key.component, Fraction(finding.ours_gbp or 0), pieces)
        if key.period == finding.ours[0]["month"]:
            month = month_of(add_months(date.fromisoformat(f"{key.period}-01"), -1))
            if before := total(line["amount_gbp"] for line in self._books.find(key._replace(period=month))):
                yield before, f"It is our amount for the month before, {long_month(month)}"

    def _yearly_guesses(self, series: Series, invoiced: Sequence[Row]) -> Iterator[Guess]:
        months = count(len(invoiced), "month")
        if annual := invoiced[-1]["annual_gbp"]:
            yield annual, f"It is the charge for the whole year, and ours is for the {months} invoiced so far"
        actuals: dict[str, list[Decimal]] = defaultdict(list)
        for line in self._series[series]:
            if line["kind"] in TNUOS_STATEMENTS and line["actual_gbp"] is not None:
                actuals[line["document_id"]].append(line["actual_gbp"])
        for document, amounts in actuals.items():
            yield total(amounts), f"It is the actual amount on the settlement runs of {document}"
        for cause, wrong, _ in self._wrong_annuals(series, MONTHLY):
            if wrong and wrong[-1]:
                yield wrong[-1], cause

    def _read_chain(self, series: Series, name: str) -> list[Instalment]:
        """The months of a component's monthly invoices, or of one statement."""
        lines = [line for line in self._series[series] if name in (line["kind"], line["document_id"])]
        trees = read_steps(self._workspace, self._view.db, [line["workings"] for line in lines])
        return [month for month in map(Instalment.of, lines, trees) if month]

    def _replay_mistakes(self, series: Series, name: str) -> dict[str, list[Guess]]:
        """What each month would be under each mistake, made from any month up to it."""
        chain = self._chain(series, name)
        guesses: dict[str, list[Guess]] = defaultdict(list)
        for cause, wrong, explains_nil in self._wrong_annuals(series, name):
            for start in (n for n, month in enumerate(chain) if wrong[n] not in (None, month.annual.exact)):
                overbilled = Fraction()
                for month, annual in zip(chain[start:], wrong[start:], strict=True):
                    amount = month.given(annual, overbilled)
                    overbilled += amount - Fraction(month.line["amount_gbp"])
                    since = f", since {long_month(chain[start].line['month'])}" if month is not chain[start] else ""
                    if explains_nil or (amount and annual != 0):
                        guesses[month.line["month"]].append((amount, cause + (since if name == MONTHLY else "")))
        return guesses

    def _wrong_annuals(self, series: Series, name: str) -> Iterator[tuple[str, Sequence[Fraction | None], bool]]:
        """Each mistake, the annual charge that it would put behind each month, and whether it explains nil."""
        (user, year, component), chain = series, self._chain(series, name)
        if name != MONTHLY:
            for run in self._view.rows(f"from {replace(self._view, user=user).of('run_movements', year)}"):
                if run["component"] == component:
                    cause = f"Another settlement run was used: {run['run_type']}"
                    yield cause, [Fraction(run["charge_gbp"])] * len(chain), True
        dated = [(month.annual, month.line["document_date"]) for month in chain]
        for mistake in usual_mistakes(self._inputs(year), component, [annual for annual, _ in dated]):
            wrong = {pair: recalculate(pair[0], mistake.changes(*pair)) for pair in set(dated)}
            yield mistake.cause, [wrong[pair] for pair in dated], mistake.explains_nil

    def _other_bsuos_runs(self, line: Row) -> Iterator[Guess]:
        charges = replace(self._view, user=line["party"]).of("bsuos_charges", line["financial_year"])
        query = f"from {charges} where settlement_date = {literal(line['item'])} order by known_date"
        for row in self._view.rows(query):
            yield row["amount_gbp"], f"Another settlement run was used: {row['run_type']}"
