"""What credit monitoring gives: cover, its projection, notices, forecasting performance and recovery."""

from schemas.columns import (
    BM_UNIT_ID,
    FINANCIAL_YEAR,
    SETTLEMENT_DATE,
    USER_ID,
    WORKINGS,
    choice,
    day,
    integer,
    money,
    number,
    text,
)
from schemas.credit import INSTRUMENT_KINDS
from schemas.tables import Result, Rule

_REVIEW_DATE = day("review_date", "The 1st of a month, or the as-of date. A review sees only what was then known.")
_FIGURES = (
    money("hh_base_var_gbp", "The period's share of the indicative HH charge (3.22.3).").or_empty(),
    money("nhh_base_var_gbp", "The period's share of the indicative NHH charge (3.22.4).").or_empty(),
    number("hh_forecasting_performance", "The deemed HH performance in force, as a ratio.", scale=9, ge=0),
    number("nhh_forecasting_performance", "The deemed NHH performance in force, as a ratio.", scale=9, ge=0),
    money("performance_var_gbp", "Each performance times its indicative charge.").or_empty(),
    money("tnuos_requirement_gbp", "All value at risk, or zero if that is more (3.22.2(c)).", ge=0).or_empty(),
    money("bsuos_requirement_gbp", "The last 32 or 29 days' BSUoS. If empty, it adds nothing.", ge=0).or_empty(),
    money("security_requirement_gbp", "TNUoS, BSUoS and interest (3.22.2).", ge=0).or_empty(),
    money("allowed_credit_gbp", "The user's share of the Unsecured Credit Cover (3.26).", ge=0).or_empty(),
    money("security_cover_gbp", "What must be posted: the requirement above allowed credit.", ge=0).or_empty(),
    money("security_amount_gbp", "The instruments valid that day.", ge=0),
    money("shortfall_gbp", "Cover above the security amount.", ge=0).or_empty(),
    FINANCIAL_YEAR,
    money("overdue_interest_gbp", "Interest accrued on overdue invoices (3.22.2(d)).", ge=0).or_empty(),
    money("residual_var_gbp", "Empty unless `residual_percentages` are given.").or_empty(),
    money("unsecured_residual_gbp", "The annual residual charge that is left out for want of them.").or_empty(),
    text("note", "What the figures leave out or assume.").or_empty(),
    WORKINGS,
)
_IDENTITIES = (
    Rule(
        "security_requirement_gbp",
        "security_requirement_gbp = tnuos_requirement_gbp + coalesce(bsuos_requirement_gbp, 0) + overdue_interest_gbp",
        "it is not the sum of its parts",
    ),
    Rule(
        "shortfall_gbp",
        "shortfall_gbp = security_cover_gbp - security_amount_gbp "
        "or (shortfall_gbp = 0 and security_cover_gbp <= security_amount_gbp)",
        "it is not cover less the security amount",
    ),
)

SECURITY_COVER = Result(
    name="security_cover",
    doc="How much security each user must post at each review, and how much it is short (3.22).",
    key=("review_date", "user_id"),
    columns=(_REVIEW_DATE, USER_ID, *_FIGURES),
    rules=_IDENTITIES,
)

SECURITY_PROJECTION = Result(
    name="security_projection",
    doc="The as-of review, repeated for the first day of each of the next four security periods.",
    key=("review_date", "user_id", "period_start"),
    columns=(_REVIEW_DATE, USER_ID, day("period_start", "The first day of the security period."), *_FIGURES),
    rules=_IDENTITIES,
)

