"""The ways in which an input is measured for plausibility: its range, a jump, or its fit with another input.

A measure must not depend on the order in which files came, nor on which years are built together. So what it says
of a year rests only on rows within their table's `reach` of that year, and ties between files go by name.
"""

from dataclasses import dataclass

from pipelines.core.sql import literal
from schemas import catalogue
from schemas.tables import HalfHourly

CURRENT = "known_to = '9999-12-31'"
_OWNERS = ("bm_unit_id", "mpan", "station_id")


@dataclass(frozen=True)
class Expectation:
    """One Dagster check. A row of its measure may have a `low`, a `high` and a sentence, `expected`, of its own."""

    table: str
    name: str
    doc: str
    measure: str  # a query for `subject` and `value`, and for as many of a `Finding`'s other fields as it can give
    low: float | None
    high: float | None


@dataclass(frozen=True)
class Limit:
    """One of the things that a check expects."""

    expected: str
    measure: str
    low: float | None
    high: float | None

    def as_check(self, table: str, name: str) -> Expectation:
        return Expectation(table, name, self.expected, self.measure, self.low, self.high)


def together(table: str, name: str, *limits: Limit) -> Expectation:
    """One check for several limits, as each check that Dagster records costs time in every run."""
    measure = " union all by name ".join(
        f"(select *, {_double(limit.low)} as low, {_double(limit.high)} as high, "
        f"{literal(limit.expected)} as expected from ({limit.measure}))"
        for limit in limits
    )
    return Expectation(table, name, " ".join(limit.expected for limit in limits), measure, None, None)


def _double(bound: float | None) -> str:
    return f"{'null' if bound is None else bound}::double"


def year_of(day: str) -> str:
    start = f"year({day} - interval 3 month)"
    return f"printf('%d/%02d', {start}, ({start} + 1) % 100)"


def file_with_most(amount: str) -> str:
    """An aggregate over rows that are joined to `run.files`."""
    return f"arg_max(file_number, ({amount}, files.name))"


def half_hours(table: str) -> str:
    """The rows that count now, each once."""
    return f"store.{table} semi join (from store.{table}_days where {CURRENT} and stand_in is null) using (version_id)"


def pieces(table: str) -> str:
    """Each file's share of each day that counts now, from the index of days."""
    days = f"from store.{table}_days where {CURRENT} and stand_in is null"
    return f"store.{table}_sources semi join ({days}) using (version_id)"


