"""Who holds a station's TEC, and the years that have no rules, without a run."""

import random
from collections import Counter
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest

from pipelines.core.calendar import year_start
from pipelines.rules.generation.capacity import daily_capacity_mw
from pipelines.rules.generation.holders import Clues, Holding
from pipelines.rules.generation.register import Register
from pipelines.rules.generation.terms import station_terms

START, AFTER = date(2023, 4, 1), date(2024, 4, 1)
ALWAYS = {"known_from": date.min, "known_to": date.max, "file_number": 1, "line": 1, "station_id": "S"}


def held(units, tec):
    spells = list(Holding("2023/24", "S", units, tec, Clues({}, ()), AFTER).spells())
    days = Counter()
    for spell in spells:
        days[spell["user_id"]] += spell["days_held"]
    return +days, {spell["days_in_all"] for spell in spells}


@pytest.mark.parametrize("seed", range(20))
def test_each_day_with_tec_is_one_users_and_no_share_rests_on_anothers_rows(seed):
    chance = random.Random(seed)
    sales = [0, *sorted(chance.sample(range(1, 366), 3)), 366]
    units = [
        ALWAYS
        | {"bm_unit_id": "U", "user_id": chance.choice("ABC")}
        | {"first_day": START + timedelta(first), "last_day": START + timedelta(after - 1)}
        for first, after in pairwise(sales)
    ]
    opens, closes = sorted(chance.sample(range(-50, 420), 2))
    opens, closes = min(opens, 300), max(closes, 10)
    tec = [
        ALWAYS | {"effective_from": START + timedelta(at), "tec_mw": mw, "user_id": None}
        for at, mw in ((opens, 5), (closes, 0))
    ]
    owners = [unit["user_id"] for unit, (a, b) in zip(units, pairwise(sales), strict=True) for _ in range(a, b)]
    expected = Counter(owners[max(opens, 0) : closes])
    assert held(units, tec) == (expected, {expected.total()})
    for user, days in expected.items():
        own = [unit for unit in units if unit["user_id"] == user]
        assert held(own, tec) == ({user: days}, {expected.total()})


@pytest.mark.parametrize(
    ("year", "plant_class", "wider"),
    [
        ("2015/16", "intermittent", None),
        ("2016/17", "intermittent", 9),
        ("2017/18", "conventional_carbon", None),
        ("2018/19", "conventional_carbon", 9),
    ],
)
def test_a_wider_tariff_needs_the_rules_of_its_year(year, plant_class, wider):
    common = ALWAYS | {"generation_zone": 1, "financial_year": year}
    local = {"local_gbp_per_kw": Decimal(1), "local_in_limit_gbp_per_kw": None}
    facts = {"entry_capacity": [], "short_term_capacity": [], "generic_alfs": []}
    facts["stations"] = [common | local | {"plant_class": plant_class, "alf": Decimal("0.5")}]
    rates = {"peak_gbp_per_kw": 2, "shared_gbp_per_kw": 10, "not_shared_gbp_per_kw": 4, "adjustment_gbp_per_kw": 0}
    tariff = common | rates | {"effective_from": year_start(year), "manifest_error": None}
    row = next(station_terms(Register(year, facts, []), "S", [tariff], date.max))
    assert row["rate_sum"] == (wider and 12 * wider)
    assert ("not implemented" in (row["missing"] or "")) == (wider is None)


def test_days_before_a_station_first_has_tec_are_no_part_of_its_history():
    tec = [{"effective_from": day, "tec_mw": mw} for day, mw in ((START, 0), (date(2023, 9, 1), 5), (AFTER, 0))]
    assert [*map(daily_capacity_mw(tec, []), (START, date(2023, 9, 1), AFTER))] == [None, 5, 0]