NOTICE_KINDS = (
    "near_credit_limit",
    "cover_call",
    "cover_call_revised_forecast",
    "cover_overdue",
    "excess_security",
    "instrument_expiring",
    "instrument_too_short",
    "issuer_not_approved",
    "escrow_interest",
    "rating_lost",
    "credit_watch",
    "payment_overdue",
    "forecasting_performance",
    "security_drawn",
    "transitional_release",
    "cover_decreased",
    "reduction_due",
    "security_retained",
    "rating_insufficient",
    "accession_evidence",
    "assessment_cost",
    "due_before_ceasing",
)
CREDIT_NOTICES = Result(
    name="credit_notices",
    doc="What each user is to be told about its security, and by when it or the company must act.",
    key=("notice_date", "user_id", "kind", "subject"),
    columns=(
        day("notice_date", "The day the notice arises."),
        USER_ID,
        choice("kind", "What it is about.", NOTICE_KINDS),
        text("subject", "The instrument or charge that it is about, or who pays for an assessment.").or_empty(),
        money("amount_gbp", "The sum concerned, where there is one.").or_empty(),
        day("due_date", "The deadline, where there is one.").or_empty(),
        text("paragraph", "The rule behind it."),
        text("message", "What has happened, and what to do."),
        FINANCIAL_YEAR,
        WORKINGS,
    ),
)

_CHARGE = choice("charge", "HH is gross demand plus embedded export.", ("hh", "nhh"))
_MEASURED_YEAR = text("measured_year", "The year whose forecasts are judged: the one before financial_year.")

FORECASTING_PERFORMANCE = Result(
    name="forecasting_performance",
    doc="Each deemed forecasting performance, and each revision of it (3.22.5-8, Appendix 2).",
    key=("financial_year", "user_id", "charge", "revision"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        _CHARGE,
        integer("revision", "0 as first notified, then 1 more for each request accepted.", ge=0),
        _MEASURED_YEAR,
        money("actual_gbp", "The actual charge in the initial reconciliation."),
        number("performance", "The weighted under-forecast beyond the allowance, as a ratio.", scale=9, ge=0),
        day("notified_date", "The date of the initial statement, or of the revision."),
        day("applies_from", "The first day on which it counts."),
        text("exact_performance", "The performance as a fraction, so that no penny depends on rounding it.").hide(),
        WORKINGS,
    ),
)

PERFORMANCE_REQUESTS = Result(
    name="performance_requests",
    doc="What became of each request in `demand_increases`.",
    key=("user_id", "charge", "request_date", "increase_from"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        _CHARGE,
        day("request_date", "The day the request was received."),
        day("increase_from", "The first day of the period of increase."),
        day("increase_to", "Its last day."),
        choice(
            "outcome",
            "Only an accepted request changes the performance.",
            ("accepted", "pending", "late", "overlapping", "out_of_season", "too_small"),
        ),
        text("reason", "Why."),
        day("due_date", "The day by which the company must recalculate."),
    ),
)

DEFAULT_RECOVERY = Result(
    name="default_recovery",
    doc="The order in which each default is recovered, and what is left (3.23, 3.24).",
    key=("user_id", "default_date", "turn"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        day("default_date", "The day of the default."),
        integer("turn", "The place in the order.", ge=1),
        choice("source", "Where the money comes from.", ("set_off", *INSTRUMENT_KINDS, "unrecovered")),
        text("instrument_id", "The instrument drawn on.").or_empty(),
        money("amount_gbp", "The amount taken, or left unrecovered.", gt=0),
        money("remaining_gbp", "What is still in default afterwards.", ge=0),
        text("paragraph", "The rule behind it."),
        WORKINGS,
    ),
)

PEAK_DEMANDS = Result(
    name="int_peak_demands",
    doc="Each version of a business day's demand at the times that Appendix 2 samples, by unit and for the system.",
    key=("bm_unit_id", "settlement_date", "run_rank", "known_from"),
    columns=(
        FINANCIAL_YEAR,
        BM_UNIT_ID.or_empty("Empty for the whole system."),
        SETTLEMENT_DATE,
        integer("run_rank", "The run's place in the order of runs."),
        day("known_from", "The day this version became known."),
        day("known_to", "The day it was replaced."),
        number("hh_mwh", "Chargeable HH gross demand from 17:00 to 17:30.", scale=9),
        number("nhh_mwh", "Chargeable NHH demand from 16:00 to 19:00.", scale=9),
        integer("file_number", "The newest file behind it."),
    ),
    published=False,
)

CREDIT_WORKINGS = Result(
    name="credit_workings",
    doc="Parts of explanations that many reviews refer to.",
    key=("financial_year", "working_id"),
    columns=(FINANCIAL_YEAR, text("working_id", "The MD5 of the JSON."), WORKINGS),
    published=False,
)
