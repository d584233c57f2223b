"""The ledger, the lines that steps propose for it, and the tables that every subject adds to."""

from schemas.columns import FINANCIAL_YEAR, MONTH, USER_ID, WORKINGS, choice, day, integer, money, number, text
from schemas.tables import Result, Rule, Table

# The kinds of document that bill and reconcile TNUoS, in the order of one day's. Other subjects name their own.
TNUOS_STATEMENTS = ("generation_statement", "initial_statement", "final_statement", "restatement")
TNUOS_KINDS = ("monthly_invoice", *TNUOS_STATEMENTS)
# A document of interest alone, for the days between the due date of a statement and its payment.
INTEREST_TO_PAYMENT = "interest_to_payment"
# The kind of charge that a line belongs to, as SQL. Each dates its documents without regard to the others.
CHARGE_OF_LINE = (
    f"case when kind not in {TNUOS_KINDS} then regexp_replace(kind, '^(bsuos|duos)_.*', '\\1') "
    "when starts_with(component, 'generation') then 'generation' else 'demand' end"
)
DRAFT, CLOSED = "draft", "closed"

_LINE = (
    day("document_date", "The document's date."),
    day("due_date", "The day payment is due."),
    text("kind", "What the document is, such as `monthly_invoice` or `final_statement`.", pattern="[a-z_]+"),
    FINANCIAL_YEAR,
    USER_ID,
    text("component", "The part of the charge."),
    MONTH.or_empty("The month charged for. Empty for a line that is for the whole year."),
    money("amount_gbp", "Before interest. Positive when the user pays."),
    money("interest_gbp", "Interest on the amount."),
    text("item", "The settlement day, site, capacity product or statement, where a line is for one.").or_empty(),
    text("reference", "The start of the document's id: what it is, apart from whose."),
    money("annual_gbp", "The annual charge behind the line: forecast for an instalment, else actual.").or_empty(),
    money("actual_gbp", "On a statement, the whole amount now charged, of which the line is the change.").or_empty(),
    day("data_date", "The date as at which settlement runs were chosen.").or_empty(),
    integer("last_file", "The newest file held when those runs were chosen.").or_empty().hide(),
    WORKINGS,
    day("interest_from", "The first day that bears interest, on a TNUoS statement.").or_empty().hide(),
)
_DUE = Rule("due_date", "due_date >= document_date", "it is due before it is dated")


def proposed_lines(name: str, doc: str, kinds: tuple[str, ...] = ()) -> Result:
    """A table of lines that a step wants issued. Its name ends in `_lines`.

    Lines with the same year, user, kind, reference, dates make one document. The ledger gives it an id.
    """
    key = ("financial_year", "user_id", "reference", "document_date", "component", "month", "item")
    return Result(name=name, doc=doc, key=key, columns=_LINE, rules=(_DUE,), published=False, kinds=kinds)


LEDGER = Result(
    name="ledger",
    doc="Every line of every invoice, credit note and statement. Each run works the drafts out again, and a closed "
    "line never changes.",
    key=("document_id", "component", "month", "item"),
    columns=(
        text("document_id", "Derived from what the document is, so that it cannot be issued twice."),
        *_LINE[:9],
        choice(
            "settled_by",
            "A credit note if the document's total is owed to the user.",
            ("invoice", "credit_note"),
        ),
        integer("document_number", "Counts the user's documents in the year, in the order issued.", ge=1),
        *_LINE[9:],
        choice("status", "Whether the document has been closed.", (DRAFT, CLOSED)),
    ),
    rules=(_DUE,),
    kept=True,
    dated_by="document_date",
)

PAYMENT_INTEREST_LINES = proposed_lines(
    "payment_interest_lines",
    "Interest up to the day on which a statement was paid, that is due and not yet closed (3.13.6(b), 3.16.3).",
    (INTEREST_TO_PAYMENT,),
)

