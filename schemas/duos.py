"""Distribution use of system (DUoS): sites, their readings and distributors' tariffs."""

from schemas.columns import (
    EFFECTIVE_FROM,
    EFFECTIVE_TO,
    FINANCIAL_YEAR,
    GSP_GROUP,
    KNOWN_DATE,
    SETTLEMENT_DATE,
    SETTLEMENT_PERIOD,
    USER_ID,
    Column,
    choice,
    day,
    flag,
    instant,
    number,
    text,
)
from schemas.demand import SITE_BANDS
from schemas.duos_values import cover_the_day, is_llfc_list, is_mpan
from schemas.settings import Setting
from schemas.tables import HalfHourly, Input, Rule, Spans, ValueRule, ends_after_start

DEFAULT_USER = Setting("duos.default_user", str, "SITES", "The user billed for a site that has no `user_id`.")
PAYMENT_DAYS = Setting("duos.payment_days", int, 14, "Days from a DUoS bill to its due date.", between=(0, 365))
WITHOUT_REACTIVE = Setting(
    "duos.without_reactive",
    str,
    "active_only",
    "Exceeded capacity for an MPAN with no reactive readings at all in a month: from active power alone, or a gap.",
    choices=("active_only", "gap"),
)
ESTIMATE_REACTIVE = Setting(
    "duos.estimate_reactive",
    bool,
    False,
    "Whether a half hour with no reactive reading is taken to have a power factor of 0.95, lagging.",
)
BILL_UNREAD_MONTHS = Setting(
    "duos.bill_unread_months",
    bool,
    False,
    "Whether a site is billed its fixed and capacity charges for a month in which it has no readings at all.",
)
COUNT_SITES = Setting(
    "duos.count_sites", bool, True, "Whether `sites` gives the TNUoS site counts of a user with no `site_counts`."
)
D0036_CLOCK = Setting(
    "duos.d0036_clock",
    str,
    "auto",
    "Whether a day in a D0036 file starts at UK `local` midnight or at midnight `utc`, where no day on which the "
    "clocks change shows it. With `auto` it is local, with a warning in summer.",
    choices=("auto", "local", "utc"),
)

MPAN = text("mpan", "The 13-digit MPAN core.", "1200000000002", pattern=r"\d{13}")
CHECK_DIGIT = ValueRule(("mpan",), is_mpan, "{value} fails the MPAN check digit, so one of its digits is wrong")
SITE_ID = text("site_id", "The site: its MPAN, unless `sites` groups it with others.", "EXAMPLE-WORKS")
TARIFF = text("tariff", "The tariff's name.", "LV Site Specific Band 1")
DISTRIBUTOR_ID = text("distributor_id", "The two digits that start the distributor's MPANs.", "12")
VOLTAGES = ("LV", "LV Sub", "HV")
DE_ENERGISED = ("de_energised", "D")
LDNO_BOUNDARIES = ("LV", "HV", "HVplus", "EHV", "132kV/EHV", "132kV", "0000")
RESIDUAL_BAND = choice(
    "residual_band",
    "The residual band, or 0 for No Residual. If empty, it is proposed from `mic_kva` or `annual_kwh`.",
    ("0", "1", "2", "3", "4"),
    "",
).or_empty()
AREA = (GSP_GROUP, DISTRIBUTOR_ID)
DAYS = choice("days", "Bank holidays count as the day of the week that they fall on.", ("weekdays", "weekends"))
# For `takes_effect`, where every row is published with its year's schedule.
WITH_THE_YEAR = "make_date(year(effective_from - to_months(3)), 4, 1)"


def kva(name: str, doc: str, example: str = "") -> Column:
    return number(name, doc, example, ge=0, le=10**7).or_empty()


