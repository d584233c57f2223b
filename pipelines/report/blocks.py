"""What a section of the report is made of. All text is escaped when the page is rendered."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Chart:
    """`draw` is called twice, for a wide page and for a phone. Labelled marks get a legend.

    `description` says in a sentence what the chart shows, for its caption and for screen readers.
    """

    title: str
    description: str
    draw: Callable[["Axes"], None]
    height: float = 2.9  # inches


@dataclass(frozen=True)
class Table:
    """Cells are text. The first `labels` columns are set left, and the rest, being figures, right.

    A `folded` table is shown on request, and is not printed.
    """

    title: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    total: Sequence[str] = ()
    folded: bool = False


@dataclass(frozen=True)
class Headline:
    label: str
    value: str
    detail: str = ""
    needs_attention: bool = False


@dataclass(frozen=True)
class Headlines:
    items: Sequence[Headline]


@dataclass(frozen=True)
class Note:
    """A remark in small print, and perhaps a command that tells more."""

    text: str
    command: str = ""


Block = Chart | Table | Headlines | Note


@dataclass(frozen=True)
class Section:
    title: str
    lead: str  # the finding, in a sentence or two
    blocks: Sequence[Block] = ()