TNUOS_VAT = Result(
    name="tnuos_vat",
    doc="Each TNUoS document's VAT and its total with VAT, to compare with a real invoice. The ledger's TNUoS lines "
    "are before VAT.",
    key=("financial_year", "user_id", "document_date", "document_id"),
    columns=(
        *map(LEDGER.column, ("financial_year", "user_id", "document_id", "kind", "document_date", "due_date")),
        money("amount_gbp", "The document's charges, before interest and VAT. Positive when the user pays."),
        money("interest_gbp", "Its interest, which bears no VAT."),
        number("vat_pct", "The standard rate on the document's date.", scale=3),
        money("vat_gbp", "VAT on the charges, rounded once."),
        money("total_with_vat_gbp", "The charges, the interest and the VAT."),
        WORKINGS,
    ),
)

SUPERSEDED_LEDGER = Table(
    name="superseded_ledger",
    doc="Every line of the documents that were closed and then reopened. They are kept as they were, and do not count.",
    key=("reopening", *LEDGER.key),
    columns=(
        *LEDGER.columns,
        day("reopened_date", "The day on which the document was reopened."),
        integer("reopening", "Counts the times that the books were reopened.", ge=1),
    ),
)

SHARED_WORKINGS = Result(
    name="shared_workings",
    doc="Parts of explanations that many rows refer to, stored once.",
    key=("financial_year", "working_id"),
    columns=(FINANCIAL_YEAR, text("working_id", "The MD5 of the JSON."), WORKINGS),
)

GAPS = Result(
    name="gaps",
    doc="What could not be calculated, and what to supply.",
    key=("financial_year", "result", "missing", "user_id"),
    columns=(
        FINANCIAL_YEAR,
        text("result", "The table that is incomplete."),
        text("missing", "What is missing, and what to supply."),
        USER_ID.or_empty("The user affected, where it is only one."),
        text("step", "The step that found the gap.").hide(),
    ),
)

_WARNING = (
    FINANCIAL_YEAR,
    text("table_name", "The table that the warning is about."),
    text("warning", "What is probably a slip, or what was assumed."),
    USER_ID.or_empty("The user affected, where it is only one."),
    text("file", "The file to look in.").or_empty(),
    integer("line", "The first line to look at.").or_empty(),
)
_WARNING_KEY = tuple(column.name for column in _WARNING)


def found_warnings(name: str, doc: str) -> Result:
    """A table of one step's warnings. Its name ends in `_warnings`."""
    return Result(name=name, doc=doc, key=_WARNING_KEY, columns=_WARNING, published=False)


WARNINGS = Result(
    name="warnings",
    doc="What was calculated, but is probably a slip or rests on an assumption. A warning about a row that belongs "
    "to no one year is listed under each year.",
    key=_WARNING_KEY,
    columns=(*_WARNING, text("step", "The step that gave the warning.").hide()),
)
PLAUSIBILITY_WARNINGS = found_warnings("plausibility_warnings", "The inputs that Great Expectations finds implausible.")
PAYMENT_WARNINGS = found_warnings("payment_warnings", "Payments that may be of a statement, or do not fit theirs.")

SOURCE_FILES = Table(
    name="source_files",
    doc="Every file that was taken in, from the store's journal.",
    key=("file_number",),
    columns=(
        integer("file_number", "Counts files in the order taken in."),
        text("name", "The file's name."),
        choice(
            "status",
            "A file that was withdrawn, replaced or deleted from `inputs/` stays in the store, and does not count.",
            ("counted", "withdrawn"),
        ),
        text("tables", "The input tables that it gave rows to."),
        text("financial_years", "The years of those rows. Empty if they bear on every year."),
        integer("row_count", "How many rows it gave."),
        day("as_of", "The as-of date of the run that took it in."),
        text("sha256", "The hash of its contents."),
        text("origin", "Where it was."),
    ),
)

# These are read straight from the journal and the ledger, so no run has to publish them.
RECORDS = (SOURCE_FILES, SUPERSEDED_LEDGER)