SITES = Input(
    name="sites",
    doc=(
        "Each MPAN's tariff and capacity. A row holds until its end or the MPAN's next row. Give an LLFC or a tariff "
        "name, or else the measurement class and the columns after it, from which a tariff is assigned."
    ),
    key=("mpan", "effective_from"),
    columns=(
        MPAN,
        GSP_GROUP,
        EFFECTIVE_FROM,
        EFFECTIVE_TO,
        text("llfc", "The line loss factor class, or DUoS tariff id.", "71", pattern="[0-9A-Z]{1,3}").or_empty(),
        text("tariff", "A tariff's or EHV site's name, in any case, with or without \"or CT\".").or_empty(),
        kva("mic_kva", "The site's maximum import capacity: on one of its MPANs, or the same on each.", "75"),
        kva("mec_kva", "The site's maximum export capacity."),
        text("site_id", "Groups the MPANs of one connection. It defaults to the MPAN.").or_empty(),
        USER_ID.or_empty("The supplier. It is needed for the site to count towards the TNUoS residual."),
        choice("measurement_class", "B and D are unmetered.", tuple("ABCDEFG"), "").or_empty(),
        choice("metering", "The kind of meter.", ("whole_current", "ct"), "").or_empty(),
        choice("voltage", "The voltage of connection.", VOLTAGES, "").or_empty(),
        flag("domestic", "True for a home. Class F implies it, and class G the opposite.").or_empty(),
        flag("related_mpan", "True for an off-peak MPAN that supplements another.").or_empty(),
        flag("export_mpan", "True for an MPAN that registers export.").or_empty(),
        RESIDUAL_BAND,
        number("annual_kwh", "Yearly consumption, for proposing the band of a site with no MIC.", ge=0).or_empty(),
        day("lv_sub_agreed_date", "The day a move to LV Sub was agreed. It applies from the next month.").or_empty(),
        choice(
            "ldno_boundary",
            "To bill an embedded network at its host's LDNO tariffs: the voltage at which the two meet.",
            LDNO_BOUNDARIES,
            "",
        ).or_empty(),
        choice(
            "energisation_status",
            "A de-energised MPAN pays nothing. E and D are short for the two, and empty is energised.",
            ("energised", "E", *DE_ENERGISED),
            "",
        ).or_empty(),
        text(
            "msid", "For an EHV site that its schedule lists by metering system id: that id, such as 7001."
        ).or_empty(),
    ),
    rules=(
        CHECK_DIGIT,
        ends_after_start(),
        Rule(
            "llfc",
            "llfc is not null or tariff is not null or measurement_class is not null or msid is not null "
            f"or (energisation_status in {DE_ENERGISED}) is true",
            "give an llfc, a tariff or a measurement_class",
        ),
    ),
    takes_effect="date_trunc('month', effective_from)",
    active=("effective_from", "effective_to"),
    spans=Spans(("mpan",)),
)


def _reading(name: str, doc: str, example: str) -> Column:
    return number(name, doc, example, ge=0, le=10**6).or_empty()


SITE_READINGS = HalfHourly(
    name="site_readings",
    doc="An MPAN's half-hourly readings. A later file replaces the channels that it gives, and leaves the others.",
    key=("settlement_date", "settlement_period", "mpan"),
    series=("mpan",),
    columns=(
        MPAN,
        instant("start_utc", "The start of the half hour, in UTC.", "2024-04-01T16:00:00Z"),
        _reading("import_kwh", "Active import. A half hour with no active reading is missing.", "12.5"),
        _reading("export_kwh", "Active export, as a magnitude.", "0"),
        _reading("reactive_import_kvarh", "Reactive import.", "3.1"),
        _reading("reactive_export_kvarh", "Reactive export.", "0"),
        KNOWN_DATE,
        SETTLEMENT_DATE.hide(),
        SETTLEMENT_PERIOD.hide(),
    ),
    rules=(CHECK_DIGIT,),
    separate=("import_kwh", "export_kwh", "reactive_import_kvarh", "reactive_export_kvarh"),
    completed_by=("import_kwh", "export_kwh"),
    # A migrating CT site is assessed on the twelve months either side of its migration.
    reach=(1, 1),
)


def rate(name: str, doc: str, example: str) -> Column:
    return number(name, doc, example, ge=-(10**6), le=10**6)


