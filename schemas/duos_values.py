"""How MPANs, tariff names, LLFCs and times of day are written. Validation, readers and rules all parse them here."""

import re
from functools import lru_cache

_MPAN_WEIGHTS = (3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43)
_MPAN_SPACING = re.compile(r"^[Ss']|[\s,/-]")
_FULL_MPAN = re.compile(r"[0-9]{5}([0-9A-Z]{3})([0-9]{13})")
_TIME = r"(\d\d?)[:.]?(\d\d)(?::00)?(?: ?(?:hours|hrs))?"
_SPAN = re.compile(rf"{_TIME}\s*(?:-|to|until)\s*{_TIME}", re.IGNORECASE)
_LLFC_RANGE = re.compile(r"((?:\d?[A-Z]+)?)(\d+)-\1?(\d+)")
_LETTERED_RANGE = re.compile(r"([0-9A-Z]{2})([A-Z])-\1([A-Z])")
HALF_HOURS = 48


def check_digit(first_twelve: str) -> int:
    return sum(int(digit) * weight for digit, weight in zip(first_twelve, _MPAN_WEIGHTS, strict=True)) % 11 % 10


@lru_cache(maxsize=2**16)  # a file in order of time has every MPAN in every batch
def is_mpan(text: str | None) -> bool:
    return bool(text and re.fullmatch(r"[0-9]{13}", text) and check_digit(text[:12]) == int(text[12]))


def full_mpan(text: str) -> tuple[str, str] | None:
    """The LLFC in the top line of an MPAN that is written in full, and its core."""
    found = _FULL_MPAN.fullmatch(_MPAN_SPACING.sub("", text).upper())
    return (found[1], found[2]) if found else None


def mpan_core(text: str) -> str:
    """The 13 digits of an MPAN, however it is spaced and with or without its top line. Other text is unchanged."""
    if full := full_mpan(text):
        return full[1]
    digits = _MPAN_SPACING.sub("", text)
    return digits if re.fullmatch(r"[0-9]{13}", digits) else text


def hyphenated(text: str) -> str:
    """With every kind of dash as a hyphen."""
    return re.sub("[\u2010-\u2015\u2212]", "-", text)


def tariff_key(name: str) -> str:
    """A name without its case, its punctuation, or the words that differ between years and documents."""
    differing = r"\bor\s+ct\b|\bwith\s+residual\b|(?:^|(?<=:))\s*lv\s+(?=(?:non\W*)?domestic)"
    return re.sub(r"[^a-z0-9]", "", re.sub(differing, "", name.casefold().replace("_", " ")))


def llfc_of(text: str) -> str:
    """Three characters: spreadsheets drop the leading zeros."""
    return text.upper().zfill(3) if text.isdigit() else text.upper()


def msid_of(text: str) -> str:
    """A metering system's id as it is listed among MPANs: MSID 0030."""
    return "MSID " + re.sub(r"(?i)^msid\W*", "", text).zfill(4)


@lru_cache(maxsize=2**14)
def meters_in(text: str | None) -> tuple[str, ...]:
    """The items of a list such as `1200000000002, MSID 7001`."""
    items = re.findall(r"(?i)msid\W*\d+|[^\s,;]+", text or "")
    return tuple(msid_of(item) if item[0] in "Mm" else item for item in items)


def is_meter_list(text: str | None) -> bool:
    return all(is_mpan(meter) or re.fullmatch(r"MSID \d{4}", meter) for meter in meters_in(text))


def llfcs_in(text: str | None) -> list[str]:
    """The codes in a list such as `1, 100-111, H01-H04`. Raises ValueError with the cause."""
    found: list[str] = []
    tight = re.sub(r"\s*(?:-|\bTO\b)\s*", "-", hyphenated(text or "").upper())
    for item in re.split(r"(?:[\s,;/&.]|\bAND\b|\bOR\b)+", tight):
        span = _LLFC_RANGE.fullmatch(item)
        if span and int(span[2]) <= int(span[3]) < 10 ** (3 - len(span[1])):
            found += [span[1] + str(n).zfill(3 - len(span[1])) for n in range(int(span[2]), int(span[3]) + 1)]
        elif (span := _LETTERED_RANGE.fullmatch(item)) and span[2] <= span[3]:
            found += [span[1] + chr(letter) for letter in range(ord(span[2]), ord(span[3]) + 1)]
        elif re.fullmatch(r"[0-9A-Z]{1,3}", item):
            found.append(llfc_of(item))
        elif item:
            raise ValueError(f"{item[:20]!r} is not an LLFC or a range of them")
    return list(dict.fromkeys(found))


def is_llfc_list(text: str | None) -> bool:
    try:
        llfcs_in(text)
    except ValueError:
        return False
    return True


def half_hours_in(text: str | None) -> list[int]:
    """The half hours of the clock, from 0, in times such as `07:30 to 16:00, 22.30-00.00`. Raises ValueError."""
    text = hyphenated(text or "")
    rest, spans = _SPAN.subn(" ", text)
    if re.search(r"\d", rest):
        raise ValueError("is not a list of times such as 16:00-19:00")
    if spans and re.search(r"\b(?!(?:and|from)\b)[a-z]{2}", rest, re.IGNORECASE):
        raise ValueError("has words beside its times, which must be in UK clock time and hold on all the row's days")
    found: list[int] = []
    for span in _SPAN.finditer(text):
        start, end = (int(span[at]) * 60 + int(span[at + 1]) for at in (1, 3))
        end += end == 24 * 60 - 1  # 23:59 is midnight
        if start % 30 or end % 30 or max(start, end) > 24 * 60 or max(span[2], span[4]) > "59":
            raise ValueError("has a time that is not on the hour or the half hour")
        last = end // 30 + (HALF_HOURS if end <= start else 0)
        found += [half_hour % HALF_HOURS for half_hour in range(start // 30, last)]
    return found


def is_times(text: str | None) -> bool:
    try:
        return not text or bool(half_hours_in(text))
    except ValueError:
        return False


def cover_the_day(*times: str | None) -> bool:
    try:
        return sorted(half_hour for text in times for half_hour in half_hours_in(text)) == list(range(HALF_HOURS))
    except ValueError:
        return False
