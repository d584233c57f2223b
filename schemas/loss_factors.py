"""Line loss factors, which turn a site's metered energy into energy at the grid supply point."""

from schemas.columns import (
    EFFECTIVE_FROM,
    EFFECTIVE_TO,
    FINANCIAL_YEAR,
    KNOWN_DATE,
    SETTLEMENT_DATE,
    SETTLEMENT_PERIOD,
    choice,
    day,
    integer,
    number,
    text,
)
from schemas.duos import DISTRIBUTOR_ID
from schemas.duos_values import half_hours_in
from schemas.tables import HalfHourly, Input, Result, ValueRule, ends_after_start

# The market participant ids of the distributors numbered from 10 on: the fourteen areas' own, then independent ones.
_PARTICIPANTS = """
    EELC EMEB LOND MANW MIDE NEEB NORW HYDE SPOW SEEB SOUT SWAE SWEB YELG
    IPNL LENG GUCL ETCL EDFI HARL PENL UKPD UDNL GGEN MPDL FEAL VATT FORB INDI
"""
_NUMBERS = {name: str(number) for number, name in enumerate(_PARTICIPANTS.split(), 10)}


def distributor_of(name: str) -> str | None:
    """The two digits that start a distributor's MPANs, from those digits or from an id such as SPOW."""
    return name if len(name) == 2 and name.isascii() and name.isdigit() else _NUMBERS.get(name.upper())


def _are_times(times: str | None) -> bool:
    try:
        return times is None or bool(half_hours_in(times))
    except ValueError:
        return False


LLFC = text("llfc", "The line loss factor class.", "71", pattern="[0-9A-Z]{1,3}")
_FACTOR = "What metered energy is multiplied by. It is near 1."
_DAYS = choice(
    "days", "Empty is every day. A bank holiday is an ordinary day.", ("weekdays", "weekends", "all")
).or_empty()

LINE_LOSS_FACTORS = Input(
    name="line_loss_factors",
    doc="Line loss factors by season and time of day, as in Annex 5 of a schedule of charges. They replace those of "
    "a D0265 file. Of the rows that cover a half hour, the later start applies, then one that names its days, and "
    "then one that names its times.",
    key=("distributor_id", "llfc", "effective_from", "days", "times"),
    columns=(
        text("distributor_id", "The two digits that start the distributor's MPANs, or its id, such as LOND.", "12"),
        LLFC,
        EFFECTIVE_FROM,
        EFFECTIVE_TO.or_empty("The last day on which the row applies. Empty is the end of its financial year."),
        _DAYS,
        text("times", "In UK clock time. Empty is all day.", "07:00-16:00 19:00-20:00").or_empty(),
        number("loss_factor", _FACTOR, "1.087", gt=0, le=10),
    ),
    rules=(
        ends_after_start(),
        ValueRule(
            ("distributor_id",),
            lambda name: name is None or distributor_of(name) is not None,
            "{value} is no distributor: give the first two digits of its MPANs",
        ),
        ValueRule(("times",), _are_times, "{value} is not a list of times on the half hour, such as 16:00-19:00"),
    ),
    takes_effect="make_date(year(effective_from - to_months(3)), 4, 1)",
    year_from="effective_from",
)

PUBLISHED_LOSS_FACTORS = HalfHourly(
    name="published_loss_factors",
    doc="Each half hour's line loss factor, from distributors' D0265 files.",
    key=("settlement_date", "settlement_period", "llfc", "distributor_id"),
    series=("llfc", "distributor_id"),
    columns=(
        SETTLEMENT_DATE,
        SETTLEMENT_PERIOD,
        DISTRIBUTOR_ID,
        LLFC,
        number("loss_factor", _FACTOR, "1.087", ge=0, le=10),
        KNOWN_DATE,
    ),
    reach=(0, 0),
    plain=False,
)

LOSS_FACTOR_RULES = Result(
    name="loss_factor_rules",
    doc="The rows of `line_loss_factors` that count in each year, in the form that is matched with half hours.",
    key=("financial_year", "rule_id"),
    columns=(
        FINANCIAL_YEAR,
        integer("rule_id", "Numbers a year's rows."),
        DISTRIBUTOR_ID,
        LLFC,
        day("first_day", "The row's first day."),
        day("last_day", "Its last day."),
        _DAYS,
        text("half_hours", "1 or 0 for each half hour of the clock in turn.", pattern="[01]{48}"),
        integer("precedence", "Of the rows that cover a half hour, the highest applies."),
        number("loss_factor", _FACTOR),
        integer("file_number", "The file that gave the row."),
    ),
    published=False,
)

APPLIED_LOSS_FACTORS = Result(
    name="applied_loss_factors",
    doc="Each day's line loss factors for the LLFCs that are in use in `sites`.",
    key=("distributor_id", "llfc", "settlement_date"),
    columns=(
        FINANCIAL_YEAR,
        DISTRIBUTOR_ID,
        LLFC,
        SETTLEMENT_DATE,
        text("loss_factors", "The factor of each settlement period in turn. A dash is a missing one."),
        text("bsuos_prices", "The day's BSUoS price in £/MWh, or that of each period in turn.").or_empty().hide(),
        integer("nhh_first_period", "The first period of the day's NHH energy.").hide(),
        integer("nhh_last_period", "The last.").hide(),
    ),
)