RATES = (
    rate("red_p_per_kwh", "The red rate, or black if unmetered. Negative for export.", "4.2"),
    rate("amber_p_per_kwh", "The amber rate, or yellow if unmetered.", "0.25"),
    rate("green_p_per_kwh", "The green rate.", "0.05"),
    rate(
        "fixed_p_per_day", "The fixed charge. Empty, here and below, is a charge that does not apply.", "25"
    ).or_empty(),
    rate("capacity_p_per_kva_day", "The capacity charge.", "3.5").or_empty(),
    rate("exceeded_capacity_p_per_kva_day", "The exceeded capacity charge.", "3.5").or_empty(),
    rate("reactive_p_per_kvarh", "The excess reactive power charge.", "0.3").or_empty(),
)
# A CT site's costs are compared at the tariffs of the year after it migrates, or of a year near that.
_NEARBY_YEARS = (3, 3)

DUOS_TARIFFS = Input(
    name="duos_tariffs",
    doc=(
        "A distributor's tariffs, as in Annexes 1 and 4 of its schedule of charges. A row holds until the next, or "
        'the end of its year. A name with "Generation" is for export, and one with "Unmetered" has the unmetered bands.'
    ),
    key=("gsp_group", "distributor_id", "tariff", "effective_from"),
    columns=(
        *AREA,
        EFFECTIVE_FROM,
        TARIFF,
        text("llfcs", "Its open and closed LLFCs, as a list that may hold ranges.", "71, 100-111").or_empty(),
        *RATES,
        choice(
            "tnuos_band",
            "The TNUoS residual band of its sites. If empty, it follows from the name.",
            (*SITE_BANDS, "no_residual"),
            "LV1",
        ).or_empty(),
    ),
    rules=(ValueRule(("llfcs",), is_llfc_list, "{value} is not a list of LLFCs such as 1, 100-111, H01"),),
    takes_effect="effective_from",
    year_from="effective_from",
    reach=_NEARBY_YEARS,
)

TIMES = ("red_times", "amber_times", "green_times")
DUOS_TIME_BANDS = Input(
    name="duos_time_bands",
    doc="A distributor's time bands in UK clock time. Each row covers the whole day, for one kind of day and season.",
    key=("gsp_group", "distributor_id", "supply", "days", "effective_from"),
    columns=(
        *AREA,
        choice("supply", "Which tariffs the bands are for.", ("metered", "unmetered")),
        DAYS,
        EFFECTIVE_FROM,
        EFFECTIVE_TO.or_empty("The season's last day. Empty is the end of the financial year."),
        text("red_times", "The red times, or black if unmetered.", "16:00-19:00").or_empty(),
        text("amber_times", "The amber times, or yellow.", "07:00-16:00 19:00-23:00").or_empty(),
        text("green_times", "The green times.", "00:00-07:00 23:00-24:00"),
    ),
    rules=(
        ends_after_start(),
        ValueRule(TIMES, cover_the_day, "the three bands must hold each half hour once, written like 16:00-19:00"),
    ),
    takes_effect=WITH_THE_YEAR,
    year_from="effective_from",
    reach=_NEARBY_YEARS,
    spans=Spans(("gsp_group", "distributor_id", "supply", "days")),
)

BAND_GROUPS = ("LV_NoMIC", "LV", "HV", "EHV")
DUOS_BAND_LIMITS = Input(
    name="duos_band_limits",
    doc="The upper limits, included, of residual bands 1 to 3. Without them, the national limits apply.",
    key=("financial_year", "gsp_group", "distributor_id", "band_group"),
    columns=(
        FINANCIAL_YEAR,
        *AREA,
        choice("band_group", "LV_NoMIC is in kWh a year, and the others in kVA of MIC.", BAND_GROUPS, "LV"),
        *(
            number(f"band_{n}_limit", f"The top of band {n}.", top, gt=0)
            for n, top in enumerate(("80", "150", "231"), 1)
        ),
    ),
    rules=(
        Rule("band_2_limit", "band_1_limit < band_2_limit and band_2_limit < band_3_limit", "the limits must rise"),
    ),
    year_from="financial_year",
    reach=_NEARBY_YEARS,
)

DUOS_OTHER_LLFCS = Input(
    name="duos_other_llfcs",
    doc="LLFCs that a schedule lists for EHV sites or preserved tariffs. None takes the default tariff.",
    key=("financial_year", "gsp_group", "distributor_id", "llfc"),
    columns=(FINANCIAL_YEAR, *AREA, text("llfc", "The LLFC.")),
    year_from="financial_year",
    reach=(0, 0),
    plain=False,
)
