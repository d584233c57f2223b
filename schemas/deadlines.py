"""Dated events between users and the company, and the deadlines of CUSC section 3 that they meet or set."""

from schemas.columns import FINANCIAL_YEAR, USER_ID, choice, day, integer, text
from schemas.ledger import found_warnings
from schemas.settings import Setting
from schemas.tables import Input, Result, Rule

REVISION_MONTHS = Setting(
    "demand.forecast_revision_months",
    int,
    3,
    "The months within which a user must notify any revision of its forecast, if agreed to be other than a quarter "
    "(3.11.1).",
    between=(1, 12),
)

USER_EVENTS = Input(
    name="user_events",
    doc="What a user or the company did, and when, where section 3 sets a deadline or a consequence.",
    key=("user_id", "event", "event_date"),
    columns=(
        USER_ID,
        choice(
            "event",
            "The user became a party to the CUSC (3.21.2), completed its supply confirmation notice (3.10.4), sent the "
            "data for tariffs (3.10.1) or its forecast of TEC (3.10.5), gave notice of termination (3.8.3), consented "
            "to a reduction of its security (3.22.10), or obtained or was asked for a credit assessment (3.26.7-9).",
            (
                *("accession", "supply_confirmation", "tariff_data", "tec_forecast", "termination_notice"),
                *("release_consent", "assessment", "assessment_request"),
            ),
        ),
        day("event_date", "The day it happened.", "2024-03-01"),
        day("termination_date", "For a notice of termination, the day on which use of the system ends.").or_empty(),
    ),
    rules=(
        Rule(
            "termination_date",
            "(event = 'termination_notice') = (termination_date is not null)",
            "a termination_notice needs a termination_date, and no other event has one",
        ),
    ),
    takes_effect="event_date",
)

CHARGE_REVISIONS = Input(
    name="charge_revisions",
    doc="The company's notices of revised TNUoS charges (3.14.3), or of a revised method for BSUoS (3.20.1).",
    key=("revised_charge", "notice_date", "effective_date"),
    columns=(
        choice("revised_charge", "Which charge is revised.", ("tnuos", "bsuos")),
        day("notice_date", "The day the notice was given.", "2024-01-31"),
        day("effective_date", "The day the revision takes effect.", "2024-04-01"),
        integer(
            "authority_notice_days", "The shorter notice, if the Authority set one (3.14.4, 3.20.2).", ge=0, le=62
        ).or_empty(),
    ),
    takes_effect="notice_date",
)

DEADLINES = Result(
    name="deadlines",
    doc="Each deadline for a forecast or a notice, and whether it was met. A late one changes no charge by itself.",
    key=("financial_year", "user_id", "duty", "due_date", "done_date", "description"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID.or_empty("Empty for a notice from the company to all users."),
        choice(
            "duty",
            "What had to be done.",
            (
                *("annual_forecast", "first_forecast", "forecast_revision", "tariff_data", "tec_forecast"),
                *("termination_notice", "tnuos_revision", "bsuos_revision"),
            ),
        ),
        day("due_date", "The last day on which it is in time."),
        day("done_date", "The day it was done, if the inputs show one.").or_empty(),
        choice(
            "status",
            "`open` is not yet due. `not_recorded` is past due, and the inputs do not show that it was done.",
            ("met", "late", "open", "not_recorded"),
        ),
        text("paragraph", "The rule behind it."),
        text("description", "The duty, in words."),
    ),
)
DEADLINE_WARNINGS = found_warnings("deadline_warnings", "Units that run on after their user's notice of termination.")
