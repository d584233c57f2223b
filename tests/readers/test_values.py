"""Numbers, dates and words as people write them."""

import random
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal, localcontext

import pytest

from pipelines.core.errors import Refusal
from pipelines.readers import dates
from pipelines.readers.cells import Cells
from schemas import columns
from tests.readers.files import FORECASTS, VOLUMES, volumes


def parsed(column, *texts, shift=0):
    return Cells.of(["x"], enumerate(texts, 1)).parse("x", column, shift).to_list()


def test_numbers_as_people_write_them(read):
    written = {
        "1,234": "1234",
        "£1,234,567.50": "1234567.5",
        "(£12.50)": "-12.5",
        "-£3": "-3",
        "£ -3": "-3",
        "12.5-": "-12.5",
        "−4": "-4",
        "1\xa0234.5": "1234.5",
        "1'234": "1234",
        "+.5": "0.5",
        "5.": "5",
        "7 MWh": "7",
        "1.5E-3": "0.0015",
        " £-   ": "0",
        "0": "0",
    }
    assert read.values(volumes(*written), "metered_mwh") == list(map(Decimal, written.values()))


@pytest.mark.parametrize(
    "text", ["1,23,4", "1.2.3", "inf", "12 kWh", "--1", "(-1)", "5%", "#REF!", "1e30", "1 2", "1,5", "5 CR"]
)
def test_what_is_not_a_number_is_refused(read, text):
    refusal = read.refusal(volumes("2.5", text))
    assert (refusal.line, refusal.column) == (3, "metered_mwh")


def test_missing_is_never_zero(read):
    assert read.values(volumes("", "n/a", "NULL", "-", "0"), "metered_mwh") == [None, None, None, None, 0]


@pytest.mark.parametrize("other", ["1.5", "£1.5"], ids=["native", "tolerant"])
def test_extra_digits_round_half_away_from_zero(read, other):
    written = {
        "0.0000000025": "3e-9",
        "-0.0000000025": "-3e-9",
        "5e-10": "1e-9",
        "0.00000000049999999999999999": "0",
        "0.30000000000000004": "0.3",
        "123456789.1234567885": "123456789.123456789",
    }
    for text, value in written.items():
        assert read.values(volumes(other, text), "metered_mwh")[1] == Decimal(value)


@pytest.mark.parametrize("shift", [-6, -3, 0, 3])
def test_decimals_agree_with_pythons(shift):
    draw = random.Random(shift)
    texts = [f"{Decimal(draw.randint(-(10**12), 10**12)).scaleb(-draw.randint(4, 14)):f}" for _ in range(2000)]
    with localcontext(prec=60):
        expected = [Decimal(text).scaleb(shift).quantize(Decimal("1e-6"), ROUND_HALF_UP) for text in texts]
    assert parsed(columns.number("x_kw", ""), *texts, shift=shift) == expected


def test_the_decimal_mark_comes_from_the_file_before_the_setting(read):
    assert read.values(volumes("1,234", "0,5", "1.000,5", separator=";"), "metered_mwh") == [
        Decimal("1.234"),
        Decimal("0.5"),
        Decimal("1000.5"),
    ]
    assert read.values(volumes("1,234", "0.5", separator=";"), "metered_mwh", decimal_mark="comma")[0] == 1234
    assert read.values(volumes("1.234"), "metered_mwh", decimal_mark="comma") == [Decimal("1.234")]


def test_an_ambiguous_mark_names_its_setting(read):
    content = volumes("1,234", separator=";")
    assert "files.decimal_mark" in read.refusal(content).cause
    assert read.values(content, "metered_mwh", decimal_mark="point") == [1234]
    assert read.values(content, "metered_mwh", decimal_mark="comma") == [Decimal("1.234")]
    forecast = FORECASTS.replace(",", ";") + "2024/25;A;2024-03-05;82.500;0;0\n"
    assert "files.decimal_mark" in read.refusal(forecast).cause
    assert read.values(forecast, "hh_gross_demand_kw", decimal_mark="comma") == [82500]


def test_many_volumes_between_semicolons_have_decimal_commas(read):
    content = volumes(*(f"{n},125" for n in range(1, 49)), separator=";")
    assert read.values(content, "metered_mwh") == [n + Decimal("0.125") for n in range(1, 49)]
    assert "files.decimal_mark" in read.notes(content)


def test_one_slip_does_not_change_the_other_numbers(read):
    assert "files.decimal_mark" in read.refusal(volumes("67,900", "20,800", "67,90")).cause


def test_percentages_and_whole_numbers():
    assert parsed(columns.number("rate_pct", ""), "5.25%", "5") == [Decimal("5.25"), 5]
    assert parsed(columns.number("alf", ""), "41.5 %", "0.3") == [Decimal("0.415"), Decimal("0.3")]
    assert parsed(columns.integer("sites", ""), "250,000", "3.0", "07") == [250000, 3, 7]
    for text in ("3.5", "3000000000"):
        with pytest.raises(Refusal):
            parsed(columns.integer("sites", ""), text)


