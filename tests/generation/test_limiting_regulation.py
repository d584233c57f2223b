import random
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from pipelines.core.workings import Working
from pipelines.rules.limiting_regulation import TOTALS, estimate, statement
from pipelines.rules.true_up import Charge, Owed, true_up

# At 1.25 euros to the pound, 1,000 MWh may be charged £2,000.
SUPPLIED = dict(zip(TOTALS, (3000, 1000, 500, 200, 6000, 250), strict=True))
NOBODY = {name: {} for name in TOTALS}
ONE_USER = {name: {"A": Fraction(1)} for name in TOTALS}


def outturn(whole_market=False, **values):
    row = {"financial_year": "2021/22", "eur_per_gbp": Decimal("1.25"), "whole_market": whole_market, "file_number": 1}
    return row | (dict.fromkeys(TOTALS) if whole_market else SUPPLIED) | values


def amounts(assessment):
    return {charge[:2]: owed.amount_gbp for charge, owed in assessment.owed.items()}


def test_a_user_with_only_its_own_data_gets_its_share_from_supplied_totals():
    own = {"hh_triad_demand_kw": {"A": Fraction(10), "B": None}, "nhh_energy_kwh": {"A": Fraction(70)}}
    result = statement(outturn(), NOBODY | own | {"chargeable_capacity_kw": {"A": Fraction(5)}})
    names = ("average_eur_per_mwh", "outcome", "demand_adjustment_gbp", "hh_rate_gbp_per_kw", "nhh_rate_p_per_kwh")
    assert [result.row[name] for name in names] == [Fraction("3.75"), "above", 1000, 2, 10]
    assert amounts(result) == {("A", "hh_demand"): 20, ("A", "nhh_energy"): 7, ("A", "generation"): -20}


@pytest.mark.parametrize(
    ("charges", "outcome", "adjustment"),
    [("2000.01", "above", "0.01"), ("2000", "within", "0"), ("0", "within", "0"), ("-0.01", "below", "-0.01")],
)
def test_each_limit_is_itself_within(charges, outcome, adjustment):
    row = statement(outturn(generator_charges_gbp=Decimal(charges)), NOBODY).row
    assert (row["outcome"], row["demand_adjustment_gbp"]) == (outcome, Decimal(adjustment))


@pytest.mark.parametrize("value", [0, None])
@pytest.mark.parametrize("name", ["eur_per_gbp", "output_mwh"])
def test_without_an_exchange_rate_or_output_there_is_no_statement(name, value):
    result = statement(outturn(**{name: value}), ONE_USER)
    assert (result.row, result.owed) == (None, {})
    assert name in " ".join(result.missing)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("chargeable_capacity_kw", None),
        ("chargeable_capacity_kw", 0),
        ("gross_triad_demand_kw", 0),
        ("nhh_energy_kwh", 0),
    ],
)
def test_no_capacity_or_a_zero_divisor_gives_the_average_and_no_adjustment(name, value):
    result = statement(outturn(**{name: value}), ONE_USER)
    assert (result.row["average_eur_per_mwh"], result.row["outcome"], result.owed) == (Fraction("3.75"), "above", {})
    assert "demand_adjustment_gbp" not in result.row
    assert name in " ".join(result.missing)


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        ("gross_triad_demand_kw", {("A", "generation"): -4}),
        ("hh_triad_demand_kw", {("A", "generation"): -4, ("A", "hh_demand"): 2}),
        ("nhh_energy_kwh", {("A", "generation"): -4, ("A", "hh_demand"): 2}),
    ],
)
def test_a_missing_demand_total_holds_up_only_the_shares_that_need_it(name, shares):
    result = statement(outturn(**{name: None}), ONE_USER)
    assert (result.row["demand_adjustment_gbp"], amounts(result)) == (1000, shares)
    assert name in " ".join(result.missing)


def test_a_whole_market_is_never_adjusted_on_one_side_only():
    whole = {name: {"A": Fraction(value)} for name, value in SUPPLIED.items()}
    result = statement(outturn(True), whole | {"nhh_energy_kwh": {"A": Fraction(1), "B": None}})
    assert (result.row["outcome"], result.owed) == ("above", {})
    assert "of B is incomplete" in result.missing[0]


def test_within_the_limits_no_further_total_is_asked_for():
    result = statement(outturn(**dict.fromkeys(TOTALS) | {"generator_charges_gbp": 1, "output_mwh": 1}), ONE_USER)
    assert (result.row["outcome"], result.row["hh_rate_gbp_per_kw"], result.missing) == ("within", 0, [])


