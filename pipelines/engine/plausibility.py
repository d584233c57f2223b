"""Judges whether inputs are plausible, with Great Expectations. It only warns.

Great Expectations takes seconds to import, so it runs in a process of its own, which starts early and is
given small aggregates. That process is `pipelines.engine.expectations`.
"""

import json
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from pipelines.engine.steps import Check

if TYPE_CHECKING:
    import duckdb

# The lowest and highest values of a measure are all that a range can be broken by.
_EXTREMES = 200


@dataclass(frozen=True)
class Expectation:
    table: str
    name: str
    doc: str
    measure: str  # a query for `subject` and `value`
    low: float | None
    high: float | None


def _largest_half_hour(table: str, high: float) -> Expectation:
    return Expectation(
        table,
        "volumes_are_in_mwh",
        f"No unit meters over {high:,} MWh in a half hour. More suggests kWh given as MWh.",
        f"select bm_unit_id as subject, max(peak) as value from store.{table}_days "
        "where known_to = '9999-12-31' group by 1",
        None,
        high,
    )


def _movement_between_runs(table: str) -> Expectation:
    return Expectation(
        table,
        "runs_agree",
        "No run takes a unit's volume for a month to under half, or over one and a half times, the run before.",
        f"""
        with days as (
            select bm_unit_id, settlement_date, run_type, magnitude, lag(magnitude) over (
                partition by bm_unit_id, settlement_date order by known_from, first_file) as before
            from store.{table}_days where is_complete
        )
        select bm_unit_id || ' ' || run_type || ' ' || strftime(month, '%Y-%m') as subject, value
        from (
            select bm_unit_id, run_type, date_trunc('month', settlement_date) as month,
                sum(magnitude) / sum(before) as value
            from days where before is not null group by all having sum(before) > 1
        )
        """,
        0.500001,
        1.499999,
    )


def _range(table: str, column: str, subject: str, low: float, high: float, mistake: str) -> Expectation:
    measure = f"select concat_ws(' ', {subject}) as subject, {column} as value from store.{table}"
    current = "" if table == "system_demand" else " where known_to = '9999-12-31'"
    doc = f"{column} is from {low:,} to {high:,}. Outside that suggests {mistake}."
    return Expectation(table, f"{column}_is_plausible", doc, measure + current, low, high)


SUITE = (
    _largest_half_hour("supplier_volumes", 4_000),
    _movement_between_runs("supplier_volumes"),
    _largest_half_hour("unit_volumes", 1_500),
    _movement_between_runs("unit_volumes"),
    _range("system_demand", "net_demand_mw", "settlement_date, settlement_period", 8_000, 70_000, "GW, kW or MWh"),
    _range("daily_peaks", "peak_demand_mw", "settlement_date", 15_000, 70_000, "GW, kW or MWh"),
    _range("demand_tariffs", "hh_gbp_per_kw", "effective_from, 'zone', demand_zone", 0, 150, "pence or £/MW"),
    _range("demand_tariffs", "nhh_p_per_kwh", "effective_from, 'zone', demand_zone", 0, 20, "£/MWh"),
    _range("demand_forecasts", "hh_gross_demand_kw", "bm_unit_id, received_date", 0, 8_000_000, "W or kWh"),
    Expectation(
        "site_readings",
        "readings_are_in_kwh",
        "No MPAN meters over 20,000 kWh or kVArh in a half hour. More suggests Wh, or a register's running total.",
        "select mpan as subject, max(peak) as value from store.site_readings_days "
        "where known_to = '9999-12-31' group by 1",
        None,
        20_000,
    ),
    _range("sites", "mic_kva", "mpan, effective_from", 0, 40_000, "VA, or an EHV site, which is not billed here"),
    _range("base_rates", "rate_pct", "effective_from", 0.09, 20, "a fraction, or basis points"),
)


class Judge:
    """The other process. Start it early, ask it once, and close it."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None

    def start(self) -> "subprocess.Popen[str]":
        if self._process is None:
            # -P keeps a file in the user's own folder from standing in for a library.
            command = [sys.executable, "-P", str(Path(__file__).with_name("expectations.py"))]
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True)
        return self._process

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.communicate()
            self._process = None

    def judge(self, db: "duckdb.DuckDBPyConnection", suite: Iterable[Expectation]) -> list[Check]:
        suite = list(suite)
        batches = [
            db.sql(f"""
                with measured as materialized (
                    select subject, value::double as value from ({e.measure}) where value is not null
                )
                (from measured order by value limit {_EXTREMES})
                union (from measured order by value desc limit {_EXTREMES})
                order by subject
            """).fetchall()
            for e in suite
        ]
        asked = [
            {"values": [v for _, v in rows], "low": e.low, "high": e.high}
            for e, rows in zip(suite, batches, strict=True)
        ]
        answer, errors = self.start().communicate(json.dumps(asked))
        status, self._process = self.start().returncode, None
        if status:
            cause = (errors.strip().splitlines() or [f"exit status {status}"])[-1]
            return [
                Check(e.table, e.name, False, f"Great Expectations could not run: {cause}", warns=True) for e in suite
            ]
        return [
            Check(e.table, e.name, not odd, _message(e, [rows[index] for index in odd]), warns=True)
            for e, rows, odd in zip(suite, batches, json.loads(answer.splitlines()[-1]), strict=True)
        ]


def _message(expectation: Expectation, odd: list[tuple[str, float]]) -> str:
    listed = ", ".join(f"{subject} ({value:,.6g})" for subject, value in odd[:3])
    return f"Expected: {expectation.doc} Found: {listed}{' and more' if len(odd) > 3 else ''}." if odd else ""
