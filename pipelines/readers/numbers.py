"""Columns of numbers as people write them, to exact decimals. Nothing here passes through a float."""

import re
from decimal import Decimal

import polars as pl

from pipelines.core import decimals

_SPARE_DIGITS = 6
_FIGURE = re.compile(r"[-+−(£ ]*[.,]?\d[\d.,' ]*(e[-+]?\d+)?[%)-]?", re.I)


def _pattern(group: str, mark: str) -> str:
    whole = f"[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+|[0-9]+"
    return f"^[-+]?(?:(?:{whole})(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]{{1,3}})?$"


_PATTERNS = {".": _pattern(",", "."), ",": _pattern(".", ",")}


def is_figure(cell: str) -> bool:
    return bool(_FIGURE.fullmatch(cell))


def undressed(cells: pl.Series) -> pl.Series:
    """Without pound signs or padding, and with every way of writing a negative as a leading hyphen."""
    if not cells.str.contains(r"[^0-9.,-]|-$").any():
        return cells
    return (
        cells.str.replace_all(r"\s+", " ")
        .str.strip_chars()
        .str.replace_all("[\u2212\u2013]", "-")
        .str.replace(r'^="(.*)"$|^\'(.*)$', "${1}${2}")
        .str.replace(r"^£ ?-$", "0")  # zero, in a spreadsheet's accounting format
        .str.replace(r"^([-+(]?) ?(?:Â?£|GBP) ?| ?(?:£|GBP)$", "${1}")
        .str.replace(r"^\( ?([^-+]*?) ?\)$|^([^-+]+)-$|^- (.*)$", "-${1}${2}${3}")
    )


def fits(cells: pl.Series, mark: str) -> pl.Series:
    """Which undressed cells are numbers, if `mark` is the decimal mark."""
    return cells.str.contains(_PATTERNS[mark])


def canonical(cells: pl.Series, mark: str) -> pl.Series:
    """Undressed cells as plain digits with a point, and null where they are not numbers."""
    groups = [" ", "'", "’", "," if mark == "." else "."]
    plain = cells.str.replace_many([*groups, mark], [*[""] * len(groups), "."]).set(~fits(cells, mark), None)
    scientific = plain.str.contains("[eE]").arg_true()
    if len(scientific):
        plain = plain.scatter(scientific, [f"{Decimal(value):f}" for value in plain.gather(scientific)])
    return plain


def widened(dtype: pl.Decimal) -> pl.Decimal:
    """The type in which polars should parse a column, for `narrowed`."""
    return pl.Decimal(38, dtype.scale + _SPARE_DIGITS)


def narrowed(wide: pl.Series, dtype: pl.Decimal) -> pl.Series | None:
    """None if a value is too large, or is half way between two.

    Polars rounds such a value to even, and may itself have made it by rounding a longer one.
    """
    unit = 10**_SPARE_DIGITS
    if dtype.precision + _SPARE_DIGITS > decimals.INT64_DIGITS and (digits := decimals.units(wide)) is not None:
        kept = digits // unit
        spare = digits - kept * unit
        if spare.any():
            if (spare == unit // 2).any():
                return None
            kept += spare > unit // 2
        return decimals.from_units(kept, dtype, wide)
    values = wide.cast(dtype, strict=False)
    if values.null_count() > wide.null_count():
        return None
    return None if pl.select((pl.lit(wide.to_physical()) % unit == unit // 2).any()).item() else values


def native(cells: pl.Series, dtype: pl.Decimal) -> pl.Series | None:
    """The column by polars' own parser, or None if any cell needs more care."""
    wide = cells.cast(widened(dtype), strict=False)
    return narrowed(wide, dtype) if wide.null_count() == cells.null_count() else None


def exact(plain: pl.Series, dtype: pl.Decimal, shift: int = 0) -> pl.Series:
    """Canonical cells times ten to the power of `shift`, rounded half away from zero. Null if too large."""
    # One digit beyond those kept decides the rounding, so the rest can be cut off.
    places = max(dtype.scale + shift + 1, 0)
    cut = plain.str.replace(rf"(\.[0-9]{{{places}}})[0-9]+$", "${1}")
    values = cut.cast(pl.Decimal(min(38, dtype.precision + 1), places), strict=False)
    values = values.cast(pl.Decimal(38, max(places, dtype.scale + 1)), strict=False)
    if shift:
        values = values * Decimal(f"{Decimal(10) ** shift:f}")
    return values.round(dtype.scale, mode="half_away_from_zero").cast(dtype, strict=False)


def float_text(value: float) -> str:
    """The shortest text that gives this float back, without `.0`."""
    return re.sub(r"\.0$", "", repr(value))
