"""Units that a file states away from its headings: in a title, in a note, or in a column of units."""

import re
from collections.abc import Iterator, Mapping

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Caution
from pipelines.readers.headings import UNIT_NAMES, Meaning, units, words_of

_LONGEST_FIRST = sorted(UNIT_NAMES | {"thousands", "millions"}, key=len, reverse=True)
_UNIT = re.compile(rf"\b({'|'.join(unit.replace('_', ' ') for unit in _LONGEST_FIRST)})\b")
# The unit of one amount, such as 50 MW or £5m, says nothing of the table's.
_AMOUNT = re.compile(
    r"(?<![\w/-])(?!20\d\d )\d[\d.,]* ?([kmg](wh?|va)|pence|pounds|thousands|millions)\b|£ ?[1-9][\w.,]*", re.I
)
_SPELT_OUT = {
    r"\bpounds?\b": "gbp",
    r"\b(thousands of gbp|gbp thousands?)\b": "gbp k",
    r"\b(millions of gbp|gbp millions?)\b": "gbp m",
    r"(?<!gbp )(?<!\d )\b000s?\b": "thousands",
    r"\b(kilo|mega|giga) ?watt(s|( ?hours?))\b": lambda found: f"{found[1][0]}w{'h' if found[3] else ''}",
}
_OF_EVERY_FIGURE = re.compile(
    r"\b(figures|values|amounts|volumes|numbers|data|quantities|rates|prices|tariffs|all)\b[a-z ]{0,20}\bin\b"
    r"|\bunits? ?[:=]",
    re.I,
)
_OF_PRICES = re.compile(r"\b(rates?|prices?|tariffs?)\b", re.I)
_OF_AMOUNTS = re.compile(r"\b(amounts?|figures|values|sums)\b", re.I)
_FOREIGN = re.compile(r"\b(eur|euros?|usd|dollars?|chf)\b(?! ?\d{1,3}\b)|[€$](?! ?[1-9])", re.I)
_HEDGED = re.compile(r"unless|except|convert|\bnot\b|original|\bwere\b|previous", re.I)


def units_in(text: str) -> set[str]:
    plain = " ".join(words_of(_AMOUNT.sub(" ", text)))
    for pattern, unit in _SPELT_OUT.items():
        plain = re.sub(pattern, unit, plain)  # type: ignore[call-overload]
    return {unit.replace(" ", "_") for unit in _UNIT.findall(plain)}


def _disagrees(stated: set[str], meaning: Meaning) -> bool:
    shifts = {shift for unit, shift in units(meaning.column)[1].items() if unit in stated}
    return bool(shifts) and meaning.shift not in shifts


def _is_sum_of_money(meaning: Meaning) -> bool:
    return "pence" in units(meaning.column)[1]


def against_headings(line: int, text: str, figures: Mapping[str, Meaning], table: str) -> Iterator[Caution]:
    """Refuses a statement about every figure that a heading contradicts, and warns of a mere mention."""
    stated, in_pounds = units_in(text), [heading for heading, meaning in figures.items() if meaning.currency]
    is_exchange = "gbp" in stated or any("eur" in meaning.column.name for meaning in figures.values())
    if in_pounds and not is_exchange and _FOREIGN.search(text):
        cause = f"{text[:80]!r} names another currency, but {in_pounds[0]!r} was read as sterling"
        yield Caution(f"{cause}: convert the figures, or remove these words", table, line)
    if not stated:
        return
    if _OF_PRICES.search(text) and not _OF_AMOUNTS.search(text):  # which says nothing of a sum of money beside them
        figures = {heading: meaning for heading, meaning in figures.items() if not _is_sum_of_money(meaning)}
    is_plain = bool(_OF_EVERY_FIGURE.search(text)) and not _HEDGED.search(text)
    odd = [heading for heading, meaning in figures.items() if _disagrees(stated, meaning)]
    if stated & {"thousands", "millions"}:
        odd = [heading for heading, meaning in figures.items() if meaning.shift <= 0]
    if odd and is_plain:
        raise Refusal(
            f"{text[:80]!r} gives one unit and the heading {odd[0]!r} another. Write the figures' real unit in the "
            "heading, and they are converted, or remove these words",
            line=line,
        )
    currencies = {meaning.currency for meaning in figures.values()}
    if not odd and stated & {"gbp", "pence"} and currencies.isdisjoint(stated):
        odd = [heading for heading in in_pounds if heading in figures]
    if odd:
        yield Caution(f"{text[:80]!r} names another unit than the heading {odd[0]!r}, which was followed", table, line)
