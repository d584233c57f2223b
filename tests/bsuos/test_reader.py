"""NESO's two BSUoS files."""

from datetime import date
from decimal import Decimal

import pytest

from pipelines.core.errors import Refusal
from pipelines.readers import read_file
from pipelines.readers.batch import Caution
from pipelines.readers.neso import NO_FINAL
from pipelines.workspace.store import Store
from schemas.settings import DEFAULTS, Settings
from tests.harness import Harness, write_csv
from tests.paths import SHARED, needs_shared
from tests.readers.files import flow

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


@pytest.mark.parametrize(("day", "warns"), [("2022-03-27", False), ("2021-03-28", True)])
def test_periods_that_a_short_day_lacks_are_left_out(tmp_path, day, warns):
    rows = [f"{day},{period},4,RF" for period in (46, 47, 48)]
    heading = "Settlement Day,Settlement Period,BSUoS Price (£/MWh Hour),Run Type"
    note, batch = read(write_csv(tmp_path / "a.csv", "\n".join([heading, *rows, "2022-03-28,48,4,RF"])))
    assert batch.rows["line"].to_list() == [2, 5]
    assert ("(line 3, 4)" in note.text, isinstance(note, Caution)) == (True, warns)


@needs_shared
@pytest.mark.parametrize(
    ("name", "count"), [("historic_rf_2016-2023", 9), ("historic_rf_2023-2024", 4), ("current_ii_day_first", 6)]
)
def test_each_published_half_hourly_layout_is_read(name, count):
    batch = read(SHARED / "data" / "bsuos-history" / f"bsuos_{name}.excerpt.csv")[-1]
    assert (batch.table.name, batch.rows.height) == ("bsuos_prices", count)


@pytest.mark.parametrize(("is_on", "expected"), [(False, []), (True, [("2__A", Decimal("1.012"))])])
def test_a_settlement_report_gives_final_demands_loss_multipliers_if_they_are_wanted(tmp_path, is_on, expected):
    def unit(name, multiplier, final):
        return "|".join(["BP7", name, *["9"] * 10, multiplier, *["9"] * 11, final, ""])

    units = [unit("T_A-1", "0.99", ""), unit("2__A", "1.012", "-11"), unit("2__B", "", "-5")]
    (path := tmp_path / "report").write_text(flow("S0142013", "SRH|20240111|SF|2|", "SP7|7|", *units))
    batches = read_file(path, Settings({"bsuos.loss_multipliers": is_on}))
    found = [batch.rows for batch in batches if batch.table.name == "unit_loss_multipliers"]
    assert [row for rows in found for row in rows.select("bm_unit_id", "loss_multiplier").rows()] == expected


def test_a_report_in_the_inputs_folder_is_read_again_when_multipliers_are_turned_on(tmp_path):
    harness, unit = Harness(tmp_path, init=True), "|".join(["BP7", "2__A", *["1"] * 22, "-11", ""])
    (harness.workspace.inputs / "report").write_text(flow("S0142013", "SRH|20240111|SF|2|", "SP7|7|", unit))

    def has_multipliers():
        harness.take(as_of="2024-03-01")
        files = [file for file in Store.read(harness.workspace).files if not file.withdrawn]
        return "unit_loss_multipliers" in {part.table for file in files for part in file.parts}

    assert not has_multipliers()
    (harness.workspace.root / "settings.toml").write_text('[books]\nclose = "manual"\n[bsuos]\nloss_multipliers = true')
    assert has_multipliers()
