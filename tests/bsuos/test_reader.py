"""NESO's two BSUoS files."""

from datetime import date
from decimal import Decimal

import pytest

from pipelines.core.errors import Refusal
from pipelines.readers import read_file
from pipelines.readers.neso import NO_FINAL
from schemas.settings import DEFAULTS
from tests.harness import write_csv
from tests.paths import SHARED, needs_shared

FIXED = "Publication,Published Date,Fixed Tariff Start Date,Fixed Tariff End Date,Fixed Tariff_GBP per MWh\n"


def read(path):
    return list(read_file(path, DEFAULTS))


@needs_shared
def test_the_published_tariffs_and_half_hours_agree():
    folder = SHARED / "data" / "bsuos"
    [tariffs], [prices] = (read(path) for path in sorted(folder.glob("*.csv")))
    rates = dict(tariffs.rows.select("effective_from", "bsuos_tariff_gbp_per_mwh").iter_rows())
    assert (len(rates), rates[date(2024, 10, 1)]) == (8, Decimal("12.17"))
    assert set(prices.rows["bsuos_price_gbp_per_mwh"]) == {rates[date(2025, 4, 1)]} == {Decimal("10.74")}
    assert prices.rows["settlement_period"].to_list() == list(range(1, 13))


def test_a_file_saved_with_british_dates_is_read(tmp_path):
    [batch] = read(write_csv(tmp_path / "a.csv", FIXED + "FINAL,01/02/2024,01/04/2024,30/09/2024,7.63"))
    assert batch.rows.row(0)[:3] == (date(2024, 4, 1), date(2024, 9, 30), Decimal("7.63"))


def test_drafts_alone_give_only_a_note(tmp_path):
    assert read(write_csv(tmp_path / "a.csv", FIXED + "Draft,2024-02-01,2024-04-01,2024-09-30,7.63")) == [NO_FINAL]


def test_the_older_half_hourly_headings_are_read(tmp_path):
    rows = "Settlement Day,Settlement Period,BSUoS Price (£/MWh Hour),Run Type\n2019-12-20T00:00:00,1,4.89096,II"
    [batch] = read(write_csv(tmp_path / "a.csv", rows))
    assert batch.rows.row(0)[:4] == (date(2019, 12, 20), 1, "II", Decimal("4.89096"))


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (",2024-02-01,2024-04-01,2024-09-30,7.63", "Publication"),
        ("Final,,2024-04-01,2024-09-30,7.63", "Published Date"),
        ("Final,2024-02-01,2024-04-01,2024-09-30,TBC", "Fixed Tariff_GBP per MWh"),
    ],
)
def test_a_bad_cell_is_refused_by_line_and_column(tmp_path, row, column):
    with pytest.raises(Refusal) as refused:
        read(write_csv(tmp_path / "a.csv", FIXED + row))
    assert (refused.value.line, refused.value.column) == (2, column)
