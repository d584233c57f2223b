"""TNUoS demand charges: tariffs, forecasts, capacities, monthly charges and reconciliations."""

from schemas.columns import (
    BM_UNIT_ID,
    DEMAND_ZONE,
    EFFECTIVE_FROM,
    FINANCIAL_YEAR,
    MONTH,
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
from schemas.ledger import TNUOS_STATEMENTS, proposed_lines
from schemas.settings import Setting
from schemas.tables import YEAR_START, Input, Result, Rule

INVOICE_DAY = Setting("billing.invoice_day", int, 1, "The day on which monthly invoices are dated.", between=(1, 28))
DUE_DAY = Setting(
    "billing.due_day",
    int,
    15,
    "The day on which they are due: in the next month, if it is before the invoice day.",
    between=(1, 28),
)
RESTATE_AFTER_FINAL = Setting(
    "billing.restate_after_final",
    bool,
    True,
    "Whether a difference found after the final statement is issued. If not, it shows in `held_back` (3.13.7(c)).",
)
HOLD_EXPORT_CREDIT = Setting(
    "billing.hold_export_credit",
    bool,
    False,
    "Whether monthly invoices credit embedded export only up to the HH demand charge, and leave the rest to the "
    "reconciliation, as NESO's guide describes. If not, only the positive test of 14.17.20 limits the credit.",
)

COMPONENTS = (
    "hh_demand",
    "embedded_export",
    "nhh_energy",
    "residual",
    "unmetered",
    "generation_wider",
    "generation_local",
)
COMPONENT = choice("component", "The part of the charge.", COMPONENTS)
SITE_BANDS = (
    "Domestic",
    *(f"{group}{n}" for group in ("LV_NoMIC_", "LV", "HV", "EHV", "T-Demand") for n in range(1, 5)),
)
FIRST_OF_MONTH = Rule(
    "effective_from", "extract(day from effective_from) = 1", "a tariff takes effect on the 1st of a month"
)
# For a yearly row that has an optional effective_from.
REVISED_FROM = f"greatest({YEAR_START}, effective_from)"
WITHIN_ITS_YEAR = Rule(
    "effective_from", f"effective_from < {YEAR_START} + interval 1 year", "it is after the row's year"
)
MANIFEST_ERROR = flag(
    "manifest_error",
    "True if the row corrects a manifest error, which is reconciled only if it passes 14.17.34-35.",
).or_empty()

DEMAND_TARIFFS = Input(
    name="demand_tariffs",
    doc="Zonal demand tariffs. Each rate holds until the next row that gives it, or the end of the year. "
    "One below zero counts as zero (14.17.3, 14.17.18).",
    key=("effective_from", "demand_zone"),
    columns=(
        EFFECTIVE_FROM,
        DEMAND_ZONE,
        number("hh_gbp_per_kw", "The gross demand tariff.", "5.750000", scale=9).within(10**4).or_empty(),
        number("embedded_export_gbp_per_kw", "The embedded export tariff.", "8.250000", scale=9)
        .within(10**4)
        .or_empty(),
        number("nhh_p_per_kwh", "The energy tariff.", "0.640000", scale=9).within(10**3).or_empty(),
        MANIFEST_ERROR,
    ),
    rules=(FIRST_OF_MONTH,),
    separate=("hh_gbp_per_kw", "embedded_export_gbp_per_kw", "nhh_p_per_kwh"),
    takes_effect="effective_from",
    year_from="effective_from",
    reach=(1, 1),
)

DEMAND_FORECASTS = Input(
    name="demand_forecasts",
    doc="Each unit's demand forecast for a year, and its revisions (3.10, 3.11, 14.17.19).",
    key=("financial_year", "bm_unit_id", "received_date"),
    columns=(
        FINANCIAL_YEAR,
        BM_UNIT_ID,
        day("received_date", "The day NESO received it.", "2024-03-05"),
        number("hh_gross_demand_kw", "Gross demand at the Triad.", "82500", ge=0).within(10**10),
        number("hh_embedded_export_kw", "Embedded export at the Triad. Either sign means export.", "12250").within(
            10**10
        ),
        number("nhh_energy_kwh", "NHH energy from 16:00 to 19:00 over the year.", "145000000"),
        USER_ID.or_empty(
            "Whose forecast it is. Empty means whoever leads the unit on the day received or, for one received "
            "sooner, on the unit's first day of that year."
        ),
    ),
    takes_effect="received_date",
    year_from="financial_year",
    reach=(1, 40),
)

RESIDUAL_TARIFFS = Input(
    name="residual_tariffs",
    doc="The banded demand residual, charged since April 2023.",
    key=("financial_year", "band", "effective_from"),
    columns=(
        FINANCIAL_YEAR,
        choice("band", "NESO's name for the band.", (*SITE_BANDS, "Unmetered")),
        number("gbp_per_site_day", "The rate of every band but Unmetered.", "0.104586", scale=9)
        .within(10**5)
        .or_empty(),
        number("p_per_kwh", "The rate of the Unmetered band.", scale=9).within(10**3).or_empty(),
        day(
            "effective_from", "For a rate that is revised within the year, its first day. Empty is 1 April."
        ).or_empty(),
        MANIFEST_ERROR,
    ),
    rules=(
        WITHIN_ITS_YEAR,
        Rule("p_per_kwh", "(band = 'Unmetered') = (p_per_kwh is not null)", "Unmetered, alone, is in p/kWh"),
        Rule(
            "gbp_per_site_day",
            "(band = 'Unmetered') = (gbp_per_site_day is null)",
            "every band but Unmetered is in £ per site per day",
        ),
    ),
    takes_effect=REVISED_FROM,
    year_from="financial_year",
    reach=(1, 0),
)

UNMETERED_SUPPLY = Input(
    name="unmetered_supply",
    doc="A user's unmetered energy over a year.",
    key=("financial_year", "user_id", "basis", "received_date"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        choice("basis", "Forecasts are billed monthly, and reconciled to the actual.", ("forecast", "actual")),
        day("received_date", "The day NESO received it.", "2024-03-05"),
        number("energy_kwh", "The whole year's energy.", "3600000", ge=0),
    ),
    takes_effect="received_date",
    year_from="financial_year",
)

SITE_COUNTS = Input(
    name="site_counts",
    doc="How many final demand sites a user supplies in each residual band. A count holds until the next, "
    "and ends with the user's last supplier unit.",
    key=("user_id", "band", "effective_from"),
    columns=(
        USER_ID,
        choice("band", "NESO's name for the band.", SITE_BANDS),
        EFFECTIVE_FROM,
        integer("sites", "The number of sites.", "250000", ge=0).within(10**8),
    ),
    takes_effect="effective_from",
)

BASE_RATES = Input(
    name="base_rates",
    doc="The Base Rate for interest (3.13.6(b)), taken to be Bank Rate. A rate holds until the next.",
    key=("effective_from",),
    columns=(EFFECTIVE_FROM, number("rate_pct", "Per cent a year.", "5.25", ge=-10, le=100)),
    takes_effect="effective_from",
)

CHARGEABLE_CAPACITIES = Result(
    name="chargeable_capacities",
    doc="What each unit or station is charged on (14.17.13-18). A figure that lacks data is empty.",
    key=("financial_year", "stage", "user_id", "bm_unit_id"),
    columns=(
        FINANCIAL_YEAR,
        choice("stage", "The statement's data, or the latest.", ("initial", "final", "latest")),
        USER_ID,
        text("bm_unit_id", "The BM Unit or, for a power station, its station_id."),
        number("hh_demand_kw", "Mean gross demand, or a station's mean net import, over the Triad.").or_empty(),
        number("embedded_export_kw", "Mean embedded export over the Triad, negative.", le=0).or_empty(),
        number("nhh_energy_kwh", "NHH energy from 16:00 to 19:00, up to `through_date`.").widen().or_empty(),
        DEMAND_ZONE.or_empty(),
        day("data_date", "The date as at which settlement runs were chosen."),
        day("through_date", "The last settlement day counted.").or_empty(),
        WORKINGS,
    ),
)

MONTHLY_CHARGES = Result(
    name="monthly_charges",
    doc="Each month's instalment of the annual forecast charge (14.17.20), as issued.",
    key=("financial_year", "month", "user_id", "component"),
    columns=(
        FINANCIAL_YEAR,
        MONTH,
        USER_ID,
        COMPONENT,
        money("amount_gbp", "The instalment. Positive when the user pays."),
        money("annual_gbp", "The annual forecast charge behind it."),
        WORKINGS,
    ),
)

RECONCILIATIONS = Result(
    name="reconciliations",
    doc="Each month of each reconciliation statement (3.13). A year can have several restatements.",
    key=("financial_year", "stage", "user_id", "component", "month", "statement_number"),
    columns=(
        FINANCIAL_YEAR,
        choice("stage", "The kind of statement.", ("initial", "final", "generation", "restatement")),
        USER_ID,
        COMPONENT,
        MONTH,
        day("statement_date", "The statement's date."),
        money("actual_gbp", "The month's share of the actual annual charge."),
        money("notional_gbp", "What had been charged for the month before this statement."),
        money("difference_gbp", "Actual less notional."),
        money("interest_gbp", "Interest on it. Empty, and not yet issued, while a base rate is missing.").or_empty(),
        integer("statement_number", "Counts this user's statements of the component in the year.", ge=1),
        WORKINGS,
    ),
    rules=(Rule("difference_gbp", "difference_gbp = actual_gbp - notional_gbp", "it is not actual less notional"),),
)

LATEST_CHARGES = Result(
    name="latest_charges",
    doc="Each annual charge on the latest data and tariffs, issued or not. NHH energy needs the whole year.",
    key=("financial_year", "user_id", "component"),
    columns=(FINANCIAL_YEAR, USER_ID, COMPONENT, money("annual_gbp", "The annual charge."), WORKINGS),
)

LEAVING_CHARGES = Result(
    name="leaving_charges",
    doc="What a supplier whose last unit ends within a year must pay for that year before it leaves (3.8.3(c)).",
    key=("financial_year", "user_id", "component"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        COMPONENT,
        day("leaving_date", "The last day on which the user leads a supplier unit."),
        money("annual_gbp", "The annual forecast charge on that day, or on the as-of date if that is sooner."),
        money("invoiced_gbp", "The instalments invoiced by then."),
        money("balance_gbp", "The rest. The ledger shows it as the instalments of the months that are left."),
        WORKINGS,
    ),
)

HELD_BACK = Result(
    name="held_back",
    doc="Where the latest calculation of a reconciled charge differs from the ledger, and why it is not issued.",
    key=("financial_year", "user_id", "component"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        COMPONENT,
        money("latest_gbp", "The annual charge on the latest data."),
        money("issued_gbp", "The ledger's total, before interest."),
        money("difference_gbp", "Latest less issued."),
        text("reason", "Why the difference is not issued."),
        WORKINGS,
    ),
)

MANIFEST_ERRORS = Result(
    name="manifest_errors",
    doc="For each user, whether the tariff corrections marked as manifest errors are reconciled (14.17.32-35).",
    key=("financial_year", "user_id", "identified_date"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        day("identified_date", "The day a correction became known. The test is on the net effect of all so far."),
        number("tariff_error_gbp_per_kw", "The largest error in a £/kW tariff of the user's zones.").or_empty(),
        money("annual_error_gbp", "The error in the annual charge, on the forecast then in use.").or_empty(),
        flag("is_material", "Whether either error reaches its limit (14.17.34)."),
        flag("is_in_time", "Whether it was identified within the year (14.17.35)."),
    ),
)

INVOICE_LINES = proposed_lines(
    "invoice_lines", "Monthly instalments that have fallen due and are not yet closed.", ("monthly_invoice",)
)
STATEMENT_LINES = proposed_lines(
    "statement_lines", "Reconciliations that have fallen due and are not yet closed.", TNUOS_STATEMENTS
)