class Measured:
    """Makes limits for one input table."""

    def __init__(self, table: str) -> None:
        self.table, self._declared = table, catalogue.inputs()[table]
        names, dated = self._declared.names, self._declared.year_from
        self._year = "null" if dated is None else dated if dated == "financial_year" else year_of(dated)
        owner = next((name for name in _OWNERS if name in names), "null")
        self._whose = f"{'user_id, ' * ('user_id' in names)}{owner} as owner"  # a row may leave its user empty
        key = (f"'zone', {name}" if name.endswith("_zone") else name for name in self._declared.key)
        self._subject = f"concat_ws(' ', {', '.join(key)})"

    def each(self, value: str, where: str = "true", against: str | None = None, subject: str = "") -> str:
        """A measure with a value for each row, or with its ratio to `against`."""
        is_daily = isinstance(self._declared, HalfHourly)
        rows = half_hours(self.table) if is_daily else f"(from store.{self.table} where {CURRENT})"
        values = f"{value} / {against} as value, {value} as observed, {against} as against" if against else None
        return f"""
            select {subject or self._subject} as subject, {values or f"{value} as value"},
                {self._year} as financial_year, {self._whose}, file_number, {"null" if is_daily else "line"} as line
            from {rows} where {where}
        """

    def between(self, column: str, low: float, high: float, mistake: str, where: str = "true") -> Limit:
        expected = f"{column} is from {low:,} to {high:,}. Outside that suggests {mistake}."
        return Limit(expected, self.each(column, where), low, high)

    def zero_or_between(self, column: str, low: float, high: float, mistake: str) -> Limit:
        if low <= 0 or self._declared.column(column).gt is not None:
            return self.between(column, low, high, mistake)
        expected = f"{column} is 0, or from {low:,} to {high:,}. Outside that suggests {mistake}."
        return Limit(expected, self.each(column, f"{column} <> 0"), low, high)

    def steady(
        self, column: str, factor: int, size: float, by: str, order: str = "effective_from", era: str = "null"
    ) -> Limit:
        """Compares each value with the one before it of the same subject, `by`, if either is at least `size`.

        Rows for which `era` differs are not compared.
        """
        back, forward = self._declared.reach
        apart = "abs(left(own_year, 4)::integer - left(year_before, 4)::integer)"
        # Where a year cannot see the one before, the earlier year lists the warning.
        year, in_reach = ("own_year", forward) if forward else ("year_before", back)
        measure = f"""
            select * exclude (own_year, year_before), abs(observed / against) as value, {year} as financial_year
            from (
                select {self._subject} as subject, {column}::double as observed, lag(observed) over in_turn as against,
                    {self._year}::varchar as own_year, lag(own_year) over in_turn as year_before,
                    {self._whose}, file_number, line
                from (select *, {era} as era from store.{self.table} where {CURRENT}) where {column} <> 0
                window in_turn as (partition by {by}, era order by {order})
            )
            where greatest(abs(observed), abs(against)) >= {size} and coalesce({apart}, 0) <= {in_reach}
        """
        expected = (
            f"{column} is within a factor of {factor} of the figure before it. "
            "More suggests a slip in the units or digits of one of them."
        )
        return Limit(expected, measure, 1 / factor, factor)

    def _series(self) -> str:
        assert isinstance(self._declared, HalfHourly)
        return self._declared.series[0] if self._declared.series else "'the system'"

    def peak(self, expected: str, high: float, low: float | None = None, where: str = "true") -> Limit:
        """The largest half hour of each series in each file, in any column and of either sign."""
        # A whole market's daily files give a great many peaks. Those far below the limit need no judging.
        measure = f"""
            select {self._series()} as subject, {self._whose}, {self._year} as financial_year, file_number,
                max(peak) as value
            from {pieces(self.table)} where peak > {0 if low else high / 10} and {where} group by all
        """
        return Limit(expected, measure, low, high)

    def mean(self, column: str, expected: str, low: float | None, high: float | None, where: str = "true") -> Limit:
        """Each series' mean in each file and month. It reads every half hour, as the index of days has no signs."""
        measure = f"""
            select series || strftime(month, ' %Y-%m') as subject, * exclude (series, month),
                {year_of("month")} as financial_year
            from (
                select {self._series()} as series, {self._whose}, file_number, round(avg({column}), 6) as value,
                    date_trunc('month', settlement_date) as month
                from {half_hours(self.table)} where {where} group by all
            )
        """
        return Limit(expected, measure, low, high)

    def steady_months(self, factor: int, size: float, unit: str) -> Limit:
        """Compares each month's mean day with that of the month before, if either is at least `size`."""
        series = self._series()
        measure = f"""
            select series || strftime(month, ' %Y-%m') as subject, observed / against as value,
                * exclude (series, month, month_before), {year_of("month")} as financial_year
            from (
                select *, lag(observed) over in_turn as against, lag(month) over in_turn as month_before
                from (
                    select {series} as series, {self._whose}, date_trunc('month', settlement_date) as month,
                        round(sum(magnitude) / count(distinct version_id), 3) as observed,
                        {file_with_most("magnitude")} as file_number
                    from {pieces(self.table)} join run.files using (file_number)
                    where bit_count(mask) = periods_in_day group by all
                )
                window in_turn as (partition by series order by month)
            )
            where month_before + interval 1 month = month and least(observed, against) > 0
                and greatest(observed, against) >= {size}
        """
        expected = (
            f"A month's mean daily volume, in {unit}, is within a factor of {factor} of the month before. "
            "More suggests that one of them is in other units."
        )
        return Limit(expected, measure, 1 / factor, factor)
