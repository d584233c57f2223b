"""What is worked out from sites and their readings: tariffs, site counts and monthly DUoS bills."""

from dataclasses import replace

from schemas.columns import (
    EFFECTIVE_FROM,
    FINANCIAL_YEAR,
    GSP_GROUP,
    MONTH,
    SETTLEMENT_DATE,
    USER_ID,
    WORKINGS,
    choice,
    day,
    flag,
    integer,
    money,
    number,
    text,
)
from schemas.demand import SITE_BANDS
from schemas.duos import DISTRIBUTOR_ID, DUOS_TARIFFS, DUOS_TIME_BANDS, MPAN, RATES, SITE_ID, TARIFF, kva
from schemas.duos_ehv import DUOS_EHV_SITES, DUOS_SUPER_RED, SUPER_RED_RATE
from schemas.ledger import found_warnings, proposed_lines
from schemas.tables import Input, Result


def _as_read(name: str, doc: str, table: Input) -> Result:
    columns = (FINANCIAL_YEAR, *(column for column in table.columns if column.name != "known_date"))
    return Result(name=name, doc=doc, key=table.key, columns=columns)


SCHEDULE_TARIFFS = _as_read("schedule_tariffs", "Each distributor's tariffs, as they were read.", DUOS_TARIFFS)
SCHEDULE_TIME_BANDS = _as_read("schedule_time_bands", "Its time bands, as they were read.", DUOS_TIME_BANDS)
SCHEDULE_EHV_SITES = _as_read("schedule_ehv_sites", "Its EHV sites and their rates, as they were read.", DUOS_EHV_SITES)
SCHEDULE_SUPER_RED = _as_read("schedule_super_red", "Its super-red band, as it was read.", DUOS_SUPER_RED)

_FIRST_DAY, _LAST_DAY = day("first_day", "The row's first day."), day("last_day", "Its last day.")
_KNOWN = (day("known_from", "The day it became known.").hide(), day("known_to", "The day it was replaced.").hide())
REACTIVE_ESTIMATE = number(
    "reactive_estimate",
    "The kVArh that each kWh is taken to carry where none was read. Empty if none is estimated.",
    scale=9,
).or_empty()
_TERMS = (
    FINANCIAL_YEAR,
    MPAN,
    _FIRST_DAY,
    _LAST_DAY,
    SITE_ID,
    USER_ID,
    GSP_GROUP,
    DISTRIBUTOR_ID.or_empty("The distributor whose schedule is used."),
    TARIFF.or_empty("The tariff. Empty if the MPAN is de-energised, or if it cannot be told: see `gaps`."),
    text("basis", "Why it is on that tariff.").or_empty(),
    choice("flow", "What the tariff charges for.", ("import", "export")),
    kva("capacity_kva", "The MIC, or the MEC for export."),
    choice("tnuos_band", "The TNUoS residual band, if it has one.", SITE_BANDS).or_empty(),
    *(replace(rate, optional=True) for rate in RATES),
    SUPER_RED_RATE.or_empty("An EHV site's super-red rate. Empty for any other tariff."),
    text("band_set", "Its time bands, in `duos_day_bands`.").or_empty().hide(),
)

SITE_TARIFFS = Result(
    name="site_tariffs",
    doc="The tariff, rates and capacity of each MPAN, and why.",
    key=("financial_year", "mpan", "first_day"),
    columns=_TERMS,
)

DUOS_TERMS = Result(
    name="duos_terms",
    doc="Every version of `site_tariffs`, with what billing needs.",
    key=("term_id",),
    columns=(
        *_TERMS,
        *_KNOWN,
        integer("term_id", "Numbers the rows of one run."),
        flag("is_unmetered", "Whether its bands are black, yellow and green."),
        flag("is_calculated", "Whether its rates are from `cdcm_schedule`, in place of published ones."),
        flag("is_energised", "False on days for which it pays nothing."),
        text("llfc", "Its LLFC in `sites`, or an EHV site's in its schedule.").or_empty(),
        number("reactive_allowance", "The kVArh that each kWh may carry.", scale=2),
        REACTIVE_ESTIMATE,
        flag("is_band_known", "False where an empty `tnuos_band` means only that it cannot be told."),
        integer("site_file", "The file that gave the MPAN's row."),
        integer("tariff_file", "The file that gave the rates.").or_empty(),
    ),
    published=False,
)

ASSIGNMENT_WARNINGS = found_warnings("assignment_warnings", "The MPANs whose tariffs are in doubt.")

DUOS_DAY_BANDS = Result(
    name="duos_day_bands",
    doc="The time band of each settlement period of each day.",
    key=("financial_year", "band_set", "settlement_date"),
    columns=(
        FINANCIAL_YEAR,
        text("band_set", "Names one version of one distributor's metered, unmetered or super-red bands."),
        SETTLEMENT_DATE,
        text("bands", "R, A or G for each period in turn.", pattern="[RAG]{46,50}"),
    ),
)

COUNTED_SITES = Result(
    name="counted_sites",
    doc="TNUoS site counts from the tariffs in `sites`, for each user and year with no `site_counts`.",
    key=("financial_year", "user_id", "band", "effective_from", "known_from"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        choice("band", "NESO's name for the band.", SITE_BANDS),
        EFFECTIVE_FROM,
        integer("sites", "The number of sites, until the next row or the year's end.", ge=0),
        day("known_from", "The day the count became known."),
        day("known_to", "The day a correction replaced it.").or_empty(),
        integer("file_number", "The newest file behind it.").hide(),
    ),
)

UNBILLED_READINGS = Result(
    name="unbilled_readings",
    doc="MPANs with readings for days on which they are not in `sites`.",
    key=("financial_year", "mpan"),
    columns=(
        FINANCIAL_YEAR,
        MPAN,
        day("first_day", "The first such day."),
        day("last_day", "The last."),
        integer("days", "How many there are.", ge=1),
    ),
)

DUOS_COMPONENTS = (
    *("red", "amber", "green", "fixed", "capacity", "exceeded_capacity", "reactive"),
    *("black", "yellow", "super_red"),
)
DUOS_KINDS = ("duos_bill", "duos_restatement")
# The unit of a rate, by the unit of the quantity that it is charged on.
RATE_UNITS = {"kWh": "p/kWh", "days": "p/day", "kVA days": "p/kVA/day", "kVArh": "p/kVArh"}

DUOS_CHARGES = Result(
    name="duos_charges",
    doc="Each site's distribution charges for each month that has ended, on the latest readings and tariffs.",
    key=("month", "site_id", "component", "user_id"),
    columns=(
        MONTH,
        SITE_ID,
        choice("component", "The charge. A site's import and export share each line.", DUOS_COMPONENTS),
        number("quantity", "What the rate is charged on."),
        money("amount_gbp", "Positive when the user pays."),
        choice("unit", "The quantity's unit.", ("kWh", "days", "kVA days", "kVArh")),
        text("tariff", "The tariff, or each of them if there were several."),
        USER_ID.or_empty("The supplier. A site that changes supplier has a row for each that month."),
        FINANCIAL_YEAR,
        WORKINGS,
    ),
)

DUOS_LINES = proposed_lines("duos_lines", "DUoS bills and restatements that are due and not yet closed.", DUOS_KINDS)
