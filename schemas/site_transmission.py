"""The transmission and balancing charges that fall on each site, which its supplier may pass through."""

from schemas.columns import (
    DEMAND_ZONE,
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
from schemas.demand import SITE_BANDS
from schemas.duos import MPAN, SITE_ID
from schemas.ledger import found_warnings
from schemas.loss_factors import LLFC
from schemas.settings import Setting
from schemas.tables import Result

EXEMPT_NO_RESIDUAL = Setting(
    "bsuos.exempt_no_residual_sites",
    bool,
    False,
    "Whether a site on a No Residual tariff is taken to have no final demand, and so pays no BSUoS from April 2023.",
)

TRIAD_COMPONENTS = ("hh_demand", "embedded_export")
SITE_COMPONENTS = (*TRIAD_COMPONENTS, "nhh_energy", "residual", "bsuos")
UNMETERED = "Unmetered"

SITE_TRANSMISSION_TERMS = Result(
    name="site_transmission_terms",
    doc="How each energised MPAN is charged for transmission, and why.",
    key=("financial_year", "mpan", "first_day"),
    columns=(
        FINANCIAL_YEAR,
        MPAN,
        day("first_day", "The row's first day."),
        day("last_day", "Its last day."),
        SITE_ID,
        USER_ID,
        DEMAND_ZONE,
        choice("flow", "What the MPAN registers.", ("import", "export")),
        LLFC.or_empty("The class of its line loss factors, with its own distributor. Empty if it cannot be told."),
        choice(
            "charged_as", "At the Triad, or on its evenings' energy. Empty if it cannot be told.", ("hh", "nhh")
        ).or_empty(),
        text("reason", "Why it is charged so.").or_empty(),
        choice(
            "band", "The residual band, on the one MPAN that pays it for the site.", (*SITE_BANDS, UNMETERED)
        ).or_empty(),
        flag("is_band_known", "False where the site may owe a residual, but its band cannot be told."),
        flag("pays_bsuos", "Whether its energy is charged BSUoS or, if it is export, credited."),
        integer("site_file", "The file that gave the MPAN's row.").hide(),
    ),
)

_COMPONENT = choice("component", "The part of the charge.", SITE_COMPONENTS)
_QUANTITY = number("quantity", "What is charged on, after losses. Export is negative.", scale=9).widen()
_UNIT = choice("unit", "The quantity's unit. Both are empty if it mixes two.", ("kW", "kWh", "days", "MWh")).or_empty()

SITE_TRANSMISSION_CHARGES = Result(
    name="site_transmission_charges",
    doc="Each site's TNUoS and BSUoS for a year, on its loss-adjusted readings. A charge that lacks anything has no "
    "row, and is listed in `gaps`. None of it is in the ledger.",
    key=("financial_year", "site_id", "component"),
    columns=(
        FINANCIAL_YEAR,
        SITE_ID,
        _COMPONENT,
        _QUANTITY.or_empty(),
        money("amount_gbp", "Positive when the site pays."),
        _UNIT,
        choice(
            "status",
            "`so_far` is for the months that have ended, and `indicative` rests on a Triad that may still move.",
            ("complete", "so_far", "indicative"),
        ),
        USER_ID.or_empty("The supplier. Empty if there were several: `site_transmission_months` has each one's share."),
        WORKINGS,
    ),
)

SITE_TRANSMISSION_MONTHS = Result(
    name="site_transmission_months",
    doc="The same by month and supplier, each rounded on its own. A Triad half hour's third falls in its own month.",
    key=("month", "site_id", "component", "user_id"),
    columns=(
        MONTH,
        SITE_ID,
        _COMPONENT,
        _QUANTITY.or_empty(),
        money("amount_gbp", "Positive when the site pays. Empty if anything is missing.").or_empty(),
        _UNIT,
        USER_ID,
        text("missing", "What to supply, where there is no amount.").or_empty(),
        FINANCIAL_YEAR,
        WORKINGS,
    ),
)

SITE_TRANSMISSION_WARNINGS = found_warnings("site_transmission_warnings", "Settings that sites' charges cannot follow.")
