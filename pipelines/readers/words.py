"""Identifiers, choices and flags as people write them. Each parser raises ValueError with the cause."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache, lru_cache, partial

from schemas.columns import Column
from schemas.duos_values import mpan_core

# How databases, R and pandas write an empty cell.
NOTHING = ("", "-", "–", "—", "na", "n/a", "nan", "nat", "<na>", "null", "(null)", "none", "\\n")

_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0", "0.0"), False
)
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+)")


def trimmed(text: str) -> str:
    """Without padding, invisible characters, or the wrapping that makes a spreadsheet keep digits as text."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\u200b-\u200f\u2060\ufeff]", "", text)).replace("\xa0", " ")
    text = text.strip()
    if text.startswith(('="', "'")) and (found := re.fullmatch(r"""="(.*)"|'(\d+|[=+@-].*)""", text)):
        return found[1] or found[2] or ""
    return text


def parse_flag(text: str) -> bool:
    if text.lower() not in _FLAGS:
        raise ValueError("is not true or false")
    return _FLAGS[text.lower()]


def _squeezed(text: str) -> str:
    """A hyphen at the end stays: BB- is not BB."""
    return re.sub(r"[\s_]|[-/&](?=.)", "", re.sub("[\u2010-\u2015\u2212]", "-", text.casefold()))


@cache
def _spellings(choices: tuple[str, ...]) -> dict[str, str]:
    keys = [
        str(int(choice)) if choice.isdigit() else _squeezed(choice) for choice in choices
    ]  # a sheet shows 0000 as 0
    return {key: choice for key, choice in zip(keys, choices, strict=True) if keys.count(key) == 1}


@cache
def text_parser(column: Column) -> Callable[[str], str]:
    """It remembers its answers, as a year of daily files names the same units in each."""
    return lru_cache(maxsize=2**14)(partial(_parse_text, column=column))


def _parse_text(text: str, column: Column) -> str:
    """Text that is none of the column's choices is passed on as it is, for validation to refuse."""
    if column.choices:
        return text if text in column.choices else _spellings(column.choices).get(_squeezed(text), text)
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError("is a spreadsheet's error, not a value")
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", text):
        raise ValueError("has lost digits in a spreadsheet: format the column as text and export it again")
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError("holds a line break or another control character: look for a stray quotation mark")
    if column.example.isdigit() and re.fullmatch(r"\d+\.0", text):
        return text.removesuffix(".0")
    if column.pattern and not re.fullmatch(column.pattern, text):
        text = mpan_core(text) if column.name == "mpan" else text
        tidy = re.sub(r"[\s-]", "", text)
        return next((t for t in (text.upper(), text.lower(), tidy) if re.fullmatch(column.pattern, t)), text)
    return text
