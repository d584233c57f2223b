"""What credit monitoring is told: limits, standings, instruments, payments and requests (CUSC 3.21-3.27)."""

from decimal import Decimal

from schemas.columns import (
    EFFECTIVE_FROM,
    EFFECTIVE_TO,
    FINANCIAL_YEAR,
    USER_ID,
    choice,
    day,
    flag,
    integer,
    money,
    number,
    text,
)
from schemas.settings import Setting
from schemas.tables import YEAR_START, Input, Rule, Spans, ends_after_start

# Long-term grades, best first: Standard & Poor's and Fitch's, then Moody's equivalent.
APPROVED_GRADES = (
    ("AAA", "Aaa"),
    ("AA+", "Aa1"),
    ("AA", "Aa2"),
    ("AA-", "Aa3"),
    ("A+", "A1"),
    ("A", "A2"),
    ("A-", "A3"),
    ("BBB+", "Baa1"),
    ("BBB", "Baa2"),
    ("BBB-", "Baa3"),
    ("BB+", "Ba1"),
    ("BB", "Ba2"),
    ("BB-", "Ba3"),
)
APPROVED_RATINGS = tuple(rating for grade in APPROVED_GRADES for rating in grade)
_LOWER_RATINGS = (
    *("B+", "B1", "B", "B2", "B-", "B3", "CCC+", "Caa1", "CCC", "Caa2", "CCC-", "Caa3"),
    *("CC", "Ca", "C", "RD", "SD", "D", "NR", "WR", "WD"),
)
INSTRUMENT_KINDS = (
    "escrow",
    "letter_of_credit",
    "qualifying_guarantee",
    "insurance_policy",
    "performance_bond",
    "independent_security",
)

SUPPLIER_BSUOS_DAYS = Setting(
    "credit.supplier_bsuos_days", int, 32, "The days of BSUoS that a supplier secures (3.22.2(a)).", between=(1, 180)
)
GENERATOR_BSUOS_DAYS = Setting(
    "credit.generator_bsuos_days", int, 29, "The days of BSUoS that a generator secures (3.22.2(b)).", between=(1, 180)
)
OVERDUE_MARGIN = Setting(
    "credit.overdue_margin_pct",
    Decimal,
    Decimal(0),
    "Percentage points added to the Base Rate for interest on overdue invoices (3.22.2(d)).",
    between=(0, 100),
)
ESCROW_MARGIN = Setting(
    "credit.escrow_margin_pct",
    Decimal,
    Decimal(0),
    "Percentage points added to the Base Rate to estimate an escrow account's interest (3.25(a)).",
    between=(-100, 100),
)
REWEIGH_PART_WINTER = Setting(
    "credit.reweigh_part_winter",
    bool,
    True,
    "Whether the forecasting performance of a user that led units for only part of November to March is the mean "
    "over its own months. If not, the other months count as perfect forecasts (Appendix 2).",
)
LOWEST_BANK_RATING = Setting(
    "credit.lowest_bank_rating",
    str,
    "BB-",
    "The lowest rating at which a bank's letter of credit needs no substitute (3.21.7(a)).",
    choices=APPROVED_RATINGS,
)

_RATING = choice(
    "rating",
    "A long-term rating from S&P, Moody's or Fitch. NR, WR and WD mean that there is none.",
    (*APPROVED_RATINGS, *_LOWER_RATINGS),
    "BBB",
).or_empty()
_SCORE = integer("score", "The score from an independent credit assessment.", ge=0, le=10).or_empty()
_ISSUER = text("issuer", "The bank, guarantor or insurer, as you name it.", "EXAMPLEBANK")

CREDIT_LIMITS = Input(
    name="credit_limits",
    doc="The Unsecured Credit Cover, of which each user is allowed a share (3.26). A figure holds until the next.",
    key=("effective_from",),
    columns=(
        EFFECTIVE_FROM,
        money("unsecured_credit_cover_gbp", "The most that any user is allowed.", "4000000", ge=0),
    ),
    takes_effect="effective_from",
)

CREDIT_STANDING = Input(
    name="credit_standing",
    doc="What each user's allowed credit rests on (3.26). A user's next row ends an open one.",
    key=("user_id", "effective_from"),
    columns=(
        USER_ID,
        EFFECTIVE_FROM,
        choice(
            "basis",
            "Which of them counts. With no standing, it is the payment record.",
            ("rating", "assessment", "payment_record"),
        ),
        _RATING,
        _SCORE,
        EFFECTIVE_TO,
        flag("on_watch", "True if a credit watch casts doubt on the rating or score (3.22.11(c)).").or_empty(),
    ),
    rules=(
        Rule("rating", "basis <> 'rating' or rating is not null", "the basis is rating, and no rating is given"),
        Rule("score", "basis <> 'assessment' or score is not null", "the basis is assessment, and no score is given"),
        ends_after_start(),
    ),
    takes_effect="effective_from",
    spans=Spans(("user_id",)),
)

SECURITY_INSTRUMENTS = Input(
    name="security_instruments",
    doc="The security that users have posted (3.21.3). To change an amount, add a row with a later valid_from.",
    key=("user_id", "instrument_id", "valid_from"),
    columns=(
        text("instrument_id", "The instrument or escrow account, as you name it.", "LC-001"),
        USER_ID,
        choice("kind", "The form of security.", INSTRUMENT_KINDS, "letter_of_credit"),
        money("amount_gbp", "The amount available, or the account's balance.", "400000", ge=0),
        day("valid_from", "The first day on which it counts.", "2024-04-01"),
        day("valid_to", "The last day on which it counts. Empty is open.", "2025-03-31").or_empty(),
        _ISSUER.or_empty(),
    ),
    rules=(ends_after_start("valid_from", "valid_to"),),
    takes_effect="valid_from",
    spans=Spans(("user_id", "instrument_id"), "valid_from", "valid_to"),
)

