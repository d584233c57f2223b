"""Dates, instants, months and financial years as people write them. Each parser raises ValueError with the cause."""

import re
from calendar import monthrange
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone
from functools import lru_cache

from pipelines.core.calendar import UK, month_of, year_named
from schemas.columns import Column
from schemas.files import BARE_YEAR, DATE_ORDER

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:n]: number for number, name in enumerate(_MONTHS.split(), 1) for n in (3, 4, len(name))}
_EXCEL_EPOCH = datetime(1899, 12, 30)
_CENTURY_PIVOT = 70  # 75 is 1975, and 25 is 2025

_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]? +")
_TIME = re.compile(
    r"(?:-?t|,? +|:)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? *([ap]m)? *(z|utc|gmt|bst|[+-]\d\d(?::?\d\d)?)?$", re.A
)
_SERIAL = re.compile(r"[2-7]\d{4}(?:\.\d+)?", re.A)
_LAST_DAY = re.compile(r"2958465(?:\.\d+)?|(?:9999.12.31|31.12.9999|12.31.9999)[t ].*", re.A)
_NO_DAY = r"0|00:00(:00)?|0+[-/.]0*[01][-/.](1900|0+)|0000-?00-?00([t ].*)?|tb[acd]|(not|to be) (known|confirmed)"
_NO_END = (
    r"on.?going|open(.?ended)?|current|(to )?(the )?present|to date|(indefinite|permanent)(ly)?|inf(inity)?|evergreen"
    r"|(until|till) further notice|ufn|no (end|expiry)( date)?|never|(in )?perpetu(al|ity)|continu(ing|ous)|live|active"
    r"|rolling|onwards?|for ?ever|unlimited"
)
_NOT_PAID = r"unpaid|not (yet )?paid( yet)?|outstanding|overdue"
_YEAR_FIRST = re.compile(r"(\d{4})[-/. ](\d{1,2}|[a-z]+)[-/. ](\d{1,2})", re.A)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0)?", re.A)
_NUMERIC = re.compile(r"(\d{1,2})[-/. ] ?(\d{1,2})[-/. ] ?(\d{4}|\d\d)", re.A)
_DAY_THEN_NAME = re.compile(r"(\d{1,2})(?:st|nd|rd|th)?(?: of)?[-/. ]*([a-z]+)[-/., ]*(\d{4}|\d\d)", re.A)
_NAME_THEN_DAY = re.compile(r"([a-z]+)[-/. ]+(\d{1,2})(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d\d)", re.A)
_YEAR_SPAN = re.compile(r"(?:fy ?)?(\d{4}|\d\d) ?[-/_ ] ?(\d{4}|\d\d)", re.A)


def _plain(text: str) -> str:
    return re.sub("[\u2010-\u2015\u2212]", "-", " ".join(text.lower().split()))


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= _CENTURY_PIVOT else 2000)


def month_named(text: str) -> int | None:
    return _MONTH_NUMBERS.get(_plain(text))


def numeric_parts(text: str) -> tuple[int, int] | None:
    """The first two numbers of a date such as 01/04/2024, whose order is a matter of custom."""
    found = _NUMERIC.fullmatch(_TIME.sub("", _WEEKDAY.sub("", _plain(text))))
    return (int(found[1]), int(found[2])) if found else None


def _calendar_day(text: str, month_first: bool) -> date:
    hint = ""
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        year, month, day = found.groups()
    elif found := _DAY_THEN_NAME.fullmatch(text):
        day, month, year = found.groups()
    elif found := _NAME_THEN_DAY.fullmatch(text):
        month, day, year = found.groups()
    elif found := _NUMERIC.fullmatch(text):
        day, month, year = found.group(2, 1, 3) if month_first else found.groups()
        if int(day) <= 12 < int(month):
            first, other = ("month", "day_first") if month_first else ("day", "month_first")
            hint = f' with the {first} first. If all the dates are written so, set {DATE_ORDER.name} = "{other}"'
    else:
        raise ValueError("is not a date such as 2024-04-01 or 01/04/2024")
    try:
        return date(_full_year(year), int(month) if month.isdigit() else _MONTH_NUMBERS[month], int(day))
    except (ValueError, KeyError):
        raise ValueError(f"is not a real date{hint}") from None


def _zone(text: str | None) -> timezone | None:
    if text is None:
        return None
    if text[0] not in "+-":
        return timezone(timedelta(hours=1)) if text == "bst" else UTC
    offset = timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return timezone(-offset if text[0] == "-" else offset)


