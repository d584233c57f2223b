"""Seeded random markets against a second calculation, and the exact division that both rest on."""

import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import product

import duckdb
import jinja2
import pytest

from tests.demand.reference import COMPONENTS, Market, as_lines, pennies
from tests.harness import Harness
from tests.market import save
from tests.paths import ROOT


@pytest.fixture(scope="module", params=[1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (2, 3))])
def ran(request, tmp_path_factory):
    harness, market = Harness(tmp_path_factory.mktemp("random")), Market.eventful(request.param, users=9)
    files = [save(harness, f"{run}.csv", market.volumes(run)) for run in ("RF", "SF", "R2")]
    return market, harness.run(*files, *market.tables().values(), as_of="2025-09-01", years=[market.year.name])


def test_every_line_of_a_random_market_agrees_to_the_penny(ran):
    market, harness = ran
    assert as_lines(harness.table("ledger")) == sorted(market.ledger())


@pytest.mark.parametrize("stage", ["initial", "final"])
def test_moving_a_unit_between_two_users_never_changes_the_sum_of_their_actual_charges(ran, stage):
    """Each user's charge is rounded, so two can differ from one by a penny. The positive test is only of forecasts."""
    market, harness = ran
    actual = Counter()
    for line in harness.table("reconciliations", stage=stage):
        actual[line["user_id"], line["component"]] += line["actual_gbp"]
    assert len(market.twins) == 3
    for (seller, buyer, keeper), component in product(market.twins, (*COMPONENTS, "residual")):
        whole = actual[keeper, component]
        assert whole != 0
        assert abs(actual[seller, component] + actual[buyer, component] - whole) <= Decimal("0.01")
        assert actual[buyer, "nhh_energy"] > 0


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
