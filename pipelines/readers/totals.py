"""What a total looks like, in an input table or on an invoice."""

import re
from collections.abc import Mapping
from decimal import Decimal

import polars as pl

from pipelines.readers import numbers

# The words of a label such as "Total due (inc. VAT)", and those that can do no more than qualify one.
_SUMMARY = re.compile(r"(sub)?totals?|vat")
_QUALIFIER = re.compile(
    r"grand|sub|net|gross|invoice|site|amount|due|payable|charges?|(in|ex)c?l?(uding)?|before|at|gbp"
)
_NAMED = re.compile(r"(grand |sub[- ]?)?totals?\b.*|.*\b(sub)?totals?:?|sum:?", re.I)
EVERYONE = r"all (the )?(suppliers|users|parties|customers|stations|(bm )?units|bmus|sites)|all|overall|combined"
_ADDITIVE = re.compile(r"sites|(?!.*per_).*_(gbp|[km]wh?)")
_EXACT = pl.Decimal(27, 9)


def is_total_label(cell: str) -> bool:
    """True for "Subtotal", "VAT @ 20%", "Amount due" and the like."""
    text = re.sub(r"(amount|balance) (due|payable)", "total", cell.casefold())
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not _QUALIFIER.fullmatch(word)]
    return bool(words) and all(map(_SUMMARY.fullmatch, words))


def names_a_total(cell: str) -> bool:
    """True also for "North Total" and "Total for May", though a company could be called either."""
    return is_total_label(cell) or bool(_NAMED.fullmatch(cell))


def names_everyone(cell: str) -> bool:
    return bool(re.fullmatch(EVERYONE, cell, re.I))


def is_additive(column: str) -> bool:
    """True for a count, an amount or a volume, unlike a rate, which rows can share."""
    return bool(_ADDITIVE.fullmatch(column))


def as_figures(cells: pl.Series, mark: str) -> pl.Series:
    """Null where a cell is not a number."""
    if cells.dtype == pl.String:
        cells = cells.str.replace(r"(?i)^(.*?) ?cr$", "-${1}")
        cells = numbers.canonical(numbers.undressed(cells), mark)
    return cells.cast(_EXACT, strict=False)


def adds_up(stated: Mapping[str, Decimal | None], rows: pl.DataFrame) -> bool:
    """Whether each stated figure is its column's sum, allowing for rows that were rounded as they were saved."""
    for name, total in stated.items():
        if total is None:
            return False
        figures = rows[name].drop_nulls()
        places = next(
            n for n in range(_EXACT.scale + 1) if total == round(total, n) and (figures == figures.round(n)).all()
        )
        rounding = Decimal(rows.height // 2).scaleb(-places) if places else 0
        if abs(Decimal(figures.sum()) - total) > rounding:
            return False
    return True