@lru_cache(maxsize=2**17)
def _moment(text: str, month_first: bool) -> datetime:
    text = _WEEKDAY.sub("", _plain(text))
    if _LAST_DAY.fullmatch(text):
        return datetime(9999, 12, 31)
    if _SERIAL.fullmatch(text):
        return _EXCEL_EPOCH + timedelta(seconds=round(float(text) * 86400))
    clock = _TIME.search(text)
    day = _calendar_day(text[: clock.start()] if clock else text, month_first)
    if clock is None:
        return datetime.combine(day, time())
    hour, minute, second = (int(part or 0) for part in clock.group(1, 2, 3))
    if clock[5] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (clock[5] == "pm")
    try:
        moment = datetime.combine(day, time(hour, minute, second), _zone(clock[6]))
        # A spreadsheet that adds 1/48 to the row above drifts by parts of a second.
        moment += timedelta(seconds=round(float(f"0.{clock[4] or 0}")))
        if moment.tzinfo:
            moment.astimezone(UK)
    except (ValueError, OverflowError):
        raise ValueError("is not a real time of day") from None
    return moment


def parse_day(text: str, month_first: bool = False, *, whole: bool = False) -> date:
    """The UK day. With `whole`, a time other than midnight is refused, as the day meant could be the next."""
    moment = _moment(text, month_first)
    if moment.tzinfo and moment.time() != time():
        moment = moment.astimezone(UK)
    if whole and moment.time() != time():
        raise ValueError("has a time of day: give the settlement day alone")
    return moment.date()


def parse_column_day(text: str, column: Column, month_first: bool = False) -> date | None:
    """A day, or what the column allows instead: words for no date, or a month for the start or the end of a span."""
    plain, starts, ends = _plain(text).rstrip("."), column.name.endswith("_from"), column.name.endswith("_to")
    try:
        return parse_day(text, month_first, whole=column.name == "settlement_date")
    except ValueError:
        words = _NO_END if ends else _NOT_PAID if column.name == "paid_date" else _NO_DAY
        if re.fullmatch(f"{_NO_DAY}|{words}", plain):
            if column.optional:
                return None
            raise ValueError("gives no date, and this column needs one") from None
        if (starts or ends) and not plain.isdigit():
            with suppress(ValueError):
                year, month = map(int, parse_month(text, month_first).split("-"))
                return date(year, month, monthrange(year, month)[1] if ends else 1)
        raise


def parse_instant(text: str, month_first: bool = False) -> datetime:
    """The start of a half hour in UTC, without a zone. A time that states no zone is in UTC."""
    moment = _moment(text, month_first)
    if moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    if moment.minute % 30 or moment.second:
        raise ValueError("is not on the hour or the half hour")
    return moment


def parse_month(text: str, month_first: bool = False) -> str:
    """A month, or its first or last day, which is how a spreadsheet keeps one."""
    plain = _plain(text)
    if found := re.fullmatch(r"(\d{4})[-/. m]?(\d\d)|(\d{4})[-/ ](\d|[a-z]+)", plain, re.A):
        plain = f"{found[1] or found[3]}-{found[2] or found[4]}-1"
    elif found := re.fullmatch(r"(\d{1,2})[-/. ](\d{4})", plain, re.A):
        plain = f"{found[2]}-{found[1]}-1"
    elif re.fullmatch(r"[a-z]+[-/. ]*(\d{4}|\d\d)", plain, re.A):
        plain = f"1 {plain}"
    try:
        day = parse_day(plain, month_first)
        if 1 in (day.day, (day + timedelta(1)).day):
            return month_of(day)
    except (ValueError, OverflowError):
        pass
    raise ValueError("is not a month such as 2024-04")


def parse_year(text: str, bare: str = "refuse") -> str:
    """A financial year. `bare` says whether 2024 alone is the year `starting` or `ending` then."""
    plain = _plain(text)
    if found := _YEAR_SPAN.fullmatch(plain):
        start = _full_year(found[1])
        if str(start + 1).endswith(found[2]):
            return year_named(start)
    elif found := re.fullmatch(r"(?:fy ?)?(\d{4})(?:\.0)?", plain, re.A):
        if bare == "refuse":
            raise ValueError(
                f"could be the financial year that starts or the one that ends then. Write it like 2024/25, or set "
                f'{BARE_YEAR.name} to "starting" or "ending"'
            )
        return year_named(int(found[1]) - (bare == "ending"))
    raise ValueError("is not a financial year such as 2024/25")
