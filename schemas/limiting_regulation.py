"""The Limiting Regulation's range for average generator charges, and the ex-post adjustment (14.17.36-38)."""

from schemas.columns import FINANCIAL_YEAR, USER_ID, WORKINGS, choice, day, flag, money, number
from schemas.ledger import proposed_lines
from schemas.tables import YEAR_START, Input, Result, Rule

_RATE = number("eur_per_gbp", "Euros to the pound over the year.", "1.17", scale=9, ge=0)
_CHARGES = number("generator_charges_gbp", "Generators' wider charges, and the local ones that count.")
_OUTPUT = number("output_mwh", "Generators' output.", ge=0)
_AVERAGE = number("average_eur_per_mwh", "Generators' charges over their output, before any adjustment.", scale=9)
_OUTCOME = choice("outcome", "Where the average lies. A limit itself is within.", ("within", "above", "below"))
TOTALS = (
    _CHARGES,
    _OUTPUT,
    number("gross_triad_demand_kw", "HH gross, NHH and power stations' demand over the Triad.", ge=0),
    number("hh_triad_demand_kw", "The same without NHH demand.", ge=0),
    number("nhh_energy_kwh", "NHH energy from 16:00 to 19:00 over the year.", ge=0),
    number("chargeable_capacity_kw", "Generators' chargeable capacity for the wider tariff.", ge=0),
)

MARKET_OUTTURN = Input(
    name="market_outturn",
    doc="A year's exchange rate and the whole market's totals. Until the year ends, give your forecasts of them.",
    key=("financial_year",),
    columns=(
        FINANCIAL_YEAR,
        _RATE.or_empty("Euros to the pound over the year. Nothing is tested without it."),
        flag("whole_market", "True if the workspace holds every user, so that empty totals can be derived.", "true"),
        *(total.or_empty() for total in TOTALS),
    ),
    rules=(
        Rule(
            "hh_triad_demand_kw",
            "hh_triad_demand_kw <= gross_triad_demand_kw or gross_triad_demand_kw = 0",
            "it is part of gross_triad_demand_kw, so cannot be more",
        ),
    ),
    takes_effect=YEAR_START,
    year_from="financial_year",
    reach=(0, 0),
)

LIMITING_REGULATION = Result(
    name="limiting_regulation",
    doc="The yearly statement of average generator charges, and the rates that bring them within the limits. "
    "A figure that lacks one of its totals is empty.",
    key=("financial_year",),
    columns=(
        FINANCIAL_YEAR,
        _AVERAGE.widen(),
        _OUTCOME,
        money("demand_adjustment_gbp", "What demand pays, and generators are paid.").or_empty(),
        number("hh_rate_gbp_per_kw", "The rate on HH gross demand at the Triad.", scale=12).or_empty(),
        number("nhh_rate_p_per_kwh", "The rate on NHH energy.", scale=12).or_empty(),
        number("generation_rate_gbp_per_kw", "The rate on chargeable capacity.", scale=12).or_empty(),
        _RATE,
        _CHARGES.widen(),
        _OUTPUT.widen(),
        *(number(total.name, total.doc).or_empty().widen() for total in TOTALS[2:]),
        WORKINGS,
    ),
)

EX_POST_ADJUSTMENTS = Result(
    name="ex_post_adjustments",
    doc="Each user's share of the ex-post adjustment, as issued, with any corrections.",
    key=("financial_year", "user_id", "component"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        choice("component", "What the share is charged on.", ("hh_demand", "nhh_energy", "generation")),
        money("amount_gbp", "Positive when the user pays."),
        WORKINGS,
    ),
)

LIMITING_REGULATION_ESTIMATE = Result(
    name="limiting_regulation_estimate",
    doc="The same test on the latest data, for a year that has no statement yet. Nothing is issued on it.",
    key=("financial_year",),
    columns=(
        FINANCIAL_YEAR,
        day("estimate_date", "The as-of date."),
        _AVERAGE.widen(),
        _OUTCOME,
        money("upper_headroom_gbp", "How far charges can rise before the upper limit. Negative beyond it."),
        money("lower_headroom_gbp", "How far they can fall before the lower limit. Negative beyond it."),
        number("upper_headroom_eur_per_mwh", "The upper limit less the average.", scale=9).widen(),
        number("lower_headroom_eur_per_mwh", "The average less the lower limit.", scale=9).widen(),
        _RATE,
        _CHARGES.widen(),
        _OUTPUT.widen(),
        WORKINGS,
    ),
)

EX_POST_LINES = proposed_lines(
    "ex_post_lines", "Ex-post adjustments and corrections not yet closed.", ("ex_post_adjustment",)
)
