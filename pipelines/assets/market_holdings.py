"""Each user's part of the market's totals for the Limiting Regulation, as dbt works them out."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import TypedDict

from pipelines.engine.build import Build
from pipelines.engine.steps import DbtStep
from pipelines.rules.limiting_regulation import TOTALS, Holdings
from schemas.rows import MarketOutturn

MARKET_TOTALS = DbtStep("market_totals", when=("market_outturn",))
MODELS = ("int_market_days", "int_market_parts")


class _Day(TypedDict):
    known_date: date
    has_unregistered_units: bool
    has_suppliers: bool
    doubt: str


class _Part(TypedDict):
    known_date: date
    total: str
    holder: str
    dividend: Decimal | None
    divisor: int


class Market:
    """One year's users on the occasions of one purpose: `ex_post`, or `latest` for an estimate."""

    def __init__(self, build: Build, year: str, purpose: str) -> None:
        own = "where financial_year = ? and purpose = ?"
        days = build.select(_Day, f"from int_market_days {own}", [year, purpose])
        self._days, self._purpose = {row["known_date"]: row for row in days}, purpose
        self._parts = defaultdict(list)
        for part in build.select(_Part, f"from int_market_parts {own}", [year, purpose]):
            self._parts[part["known_date"]].append(part)
        self.dates = sorted(self._days)
        self.unregistered = any(row["has_unregistered_units"] for row in days)

    def doubt(self, day: date, outturn: MarketOutturn) -> str:
        """Why the workspace cannot stand for the whole market on a day, if there is a reason."""
        demand = (outturn["gross_triad_demand_kw"], outturn["hh_triad_demand_kw"], outturn["nhh_energy_kwh"])
        lacks_suppliers = self._purpose == "ex_post" and None in demand and not self._days[day]["has_suppliers"]
        return self._days[day]["doubt"] or ("bm_units has no supplier" if lacks_suppliers else "")

    def holdings(self, day: date) -> Holdings:
        """A holder's part of a total is unknown if any piece of it is."""
        parts: dict[str, dict[str, Fraction | None]] = {name: {} for name in TOTALS}
        for row in self._parts[day]:
            so_far, piece = parts[row["total"]].get(row["holder"], Fraction(0)), row["dividend"]
            known = None if so_far is None or piece is None else so_far + Fraction(piece) / row["divisor"]
            parts[row["total"]][row["holder"]] = known
        return parts
