"""What a sheet shows is what is read, in each format."""

from datetime import date
from decimal import Decimal

import pytest

from tests.readers.files import Sheet, Shown, workbook

APRIL, MAY = date(2025, 4, 1), date(2025, 5, 1)
COUNTS = ["user_id", "band", "effective_from", "sites"]
SITES = ["mpan", "gsp_group", "effective_from", "mic_kva", "user_id"]


@pytest.fixture(params=["xlsx", "xls", "ods"])
def saved(request):
    return lambda *rows, **marks: getattr(Sheet(list(rows), **marks), request.param)()


def test_a_percentage_is_as_it_is_shown(read, saved):
    content = saved(["effective_from", "rate_pct"], [APRIL, Shown("percent", 0.0475)], [MAY, 4.25])
    assert read.rows(content, "effective_from", "rate_pct") == [(APRIL, Decimal("4.75")), (MAY, Decimal("4.25"))]


def test_a_failed_formula_is_not_an_empty_cell(read, saved):
    refusal = read.refusal(saved([*COUNTS, "known_date"], ["Birch", "LV1", APRIL, 4, Shown("error")]))
    assert (refusal.line, refusal.column) == (2, "known_date")
    assert "#DIV/0!" in refusal.cause


def test_a_merged_cell_fills_its_rows_but_not_an_empty_one(read, saved):
    rows = [[1200000000002, "_C", APRIL, 80, "Birch Ltd"], [None] * 5, [1200000000011, "_C", APRIL, None, None]]
    content = saved(SITES, *rows, merges=[(1, 3, 3, 3), (1, 4, 3, 4)])
    assert read.rows(content, "mpan", "mic_kva", "user_id") == [
        ("1200000000002", 80, "Birch Ltd"),
        ("1200000000011", 80, "Birch Ltd"),
    ]
    assert read.cautions(content) == []


def test_a_merged_count_may_be_one_figure_for_both_rows(read, saved):
    content = saved(COUNTS, ["Birch", "LV1", APRIL, 9], ["Birch", "LV2", APRIL, None], merges=[(1, 3, 2, 3)])
    assert [(caution.table, caution.line) for caution in read.cautions(content)] == [("site_counts", 2)]


def test_headings_merged_over_a_row_of_units(read, saved):
    content = saved(
        ["Station", "Effective from", "TEC"],
        [None, None, "kW"],
        ["Fell", APRIL, 1500],
        merges=[(0, 0, 1, 0), (0, 1, 1, 1)],
    )
    assert read.rows(content, "station_id", "tec_mw", "line") == [("Fell", Decimal("1.5"), 3)]


def test_hidden_rows_are_read_and_noted(read, saved):
    content = saved(COUNTS, ["Birch", "LV1", APRIL, 9], ["Birch", "LV2", APRIL, 3], hidden_rows=(2,))
    assert read.values(content, "sites") == [9, 3]
    assert read.notes(content).endswith("hidden, as by a filter, were read with the rest: 3")


def test_pence_shown_with_a_pound_sign_are_a_warning(read, saved):
    header = ["effective_from", "demand_zone", "hh_gbp_per_kw", "nhh_p_per_kwh"]
    assert read.cautions(saved(header, [APRIL, 2, Shown("pounds", 5.5), 0.7])) == []
    [caution] = read.cautions(saved(header, [APRIL, 2, 5.5, Shown("pounds", 0.007)]))
    assert "'nhh_p_per_kwh' shows a pound sign" in caution.text


def test_repeats_in_ods_are_counted_before_they_are_made(read):
    sheet = Sheet([["effective_from", "rate_pct"], [APRIL, 4]])
    row = '<t:table-row t:number-rows-repeated="1000000"><t:table-cell t:number-columns-repeated="16000">{}'
    row += "</t:table-cell></t:table-row>"
    assert read.values(sheet.ods(row.format("")), "rate_pct") == [4]
    assert "stray cells" in read.refusal(sheet.ods(row.format("<x:p>x</x:p>"))).cause


def test_a_sheet_of_data_that_is_left_out_is_a_warning(read):
    content = workbook(
        lambda book: [setattr(book[name], "sheet_state", "hidden") for name in ("Old", "Lists")],
        Counts=[COUNTS, ["Birch", "LV1", APRIL, 9]],
        Cover=[["Monthly return"], ["Sent by", "Finance"], ["Version", 3], ["Date", MAY]],
        Mistyped=[["user_id", "band", "efective", "sites"], ["Birch", "LV2", APRIL, 9]],
        Old=[COUNTS, ["Birch", "LV3", APRIL, 9]],
        Lists=[["LV1"], ["LV2"]],
    )
    assert [caution.text.split(":")[0] for caution in read.cautions(content)] == ["Mistyped", "Old"]
