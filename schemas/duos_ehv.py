"""Extra-high-voltage (EHV) sites, each of which has distribution rates of its own."""

from schemas.columns import EFFECTIVE_FROM, EFFECTIVE_TO, choice, text
from schemas.duos import AREA, DAYS, RESIDUAL_BAND, WITH_THE_YEAR, rate
from schemas.duos_values import is_meter_list, is_times
from schemas.tables import Input, Spans, ValueRule, ends_after_start

SUPER_RED_RATE = rate(
    "super_red_p_per_kwh", "The super-red rate. Negative for export. Empty, here and below, does not apply.", "0.5"
).or_empty()
EHV_RATES = (
    SUPER_RED_RATE,
    rate("fixed_p_per_day", "The site's fixed charge.", "5000").or_empty(),
    rate("capacity_p_per_kva_day", "The capacity charge.", "1.5").or_empty(),
    rate("exceeded_capacity_p_per_kva_day", "The exceeded capacity charge.", "1.5").or_empty(),
)

DUOS_EHV_SITES = Input(
    name="duos_ehv_sites",
    doc=(
        "An EHV site's import or export rates, as in Annexes 2 and 6 of a schedule of charges. A row holds until one "
        "amends it, or the end of its year. A row of your own amends the workbook's row with that name or those MPANs."
    ),
    key=("gsp_group", "distributor_id", "name", "flow", "effective_from", "annex"),
    columns=(
        *AREA,
        EFFECTIVE_FROM,
        text("name", "The site's name.", "Example Foundry"),
        choice("flow", "What the rates are charged on.", ("import", "export")),
        text("meters", "Its MPANs, and its metering system ids, each written like MSID 7001.", "MSID 7001").or_empty(),
        text("llfc", "Its LLFC, which other sites and tariffs may share.", "E01", pattern="[0-9A-Z]{1,3}").or_empty(),
        RESIDUAL_BAND.or_empty("The import's residual band, or 0 for No Residual. If empty, `sites` gives it."),
        *EHV_RATES,
        choice(
            "annex", "The annex that it was read from. Leave it empty in a row of your own.", ("2", "6"), ""
        ).or_empty(),
        text("unread", "What could not be read in the workbook's row, which then bills nothing.").or_empty().hide(),
    ),
    rules=(ValueRule(("meters",), is_meter_list, "{value} is not a list of valid MPANs and MSIDs"),),
    takes_effect=WITH_THE_YEAR,
    year_from="effective_from",
    reach=(0, 0),
)

DUOS_SUPER_RED = Input(
    name="duos_super_red",
    doc="A distributor's super-red band in UK clock time. A day that none of its year's rows covers has no such band.",
    key=("gsp_group", "distributor_id", "days", "effective_from"),
    columns=(
        *AREA,
        DAYS,
        EFFECTIVE_FROM,
        EFFECTIVE_TO.or_empty("The season's last day. Empty is the end of the financial year."),
        text("super_red_times", "The band's times. Empty for a season that has none.", "16:00-19:00").or_empty(),
    ),
    rules=(ends_after_start(), ValueRule(("super_red_times",), is_times, "{value} is not written like 16:00-19:00")),
    takes_effect=WITH_THE_YEAR,
    year_from="effective_from",
    reach=(0, 0),
    spans=Spans(("gsp_group", "distributor_id", "days")),
)
