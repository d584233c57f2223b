"""The sheets that `init --role` writes, which call for no remark until something is typed in them."""

from collections.abc import Sequence

from pipelines.readers.header import holds_data
from pipelines.readers.recognise import SAMPLE_ROWS, Row
from schemas import catalogue

GUIDE, GUIDE_TITLE = "Start here", "gridcharge inputs"


def is_unfilled(sheet: str, sample: Sequence[Row]) -> bool:
    """Whether it is the guide, or is named for a table and has only headings of that table."""
    if not sample or len(sample) >= SAMPLE_ROWS:
        return False
    first, *others = (cells for _, cells in sample)
    if first[0].startswith(GUIDE_TITLE):
        return not holds_data(others)
    table = catalogue.inputs().get(sheet)
    return table is not None and not others and set(first) <= {"", *table.names}
