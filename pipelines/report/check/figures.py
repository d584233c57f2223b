"""Compares the rates and quantities printed on an invoice with those in our workings."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction

from pipelines.core.facts import Row
from pipelines.core.wording import some_of
from pipelines.report.check import products as ours
from pipelines.report.check.books import DUOS_BILL, PASSED_THROUGH, Finding
from pipelines.report.check.causes import recalculate
from pipelines.report.check.printed import Printed, Unit
from pipelines.report.check.products import Product, Reading
from pipelines.report.steps import Step
from pipelines.report.wording import number
from pipelines.rules.duos.names import flow_of
from schemas.demand import COMPONENTS
from schemas.duos_bills import DUOS_COMPONENTS

_PENNY = Fraction(1, 100)
_PRICED = (*COMPONENTS, *DUOS_COMPONENTS, "bsuos")
_FIRST_BILLS = (DUOS_BILL, "bsuos_advice", PASSED_THROUGH["bsuos"])
_PART_NAMES = {"band": "band", "zone": "zone", "bm_unit": "unit", "mpan": "MPAN"}
# With no unit stated, a figure is never taken to be in one of these.
_UNUSUAL = (Unit("", "GWh"), Unit("p", "GWh"), Unit("£", "GWh"), Unit("p", "MWh"), Unit("p", "MW"), Unit("£", "MW"))


class _Incomparable(Exception):
    """The message says why."""


@dataclass(frozen=True)
class Figure:
    """A printed rate or quantity, beside the nearest reading of ours."""

    finding: Finding  # of its line's amount
    row: Row
    printed: Printed
    reading: Reading
    products: Sequence[Product]
    agrees: bool

    @property
    def name(self) -> str:
        return "rate" if self.printed.is_rate else "quantity"

    @property
    def part(self) -> str:
        return ", ".join(f"{_PART_NAMES[name]} {value}" for name, value in _part_of(self.finding, self.row).items())

    @property
    def in_words(self) -> str:
        unit, of = self.reading.shown, self.part and f" for {self.part}"
        return f"{self.name}{of} is {self.printed.value:,f} {unit} in place of {number(self.reading.value, 6)}"


@dataclass
class Figures:
    findings: list[Finding] = field(default_factory=list)  # those given, with any cause that the figures show
    compared: list[Figure] = field(default_factory=list)
    passed_over: dict[tuple[str, str], list[str]] = field(default_factory=lambda: defaultdict(list))

    @property
    def wrong(self) -> list[Figure]:
        return [figure for figure in self.compared if not figure.agrees]

    @property
    def notes(self) -> Iterator[str]:
        for (heading, why), lines in self.passed_over.items():
            where = f"line{'s' * (len(lines) > 1)} {some_of(lines, 10)}"
            yield f"the column {heading} was not compared on {where}: {why}"


def compare_figures(findings: Sequence[Finding], read: Callable[[Sequence[str | None]], list[Step]]) -> Figures:
    """`read` gives the tree of each stored working. Lines that are unknown or repeated are already reported."""
    texts = list({line["workings"] for found in findings if _has_figures(found) for line in _lines(found)})
    trees = dict(zip(texts, read(texts) if texts else (), strict=True))
    repeated = {found.key for found in findings if found.status == "duplicate"}
    result, seen = Figures(), set()
    for finding in findings:
        if _has_figures(finding) and finding.key not in seen:
            seen.add(finding.key)
            lines = [(line, trees[line["workings"]]) for line in _lines(finding)]
            figures = list(_compared(finding, lines, finding.key in repeated, result))
            if finding.status == "different" and finding.column == "amount_gbp":
                finding, figures = _with_cause(finding, figures, lines)
            result.compared += figures
        result.findings.append(finding)
    return result


def _rows(finding: Finding) -> Sequence[Row]:
    return finding.parts or ([finding.received] if finding.received else [])


def _has_figures(finding: Finding) -> bool:
    return bool(finding.ours) and any(row.get("printed") or row.get("part_of") for row in _rows(finding))


def _lines(finding: Finding) -> list[Row]:
    """Of several corrections of one charge, the last has the workings that stand. Instalments share one charge."""
    lines = list({(line["month"], line["item"]): line for line in finding.ours}.values())
    return lines[-1:] if lines[-1].get("annual_gbp") is not None else lines


def _part_of(finding: Finding, row: Row) -> dict[str, object]:
    """One line that names an MPAN is for its whole site."""
    if not finding.key.by_site:
        return dict(row.get("part_of", {}))
    return {"mpan": row["mpan"].replace(" ", "")[-13:]} if len({each["mpan"] for each in _rows(finding)}) > 1 else {}


def _own(finding: Finding, row: Row, products: Sequence[Product]) -> list[Product]:
    """A fact that the charge does not have, such as a zone on BSUoS, narrows nothing."""
    part = _part_of(finding, row).items()
    return [product for product in products if all(product.fact(name) in (None, value) for name, value in part)]


def _compared(
    finding: Finding, lines: Sequence[tuple[Row, Step]], is_repeated: bool, result: Figures
) -> Iterator[Figure]:
    products = [product for _, tree in lines for product in ours.products_in(tree)]
    for row in _rows(finding):
        own = _own(finding, row, products)
        for printed in row["printed"]:
            try:
                if printed.fault or is_repeated:
                    raise _Incomparable(printed.fault or "the file has several lines for the one charge")
                if not products or finding.key.component not in _PRICED:
                    raise _Incomparable("our figure is not a quantity times a rate")
                if not own:
                    raise _Incomparable("we have no part of the charge for its band, zone, unit or MPAN")
                if len({product.measure for product in own}) > 1:
                    raise _Incomparable("our figure has quantities in several units")
                if _is_about_the_site(printed, finding.key.component):
                    raise _Incomparable("on a distribution charge it describes the site, and not this line")
                yield _figure(finding, row, printed, own)
            except _Incomparable as why:
                result.passed_over[printed.heading, str(why)].append(f"{row['line']}")


def _flows(finding: Finding, row: Row, products: Sequence[Product]) -> list[Sequence[Product]]:
    """A DUoS charge's import and its export, apart. A line that names an MPAN has only that MPAN's flow."""
    if finding.key.component not in DUOS_COMPONENTS:
        return [products]
    flows = defaultdict(list)
    for product in products:
        flows[flow_of(str(product.fact("tariff")))].append(product)
    named = [own for own in flows.values() if row.get("mpan") and row["mpan"] in (p.fact("mpan") for p in own)]
    return [*(named or flows.values())]


def _figure(finding: Finding, row: Row, printed: Printed, products: Sequence[Product]) -> Figure:
    """Against the flow that it agrees with, or else the nearer. Two flows have a total quantity, but no one rate."""

    def against(own: Sequence[Product]) -> Figure:
        reading, agrees = _rate(printed, own) if printed.is_rate else _quantity(printed, own, finding)
        return Figure(finding, row, printed, reading, own, agrees)

    figures, faults = [], []
    for own in _flows(finding, row, products):
        try:
            figures.append(against(own))
        except _Incomparable as why:
            faults.append(why)
    whole = [] if printed.is_rate else [against(products)]
    if agreeing := next((figure for figure in (*whole, *figures) if figure.agrees), None):
        return agreeing
    if faults:
        raise faults[0]
    return min(figures, key=lambda figure: abs(figure.reading.value - Fraction(printed.value)))


def _is_about_the_site(printed: Printed, component: str) -> bool:
    """DUoS invoices repeat the site's tariff, capacity and highest demand on every line."""
    words = printed.heading.split("_")
    is_capacity = "capacity" in words and "capacity" not in component
    is_peak = "demand" in words and component != "exceeded_capacity"
    return component in DUOS_COMPONENTS and (is_capacity or is_peak or (words == ["tariff"] and printed.unit == Unit()))


