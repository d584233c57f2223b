"""Unattended running, and the record of what moved."""

from schemas.columns import FINANCIAL_YEAR, USER_ID, choice, day, integer, money, text
from schemas.settings import Setting
from schemas.tables import Result

MANUAL, EACH_RUN = "manual", "each_run"
BOOKS_CLOSE = Setting(
    "books.close",
    str,
    EACH_RUN,
    "Whether documents stay drafts until `gridcharge close` (`manual`), or are closed by the run that works them out "
    "(`each_run`). In a workspace made by `gridcharge init`, the default is `manual`.",
    choices=(MANUAL, EACH_RUN),
)
PINNED_AS_OF = Setting(
    "automation.as_of",
    str,
    "",
    "A date, such as `2026-01-15`, at which the sensor and the schedule stay. Empty means today.",
)
SETTLE_SECONDS = Setting(
    "automation.settle_seconds",
    int,
    15,
    "How long a file in the inbox or in `inputs/` must have been left alone before it is taken in.",
    between=(0, 86_400),
)
MEMORY_LIMIT = Setting(
    "memory.limit_mb",
    int,
    0,
    "The megabytes that a run's database may take before it works on disk. 0 suits it to the machine: 150 for each "
    "core, at least 900, and at most about a quarter of its memory. The rest of the run needs about 1,000 more.",
    between=(0, 10**7),
)

CHANGES = Result(
    name="changes",
    doc="Each time a charge moved, and what moved it. `gridcharge changes` picks out dates or runs.",
    key=("financial_year", "user_id", "component", "measure", "run_number", "document_id"),
    columns=(
        FINANCIAL_YEAR,
        USER_ID,
        text("component", "The part of the charge."),
        choice(
            "measure",
            "`issued` sets the charge behind a document against that behind the one before. `draft` sets a draft's "
            "amount, with interest, against what the run before gave. `latest` is the annual charge on the latest "
            "data.",
            ("issued", "latest", "draft"),
        ),
        day("change_date", "The document's date or, for `latest` and `draft`, the run's as-of date."),
        money("before_gbp", "The charge before. Empty the first time.").or_empty(),
        money("after_gbp", "The charge after. Empty if it can no longer be calculated.").or_empty(),
        money("change_gbp", "After less before, where both are known.").or_empty(),
        text("because", "The files that moved it, and the forecasts, counts or tariffs that differ."),
        text("document_id", "The document that moved.").or_empty(),
        integer(
            "run_number",
            "Counts the runs: with open books all of them, else those that added to this year's ledger.",
            ge=1,
        ),
        day("run_as_of", "That run's as-of date."),
        text("files", "The numbers of the files behind the new figure, as JSON.").hide(),
    ),
    kept=True,
    dated_by="if(measure = 'issued', change_date, null)",
)
