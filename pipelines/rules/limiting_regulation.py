"""The test of average generator charges against the Limiting Regulation, and its adjustment (CUSC 14.17.36-38)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import floor

from pipelines.core.calendar import year_start
from pipelines.core.facts import Output
from pipelines.core.money import pennies, plain
from pipelines.core.wording import some_of
from pipelines.core.workings import TO_THE_PENNY, Working
from pipelines.parameters.dated import Parameter
from pipelines.parameters.limiting_regulation import LOWER_LIMIT_EUR_PER_MWH, UPPER_LIMIT_EUR_PER_MWH
from pipelines.rules.true_up import Charge, Owed
from schemas.rows import MarketOutturn

# Each total of `market_outturn`: its label and unit.
TOTALS = {
    "generator_charges_gbp": ("Generators' charges", "GBP"),
    "output_mwh": ("Generators' output", "MWh"),
    "gross_triad_demand_kw": ("Gross Triad demand", "kW"),
    "hh_triad_demand_kw": ("HH Triad demand", "kW"),
    "nhh_energy_kwh": ("NHH energy", "kWh"),
    "chargeable_capacity_kw": ("Chargeable capacity", "kW"),
}
AVERAGED = ("generator_charges_gbp", "output_mwh")
# Each component: the total that it is charged on, its rate's column and unit, and that unit in pounds.
COMPONENTS = {
    "hh_demand": ("hh_triad_demand_kw", "hh_rate_gbp_per_kw", "GBP/kW", Fraction(1)),
    "nhh_energy": ("nhh_energy_kwh", "nhh_rate_p_per_kwh", "p/kWh", Fraction(1, 100)),
    "generation": ("chargeable_capacity_kw", "generation_rate_gbp_per_kw", "GBP/kW", Fraction(1)),
}

# For each total, every user's or station's part of it. A part that cannot be calculated is None.
Holdings = Mapping[str, Mapping[str, Fraction | None]]


class NotCalculable(Exception):
    """Its message says what to supply."""


@dataclass(frozen=True)
class Figure:
    value: Fraction
    working: Working


def _figure(
    label: str, value: Fraction, unit: str, paragraph: str = "", formula: str = "", parts: Sequence[Figure] = ()
) -> Figure:
    return Figure(value, Working(label, value, unit, paragraph, formula, parts=[part.working for part in parts]))


def supplied_totals(outturn: MarketOutturn) -> dict[str, Decimal | None]:
    return {
        "generator_charges_gbp": outturn["generator_charges_gbp"],
        "output_mwh": outturn["output_mwh"],
        "gross_triad_demand_kw": outturn["gross_triad_demand_kw"],
        "hh_triad_demand_kw": outturn["hh_triad_demand_kw"],
        "nhh_energy_kwh": outturn["nhh_energy_kwh"],
        "chargeable_capacity_kw": outturn["chargeable_capacity_kw"],
    }


def market_totals(
    outturn: MarketOutturn, holdings: Holdings, names: Sequence[str], doubt: str = ""
) -> tuple[dict[str, Figure], list[str]]:
    """The totals that can be had, and what to supply for the rest. `doubt` is why the data is not the whole market."""
    totals: dict[str, Figure] = {}
    lacking: dict[str, list[str]] = {}
    for name in names:
        (label, unit), parts = TOTALS[name], holdings[name]
        known = {holder: part for holder, part in sorted(parts.items()) if part is not None}
        if (supplied := supplied_totals(outturn)[name]) is not None:
            working = Working(label, supplied, unit, formula="as supplied", files=[outturn["file_number"]])
            totals[name] = Figure(Fraction(supplied), working)
        elif not outturn["whole_market"]:
            lacking.setdefault("whole_market is false, so totals are not taken from this workspace", []).append(name)
        elif doubt or not parts:
            lacking.setdefault(doubt or "the workspace has no user that contributes", []).append(name)
        elif len(known) < len(parts):
            lacking.setdefault(f"the data of {some_of(sorted(parts.keys() - known.keys()))} is incomplete", []).append(
                name
            )
        else:
            total, each = sum(known.values(), Fraction(0)), [Working(who, part, unit) for who, part in known.items()]
            totals[name] = Figure(total, Working(label, total, unit, operation="sum", parts=each))
    missing = [
        f"No market totals, as {why}: supply market_outturn with {', '.join(wanted)}"
        + (", or complete the whole market's data." if outturn["whole_market"] else ".")
        for why, wanted in lacking.items()
    ]
    return totals, missing


@dataclass(frozen=True)
class LimitTest:
    """The average against both limits (14.17.36). Headroom is in pounds, and negative beyond a limit."""

    average: Figure
    upper_headroom: Figure
    lower_headroom: Figure
    eur_per_mwh_per_gbp: Fraction  # what a pound more of charges adds to the average

    @property
    def outcome(self) -> str:
        return "above" if self.upper_headroom.value < 0 else "below" if self.lower_headroom.value < 0 else "within"


def exchange_rate(outturn: MarketOutturn) -> Figure:
    rate = outturn["eur_per_gbp"]
    if not rate:
        raise NotCalculable(
            f"The exchange rate is {'missing' if rate is None else 'zero'}: supply market_outturn with eur_per_gbp."
        )
    return Figure(Fraction(rate), Working("Exchange rate", rate, "EUR/GBP", files=[outturn["file_number"]]))


def against_limits(year: str, rate: Figure, totals: Mapping[str, Figure]) -> LimitTest:
    """The rate is in euros per pound, so a limit in euros is divided by it."""
    charges, output = (totals[name] for name in AVERAGED)
    if not output.value:
        raise NotCalculable(
            "Generators' output is zero, so charges have no average: supply market_outturn with output_mwh."
        )
    scale, on = rate.value / output.value, year_start(year)
    formula = "charges × exchange rate / output"
    average = _figure(
        "Average charge", charges.value * scale, "EUR/MWh", "CUSC 14.17.36", formula, (charges, rate, output)
    )

    def headroom(label: str, limit: Parameter[Decimal], sign: int) -> Figure:
        value = sign * (Fraction(limit.on(on)) / scale - charges.value)
        at_limit = f"output × {plain(limit.on(on))} EUR/MWh / exchange rate"
        formula = f"{at_limit} − charges" if sign > 0 else f"charges − {at_limit}"
        return _figure(label, value, "GBP", limit.paragraph, formula, [average])

    upper = headroom("Headroom to the upper limit", UPPER_LIMIT_EUR_PER_MWH, 1)
    return LimitTest(average, upper, headroom("Headroom to the lower limit", LOWER_LIMIT_EUR_PER_MWH, -1), scale)


@dataclass(frozen=True)
class Adjustment:
    demand_gbp: Decimal
    working: Working
    rates: Mapping[str, Figure]  # by component


def adjust(test: LimitTest, totals: Mapping[str, Figure], *, whole_market: bool) -> Adjustment:
    """The demand adjustment and the three rates. Within the limits they are zero, and need no further total.

    A whole market is adjusted all at once or not at all, so that its shares always sum to zero.
    """
    label = "Demand adjustment"
    if test.outcome == "within":
        working = Working(
            label, 0, "GBP", "CUSC 14.17.24", "the average is within the limits", parts=[test.average.working]
        )
        rates = {name: _figure("Rate", Fraction(0), unit) for name, (_, _, unit, _) in COMPONENTS.items()}
        return Adjustment(pennies(0), working, rates)
    above = test.outcome == "above"
    paragraph, headroom = ("CUSC 14.17.37", test.upper_headroom) if above else ("CUSC 14.17.38", test.lower_headroom)
    amount = pennies(-headroom.value if above else headroom.value)
    formula = "the excess over the upper limit" if above else "the shortfall below the lower limit"
    demand = _figure(label, Fraction(amount), "GBP", paragraph, f"{formula}, rounded to the penny", [headroom])
    demand = replace(demand, working=replace(demand.working, name="demand_adjustment", about=TO_THE_PENNY))

    if whole_market and (lacking := [name for name in TOTALS if name not in totals]):
        raise NotCalculable(f"{lacking[0]} is missing")
    return Adjustment(amount, demand.working, _rates(demand, paragraph, totals))


def _rates(demand: Figure, paragraph: str, totals: Mapping[str, Figure]) -> dict[str, Figure]:
    """A demand rate is left out if one of its totals is. A divisor of zero puts them all in doubt."""

    def divisor(name: str) -> Figure:
        if name not in totals or totals[name].value <= 0:
            raise NotCalculable(f"{name} is {'zero or less' if name in totals else 'missing'}")
        return totals[name]

    def rate(label: str, value: Fraction, unit: str, formula: str, *parts: Figure) -> Figure:
        return _figure(f"{label} rate", value, unit, paragraph, formula, parts)

    kw = divisor("chargeable_capacity_kw")
    rates = {"generation": rate("Generation", -demand.value / kw.value, "GBP/kW", "−adjustment / capacity", demand, kw)}
    if "gross_triad_demand_kw" not in totals:
        return rates
    gross = divisor("gross_triad_demand_kw")
    hh_rate = rate("HH", demand.value / gross.value, "GBP/kW", "adjustment / gross demand", demand, gross)
    rates["hh_demand"] = hh_rate
    if (hh := totals.get("hh_triad_demand_kw")) and (energy := totals.get("nhh_energy_kwh")):
        left = demand.value - hh.value * hh_rate.value
        pence = left and 100 * left / divisor("nhh_energy_kwh").value
        formula = "(adjustment − HH demand × HH rate) / NHH energy × 100"
        rates["nhh_energy"] = rate("NHH", pence, "p/kWh", formula, hh_rate, hh, energy)
    return rates


def largest_remainder(shares: Mapping[Charge, Fraction]) -> dict[Charge, Decimal]:
    """Pennies with the same total as shares that add up to whole pennies. Ties go by name."""
    sign = -1 if sum(shares.values()) < 0 else 1
    exact = {key: 100 * sign * share for key, share in shares.items()}
    whole = {key: floor(share) for key, share in exact.items()}
    spare = int(sum(exact.values()) - sum(whole.values()))
    for key in sorted(exact, key=lambda key: (whole[key] - exact[key], key[:2]))[:spare]:
        whole[key] += 1
    return {key: pennies(Fraction(sign * count, 100)) for key, count in whole.items()}


def user_shares(adjustment: Adjustment, holdings: Holdings) -> dict[Charge, Owed]:
    """Each share that can be calculated. Where the users make up a whole side, their shares add up to it exactly."""
    owed = {}
    for side, sign in ((("hh_demand", "nhh_energy"), 1), (("generation",), -1)):
        quantities = {
            Charge(user, component): quantity
            for component in side
            if component in adjustment.rates
            for user, quantity in holdings[COMPONENTS[component][0]].items()
            if quantity is not None or not adjustment.rates[component].value
        }
        exact = {
            charge: (quantity or 0) * adjustment.rates[charge.component].value * COMPONENTS[charge.component][3]
            for charge, quantity in quantities.items()
        }
        is_whole = sum(exact.values()) == sign * Fraction(adjustment.demand_gbp)
        amounts = largest_remainder(exact) if is_whole else {charge: pennies(share) for charge, share in exact.items()}
        for charge, amount in amounts.items():
            total, _, _, in_pounds = COMPONENTS[charge.component]
            (label, unit), rate = TOTALS[total], adjustment.rates[charge.component].working
            parts = [Working(f"{label} of {charge.user_id}", quantities[charge], unit), rate]
            parts += [Working("Pounds in a penny", in_pounds)] if in_pounds != 1 else []
            share = (
                Working("Share", exact[charge], "GBP", rate.paragraph, "", "product", parts)
                if rate.value
                else adjustment.working
            )
            rounding = "rounded by largest remainder, so that the shares add up" if is_whole else "rounded to the penny"
            working = Working("Ex-post adjustment", amount, "GBP", "CUSC 14.17.24", rounding, parts=[share])
            about = {"rounding": "largest_remainder"} if is_whole else TO_THE_PENNY
            owed[charge] = Owed(amount, replace(working, name="ex_post_share", about=about))
    return owed


@dataclass(frozen=True)
class Assessment:
    """A year as at one date: its row of the result if there is one, what users owe, and what to supply."""

    row: Output | None
    owed: Mapping[Charge, Owed]
    missing: Sequence[str]
    rated: Sequence[str] = ()  # the components that have a rate


def _inputs(outturn: MarketOutturn, test: LimitTest, totals: Mapping[str, Figure]) -> dict[str, object]:
    columns = {"financial_year": outturn["financial_year"], "eur_per_gbp": outturn["eur_per_gbp"]}
    outcome = {"average_eur_per_mwh": test.average.value, "outcome": test.outcome}
    return {**columns, **outcome, **{name: total.value for name, total in totals.items()}}


def _tested(outturn: MarketOutturn, totals: Mapping[str, Figure]) -> LimitTest | None:
    rate = exchange_rate(outturn)
    return against_limits(outturn["financial_year"], rate, totals) if set(AVERAGED) <= totals.keys() else None


def statement(outturn: MarketOutturn, holdings: Holdings, doubt: str = "") -> Assessment:
    """The yearly statement, with each user's share of any adjustment."""
    totals, missing = market_totals(outturn, holdings, list(TOTALS), doubt)
    try:
        if not (test := _tested(outturn, totals)):
            return Assessment(None, {}, missing)
    except NotCalculable as error:
        return Assessment(None, {}, [*missing, str(error)])
    row = _inputs(outturn, test, totals)
    try:
        adjustment = adjust(test, totals, whole_market=outturn["whole_market"])
    except NotCalculable as error:
        cause = (
            f"No adjustment, although the average of {plain(test.average.value, 6)} EUR/MWh is {test.outcome} the "
            f"limits: {error}. Supply it in market_outturn."
        )
        return Assessment(row | {"workings": test.average.working}, {}, [*missing, cause])
    row |= {COMPONENTS[name][1]: rate.value for name, rate in adjustment.rates.items()}
    row |= {"demand_adjustment_gbp": adjustment.demand_gbp, "workings": adjustment.working}
    missing = [] if test.outcome == "within" else missing
    return Assessment(row, user_shares(adjustment, holdings), missing, tuple(adjustment.rates))


def estimate(outturn: MarketOutturn, holdings: Holdings, as_of: date, doubt: str = "") -> Assessment:
    """The same test on forecast totals, with the headroom to each limit."""
    totals, missing = market_totals(outturn, holdings, AVERAGED, doubt)
    try:
        if not (test := _tested(outturn, totals)):
            return Assessment(None, {}, missing)
    except NotCalculable as error:
        return Assessment(None, {}, [*missing, str(error)])
    row = _inputs(outturn, test, totals) | {"estimate_date": as_of, "workings": test.upper_headroom.working}
    for limit, headroom in (("upper", test.upper_headroom), ("lower", test.lower_headroom)):
        row[f"{limit}_headroom_gbp"] = pennies(headroom.value)
        row[f"{limit}_headroom_eur_per_mwh"] = headroom.value * test.eur_per_mwh_per_gbp
    return Assessment(row, {}, missing)
