"""Times of day as meter files write them, and the words that show a file's clock and stamps."""

import re
from functools import lru_cache

from pipelines.readers.meters.quantities import is_plain, words_of

DAY_MINUTES = 24 * 60
_ONE_TIME = r"(?<!\d)(\d\d?)[:._h]([0-5]\d)(?:[:._]([0-5]\d)(?:\.\d{3,})?)?(?!\d) ?(?:([ap])\.?m\b\.?)?"
_TIME = re.compile(rf"{_ONE_TIME}(?:[ _]*(?:-|–|to)[ _]*{_ONE_TIME})?", re.I)
_HOUR = re.compile(r"(?<![\d:.])(\d\d?) ?([ap])m\b", re.I)
_DIGITS = re.compile(r"(?<![\d.])(\d{1,4})(?:\.0)?(?![\d.])(?: ?(?:-|–|to) ?(\d{3,4}))?")
_SPREADSHEET_DAY = re.compile(r"^(?:1899-12-3\d|1900-01-0[01])[ T]")
_FRACTION = re.compile(r"[01](?:\.\d+)?")
_HOURS = re.compile(r"(?<![\d.])(\d\d?(?:\.[05]0?)?)(?![\d.])")
ZONE = r"(?i)\d:\d\d(?::\d\d(?:[.,]\d+)?)? *(?:[ap]m)? *(?:z|utc|gmt|bst|[+-]\d\d(?::?\d\d)?)\s*$"

_LOCAL = re.compile(
    r"\b(?:local|clock|uk|prevailing|civil|london) time\b|\b(?:bst|dst|daylight saving|summer time|europe london)"
    r"|\b(?:lisbon london|gmt standard time)\b|\b(?:zone|clock|times?) (?:(?:are|is|in) )*(?:uk )?local\b|^local$"
)
_NEGATION = {"no", "not", "without", "non", "ignoring", "excluding", "unadjusted", "false", "off"}
_NAME = re.compile(
    r"(?:^|: )(?:UTC|GMT|BST) +(?!Standard|Times|Zone|Clock|Date|Day|Adjust|Through|All|Only|Not)([A-Z][a-z]+)"
)


def _rounded(minutes: int) -> int:
    """A half hour that is said to end at 00:29 ends at 00:30."""
    return minutes + (minutes % 30 == 29)


@lru_cache(maxsize=4096)
def time_in(text: str) -> tuple[int, str, bool] | None:
    """Minutes from midnight, the words around them, and whether they start a range such as 00:00-00:30."""
    text = _HOUR.sub(r"\1:00 \2m", _SPREADSHEET_DAY.sub("", text))
    if not (found := _TIME.search(text)):
        return None
    hour = int(found[1])
    if found[4] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (found[4].lower() == "p")
    return _rounded(hour * 60 + int(found[2])), _around(text, found), found[5] is not None


def spellings(text: str) -> dict[str, tuple[int, str]]:
    """Each way in which a heading could be a time of day, with its minutes and the words around them."""
    ways = {}
    if found := time_in(text):
        ways["clock"] = found[:2]
    if (digits := _DIGITS.search(text)) and int(digits[1]) % 100 < 60:
        ways["digits"] = _rounded(int(digits[1]) // 100 * 60 + int(digits[1]) % 100), _around(text, digits)
    if _FRACTION.fullmatch(text):
        ways["fraction"] = round(float(text) * 48) * 30, ""
    if hours := _HOURS.search(text):
        ways["hours"] = round(float(hours[1]) * 60), _around(text, hours)
    return ways


def _around(text: str, found: re.Match[str]) -> str:
    return f"{text[: found.start()]} {text[found.end() :]}".strip(" _-[]()")


def time_of_day(text: str) -> str:
    """A cell of a column of times, as HH:MM and any zone. Raises ValueError with the cause."""
    ways = spellings(text)
    way = next((way for way in ("clock", "digits", "fraction") if way in ways), None)
    if way == "clock" and _FRACTION.fullmatch(text) and not text.endswith((".00", ".30")):
        way = "fraction"
    if text == "1":
        way = "fraction"
    if way is None or ways[way][0] > DAY_MINUTES or not re.fullmatch(r"(?i)|z|utc|gmt|bst|\+0[01]:?00", ways[way][1]):
        raise ValueError("is not a time of day such as 16:30")
    minutes, zone = ways[way]
    if minutes % 30 or (way == "fraction" and abs(float(text) * DAY_MINUTES - minutes) > 1):
        raise ValueError("is not on the hour or the half hour")
    return f"{minutes // 60:02}:{minutes % 60:02}{zone}"


def clock_said(text: str, *, is_heading: bool = False) -> str | None:
    """`utc` or `local`. In a title, "Printed at 09:00 GMT", "Local Authority" and "BST Engineering" say nothing."""
    if not is_heading and (name := _NAME.search(text)) and not is_plain(name[1]):
        text = f"{text[: name.start()]} {text[name.end() :]}"
    words = words_of(text if is_heading else re.sub(r"(?i)\d:\d\d(?::\d\d)? *\(?(?:utc|gmt|bst)\b", " ", text))
    joined = " ".join(words)
    is_utc = not {"utc", "gmt", "zulu"}.isdisjoint(words) and not re.search(r"\+ ?0?1", text)
    is_local = bool(_LOCAL.search(joined) or "(local)" in text.lower())
    is_local |= is_heading and not {"local", "clock"}.isdisjoint(words)
    if not _NEGATION.isdisjoint(words):
        return "utc" if is_utc and is_local and not re.search(r"\b(?:not|non) (?:in )?(?:utc|gmt)", joined) else None
    if is_local:  # GMT/BST is the UK's clock
        return None if "utc" in words and "london" not in words else "local"
    return "utc" if is_utc else None


def stamps_said(text: str, *, is_heading: bool = False) -> str | None:
    """`start` or `end`. In a title, "End date" says nothing."""
    words = " ".join(words_of(text))
    if not is_heading:
        about = r"\b(?:period|hour|hh|interval|stamps?|timestamps?|times)"
        found = re.findall(rf"{about} (?:ending|beginning|starting)\b|\b(?:start|end) of (?:the |each )?half", words)
        words = "" if re.search(r"\d", text) else " ".join(found)
    starts = re.search(r"\b(?:start(?:s|ing|time)?|from|begin(?:s|ning)?|commencing)\b", words)
    ends = re.search(r"\b(?:end(?:s|ing|ed|time)?|to|until|finish)\b", words)
    return "start" if starts else "end" if ends else None
