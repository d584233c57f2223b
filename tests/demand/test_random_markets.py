"""Seeded random markets against a second calculation, and the exact division that both rest on."""

import random
from decimal import Decimal
from fractions import Fraction

import duckdb
import jinja2
import pytest

from tests.demand.reference import Market, as_lines, pennies
from tests.market import save
from tests.paths import ROOT


def test_every_line_of_a_random_market_agrees_to_the_penny(harness):
    market = Market.random(seed=1, users=10)
    files = [save(harness, f"{run}.csv", market.volumes(run)) for run in ("RF", "SF", "R2")]
    harness.run(*files, *market.tables().values(), as_of="2023-09-01")
    assert as_lines(harness.table("ledger")) == sorted(market.ledger())


def round_div(numerator, denominator):
    macros = jinja2.Template((ROOT / "dbt_project" / "macros" / "exact.sql").read_text()).module
    return macros.round_div(numerator, denominator)


def test_division_in_sql_is_exact_and_rounds_halves_away_from_zero():
    draw = random.Random(2)
    cases = [(Decimal(text), 1) for text in ("0.005", "-0.005", "0.004999999999999999", "0", "2.675")]
    cases += [(Decimal("0.18"), 36), (Decimal("-1234567890123.455"), 1), (Decimal("0.179999999999999999"), 36)]
    cases += [
        (Decimal(draw.randrange(-(10**27), 10**27)).scaleb(-draw.randrange(12, 19)), draw.randint(1, 36_500))
        for _ in range(500)
    ]
    values = ", ".join(f"('{n:f}'::decimal(38, 18), {d})" for n, d in cases)
    found = duckdb.sql(f"select {round_div('n', 'd')} from (values {values}) as cases (n, d)").fetchall()
    assert [Fraction(row[0]) for row in found] == [pennies(Fraction(n) / d) for n, d in cases]


def test_division_in_sql_refuses_a_float():
    with pytest.raises(duckdb.Error, match="given a float"):
        duckdb.sql(f"select {round_div('1.5 / 2', 3)}").fetchall()