ISSUER_STANDING = Input(
    name="issuer_standing",
    doc="The standing of those who issue security (3.21.7). A row holds until the issuer's next.",
    key=("issuer", "effective_from"),
    columns=(
        _ISSUER,
        EFFECTIVE_FROM,
        _RATING,
        _SCORE,
        flag("meets_requirements", "For insurance, bonds and independent security (3.21.7(c)).").or_empty(),
    ),
    rules=(
        Rule(
            "rating",
            "rating is not null or score is not null or meets_requirements is not null",
            "give a rating (NR if it has none), a score or meets_requirements",
        ),
    ),
    takes_effect="effective_from",
)

INVOICE_PAYMENTS = Input(
    name="invoice_payments",
    doc="Use of system invoices and when each was paid. An invoice that is not listed is never taken to be overdue.",
    key=("user_id", "invoice_id"),
    columns=(
        USER_ID,
        text(
            "invoice_id",
            "The invoice. For a statement, give its document_id, so that its interest runs to paid_date. Give each "
            "part of one paid in parts its own id, by adding /1, /2 and so on.",
            "INV-2024-04-EXAMPLE",
        ),
        day("due_date", "The day payment is due. If banks are closed, the next business day is in time.", "2024-04-15"),
        money("amount_gbp", "Positive when the user pays, and negative for a credit note.", "125000"),
        day("paid_date", "The day it was paid in full. Empty if it is unpaid.", "2024-04-15").or_empty(),
        day("invoice_date", "The day it was issued. Without it, it is owed only from its due date.").or_empty(),
    ),
    rules=(Rule("due_date", "due_date >= invoice_date", "it is due before it is dated"),),
    takes_effect="least(invoice_date, due_date, paid_date)",
)

PAYMENT_DEFAULTS = Input(
    name="payment_defaults",
    doc="Days on which the company may recover what a user owes (3.23, 3.24).",
    key=("user_id", "default_date"),
    columns=(
        USER_ID,
        day("default_date", "The payment date missed, or the day the notice was served.", "2025-01-15"),
        choice(
            "event",
            "A notice makes every outstanding charge payable, due or not.",
            ("missed_payment", "notice_of_default", "notice_of_termination"),
        ),
        money("in_default_gbp", "What is to be recovered. Empty takes it from `invoice_payments`.", gt=0).or_empty(),
        money("set_off_gbp", "What the company owes the user. Empty takes its unpaid credit notes.", ge=0).or_empty(),
    ),
    takes_effect="default_date",
    year_from="default_date",
    reach=(0, 0),
)

DEMAND_INCREASES = Input(
    name="demand_increases",
    doc="Requests to revise a forecasting performance for a reported period of increase (3.22.7, 3.22.8).",
    key=("user_id", "request_date", "increase_from"),
    columns=(
        USER_ID,
        day("request_date", "The day the request was received.", "2025-07-14"),
        day("increase_from", "The first day of the period of increase.", "2024-12-02"),
        day("increase_to", "Its last day.", "2024-12-13"),
        number("hh_increase_kw", "The rise in the year's chargeable HH gross demand.", "5000", gt=0).or_empty(),
        number("nhh_increase_kwh", "The rise in the year's chargeable NHH energy.", gt=0).or_empty(),
    ),
    rules=(
        ends_after_start("increase_from", "increase_to"),
        Rule("request_date", "request_date >= increase_to", "the request is dated before the period ends"),
        Rule(
            "hh_increase_kw",
            "hh_increase_kw is not null or nhh_increase_kwh is not null",
            "give the size of the increase: hh_increase_kw, nhh_increase_kwh or both",
        ),
    ),
    takes_effect="request_date",
    year_from="increase_from",
)

SECURITY_TRANSITIONS = Input(
    name="security_transitions",
    doc="Users whose cover is phased in, or released, after an amendment to the credit rules (3.27).",
    key=("user_id", "implementation_date"),
    columns=(
        USER_ID,
        choice("amendment", "The amendment of 3.27.1, or that of 3.27.2.", ("security", "value_at_risk")),
        day("implementation_date", "The day the amendment took effect.", "2024-04-01"),
        day("end_date", "The day by which the new cover is due in full.", "2025-04-01"),
        money("existing_cover_gbp", "The cover held just before the amendment.", "100000", ge=0),
    ),
    rules=(ends_after_start("implementation_date", "end_date"),),
    takes_effect="implementation_date",
    spans=Spans(("user_id",), "implementation_date", "end_date"),
)

RESIDUAL_PERCENTAGES = Input(
    name="residual_percentages",
    doc="Your own base percentages for the banded residual, for which Appendix 2 has none. They hold until the next.",
    key=("financial_year",),
    columns=(
        FINANCIAL_YEAR,
        *(
            number(f"{month.lower()}_pct", f"For the security period from 1 {month}.", "4.0", ge=-100, le=100)
            for month in ("April", "July", "October", "January")
        ),
    ),
    takes_effect=YEAR_START,
)
