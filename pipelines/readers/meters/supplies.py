"""Whose readings they are, where the rows do not each give an MPAN."""

import re
from itertools import pairwise

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.cells import Cells
from pipelines.readers.headings import key
from pipelines.readers.meters.shape import Shape
from pipelines.readers.meters.titles import joined

_SITE = re.compile(
    r"(site|building|property|premises|location|store|branch|supply|meter)(name|id|ref\w*|code|no|number)?"
)
_TITLED_MPAN = re.compile(r"(?i)\b(?:mpan|supply n(?:o|umber))\D{0,12}(\d[\d -]{9,}\d|\d\.\d+e\+12)")


def site_columns(shape: Shape) -> list[int]:
    """The columns that would tell two sites apart."""
    taken = {*shape.fields.values(), *(at for source in shape.sources for at in source.slots.values())}
    named = [at for at, name in enumerate(shape.names) if at not in taken and _SITE.fullmatch(key(name))]
    return [
        at
        for at in named
        if not shape.is_ignored(shape.names[at])
        and not any(shape.tags(text) and shape.is_plain(text) for text in shape.cells[at])
    ]


def check_one_site(cells: Cells, firsts: dict[int, str | None]) -> None:
    """`firsts` holds the first name under each of `site_columns`, once it is met."""
    for at, first in firsts.items():
        names = cells.each(f"site {at}", key, pl.String())
        first = firsts[at] = first or next(iter(names.drop_nulls().head(1)), None)
        if first:
            cause = "is a second site, and there is one MPAN for the whole file: add a column of MPANs, or split it"
            cells.refuse(names != first, f"site {at}", cause)


def check_titled_mpan(shape: Shape) -> None:
    """An option must not stand in for an MPAN that a title gives wrongly, as it may be another site's."""
    for row in shape.top.titles if not shape.titled_mpans else ():
        if found := _TITLED_MPAN.search(joined(row)):
            raise Refusal(
                f"the MPAN in its title, {found[1][:30]}, is not 13 digits that end in their check digit: correct it"
            )


def heads_blocks(shape: Shape) -> bool:
    """Whether each MPAN is written only on the first of its rows."""
    at = shape.fields.get("mpan")
    given = [] if at is None else [at < len(row) and bool(row[at]) for row in shape.top.rows]
    return given[:2] == [True, False] and not any(above and below for above, below in pairwise(given[:-1]))
