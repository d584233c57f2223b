import csv
from datetime import date
from decimal import Decimal
from fractions import Fraction

import polars as pl
import pytest

from pipelines.readers import read_file
from pipelines.readers.batch import Batch, Note
from pipelines.rules.generation.capacity import highest_tec
from pipelines.rules.generation.short_term import ldtec_high_tariff, ldtec_low_tariff, sttec_tariff
from pipelines.rules.generation.short_term_charges import period_charge
from pipelines.rules.generation.wider import wider_tariff
from schemas.settings import DEFAULTS
from tests.harness import write_csv
from tests.paths import SHARED, needs_shared

ON = date(2021, 4, 1)
RATES = ("peak_gbp_per_kw", "shared_gbp_per_kw", "not_shared_gbp_per_kw", "adjustment_gbp_per_kw")
TARIFFS = SHARED / "data" / "tnuos-tariffs"


@pytest.mark.parametrize(
    ("plant_class", "expected"),
    [("conventional_carbon", 1000 + 50 + 5 - 1), ("conventional_low_carbon", 1000 + 50 + 10 - 1), ("intermittent", 59)],
)
def test_each_class_pays_its_own_parts(plant_class, expected):
    assert wider_tariff(dict(zip(RATES, (1000, 100, 10, -1), strict=True)), plant_class, Fraction(1, 2)) == expected


@needs_shared
def test_all_the_published_example_tariffs():
    examples = {
        "example_conv_carbon_alf40": ("conventional_carbon", "0.40"),
        "example_conv_low_carbon_alf75": ("conventional_low_carbon", "0.75"),
        "example_intermittent_alf45": ("intermittent", "0.45"),
    }
    errors = []
    with (TARIFFS / "published-figures" / "generation_wider.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            parts = (
                Decimal(row[name]) for name in ("peak", "shared_year_round", "not_shared_year_round", "adjustment")
            )
            zone = dict(zip(RATES, parts, strict=True))
            for name, (plant_class, alf) in examples.items():
                errors.append(abs(wider_tariff(zone, plant_class, Decimal(alf)) - Fraction(row[name])))
    assert len(errors) == 162
    assert max(errors) <= Fraction("0.000001")


def test_short_term_tariffs():
    assert sttec_tariff(Decimal(20), 28, ON) == Fraction("4.2")
    assert ldtec_high_tariff(Decimal(20), ON) == Fraction("1.05")
    assert ldtec_low_tariff(Decimal(28), ON) == Fraction("0.1075")
    assert sttec_tariff(-5, 28, ON) == ldtec_high_tariff(-5, ON) == ldtec_low_tariff(-5, ON) == 0


def ldtec(first, last):
    dates = {"effective_from": date.fromisoformat(first), "effective_to": date.fromisoformat(last)}
    return dates | {"station_id": "S", "product": "ldtec", "capacity_mw": Decimal(1), "file_number": 1}


def test_the_first_seventeen_weeks_of_ldtec_need_not_be_consecutive_and_count_once():
    ten_weeks, within, ten_more = (
        ldtec("2021-04-05", "2021-06-13"),
        ldtec("2021-04-12", "2021-04-25"),
        ldtec("2021-09-06", "2021-11-14"),
    )
    periods = [ten_more, within, ten_weeks]
    terms = [{"component": "generation_wider", "rate_sum": 12 * 25}, {"component": "generation_local", "rate_sum": 36}]
    # £28/kW is £1.47 a week at the high rate, and £0.1075 at the low.
    assert [period_charge(period, periods, terms)["amount_gbp"] for period in periods] == [
        7 * 1470 + Decimal("322.50"),
        2 * 1470,
        10 * 1470,
    ]


@pytest.mark.parametrize(
    ("through", "expected"), [("2021-04-01", 100), ("2021-09-30", 100), ("2021-10-01", 150), ("2023-01-01", 150)]
)
def test_the_highest_tec_is_this_years_so_far(through, expected):
    tec = {"2019-01-01": 900, "2021-04-01": 100, "2021-10-01": 150, "2022-01-01": 20, "2022-04-01": 800}
    rows = [{"effective_from": date.fromisoformat(day), "tec_mw": mw} for day, mw in tec.items()]
    assert highest_tec(rows, "2021/22", date.fromisoformat(through))["tec_mw"] == expected


def read(path):
    found = list(read_file(path, DEFAULTS))
    rows = pl.concat(batch.rows for batch in found if isinstance(batch, Batch))
    return rows.select("effective_from", "generation_zone", *RATES).rows(), [n for n in found if isinstance(n, Note)]


def test_nesos_file_gives_only_the_latest_final_tariffs(tmp_path):
    text = """
        Publication,Year_FY,Published_Date,Zone_No,Zone_Name,SystemPeak_£/kW,SharedYearRound_£/kW,\
NotSharedYearRound_£/kW,Residual_£/kW,SmallGenDiscount_£/kW
        Final,2021,12/02/2020,1,North,1,2,3,-4,11
        Final,2021,31/01/2020,1,North,9,9,9,9,11
        Draft,2021,01/03/2020,1,North,8,8,8,8,0
        Forecast,2022,01/03/2020,1,North,7,7,7,7,0
    """
    rows, notes = read(write_csv(tmp_path / "any-name.csv", text))
    assert rows == [(date(2020, 4, 1), 1, 1, 2, 3, -4)]
    assert "small generator discount" in str(notes)


@needs_shared
def test_nesos_published_file():
    rows, notes = read(TARIFFS / "tnuos_generation_onshore.excerpt.csv")
    assert rows[0] == (date(2026, 4, 1), 1, *map(Decimal, ("3.628060", "26.532717", "17.674559", "-2.476760")))
    assert (len(rows), notes) == (2, [])
