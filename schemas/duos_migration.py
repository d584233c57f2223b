"""DCP 414: CT sites that migrate to half-hourly settlement, their deadlines, notices and costs."""

from decimal import Decimal

from schemas.columns import FINANCIAL_YEAR, USER_ID, WORKINGS, Column, choice, day, flag, integer, money, number, text
from schemas.duos import CHECK_DIGIT, MPAN, SITE_ID, TARIFF, VOLTAGES, kva
from schemas.duos_bills import DUOS_DAY_BANDS, REACTIVE_ESTIMATE
from schemas.settings import Setting
from schemas.tables import EVERY_YEAR, Input, Result, Rule

HEADROOM = Setting(
    "duos.mic_headroom_pct",
    Decimal,
    Decimal(0),
    "What a distributor adds to a CT site's peak when it sets a MIC that was not agreed (NTC 12.13C).",
    between=(0, 1000),
)

CT_MIGRATIONS = Input(
    name="ct_migrations",
    doc="Each CT MPAN that is migrating to half-hourly settlement. It must also be in `sites`. The newest row counts.",
    key=("mpan",),
    columns=(
        MPAN,
        day("migration_date", "The day it migrated, or is expected to.", "2024-06-01"),
        choice("reason", "What requires it.", ("P432", "MHHS")).or_empty(),
        kva("capacity_kva", "For the 70 kVA condition. If empty: its MIC, else its peak in the year before migrating."),
        kva("agreed_mic_kva", "The MIC agreed with the distributor."),
        day("agreed_date", "The day it was agreed.").or_empty(),
        flag("opts_for_aggregated", "True if a domestic customer chooses to keep the aggregated tariff.").or_empty(),
        text("site_address", "For the notice.", "1 Example Street").or_empty(),
        text("meter_serial_numbers", "For the notice.", "E00EX00001").or_empty(),
        text("distributor_contact", "Where the customer can agree a MIC (19.14).", "mic@example.com").or_empty(),
        text("customer_contact", "Where the distributor can reach the customer (19.14).").or_empty(),
    ),
    rules=(
        CHECK_DIGIT,
        Rule(
            "agreed_date", "(agreed_date is null) = (agreed_mic_kva is null)", "give it with agreed_mic_kva, or neither"
        ),
    ),
    year_from="migration_date",
    reach=(EVERY_YEAR, EVERY_YEAR),  # a revised date may be in another year
)

_SITE = (FINANCIAL_YEAR, SITE_ID, USER_ID.or_empty("The supplier."))

CT_TRANSITIONS = Result(
    name="ct_transitions",
    doc="Each migrating CT site on the as-of date, with its deadlines. It is listed in the year that it migrates.",
    key=("financial_year", "site_id"),
    columns=(
        *_SITE,
        choice(
            "status",
            "It is on the protected tariff while `collecting_data` and `assessing`.",
            (
                "awaiting_migration",
                "collecting_data",
                "assessing",
                "site_specific",
                "opted_aggregated",
                "not_protected",
            ),
        ),
        day("next_deadline", "The last day for the next action.").or_empty(),
        day("migration_date", "The first migration of any of its MPANs."),
        day("data_end_date", "The last day of the twelve months of data.").or_empty(),
        day("assessment_end_date", "The last day on which to agree a MIC.").or_empty(),
        day("site_specific_from", "Its first day on a site-specific tariff, as things stand.").or_empty(),
        kva("mic_kva", "Its MIC on that tariff."),
        choice("mic_basis", "Where the MIC comes from.", ("agreed", "default", "existing")).or_empty(),
        integer("days_of_data", "Days of the twelve months with all their readings.", ge=0),
        kva("peak_kva", "The highest import so far in the twelve months."),
        kva("default_mic_kva", "That peak with any headroom, once all twelve months are held."),
        kva("agreed_mic_kva", "The MIC agreed."),
        day("agreed_date", "The day it was agreed.").or_empty(),
        kva("capacity_kva", "What the 70 kVA condition was tested on. A site with none is protected."),
        choice("voltage", "The voltage of connection.", VOLTAGES),
        flag("domestic", "Whether it is a home."),
        flag("opts_for_aggregated", "Whether the customer asked to keep the aggregated tariff."),
        text("mpans", "Its migrating MPANs."),
        text("next_action", "What is to be done, and by whom."),
    ),
)

CT_COSTS = Result(
    name="ct_costs",
    doc="What twelve months of each migrating site's readings cost, at one year's tariffs.",
    key=("financial_year", "site_id", "scenario"),
    columns=(
        *_SITE,
        choice(
            "scenario",
            "On the aggregated tariff; site-specific at the agreed or default MIC; and at the MIC that costs least.",
            ("before", "after", "cheapest"),
        ),
        TARIFF,
        kva("mic_kva", "The MIC."),
        money("amount_gbp", "The year's DUoS charges."),
        money("change_gbp", "How much more that is than before."),
        Column("tariff_year", "year", "The year of the tariffs."),
        day("readings_from", "The first day of the readings."),
        day("readings_to", "The last."),
        WORKINGS,
    ),
)

CT_NOTICES = Result(
    name="ct_notices",
    doc="What the supplier says before migration (19.15), and the distributor after its assessment (19.16).",
    key=("financial_year", "site_id", "clause", "item"),
    columns=(
        *_SITE,
        text("clause", "The DCUSA clause that requires the item."),
        text("item", "What it is."),
        text("content", "What to say. Empty if it was not supplied: see `gaps`.").or_empty(),
    ),
)

CT_PARTS = Result(
    name="ct_parts",
    doc="The runs of days in which to measure each migrating MPAN.",
    key=("part_id",),
    columns=(
        FINANCIAL_YEAR,
        integer("part_id", "Numbers the rows of one run."),
        integer("span_id", "The same for the MPANs of one site in one run of days."),
        integer("meters", "How many MPANs the span has."),
        SITE_ID,
        MPAN,
        choice("side", "Which side of the migration it is.", ("before", "after")),
        day("first_day", "The first day."),
        day("last_day", "The last day."),
        text("band_set", "Its time bands, in `ct_day_bands`.").or_empty(),
        number("reactive_allowance", "The kVArh that each kWh may carry.", scale=2),
        REACTIVE_ESTIMATE,
    ),
    published=False,
)

CT_DAY_BANDS = Result(
    name="ct_day_bands",
    doc="As `duos_day_bands`, for the tariffs at which migrating sites' costs are compared.",
    key=DUOS_DAY_BANDS.key,
    columns=DUOS_DAY_BANDS.columns,
    published=False,
)
