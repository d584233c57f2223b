"""Table declarations: the one source of columns, pandera schemas, templates and reference pages."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from schemas.columns import FINANCIAL_YEAR, KNOWN_DATE, Column

# GB's balancing and settlement arrangements began in 2001. A workspace can hold any of these years.
FIRST_YEAR, LAST_YEAR = 2001, 2040
EVERY_YEAR = LAST_YEAR - FIRST_YEAR


@dataclass(frozen=True)
class Rule:
    """A condition on each row, as a SQL expression. A row for which it is false is refused; null passes."""

    column: str
    holds: str
    cause: str


@dataclass(frozen=True)
class ValueRule:
    """A condition that SQL cannot state cheaply. `holds` is called once for each distinct set of the columns' values.

    A fault is reported against the first column.
    """

    columns: tuple[str, ...]
    holds: Callable[..., bool]
    cause: str


def ends_after_start(start: str = "effective_from", end: str = "effective_to") -> Rule:
    return Rule(end, f"{end} >= {start}", f"it ends before it starts ({end} is before {start})")


@dataclass(frozen=True)
class Spans:
    """Rows of one file with the same `subject` must not state date ranges that overlap.

    An open-ended row overlaps nothing: the next row for its subject ends it.
    """

    subject: tuple[str, ...]
    start: str = "effective_from"
    end: str = "effective_to"


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    name: str
    doc: str
    key: tuple[str, ...]
    columns: tuple[Column, ...]
    rules: tuple[Rule | ValueRule, ...] = ()

    def __post_init__(self) -> None:
        if unknown := set(self.key) - set(self.names):
            raise ValueError(f"{self.name}: the key names columns that it lacks: {sorted(unknown)}")

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    @cached_property
    def visible(self) -> tuple[Column, ...]:
        return tuple(column for column in self.columns if not column.hidden)

    def column(self, name: str) -> Column:
        return self.columns[self.names.index(name)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Input(Table):
    """A table that users supply. A later file replaces a row with the same key."""

    # A SQL expression for the day a row takes effect, which is its default known date. Such a table gains
    # an optional `known_date` column. Without one, rows count whatever the as-of date, the newest winning.
    takes_effect: str | None = None
    # The date or year column that places a row in one financial year. Without one, rows bear on every year.
    year_from: str | None = None
    # How many years before and after its own a row can change, and so makes stale.
    reach: tuple[int, int] = (0, EVERY_YEAR)
    # Date columns (start, end) of a row that calls for results in each year it spans, up to the as-of date.
    active: tuple[str, str] | None = None
    # Value columns that may come from different files: each is versioned alone, and one must be present.
    separate: tuple[str, ...] = ()
    # True where a row that a later run repeats is news all the same, as it says which rows belong together.
    keeps_repeats: bool = False
    spans: Spans | None = None
    # False for a table that only a published format fills, which has no template.
    plain: bool = True
    # A figure that is added up over the rows of one file that share a key. Such rows would otherwise conflict.
    adds: str | None = None

    def __post_init__(self) -> None:
        if self.takes_effect and KNOWN_DATE not in self.columns:
            object.__setattr__(self, "columns", (*self.columns, KNOWN_DATE))
        super().__post_init__()

    @property
    def values(self) -> tuple[str, ...]:
        """The columns on which two rows with one key can disagree."""
        return tuple(name for name in self.names if name not in (*self.key, "known_date", "run_date"))


@dataclass(frozen=True, eq=False, kw_only=True)
class HalfHourly(Input):
    """An input with a row per settlement period, which is versioned a day at a time.

    Its key is `settlement_date`, `settlement_period`, `run_type` if it has runs, `series` and `parts`.
    """

    series: tuple[str, ...] = ()  # what is metered, such as the BM Unit
    parts: tuple[str, ...] = ()  # optional columns that divide one series, such as the measurement class
    year_from: str | None = "settlement_date"
    completed_by: tuple[str, ...] = ()  # of its `separate` columns, those of which a half hour needs one to count

    @property
    def has_runs(self) -> bool:
        return "run_type" in self.names


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Table):
    """A table that a step gives. It is validated, and published a financial year at a time."""

    # False for a table that only passes between steps of one run.
    published: bool = True
    # True for a table that is added to the ledger and never changes: a run gives the old rows and the new.
    kept: bool = False
    # For a kept table, a SQL expression for the day from which a row can be closed, and by which it is reopened.
    # A row for which it is null is a record of a run: any closing seals it, and it is never superseded.
    dated_by: str = "null::date"
    # For a table of proposed lines, the kinds of document that it proposes.
    kinds: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if FINANCIAL_YEAR.name not in self.names:
            raise ValueError(f"{self.name}: a result needs a financial_year column")
        super().__post_init__()


# For `takes_effect`: the first day of a row's financial year.
YEAR_START = "make_date(cast(left(financial_year, 4) as integer), 4, 1)"
