"""Judges whether inputs are plausible, with Great Expectations. It only warns.

Great Expectations takes seconds to import, so it runs in a process of its own, which starts early and is
given small aggregates. That process is `pipelines.engine.expectations`.
"""

import atexit
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import IO, TYPE_CHECKING

from pipelines.engine.steps import Check
from schemas import catalogue
from schemas.tables import HalfHourly

if TYPE_CHECKING:
    import duckdb

# The lowest and highest values of a measure are all that a range can be broken by.
_EXTREMES = 200
_NO_FINDINGS = (
    "(select null::varchar as financial_year, null::varchar as user_id, null::integer as file_number, "
    "null::integer as line where false)"
)


@dataclass(frozen=True)
class Expectation:
    table: str
    name: str
    doc: str
    measure: str  # a query for `subject` and `value`, and for as many of a `Finding`'s other fields as it can give
    low: float | None
    high: float | None


def _year_of(day: str) -> str:
    start = f"year({day} - interval 3 month)"
    return f"printf('%d/%02d', {start}, ({start} + 1) % 100)"


def _peaks(table: str, subject: str) -> str:
    return f"""
        select {subject} as subject, {_year_of("settlement_date")} as financial_year, max(peak) as value,
            arg_max(files[-1], peak) as file_number
        from store.{table}_days where known_to = '9999-12-31' group by all
    """


def _largest_half_hour(table: str, high: float) -> Expectation:
    return Expectation(
        table,
        "volumes_are_in_mwh",
        f"No unit meters over {high:,} MWh in a half hour. More suggests kWh given as MWh.",
        _peaks(table, "bm_unit_id"),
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
            select bm_unit_id, settlement_date, run_type, magnitude, files[-1] as file_number, lag(magnitude) over (
                partition by bm_unit_id, settlement_date order by known_from, first_file) as before
            from store.{table}_days where is_complete and stand_in is null
        )
        select bm_unit_id || ' ' || run_type || ' ' || strftime(month, '%Y-%m') as subject, value, file_number,
            {_year_of("month")} as financial_year
        from (
            select bm_unit_id, run_type, date_trunc('month', settlement_date) as month,
                sum(magnitude) / sum(before) as value, max(file_number) as file_number
            from days where before is not null group by all having sum(before) > 1
        )
        """,
        0.500001,
        1.499999,
    )


def _range(table: str, column: str, subject: str, low: float, high: float, mistake: str) -> Expectation:
    declared = catalogue.inputs()[table]
    dated = declared.year_from
    year = "null" if dated is None else dated if dated == "financial_year" else _year_of(dated)
    is_daily = isinstance(declared, HalfHourly)
    rows = f"store.{table} semi join (from store.{table}_days where known_to = '9999-12-31') using (version_id)"
    measure = f"""
        select concat_ws(' ', {subject}) as subject, {column} as value, {year} as financial_year, file_number,
            {"null" if is_daily else "line"} as line
        from {rows if is_daily else f"store.{table} where known_to = '9999-12-31'"}
    """
    doc = f"{column} is from {low:,} to {high:,}. Outside that suggests {mistake}."
    return Expectation(table, f"{column}_is_plausible", doc, measure, low, high)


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
        _peaks("site_readings", "mpan"),
        None,
        20_000,
    ),
    _range("sites", "mic_kva", "mpan, effective_from", 0, 40_000, "VA, or an EHV site, which is not billed here"),
    _range("base_rates", "rate_pct", "effective_from", 0.09, 20, "a fraction, or basis points"),
)


@dataclass(frozen=True)
class Finding:
    """One value of a measure. What the measure does not say is None."""

    subject: str
    value: float
    financial_year: str | None
    user_id: str | None
    file_number: int | None
    line: int | None


@dataclass(frozen=True)
class Verdict:
    expectation: Expectation
    odd: Sequence[Finding]
    failure: str = ""  # why Great Expectations could not judge

    @property
    def check(self) -> Check:
        message = self.failure or message_for(self.expectation, self.odd)
        return Check(self.expectation.table, self.expectation.name, not message, message, warns=True)


class Judge:
    """The other process. Start it early, ask it as often as need be, and close it. It ends when this one does."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[str] | None = None
        self._errors: IO[str] | None = None

    def start(self) -> "subprocess.Popen[str]":
        if self._process is None:
            # -P keeps a file in the user's own folder from standing in for a library.
            command = [sys.executable, "-P", str(Path(__file__).with_name("expectations.py"))]
            pipe, self._errors = subprocess.PIPE, tempfile.TemporaryFile("w+")  # noqa: SIM115
            self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=self._errors, text=True)
        return self._process

    def close(self) -> None:
        if self._process and self._errors:
            self._process.kill()
            with suppress(OSError):
                self._process.communicate()
            self._errors.close()
            self._process = None

    def judge(self, db: "duckdb.DuckDBPyConnection", suite: Iterable[Expectation]) -> list[Check]:
        return [verdict.check for verdict in self.verdicts(db, suite)]

    def verdicts(self, db: "duckdb.DuckDBPyConnection", suite: Iterable[Expectation]) -> list[Verdict]:
        measured = {expectation: _measured(db, expectation) for expectation in suite}
        asked = [{"values": [f.value for f in found], "low": e.low, "high": e.high} for e, found in measured.items()]
        answer = self._ask(asked) if any(measured.values()) else [[] for _ in asked]
        if isinstance(answer, str):
            return [Verdict(e, (), answer if found else "") for e, found in measured.items()]
        return [
            Verdict(expectation, [found[index] for index in odd])
            for (expectation, found), odd in zip(measured.items(), answer, strict=True)
        ]

    def _ask(self, asked: object) -> list[list[int]] | str:
        process = self.start()
        assert process.stdin and process.stdout and self._errors
        try:
            print(json.dumps(asked), file=process.stdin, flush=True)
            for line in process.stdout:
                if line.startswith("[["):  # a library may print something of its own
                    return list(json.loads(line))
        except BrokenPipeError:
            pass
        except BaseException:
            self.close()  # its answer would be taken for the next question's
            raise
        status = process.wait()
        self._errors.seek(0)
        cause = (self._errors.read().strip().splitlines() or [f"exit status {status}"])[-1]
        self.close()
        return f"Great Expectations could not run: {cause}"


@cache
def shared_judge() -> Judge:
    """For builds that are given none, so that a process which makes many starts Great Expectations once."""
    judge = Judge()
    atexit.register(judge.close)
    return judge


def _measured(db: "duckdb.DuckDBPyConnection", expectation: Expectation) -> list[Finding]:
    rows = db.sql(f"""
        select subject, value::double as value, financial_year, user_id, file_number, line
        from ({_NO_FINDINGS} union all by name ({expectation.measure}))
        where isfinite(value::double)
        qualify least(
            row_number() over (partition by financial_year order by value, subject),
            row_number() over (partition by financial_year order by value desc, subject)
        ) <= {_EXTREMES}
        order by line, subject
    """)
    return [Finding(*row) for row in rows.fetchall()]


def message_for(expectation: Expectation, odd: Sequence[Finding]) -> str:
    listed = ", ".join(f"{found.subject} ({found.value:,.10g})" for found in odd[:3])
    return f"Expected: {expectation.doc} Found: {listed}{' and more' if len(odd) > 3 else ''}." if odd else ""
