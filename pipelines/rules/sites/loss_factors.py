"""Which typed line loss factors count in a year, and which of them wins."""

from collections.abc import Iterable, Iterator
from datetime import date

from pipelines.core.calendar import financial_year, year_end, year_start
from pipelines.core.facts import Output
from schemas.duos_values import HALF_HOURS, half_hours_in, llfc_of
from schemas.loss_factors import distributor_of
from schemas.rows import LineLossFactors


def _days(row: LineLossFactors) -> str | None:
    return None if row["days"] == "all" else row["days"]


def _precedence(row: LineLossFactors) -> tuple[date, bool, bool, int]:
    return row["effective_from"], _days(row) is not None, row["times"] is not None, row["file_order"]


def rules_in(year: str, typed: Iterable[LineLossFactors]) -> Iterator[Output]:
    """Rows of `loss_factor_rules`. Factors are approved for a year, so a row with no end stops with its own."""
    ends = ((row, row["effective_to"] or year_end(financial_year(row["effective_from"]))) for row in typed)
    current = [(row, end) for row, end in ends if row["effective_from"] <= year_end(year) and end >= year_start(year)]
    places = {key: place for place, key in enumerate(sorted({_precedence(row) for row, _ in current}))}
    for number, (row, end) in enumerate(current):
        covered = set(half_hours_in(row["times"]) or range(HALF_HOURS))
        yield {
            "financial_year": year,
            "rule_id": number,
            "distributor_id": distributor_of(row["distributor_id"]),
            "llfc": llfc_of(row["llfc"]),
            "first_day": row["effective_from"],
            "last_day": end,
            "days": _days(row),
            "half_hours": "".join("01"[half_hour in covered] for half_hour in range(HALF_HOURS)),
            "precedence": places[_precedence(row)],
            "loss_factor": row["loss_factor"],
            "file_number": row["file_number"],
        }
