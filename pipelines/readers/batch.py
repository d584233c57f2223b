"""What a reader hands to intake."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pipelines.core.held_classes import HeldClasses
from schemas.tables import Input

if TYPE_CHECKING:  # a run with no new file imports this package, and never needs polars
    import polars as pl


@dataclass(frozen=True)
class Batch:
    """Some rows of one table.

    `rows` has every column of the table, typed as `schemas.validation.dtypes` says, and `line` (Int32), the
    row's line in the file counted from 1. Intake validates the values, so a reader only has to parse them.
    """

    table: Input
    rows: "pl.DataFrame"
    part: str = ""  # the workbook's sheet or the archive's member
    member: str = ""  # the member, if it is one of several. Its rows have then been validated already.
    gives_way: bool = False  # a row counts only where no other file has one for its key, and conflicts with none
    is_published: bool = False  # read from a publisher's own layout, and so not typed
    classes: Sequence[HeldClasses] = ()  # for totals of `class_volumes`, what they were added up from


@dataclass(frozen=True)
class Note:
    """Something the user should know about a file that is not refused, such as rows left out and why."""

    text: str


@dataclass(frozen=True)
class Caution(Note):
    """A warning: the file was read, but on an assumption or with a probable slip. It lasts while the file counts."""

    table: str = ""
    line: int | None = None


@dataclass(frozen=True)
class Superseded(Caution):
    """A warning about rows that give way. It ends once another file has rows of that table and year."""

    year: str = ""


@dataclass(frozen=True)
class RefusedPart(Note):
    """A member of an archive that was refused, while the rest count. None of its rows may have been handed over."""
