from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from pipelines.core.calendar import days, periods_in_day, year_end, year_named, year_start
from pipelines.core.workings import Working
from pipelines.rules.generation.capacity import daily_capacity_mw
from pipelines.rules.generation.load_factors import Alf, YearFactor, filled_alf, generic_alf, specific_alf, year_factor
from pipelines.rules.generation.register import Register, past_years

ON = date(2021, 4, 1)
GENERIC = Alf(Fraction(40, 100), "generic", Working("Generic"))
ALWAYS = {"known_from": date.min, "known_to": date.max, "file_number": 1, "line": 1}


def years(*percentages, held=1):
    return [
        YearFactor(year_named(2016 + n), Fraction(percent, 100), Fraction(held), Working(""))
        for n, percent in enumerate(percentages)
    ]


def flat(year, mwh):
    return {day: Decimal(mwh) * periods_in_day(day) for day in days(year_start(year), year_end(year))}


@pytest.mark.parametrize(
    ("percentages", "expected", "basis"),
    [
        ((90, 20, 10, 60, 40), 40, "five_years"),
        ((50, 50, 20, 20, 20), 30, "five_years"),
        ((90, 20, 10, 40), 50, "four_years"),
        ((90, 20, 10), 40, "three_years"),
    ],
)
def test_which_years_are_averaged(percentages, expected, basis):
    alf = specific_alf(years(*percentages), ON)
    assert (alf.value, alf.basis) == (Fraction(expected, 100), basis)


def test_a_part_year_is_not_a_complete_one():
    assert specific_alf(years(10, 20) + years(30, held=Fraction(364, 365)), ON) is None


@pytest.mark.parametrize(
    ("own", "expected", "basis"),
    [
        ([], 40, "generic"),
        (years(70), 50, "part_generic"),
        (years(70, 10), 40, "part_generic"),
        (years(70, 70) + years(76, held=Fraction(1, 4)), 63, "part_generic"),
    ],
)
def test_generic_data_fills_up_three_years(own, expected, basis):
    alf = filled_alf(own, GENERIC, ON)
    assert (alf.value, alf.basis) == (Fraction(expected, 100), basis)


def test_capacity_counts_short_term_products_and_trades_in_a_leap_year():
    tec = [{"effective_from": date(2019, 1, 1), "tec_mw": Decimal(100)}]
    june = {"effective_from": date(2019, 6, 1), "effective_to": date(2019, 6, 30)}
    products = {"sttec": 10, "ldtec": 20, "tec_received": 40, "tec_donated": 9}
    extra = [june | {"product": name, "capacity_mw": Decimal(mw)} for name, mw in products.items()]
    factor = year_factor("2019/20", flat("2019/20", 25), daily_capacity_mw(tec, extra), [])
    assert (factor.value, factor.held) == (Fraction(25 * 48 * 366, 24 * (100 * 366 + 61 * 30)), 1)


def test_days_before_the_first_tec_are_not_held_and_no_capacity_is_no_factor():
    def factor(mw):
        tec = [{"effective_from": date(2021, 3, 1), "tec_mw": Decimal(mw)}]
        return year_factor("2020/21", flat("2020/21", 25), daily_capacity_mw(tec, []), [])

    assert (factor(100).value, factor(100).held) == (Fraction(1, 2), Fraction(31 * 48 - 2, 17520))
    assert factor(0) is None


def test_a_generic_alf_is_from_the_ten_newest_with_five_years():
    stations = {f"S{n}": years(0, n, n, n, 99) for n in range(1, 13)} | {"NEW": years(90, 90, 90, 90)}
    dates = {f"S{n}": date(2013 - n, 1, 1) for n in range(1, 13)} | {"NEW": date(2017, 1, 1)}
    assert generic_alf("Gas", stations, dates, ON).value == Fraction(55, 1000)
    assert generic_alf("Gas", stations, dates | {"S12": None}, ON) is None
    assert generic_alf("Gas", {name: stations[name] for name in ("S2", "S4", "NEW")}, {}, ON).value == Fraction(3, 100)
    assert generic_alf("Gas", {"NEW": stations["NEW"]}, dates, ON) is None


def alf_of(name, *, mwh=15, generic=(), **new):
    common = ALWAYS | {"financial_year": "2021/22", "alf": None, "commissioned_date": None}
    stations = [common | {"station_id": "OLD", "plant_type": "Onshore_Wind"}, common | {"station_id": "NEW"} | new]
    tec = [ALWAYS | {"station_id": "OLD", "effective_from": date(2010, 1, 1), "tec_mw": Decimal(100)}]
    history = [
        ALWAYS | {"station_id": "OLD", "past_year": year, "days": [*held], "output_mwh": [*held.values()], "files": []}
        for year in past_years("2021/22", 1)
        if (held := flat(year, mwh))
    ]
    published = [common | {"plant_type": "ONSHORE WIND", "generic_alf": Decimal(value)} for value in generic]
    facts = {"stations": stations, "entry_capacity": tec, "short_term_capacity": [], "generic_alfs": published}
    register = Register("2021/22", facts, history)
    return register.alf(register.station(name, ON), ON)


def test_a_supplied_alf_wins_then_a_published_generic_one_then_a_derived_one():
    assert alf_of("NEW", plant_type="onshore wind", generic=["0.45"], alf=Decimal(0)).value == 0
    assert alf_of("NEW", plant_type="onshore wind", generic=["0.45"]).value == Fraction("0.45")
    assert alf_of("NEW", plant_type="onshore wind").value == Fraction("0.3")


def test_an_alf_that_cannot_be_had_says_what_to_supply():
    assert "generic_alfs for Tidal" in alf_of("NEW", plant_type="Tidal")
    assert "its plant_type" in alf_of("NEW", plant_type=None)
    assert "more than its TEC" in alf_of("OLD", mwh=15_000, plant_type=None)


def test_the_five_years_can_end_a_year_sooner():
    assert past_years("2026/27", 2) == ["2020/21", "2021/22", "2022/23", "2023/24", "2024/25"]
