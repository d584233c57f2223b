"""What the rows of words above and below a meter file's table say of its figures."""

import re
from collections.abc import Iterable, Sequence

from pipelines.readers.meters import samples
from pipelines.readers.meters.quantities import (
    KINDS,
    OTHER,
    RATE,
    Tags,
    has_unit,
    is_plain,
    said,
    said_in_passing,
    states_an_amount,
)

_NOTHING: Tags = frozenset()
_COMPANY = re.compile(r"(?i)\b(ltd|limited|plc|llp)\b")
_STATEMENT = re.compile(
    r"(?i)(?:(?:notes?|nb)\W+|\*+ ?)?(?:(?:units?|uom|channel)\b(?: of measure\w*)?"
    r"|(?:all )?(?:the )?(?:values|figures|readings|data)(?: (?:are|is|shown|given|expressed|above))*)\W+(.+)"
)
_STATISTIC = re.compile(r"(?i)(?:daily |period )?(?:average|avg|mean|median|max(?:imum)?|min(?:imum)?|sum|count)\W*")


def joined(row: Iterable[str]) -> str:
    return " ".join(dict.fromkeys(filter(None, row)))


def statement(row: Sequence[str]) -> str | None:
    """The "kW" of a note such as "All values are in kW", which can only be about the table."""
    found = _STATEMENT.fullmatch(joined(row))
    return found[1] if found and is_plain(found[1]) and said(found[1]) and not states_an_amount(found[1]) else None


def summaries(rows: Iterable[Sequence[str]]) -> dict[str, Tags]:
    """The lines such as "Total reactive: 1200 kVArh", with what each is a total of."""
    texts = (text for text in map(joined, rows) if re.match(r"(?i)total\b", text) and states_an_amount(text))
    return {text: said(text) for text in texts}


def is_statistic(cell: str) -> bool:
    return bool(_STATISTIC.fullmatch(cell))


def is_words(row: Sequence[str]) -> bool:
    """Whether it has words, and no cell that could be a reading, its date or its MPAN."""
    filled = list(filter(None, row))
    tests = (samples.is_figure, samples.is_date, samples.looks_like_mpan)
    return any(re.search("[A-Za-z]{2}", cell) for cell in filled) and not any(t(c) for c in filled for t in tests)


def _clauses(cells: Sequence[str]) -> list[str]:
    return [clause for cell in cells for clause in re.split(r"(?<=[,;.]) | (?=[-–|] |\([^)]*[A-Za-z][^)]* \d)", cell)]


def titled(row: Sequence[str]) -> list[tuple[str, Tags]]:
    """What a row above the header says of the figures. One that states an amount, or names a site, says nothing."""
    filled = list(dict.fromkeys(filter(None, row)))  # a merged title is in each of its cells
    if any(map(samples.is_figure, filled[1:])):
        return []
    text = " ".join(clause for clause in _clauses(filled) if not states_an_amount(clause))
    is_named = re.match(r"(?i)(site|company|customer|account|address|supplier)( name)?\b", text) and len(filled) > 1
    if is_named or _COMPANY.search(text):
        return []
    text = re.sub(r"(?i)\b(?:data|csv|file|report) export\b", " ", text)
    tags = said(text) if is_plain(text) else said_in_passing(text)
    if not is_plain(text) and tags & {OTHER} and not re.search(r"(?i)\b([km]vah?|cumulative|generation)\b", text):
        tags = _NOTHING if re.search(r"(?i)\b(max|maximum|peak|capacity)\b", text) else tags - {OTHER}
    if not is_plain(text) and "demand" not in text.lower():
        tags -= {RATE}
    if not is_plain(text) and tags >= {"import?", "reactive"} and not has_unit(tags):
        tags |= {"active"}  # such as "Consumption of Reactive Services", which is left in dispute
    # Alone, "Export" may only say how the file was made.
    if "export" in tags and not (tags & KINDS and "import?" not in tags) and not re.search("(?i)channel|direc", text):
        tags = tags - {"export"} | {"export?"}
    return [(text, tags)] if tags else []