def _nearest(printed: Printed, readings: Sequence[Reading]) -> tuple[Reading, bool]:
    """Of the readings in the unit stated, one that it agrees with, or else the nearest in size."""
    stated, value = printed.unit, Fraction(printed.value)
    fitting = [
        reading
        for reading in readings
        if stated.or_else(reading.unit) == reading.unit and (stated.measure or reading.unit not in _UNUSUAL)
    ]
    if not fitting:
        raise _Incomparable(
            f"it is in {'/'.join(filter(None, vars(stated).values()))}, and ours in {readings[0].shown}"
        )
    if not value:  # in a large enough unit, anything rounds to nothing
        return fitting[0], fitting[0].value <= (printed.rounding if printed.value.as_tuple().exponent else 0)
    for reading in fitting:
        if abs(reading.value - value) <= printed.rounding + reading.slack:
            return reading, True
    return min(fitting, key=lambda each: max(each.value / value, value / each.value) if each.value else 10**30), False


def _quantity(printed: Printed, products: Sequence[Product], finding: Finding) -> tuple[Reading, bool]:
    """A correction may print the change in the quantity. A bare quantity is the days only where days are charged."""
    measure, readings = products[0].measure, list(ours.quantities(products, finding.ours[-1]))
    if not printed.unit.measure and measure != "days":
        readings = [reading for reading in readings if reading.unit.measure != "days"]
    charged = sum(product.step.exact or 0 for product in products)
    if finding.key.kind.startswith(("duos_", "bsuos_")) and finding.key.kind not in _FIRST_BILLS and charged:
        per_pound = ours.total_quantity(products) / charged
        readings += ours.in_each_measure(measure, Fraction(finding.ours_gbp or 0) * per_pound, abs(per_pound) * _PENNY)
    return _nearest(printed, readings)