@pytest.mark.parametrize(
    "text",
    [
        *("2025-04-01", "2025/4/1", "20250401", "01/04/25", "1.4.2025", "01-APR-2025", "01 Apr 25", "45748"),
        *("Tuesday, 1st April 2025", "April 1, 2025", "01APR2025:00:00:00", "01/04/2025 12:00:00 AM"),
        *("2025-04-01T00:00:00", "2025-04-01T00:00:00+01:00", "2025-03-31T23:00:00Z"),
    ],
)
def test_days(text):
    assert dates.parse_day(text, whole=True) == date(2025, 4, 1)


@pytest.mark.parametrize("text", ["2025-02-30", "01/04", "12", "1 Foo 2025", "2025-03-31 23:00", "2025-04-01 25:00"])
def test_what_is_not_a_settlement_day(text):
    with pytest.raises(ValueError, match=r"date|time of day"):
        dates.parse_day(text, whole=True)


def test_the_month_comes_first_only_on_evidence(read):
    def days(*written):
        return VOLUMES + "".join(f"{day},1,SF,A,1\n" for day in written)

    assert read.values(days("01/04/2024"), "settlement_date") == [date(2024, 4, 1)]
    assert read.values(days("01/04/2024"), "settlement_date", date_order="month_first") == [date(2024, 1, 4)]
    assert read.values(days("1/4/24", "13/4/24"), "settlement_date", date_order="month_first")[0] == date(2024, 4, 1)
    american = days("1/4/2024", "1/13/2024", "1/14/2024")
    assert read.values(american, "settlement_date")[0] == date(2024, 1, 4)
    assert "month first" in read.notes(american)
    refusal = read.refusal(days("01/04/2024", "01/13/2024"))
    assert refusal.line == 3
    assert "files.date_order" in refusal.cause


def test_late_evidence_of_another_date_order_is_refused(read, small_chunks):
    content = VOLUMES + "04/01/2024,1,SF,A,1\n" * 12_000 + "04/13/2024,1,SF,A,1\n04/14/2024,1,SF,A,1\n"
    assert read.refusal(content).line == 12_002


def test_long_runs_of_one_value_keep_their_rows(read):
    content = VOLUMES + "01/04/2024,1,sf,A,1\n" * 11_000 + "{},1,RF,B,1\n" * 2
    rows = read.rows(content.format("02/04/2024", "03/04/2024"), "settlement_date", "run_type")
    assert rows == [(date(2024, 4, 1), "SF")] * 11_000 + [(date(2024, 4, 2), "RF"), (date(2024, 4, 3), "RF")]
    assert read.refusal(content.format("02/04/2024", "soon")).line == 11_003


def test_instants_are_utc_and_on_a_half_hour():
    written = ["2024-06-01T11:30:00Z", "2024-06-01 12:30+01:00", "01/06/2024 11:30", "45444.4791666667"]
    assert {dates.parse_instant(text) for text in written} == {datetime(2024, 6, 1, 11, 30)}
    with pytest.raises(ValueError, match="half hour"):
        dates.parse_instant("2024-06-01T11:15:00Z")


def test_months_and_years():
    months = ["2024-04", "202404", "4/2024", "Apr-24", "April 2024", "2024-04-01", "30/04/2024"]
    assert set(map(dates.parse_month, months)) == {"2024-04"}
    assert set(map(dates.parse_year, ["2021/22", "2021-22", "2021–2022", "21/22", "FY 2021/22"])) == {"2021/22"}
    assert (dates.parse_year("2022", "ending"), dates.parse_year("2022", "starting")) == ("2021/22", "2022/23")
    for parse, text, cause in [
        (dates.parse_month, "04/02/2024", "not a month"),
        (dates.parse_year, "2021/23", "not a financial year"),
        (dates.parse_year, "2021", "files.bare_year"),
    ]:
        with pytest.raises(ValueError, match=cause):
            parse(text)


def test_choices_forgive_spelling_only_where_it_is_clear():
    assert parsed(columns.GSP_GROUP, "C", "_c", "Z") == ["_C", "_C", "Z"]
    assert (
        parsed(columns.choice("kind", "", ["power_station"]), "Power Station", "power-station") == ["power_station"] * 2
    )
    rating = columns.choice("rating", "", ["BB", "BB-", "BB+", "Baa2", "AAA", "Aaa"])
    assert parsed(rating, "bb-", "bb", "BB +", "BAA2", "Aaa", "aaa") == ["BB-", "BB", "BB+", "Baa2", "Aaa", "aaa"]
    assert parsed(columns.flag("x", ""), "TRUE", "no", "1", "") == [True, False, True, None]


def test_identifiers_stay_text():
    mpan = columns.text("mpan", "", "1200000000002", pattern=r"\d{13}")
    assert set(parsed(mpan, "0234567890123", "0234567890123.0", '="0234567890123"', "02 3456 7890 123")) == {
        "0234567890123"
    }
    assert parsed(columns.USER_ID, "NA", "007", "1E5") == ["NA", "007", "1E5"]
    assert parsed(columns.STATION_ID.or_empty(), "NULL", "A") == [None, "A"]
    with pytest.raises(Refusal, match="lost digits"):
        parsed(mpan, "1.23457E+12")
