"""Balancing Services Use of System charges: chargeable volumes, prices and daily charges (CUSC 3.15-3.19)."""

from schemas.columns import (
    BM_UNIT_ID,
    EFFECTIVE_FROM,
    EFFECTIVE_TO,
    FINANCIAL_YEAR,
    RUN_DATE,
    RUN_TYPE,
    SETTLEMENT_DATE,
    SETTLEMENT_PERIOD,
    USER_ID,
    WORKINGS,
    choice,
    day,
    flag,
    money,
    number,
    text,
)
from schemas.ledger import found_warnings, proposed_lines
from schemas.settings import Setting
from schemas.tables import HalfHourly, Input, Result, Rule, ends_after_start

ADVICE_PAYMENT_DAYS = Setting(
    "bsuos.payment_business_days",
    int,
    3,
    "Business days from a BSUoS advice note to its payment date, where `bsuos_calendar` gives none.",
    between=(0, 60),
)
LOSS_MULTIPLIERS = Setting(
    "bsuos.loss_multipliers",
    bool,
    False,
    "Multiply each unit's final demand by its transmission loss multiplier, from `unit_loss_multipliers`.",
)

_RUN_KEY = ("settlement_date", "settlement_period", "run_type")
_RUN_COLUMNS = (SETTLEMENT_DATE, SETTLEMENT_PERIOD, RUN_TYPE)
_CHARGEABLE = number("chargeable_mwh", "The volume that pays BSUoS. Positive when the user pays.", "118.750", scale=9)

BSUOS_VOLUMES = HalfHourly(
    name="bsuos_volumes",
    doc="Each user's BSUoS chargeable volume: final demand since April 2023, and generation too before that.",
    key=(*_RUN_KEY, "user_id"),
    series=("user_id",),
    columns=(*_RUN_COLUMNS, USER_ID, _CHARGEABLE, RUN_DATE),
    reach=(0, 1),
)

BSUOS_PRICES = HalfHourly(
    name="bsuos_prices",
    doc="The BSUoS price of each half hour, as it was set until March 2023.",
    key=_RUN_KEY,
    columns=(
        *_RUN_COLUMNS,
        number("bsuos_price_gbp_per_mwh", "The price, before any cap. It can be negative.", "4.62175", scale=9),
        RUN_DATE,
    ),
    reach=(0, 1),
)

UNIT_LOSS_MULTIPLIERS = HalfHourly(
    name="unit_loss_multipliers",
    doc="Each supplier unit's transmission loss multiplier. It is used, and read from Elexon's settlement report, "
    "only while the setting `bsuos.loss_multipliers` is on.",
    key=(*_RUN_KEY, "bm_unit_id"),
    series=("bm_unit_id",),
    columns=(
        *_RUN_COLUMNS,
        BM_UNIT_ID,
        number("loss_multiplier", "What the unit's volume is multiplied by. It is near 1.", "1.0114825", scale=9),
        RUN_DATE,
    ),
    reach=(0, 1),
)

BSUOS_EXEMPTIONS = Input(
    name="bsuos_exemptions",
    doc="The users that pay no BSUoS, and when (3.9.3).",
    key=("user_id", "effective_from"),
    columns=(
        USER_ID,
        choice("bsuos_exemption", "Why it pays none.", ("distribution_interconnector_owner",)),
        EFFECTIVE_FROM,
        EFFECTIVE_TO,
    ),
    rules=(ends_after_start(),),
    takes_effect="effective_from",
)

BSUOS_TARIFFS = Input(
    name="bsuos_tariffs",
    doc="The fixed BSUoS tariff, charged since April 2023. Where two rows cover a day, the later start applies.",
    key=("effective_from",),
    columns=(
        EFFECTIVE_FROM,
        day("effective_to", "The last day on which the tariff applies.", "2024-09-30"),
        number("bsuos_tariff_gbp_per_mwh", "The tariff.", "7.63", scale=9),
    ),
    rules=(ends_after_start(),),
    takes_effect="effective_from",
)

BSUOS_CALENDAR = Input(
    name="bsuos_calendar",
    doc="Each settlement day's Notification Date and Payment Date (3.15.2). Without a row, the SF run sets them.",
    key=("settlement_date",),
    columns=(
        SETTLEMENT_DATE,
        day("notification_date", "The day the advice note is sent.", "2025-01-08"),
        day("payment_date", "The day it is due.", "2025-01-13"),
    ),
    rules=(
        ends_after_start("settlement_date", "notification_date"),
        Rule("payment_date", "payment_date >= notification_date", "payment is due before the advice note is sent"),
    ),
    year_from="settlement_date",
    reach=(0, 0),
)

BSUOS_DAY_RULES = Result(
    name="bsuos_day_rules",
    doc="What the codes said of BSUoS on each settlement day.",
    key=("settlement_date",),
    columns=(
        FINANCIAL_YEAR,
        SETTLEMENT_DATE,
        flag("only_final_demand_pays", "Whether generation had ceased to pay."),
        flag("has_fixed_tariff", "Whether a fixed tariff had replaced each half hour's own price."),
        number("cap_gbp_per_mwh", "The most that a half hour's price could be.", scale=9).or_empty(),
        text("cap_source", "The modification of the CUSC that set the cap.").or_empty(),
    ),
    published=False,
)

FINAL_DEMAND_DAYS = Result(
    name="final_demand_days",
    doc="Each version of a user's daily final demand: `unit_final_demand` summed over its supplier units.",
    key=("user_id", "settlement_date", "run_type", "known_from"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        SETTLEMENT_DATE,
        RUN_TYPE,
        day("known_from", "The day this version became known."),
        day("known_to", "The day it was replaced."),
        _CHARGEABLE.or_empty("Demand is positive. Empty unless every unit has the whole day in this run."),
        number("before_losses_mwh", "The same before loss multipliers, where they are applied.", scale=9).or_empty(),
        text("files", "The numbers of the source files, as a list."),
    ),
    published=False,
)

BSUOS_CHARGES = Result(
    name="bsuos_charges",
    doc="Each version of a user's charge for a settlement day, before VAT. The latest known_date is the current one.",
    key=("financial_year", "user_id", "settlement_date", "known_date"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        SETTLEMENT_DATE,
        RUN_TYPE,
        day("known_date", "The first day on which both its volume and its price were known."),
        _CHARGEABLE,
        money("amount_gbp", "The whole day's charge, not the change from the version before."),
        choice("volume_source", "The input that gave the volume.", ("bsuos_volumes", "unit_final_demand")),
        choice(
            "price_source",
            "The input that gave the price. An exempt user's is nil.",
            ("bsuos_tariffs", "bsuos_prices", "bsuos_exemptions"),
        ),
        WORKINGS,
    ),
)

BSUOS_LINES = proposed_lines(
    "bsuos_lines",
    "BSUoS advice notes and statements that are due and not yet closed.",
    ("bsuos_advice", "bsuos_reconciliation", "bsuos_dispute"),
)

BSUOS_WARNINGS = found_warnings("bsuos_warnings", "BSUoS volumes and prices that do not fit the rules of their day.")