def test_a_market_with_no_nhh_demand_recovers_it_all_from_hh():
    row = statement(outturn(hh_triad_demand_kw=500, nhh_energy_kwh=0), NOBODY).row
    assert (row["hh_rate_gbp_per_kw"], row["nhh_rate_p_per_kwh"]) == (2, 0)


def test_partial_data_is_not_taken_for_the_market():
    whole = {name: {"A": Fraction(value)} for name, value in SUPPLIED.items()}
    assert statement(outturn(True), whole).row["outcome"] == "above"
    for result, cause in (
        (statement(outturn(True) | {"whole_market": False}, whole), "whole_market is false"),
        (statement(outturn(True), whole | {"output_mwh": {"A": Fraction(1), "B": None}}), "of B is incomplete"),
        (statement(outturn(True), whole, "X is unregistered"), "X is unregistered"),
        (statement(outturn(True), NOBODY), "no user"),
    ):
        assert (result.row, result.owed) == (None, {})
        assert cause in result.missing[0]


def test_a_supplied_total_wins_in_a_whole_market():
    whole = {name: {"A": Fraction(value)} for name, value in SUPPLIED.items()}
    assert statement(outturn(True, output_mwh=1500), whole).row["outcome"] == "within"


def random_market(rng):
    def parts(users, low, high):
        return {user: Fraction(rng.randint(low * 1000, high * 1000), 3000) for user in users}

    suppliers, generators = ([f"{kind}{n}" for n in range(rng.randint(1, 30))] for kind in ("supplier", "generator"))
    hh, nhh = parts(suppliers + generators[:2], 0, 10**6), parts(suppliers, 1, 10**6)
    return {
        "generator_charges_gbp": parts(generators, *rng.choice([(-(10**7), 10**6), (10**6, 10**8)])),
        "output_mwh": parts(generators, 1, 10**6),
        "gross_triad_demand_kw": {user: kw + nhh.get(user, 0) for user, kw in hh.items()},
        "hh_triad_demand_kw": hh,
        "nhh_energy_kwh": parts(suppliers, 1, 10**9),
        "chargeable_capacity_kw": parts(generators, 1, 10**6),
    }


def test_a_whole_markets_adjustments_sum_to_zero_and_bring_the_average_to_the_limit():
    rng, outcomes = random.Random(4), set()
    for _ in range(200):
        market, rate = random_market(rng), Decimal(rng.randint(900, 1500)) / 1000
        result = statement(outturn(True, eur_per_gbp=rate), market)
        shares = amounts(result)
        assert sum(shares.values()) == 0

        charges, output = (sum(market[name].values()) for name in ("generator_charges_gbp", "output_mwh"))
        paid = {user: Fraction(amount) for (user, component), amount in shares.items() if component == "generation"}
        nearest_allowed = min(max(charges, 0), output * Fraction("2.5") / Fraction(rate))
        assert abs(charges + sum(paid.values()) - nearest_allowed) <= Fraction(1, 200)

        capacities = market["chargeable_capacity_kw"]
        per_kw = sum(paid.values()) / sum(capacities.values())
        assert all(abs(paid[user] - kw * per_kw) < Fraction(1, 100) for user, kw in capacities.items())
        outcomes.add(result.row["outcome"])
    assert outcomes >= {"above", "below"}


def test_the_estimate_gives_the_headroom_to_both_limits():
    row = estimate(outturn(generator_charges_gbp=1600, nhh_energy_kwh=None), NOBODY, date(2021, 9, 1)).row
    assert (row["outcome"], row["upper_headroom_gbp"], row["lower_headroom_gbp"]) == ("within", 400, 1600)
    assert (row["upper_headroom_eur_per_mwh"], row["lower_headroom_eur_per_mwh"]) == (Fraction(1, 2), 2)


def test_truing_up_in_any_number_of_runs_issues_the_same_lines():
    rng = random.Random(7)
    for _ in range(50):
        positions = {
            date(2022, 7, day): {
                Charge(user, "generation"): Owed(Decimal(rng.randint(-1, 1)), Working(""))
                for user in "AB"
                if rng.random() < 0.8
            }
            for day in range(1, 8)
        }
        stepwise = []
        for as_of in sorted(2 * [*positions]):
            known = {day: position for day, position in positions.items() if day <= as_of}
            stepwise += list(true_up("2021/22", "kind", known, stepwise, str))
        at_once = list(true_up("2021/22", "kind", positions, [], str))
        assert stepwise == at_once
        for charge, owed in positions[date(2022, 7, 7)].items():
            assert sum(line["amount_gbp"] for line in at_once if line["user_id"] == charge.user_id) == owed.amount_gbp
