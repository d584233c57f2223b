"""Volumes by consumption component class, which stand for `supplier_volumes`."""

import csv
import random
from collections import Counter
from decimal import Decimal

import pytest

from pipelines.assets.file_warnings import file_warnings
from pipelines.parameters.consumption_classes import CLASSES
from pipelines.workspace.store import Store
from schemas.consumption_classes import OWN_CLASSES
from tests.paths import SHARED, needs_shared
from tests.readers.files import workbook

HEADER = "settlement_date,settlement_period,run_type,bm_unit_id,ccc_id,corrected_mwh\n"
VOLUMES = ("measurement_class", "hh_gross_demand_mwh", "hh_embedded_export_mwh", "nhh_demand_mwh")


def classes(volumes, periods=(35,), day="2024-12-11"):
    return "".join(f"{day},{p},SF,2__CA000,{name},{mwh}\n" for name, mwh in volumes.items() for p in periods)


def test_energy_and_losses_are_added_and_the_class_says_what_they_are(read):
    given = {1: 40, 9: 1, 3: "0.25", 4: 2, 6: 5, 8: "0.125", 17: 70, 21: 7, 33: 3, 35: "0.5", 42: 8, 44: 1}
    content = HEADER + classes(given)
    assert read.batches(content)[0].table.name == "supplier_volumes"
    assert read.rows(content, *VOLUMES) == [
        ("A", 0, 0, Decimal("73.5")),
        ("C", Decimal("43.25"), Decimal("5.125"), 0),
        ("F", 9, 0, 0),
    ]
    assert read.cautions(content) == []


def test_no_order_of_rows_or_chunks_changes_a_total(read, small_chunks):
    chance, expected, rows = random.Random(1), Counter(), []
    for period in range(1, 49):
        for (volume, letter), parts in CLASSES.items():
            for number in sum(parts, ()):
                mwh = Decimal(chance.randrange(10**6)) / 10**4
                expected[period, letter, volume[:3] == "nhh" or volume] += -mwh if volume == "nhh_export" else mwh
                rows.append(classes({number: mwh}, [period]))
    chance.shuffle(rows)
    found = Counter()
    for period, letter, *mwh in read.rows(HEADER + "".join(rows), "settlement_period", *VOLUMES):
        found.update({(period, letter, n): v for n, v in zip(("hh_import", "hh_export", True), mwh, strict=True) if v})
    assert found == expected


def test_usual_headings_units_and_a_column_for_each_period_are_read(read):
    typed = [["Date", "SP", "Run", "BMU", "CCC", "Corrected volume (kWh)"], ["11/12/2024", 35, "SF", "U", "001", 1500]]
    assert read.values(workbook(S=typed), "hh_gross_demand_mwh") == [Decimal("1.5")]
    wide = "settlement_date,run_type,bm_unit_id,ccc_id," + ",".join(f"corrected_mwh_{n}" for n in range(1, 49)) + "\n"
    wide += "".join(f"2024-12-11,SF,U,{name}" + f",{mwh}" * 48 + "\n" for name, mwh in ((17, "0.3"), (20, "0.1")))
    assert sum(read.values(wide, "nhh_demand_mwh")) == Decimal("19.2")


def test_an_unknown_class_is_refused_until_the_user_says_what_it_is(read):
    content = HEADER + classes({1: 4, 4: 1, 108: 2, 24: 3})
    refusal = read.refusal(content)
    assert (refusal.line, "108, 24" in refusal.cause, "files.classes" in refusal.cause) == (4, True, True)
    own = {"108": "hh_import C", "24": "HH export g", "4": "hh_export C"}
    assert read.rows(content, *VOLUMES, classes=own) == [("C", 6, 1, 0), ("G", 0, 3, 0)]
    for wrong in ("hh_import A", "nhh_import", "import C", "hh_import CD", 3):
        with pytest.raises(ValueError, match="class 108"):
            OWN_CLASSES.parse({"108": wrong})


def test_a_row_given_twice_counts_once_and_two_volumes_for_it_are_refused(read):
    assert read.values(HEADER + classes({1: 4, 4: 1}) + classes({"01": 4}), "hh_gross_demand_mwh") == [5]
    assert read.refusal(HEADER + classes({1: 4, 4: 1}) + classes({1: 5})).line == 4


def test_a_class_cut_off_after_period_20_is_never_summed(read):
    refusal = read.refusal(HEADER + classes({1: 4}, range(1, 49)) + classes({4: 1}, range(1, 21)))
    assert (refusal.line, "20 of the 48" in refusal.cause) == (69, True)


def test_zero_is_a_volume_and_an_empty_cell_is_not(read):
    assert read.rows(HEADER + classes({1: 0}), *VOLUMES) == [("C", 0, 0, 0)]
    assert read.refusal(HEADER + classes({1: 4, 4: ""})).line == 3


def test_the_days_on_which_the_clocks_change(read):
    assert len(read.rows(HEADER + classes({1: 4, 4: 1}, range(1, 51), "2023-10-29"))) == 50
    assert read.refusal(HEADER + classes({1: 4}, range(1, 48), "2023-03-26")).line == 48