def _rate(printed: Printed, products: Sequence[Product]) -> tuple[Reading, bool]:
    """One rate for several of ours should be their mean. It is called wrong only if it is outside them all."""
    mean, each = ours.mean_rate(products), {product.rate.exact for product in products}
    several = _Incomparable("ours has several rates. Give a line for each band, zone or unit, or their weighted mean")
    if mean is None:
        raise several
    reading, agrees = _nearest(printed, list(ours.rates(products[0].rate_unit, mean)))
    if not agrees and each != {mean}:
        sizes = [abs(rate) * reading.value / abs(mean) for rate in each if rate is not None and mean]
        if len(sizes) < len(each) or min(sizes) - printed.rounding <= printed.value <= max(sizes) + printed.rounding:
            raise several
    return reading, agrees


def _with_cause(
    finding: Finding, figures: list[Figure], lines: Sequence[tuple[Row, Step]]
) -> tuple[Finding, list[Figure]]:
    """A figure that rounds to ours is wrong after all if, taken as printed, it gives the amount."""
    wrong = [figure for figure in figures if not figure.agrees]
    inexact = [figure for figure in figures if Fraction(figure.printed.value) != figure.reading.value]
    for suspects in filter(None, (wrong, *([*wrong, figure] for figure in inexact if figure.agrees), inexact)):
        if _gives_amount(finding, _as_printed(suspects), lines):
            cause = f"Its {_listed(suspects)}, which gives this amount"
            figures = [replace(each, agrees=False) if each in suspects else each for each in figures]
            return replace(finding, cause=". ".join(filter(None, (finding.cause, cause)))), figures
    products = [product for _, tree in lines for product in ours.products_in(tree)]
    covered = [product for row in _rows(finding) for product in _own(finding, row, products)]
    lacking = [product for product in products if product not in covered]
    if wrong:
        cause = f"Its {_listed(wrong)}, which may be part of the difference"
    elif lacking and _gives_amount(finding, {product.quantity: Fraction() for product in lacking}, lines):
        name = next(iter(_part_of(finding, _rows(finding)[0])), "band")
        cause = (
            f"The file has no line for {_PART_NAMES[name]} {some_of(sorted({str(p.fact(name)) for p in lacking}), 5)}"
        )
    else:
        is_whole = {figure.name for figure in figures} == {"rate", "quantity"}
        cause = "Its rate and quantity agree with ours" if is_whole and not finding.cause else ""
    return replace(finding, cause=". ".join(filter(None, (finding.cause, cause)))), figures


def _listed(figures: Sequence[Figure]) -> str:
    return some_of([figure.in_words for figure in figures], 4, ", and its ")


def _as_printed(figures: Sequence[Figure]) -> dict[Step, Fraction | None]:
    """Our steps, each scaled as the printed figure stands to ours."""
    changes: dict[Step, Fraction | None] = {}
    for figure in (figure for figure in figures if figure.reading.value):
        for step in {product.rate if figure.printed.is_rate else product.quantity for product in figure.products}:
            before = changes.get(step, step.exact)
            changes[step] = before and before * Fraction(figure.printed.value) / figure.reading.value
    return changes


def _gives_amount(finding: Finding, changes: dict[Step, Fraction | None], lines: Sequence[tuple[Row, Step]]) -> bool:
    """An instalment is tried as the first with the mistake, and as one of a year of them."""
    amount, shift = Fraction(finding.ours_gbp or 0), Fraction()
    for _, tree in lines:
        charge = tree.parts[0] if tree.name == "reconciliation" else tree
        shift += (recalculate(charge, changes) or 0) - (charge.exact or 0)
    guesses = [amount + shift]
    for left in (step for step in lines[-1][1].walk() if step.name == "left_to_bill"):
        annual = left.parts[0]
        moved = (recalculate(annual, changes) or 0) - (annual.exact or 0)
        guesses.append(amount + moved * Fraction(len(finding.ours), 12))
    slack = _PENNY * len(_rows(finding)) if abs(finding.difference_gbp) > 1 else _PENNY / 2
    return any(abs(guess - Fraction(finding.received_gbp or Decimal())) <= slack for guess in guesses)
