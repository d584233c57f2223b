"""Stations' half-hourly output in the years before a charging year, added up by dbt for annual load factors."""

from pipelines.engine.build import Build
from pipelines.engine.steps import DbtStep
from pipelines.rules.generation.register import PastYear

STATION_HISTORY = DbtStep("station_history", when=("stations",))


def output_history(build: Build, year: str, past_years: list[str], stations: list[str]) -> list[PastYear]:
    """The `history` that a `Register` takes, for those of the stations that an ALF is calculated from."""
    rows = build.select(PastYear, "from int_station_history where financial_year = ?", [year])
    return [row for row in rows if row["past_year"] in past_years and row["station_id"] in stations]
