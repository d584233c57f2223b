"""The target revenue, the costs passed through on fixed charges (100, 101), and the residual that is left to raise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from pipelines.rules.cdcm.figures import (
    PENCE,
    POUNDS,
    Figure,
    Record,
    Unsolvable,
    difference,
    product,
    quotient,
    stated,
    total,
)
from pipelines.rules.cdcm.inputs import Inputs, given
from pipelines.rules.cdcm.rates import Rates
from pipelines.rules.cdcm.tariffs import DOMESTIC_POOL, FIXED, Charge, Tariff
from pipelines.rules.cdcm.volumes import Volumes
from schemas import rows

LAST_RESORT, BAD_DEBT = "Supplier of Last Resort", "Eligible Bad Debt"
_PARAGRAPH = "CDCM 100-101"
_POUNDS_A_MWH = stated("£/MWh in 1p/kWh", 10)


@dataclass(frozen=True)
class Revenue:
    target: Figure
    last_resort: Figure
    bad_debt: Figure


def _lines(held: Sequence[rows.CdcmInputRevenue]) -> dict[str, Figure]:
    return {
        (name := row["revenue_line"]): given(f"Line {name}", row["value"], row, "" if name == "A4" else "GBP")
        for row in held
    }


def target_from_lines(held: Sequence[rows.CdcmInputRevenue]) -> Figure:
    lines = _lines(held)
    if lacking := [name for name in ("A1", "A4") if not lines.get(name)]:
        raise Unsolvable(f"supply line {' and '.join(lacking)} in cdcm_input_revenue, or supply cdcm_input_targets")

    def of(label: str, letter: str) -> Figure:
        return total(label, "GBP", (line for name, line in lines.items() if name[0] == letter and name != "A4"))

    base = product("Base revenue", "GBP", of("Before inflation", "A"), lines["A4"])
    added = (of("Pass-through", "B"), of("Incentives", "C"), of("Correction", "D"), of("Other revenue", "F"))
    allowed = total("Revenue allowed", "GBP", (base, *added))
    return difference("Target revenue", "GBP", allowed, of("Raised outside the CDCM", "H"))


def find_revenue(inputs: Inputs, record: Record) -> Revenue:
    """A figure that is given directly is used in place of the price control's lines."""
    lines, direct = _lines(inputs.revenue), next(iter(inputs.targets), None)

    def cost(name: str, line: str, column: str, value: Decimal | None) -> Figure:
        if direct and value is not None:
            return given(f"{name} costs", value, direct, "GBP")
        if not lines:
            raise Unsolvable(f"supply {column} in cdcm_input_targets, as 0 if there is none")
        return total(f"{name} costs", "GBP", [lines[line]] if line in lines else [])

    if direct:
        target = given("Target revenue", direct["target_revenue_gbp"], direct, "GBP")
    else:
        target = target_from_lines(inputs.revenue)
    return Revenue(
        record.cite("target_revenue", None, target),
        cost(LAST_RESORT, "B7", "last_resort_gbp", direct["last_resort_gbp"] if direct else None),
        cost(BAD_DEBT, "B8", "bad_debt_gbp", direct["bad_debt_gbp"] if direct else None),
    )


def adder(name: str, cost: Figure, mpans: Figure, days: Figure) -> Figure:
    """A cost shared equally over the days and the MPANs. An LDNO's count in full, as it gets no discount on this."""
    if not cost:
        return stated(f"{name} adder", 0, FIXED.unit, cost.file, _PARAGRAPH)
    return quotient(
        f"{name} adder", FIXED.unit, product("In pence", "p", cost, PENCE), mpans, days, paragraph=_PARAGRAPH
    )


def find_adders(
    inputs: Inputs, revenue: Revenue, volumes: Volumes, days: Figure, record: Record
) -> dict[Tariff, Figure]:
    """What is added to the fixed charge of each tariff that has an adder."""
    paying = [t for t in volumes.net if t.kind in ("aggregated", "site_specific") and FIXED in t.charges]
    homes = [tariff for tariff in paying if tariff.pool == DOMESTIC_POOL]
    if inputs.published_adders:
        [row] = inputs.published_adders
        claims = (
            given("solr_p_day", row["solr_p_day"], row, FIXED.unit),
            given("excess_solr_p_day", row["excess_solr_p_day"], row, FIXED.unit),
        )
        last_resort = total(f"{LAST_RESORT} adder, as published", FIXED.unit, claims, _PARAGRAPH)
        bad_debt = given(f"{BAD_DEBT} adder, as published", row["bad_debt_p_day"], row, FIXED.unit)
    else:
        last_resort = adder(LAST_RESORT, revenue.last_resort, volumes.whole_mpans("Domestic MPANs", homes), days)
        bad_debt = adder(BAD_DEBT, revenue.bad_debt, volumes.whole_mpans("Demand MPANs", paying), days)
    last_resort, bad_debt = (
        record.cite("last_resort_adder", None, last_resort),
        record.cite("bad_debt_adder", None, bad_debt),
    )
    both = total("Pass-through adders", FIXED.unit, (last_resort, bad_debt), _PARAGRAPH)
    return dict.fromkeys(paying, bad_debt) | dict.fromkeys(homes, both)


def raised_by(label: str, charge: Charge, rate: Figure, quantity: Figure, days: Figure) -> Figure:
    return product(label, "GBP", rate, quantity, *((days, POUNDS) if charge.is_daily else (_POUNDS_A_MWH,)))


def find_residual(revenue: Revenue, rates: Rates, volumes: Volumes, days: Figure, record: Record) -> Figure:
    """It is negative where the rates before matching would raise too much."""

    def of(tariff: Tariff, own: Mapping[Charge, Figure]) -> Figure:
        net = volumes.net[tariff]
        parts = (raised_by(f"Its {c.label}", c, rate, net[c], days) for c, rate in own.items() if net[c])
        return total(tariff.name, "GBP", parts)

    raised = total("Raised before revenue matching", "GBP", (of(tariff, own) for tariff, own in rates.items()))
    parts = (revenue.target, revenue.last_resort, revenue.bad_debt, record.cite("raised_before_matching", None, raised))
    return record.keep("residual", None, difference("Residual", "GBP", *parts))