def test_signed_volumes_are_refused_but_nhh_can_dip_below_zero(read):
    assert "positive" in read.refusal(HEADER + classes({1: 4, 6: -1})).cause
    assert "positive" in read.refusal(HEADER + classes({17: 4, 32: -1})).cause
    assert read.values(HEADER + classes({17: 4}, [1]) + classes({17: -1}, [2]), "nhh_demand_mwh") == [4, -1]


def test_energy_without_its_losses_is_a_warning(read):
    (caution,) = read.cautions(HEADER + classes({1: 4, 4: 1, 17: 9}))
    assert (caution.line, "no line losses" in caution.text, "20, 21" in caution.text) == (4, True, True)
    assert "no energy" in read.cautions(HEADER + classes({4: 1}))[0].text
    hh, nhh = read.cautions(HEADER + classes({1: 4, 17: 9}) + classes({1: 4, 17: 9}, day="2024-12-12"))
    assert "for hh_import" in hh.text and "for nhh_import" in nhh.text


def warned(harness, **files):
    """After taking in each file in a run of its own."""
    for name, rows in files.items():
        assert not harness.take(harness.file(rows, f"{name}.csv"), as_of="2025-03-01").refused
    return [(row["file"], row["warning"]) for row in file_warnings(Store.read(harness.workspace), ["2024/25"])]


def test_a_file_that_replaces_other_classes_is_a_warning_until_one_has_them_all(harness):
    first = classes({18: 1, 21: "0.02"}, day="2024-12-10") + classes({18: 1, 21: "0.02"}, day="2024-12-12")
    assert warned(harness, aa=HEADER + first, between=HEADER + classes({17: 3, 20: 1})) == []
    ((file, text),) = warned(harness, eac=HEADER + classes({17: 3, 20: 1}, day="2024-12-12"))
    assert file == "eac.csv" and "aa.csv for 2__CA000 on 2024-12-12" in text and "class 18, 21" in text
    assert warned(harness, whole=HEADER + classes({17: 3, 20: 1, 18: 2, 21: 1}, day="2024-12-12")) == []


def test_files_of_different_classes_are_to_be_combined_and_one_of_two_rivals_removed(harness):
    def causes(other):
        taken = harness.take(HEADER + classes({17: 3, 20: 1}), HEADER + classes(other), as_of="2025-03-01")
        return [("combine them" in refusal.cause, "Remove one" in refusal.cause) for refusal in taken.refused]

    assert causes({18: 1, 21: 1}) == [(True, False)] * 2
    assert causes({17: 1, 20: 1}) == [(False, True)] * 2


def test_no_class_of_export_is_a_warning_where_the_forecast_or_another_day_has_some(harness):
    assert warned(harness, bare=HEADER + classes({1: 4, 4: 1})) == []
    forecast = "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n"
    ((file, text),) = warned(harness, forecast=forecast + "2024/25,2__CA000,2024-03-01,9000,-500,0")
    assert file == "bare.csv" and "2__CA000 on 2024-12-11" in text and "forecast has" in text
    ((_, text),) = warned(harness, other=HEADER + classes({1: 4, 4: 1, 6: 2, 7: 1}, day="2024-12-12"))
    assert "on 2024-12-11" in text and "other days" in text
    assert warned(harness, mended=HEADER + classes({1: 4, 4: 1, 6: 0, 7: 0})) == []


def test_the_latest_run_is_charged_in_any_order_and_a_copy_or_a_short_day_adds_nothing(harness):
    def run(run_type, mwh, day="2024-12-11", periods=range(1, 49)):
        return HEADER + classes({17: mwh, 20: "0.5"}, periods, day).replace("SF", run_type)

    units = (
        "bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to\n2__CA000,A,supplier,_C,2024-12-11,2024-12-12"
    )
    final, copy = run("RF", 3), run("RF", 3).replace("2024-12-11", "11/12/2024")
    files = (final, run("II", 1), copy, run("SF", 2), run("SF", 9, "2024-12-12", range(1, 21)))
    harness.run(units + "\n", *files, as_of="2026-03-31", years=["2024/25"])
    covered = {str(row["settlement_date"]): row["run_type"] for row in harness.table("coverage")}
    assert covered == {"2024-12-11": "RF", "2024-12-12": None}
    assert any("2024-12-12 (SF, 20 periods)" in gap for gap in harness.gaps())
    (latest,) = harness.table("chargeable_capacities", stage="latest")
    assert latest["nhh_energy_kwh"] == 6 * 3500


@needs_shared
def test_the_classes_agree_with_the_reference_list():
    with (SHARED / "data/elexon/consumption_component_classes_legacy.csv").open() as file:
        listed = {
            int(row["ccc_id"]): (
                f"{'hh' if row['aggregation'] == 'H' else 'nhh'}_{'import' if row['quantity'] == 'AI' else 'export'}",
                row["measurement_class_inferred"],
                row["component"] != "C",
            )
            for row in csv.DictReader(file)
        }
    assert listed == {n: (*what, bool(at)) for what, parts in CLASSES.items() for at in (0, 1) for n in parts[at]}
