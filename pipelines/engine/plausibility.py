"""Checks whether inputs are plausible, with Great Expectations. It only warns.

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
from pipelines.rules.plausibility.measures import Expectation
from pipelines.rules.plausibility.suite import SUITE

if TYPE_CHECKING:
    import duckdb

__all__ = [
    "SUITE",
    "Expectation",
    "Finding",
    "PlausibilityChecker",
    "Verdict",
    "measured",
    "message_for",
    "shared_checker",
]

# The lowest and highest values of a measure are all that a range can be broken by.
EXTREMES = 200
_NO_FINDINGS = """(
    select null::varchar as financial_year, null::varchar as user_id, null::integer as file_number,
        null::integer as line, null::varchar as owner, null::double as low, null::double as high,
        null::varchar as expected, null::double as observed, null::double as against
    where false
)"""


@dataclass(frozen=True)
class Finding:
    """One value of a measure. What the measure does not say is None."""

    subject: str
    value: float
    financial_year: str | None
    user_id: str | None
    file_number: int | None
    line: int | None
    owner: str | None = None  # the BM Unit, MPAN or station, whose user is to be looked up
    low: float | None = None
    high: float | None = None
    expected: str | None = None
    observed: float | None = None  # where the value is a ratio, the two figures behind it
    against: float | None = None


@dataclass(frozen=True)
class Verdict:
    expectation: Expectation
    odd: Sequence[Finding]
    failure: str = ""  # why Great Expectations could not judge

    @property
    def check(self) -> Check:
        message = self.failure or message_for(self.expectation, self.odd)
        return Check(self.expectation.table, self.expectation.name, not message, message, warns=True)


class PlausibilityChecker:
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

    def checks(self, db: "duckdb.DuckDBPyConnection", suite: Iterable[Expectation]) -> list[Check]:
        return [verdict.check for verdict in self.verdicts(db, suite)]

    judge = checks  # its released name

    def verdicts(self, db: "duckdb.DuckDBPyConnection", suite: Iterable[Expectation]) -> list[Verdict]:
        values = {expectation: measured(db, expectation) for expectation in suite}
        asked = [[(f.value, f.low, f.high) for f in found] for found in values.values()]
        answer = self._ask(asked) if any(values.values()) else [[] for _ in asked]
        if isinstance(answer, str):
            return [Verdict(e, (), answer if found else "") for e, found in values.items()]
        return [
            Verdict(expectation, [found[index] for index in odd])
            for (expectation, found), odd in zip(values.items(), answer, strict=True)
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
def shared_checker() -> PlausibilityChecker:
    """For builds that are given none, so that a process which makes many starts Great Expectations once."""
    checker = PlausibilityChecker()
    atexit.register(checker.close)
    return checker


# Their released names.
Judge = PlausibilityChecker
shared_judge = shared_checker


def measured(db: "duckdb.DuckDBPyConnection", expectation: Expectation) -> list[Finding]:
    """The values that Great Expectations is given, each with its bounds."""
    alike = "partition by financial_year, expected"
    rows = db.sql(f"""
        select subject, value, financial_year, user_id, file_number, line, owner, low, high, expected, observed, against
        from (
            select * replace (
                value::double as value,
                coalesce(low, {_bound(expectation.low)}) as low,
                coalesce(high, {_bound(expectation.high)}) as high
            )
            from ({_NO_FINDINGS} union all by name ({expectation.measure}))
        )
        where isfinite(value)
        qualify least(
            row_number() over ({alike} order by value, subject),
            row_number() over ({alike} order by value desc, subject)
        ) <= {EXTREMES}
        order by expected, line, subject, value
    """)
    return [Finding(*row) for row in rows.fetchall()]


def _bound(bound: float | None) -> str:
    return "null" if bound is None else str(bound)


def message_for(expectation: Expectation, odd: Sequence[Finding]) -> str:
    messages = []
    for expected in dict.fromkeys(found.expected for found in odd):
        alike = [found for found in odd if found.expected == expected]
        listed = ", ".join(map(_in_words, alike[:3])) + (" and more" if len(alike) > 3 else "")
        messages.append(f"Expected: {expected or expectation.doc} Found: {listed}.")
    return " ".join(messages)


def _in_words(found: Finding) -> str:
    figures = (found.value,) if found.against is None else (found.observed, found.against)
    return f"{found.subject} ({' against '.join(f'{figure:,.13g}' for figure in figures)})"
