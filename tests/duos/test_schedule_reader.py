import re
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from pipelines.core import calendar
from pipelines.core.errors import Refusal
from pipelines.readers import read_file
from pipelines.readers.batch import Note
from pipelines.readers.duos_names import identify
from pipelines.readers.duos_time_bands import days_meant, read_time_bands
from pipelines.readers.workbook import Workbook
from pipelines.rules.duos import names
from pipelines.rules.duos.schedules import Schedule
from pipelines.rules.duos.time_bands import BandSet
from schemas.duos_values import half_hours_in, llfcs_in
from schemas.settings import DEFAULTS
from tests.duos.made_up import ANNEX_1, TARIFFS, mpan, save_workbook, sheets
from tests.paths import SHARED, needs_shared

WEEKDAY_ROW, FIRST_TARIFF_ROW = 4, 9


def read(path):
    found = defaultdict(list)
    for item in read_file(path, DEFAULTS):
        if isinstance(item, Note):
            found["notes"].append(item.text)
        else:
            found[item.table.name] += item.rows.with_columns(file_number=1).to_dicts()
    return found


def changed(tmp_path, row, column, value, sheet=ANNEX_1):
    contents = {name: [list(cells) for cells in rows] for name, rows in sheets().items()}
    contents[sheet][row][column] = value
    return save_workbook(tmp_path / "book.xlsx", contents)


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("data/duos/*.xlsx")), ids=lambda path: path.stem)
def test_every_published_workbook(path):
    found, (start, group, distributor, _) = read(path), path.stem.split("_")
    year, tariffs = calendar.year_named(int(start)), found["duos_tariffs"]
    assert len(found["notes"]) == 1, "nothing was left out"
    assert [sum(names.is_ldno(row["tariff"]) == ldno for row in tariffs) for ldno in (False, True)] == [32, 190]
    assert {(row["gsp_group"], row["distributor_id"], row["effective_from"]) for row in tariffs} == {
        (f"_{group}", distributor, date(int(start), 4, 1))
    }
    for supply in ("metered", "unmetered"):
        rows = [row for row in found["duos_time_bands"] if row["supply"] == supply]
        bands = BandSet.of(year, rows)
        for day in calendar.days(calendar.year_start(year), calendar.year_end(year)):
            kind = "weekends" if day.weekday() > 4 else "weekdays"
            assert sum(row["days"] == kind and row["effective_from"] <= day <= row["effective_to"] for row in rows) == 1
            assert len(bands.on(day)) == calendar.periods_in_day(day)
    book = Workbook(path.read_bytes())
    ehv = [cell for name in book.names if re.match("Annex [26] ", name) for row in book.rows(name, 9) for cell in row]
    meters = {meter for row in found["duos_ehv_sites"] for meter in (row["meters"] or "").split(", ")}
    assert meters >= set(re.findall(r"(?<![\d.])\d{13}", " ".join(ehv)))
    for row in tariffs:
        if row["tnuos_band"]:
            assert row["tnuos_band"] == (names.tnuos_band(row["tariff"]) or "no_residual")
    stated = Schedule(year, f"_{group}", distributor, band_limits=found["duos_band_limits"])
    for band_group in ("LV_NoMIC", "LV", "HV"):
        assert tuple(stated.limits(band_group)) == Schedule(year, "", "").limits(band_group)


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("data/duos/*.xlsx")), ids=lambda path: path.stem)
def test_annex_4_repeats_the_time_bands_of_annex_1(path):
    book, year = Workbook(path.read_bytes()), calendar.year_named(int(path.stem[:4]))
    for supply in ("metered", "unmetered"):
        first, fourth = (
            [replace(season, line=0) for season in read_time_bands(book.rows(sheet, 20)[:12], supply, year)]
            for sheet in (ANNEX_1, "Annex 4 LDNO charges")
        )
        assert first == fourth


@needs_shared
def test_published_figures_of_london_power_networks_in_2025():
    found = read(SHARED / "data/duos/2025_C_12_LPN.xlsx")
    [row] = [row for row in found["duos_tariffs"] if row["llfcs"] == "071"]
    assert (row["red_p_per_kwh"], row["fixed_p_per_day"]) == (Decimal("4.2"), Decimal("24.89"))
    black = {row["effective_from"].month: row["red_times"] for row in found["duos_time_bands"] if row["red_times"]}
    assert black == {4: "11:00-14:00 16:00-19:00", 6: "11:00-14:00", 11: "16:00-19:00"}


def test_each_sheet_of_a_workbook_is_read(tmp_path):
    found = read(save_workbook(tmp_path / "book.xlsx", sheets()))
    tariffs = {row["tariff"]: row for row in found["duos_tariffs"]}
    assert len(tariffs) == len(TARIFFS) + 4
    assert tariffs["Domestic Aggregated or CT with Residual"]["llfcs"] == "001, 100, 101, 102"
    assert tariffs["LV Site Specific Band 1"]["tnuos_band"] == "LV1"
    assert [row["band_3_limit"] for row in found["duos_band_limits"]] == [231]
    assert [row["llfc"] for row in found["duos_other_llfcs"]] == ["777", "900", "E01", "H02", "E02", "777", "E02"]


def test_a_workbook_alone_can_be_looked_at(harness, tmp_path):
    harness.run(save_workbook(tmp_path / "book.xlsx", sheets()), as_of="2025-01-01")
    assert {row["tariff"] for row in harness.table("schedule_tariffs", financial_year="2025/26")} > set(TARIFFS)
    assert harness.table("schedule_time_bands", supply="metered", days="weekdays")[0]["red_times"] == "16:00-19:00"
    assert not harness.gaps()


def test_rows_and_columns_may_move(tmp_path):
    contents = sheets()
    moved = contents | {ANNEX_1: [[], [], *(["", *row] for row in contents[ANNEX_1])]}
    usual, other = (read(save_workbook(tmp_path / f"{n}.xlsx", book)) for n, book in enumerate((contents, moved)))
    for table in ("duos_tariffs", "duos_time_bands"):
        assert [row | {"line": 0} for row in usual[table]] == [row | {"line": 0} for row in other[table]]


@pytest.mark.parametrize(
    ("row", "column", "value", "line", "cause"),
    [
        (WEEKDAY_ROW, 1, "16:00 - 19:30", 5, "19:00 in 2 bands"),
        (WEEKDAY_ROW, 1, "16:30 - 19:00", 5, "16:00 in no bands"),
        (WEEKDAY_ROW, 1, "16:15 - 19:00", 5, "not on the hour"),
        (WEEKDAY_ROW, 1, "16:00 - 19:00 (winter only)", 5, "words beside its times"),
        (WEEKDAY_ROW, 1, "16:00 - 19:00 GMT", 5, "UK clock time"),
        (FIRST_TARIFF_ROW, 3, "#REF!", 10, "not a number"),
        (WEEKDAY_ROW, 0, "Monday to Friday (excluding Bank Holidays)", 5, "bank holidays"),
        (WEEKDAY_ROW, 0, "Monday to Friday in term time", 5, "not days or months"),
        (WEEKDAY_ROW, 0, "Monday to Friday, winter", 5, "without its months"),
        (FIRST_TARIFF_ROW, 3, "tbc", 10, "not a number"),
        (FIRST_TARIFF_ROW + 1, 0, "Domestic Aggregated", 11, "listed twice"),
        (FIRST_TARIFF_ROW - 1, 6, "Fixed charge £/MPAN/month", 9, "fixed_p_per_day"),
    ],
)
def test_a_doubtful_annex_1_is_refused_with_its_place(tmp_path, row, column, value, line, cause):
    with pytest.raises(Refusal, match=cause) as refused:
        read(changed(tmp_path, row, column, value))
    assert (refused.value.part, refused.value.line) == (ANNEX_1, line)


@pytest.mark.parametrize(
    ("sheet", "row", "column"),
    [("Annex 4 LDNO charges", 1, 3), ("Residual Charging Bands", 2, 2), ("TNUoS Mapping", 1, 1), (ANNEX_1, 4, 6)],
)
def test_a_fault_in_an_optional_part_leaves_only_that_out(tmp_path, sheet, row, column):
    found = read(changed(tmp_path, row, column, "see below", sheet))
    assert len(found["duos_tariffs"]) >= len(TARIFFS)
    assert any("left out" in note and sheet in note for note in found["notes"])


@pytest.mark.parametrize(
    ("cell", "llfcs"),
    [
        (100101, "100, 101"),
        ("1, 5 (closed), see note", "001, 005"),
        ("310 - 312 inclusive", "310, 311, 312"),
        ("7 to 8 inc, N/A", "007, 008"),
        ("7 \u2010 8 and LST", "007, 008, LST"),
        ("4, not in use", "004"),
    ],
)
def test_untidy_llfc_cells(tmp_path, cell, llfcs):
    assert read(changed(tmp_path, FIRST_TARIFF_ROW, 1, cell))["duos_tariffs"][0]["llfcs"] == llfcs


@pytest.mark.parametrize(
    "title",
    [
        "London Power Networks - Effective from 1 April 2025 Final LV and HV charges",
        "London Power Networks - Effective from 1st April 2025- Final",
        "London Power Networks Effective 01/04/2025 to 31/03/2026",
        "London Power Networks — Effective from: April 1, 2025",
        "London Power Networks - Effective from 2025/26 - Final",
        "London Power Networks - Effective from 2025-26 - Final",
        "London Power Networks - Effective from April 2025 - Final (a)",
    ],
)
def test_titles_as_they_may_be_written(tmp_path, title):
    row = read(changed(tmp_path, 1, 0, title))["duos_tariffs"][0]
    assert (row["gsp_group"], row["distributor_id"], row["effective_from"]) == ("_C", "12", date(2025, 4, 1))


def figures(found):
    return {name: [row | {"line": 0} for row in rows] for name, rows in found.items() if name != "notes"}


@pytest.fixture(scope="module")
def usual(tmp_path_factory):
    return figures(read(save_workbook(tmp_path_factory.mktemp("usual") / "book.xlsx", sheets())))


@pytest.mark.parametrize(
    ("sheet", "row", "column", "value"),
    [
        (ANNEX_1, WEEKDAY_ROW + 1, 1, 0),
        (ANNEX_1, WEEKDAY_ROW, 1, "1600hrs \u2212 1900hrs"),
        (ANNEX_1, WEEKDAY_ROW, 0, "Monday to Friday (Bank Holidays included) throughout the year"),
        (ANNEX_1, WEEKDAY_ROW - 1, 0, "Time bands"),
        (ANNEX_1, FIRST_TARIFF_ROW - 1, 0, ""),
        (ANNEX_1, FIRST_TARIFF_ROW - 1, 1, "Open Line Loss Factor Classes"),
        (ANNEX_1, FIRST_TARIFF_ROW - 1, 3, "Unit charge 1 (NHH) or red/black charge (HH) p/kWh"),
        (ANNEX_1, FIRST_TARIFF_ROW + 9, 0, "LV Site Specific Band 1 (note 2)"),
        ("Annex 4 LDNO charges", 1, 0, "IDNO LV: Domestic Aggregated or CT with Residual"),
        ("Residual Charging Bands", 1, 0, "Low voltage, with a MIC"),
        ("Residual Charging Bands", 1, 2, "80 kVA"),
        ("TNUoS Mapping", 2, 1, "Unmetered"),
    ],
)
def test_other_wording_changes_nothing(tmp_path, usual, sheet, row, column, value):
    found = read(changed(tmp_path, row, column, value, sheet))
    assert (figures(found), len(found["notes"])) == (usual, 1)


def test_notes_and_placeholders_under_the_tariffs_are_not_tariffs(tmp_path, usual):
    contents = sheets()
    contents[ANNEX_1] += [
        ["[Add a tariff]", "", "", 0, 0, 0],
        ["HV Generation Site Specific", "n/a", 0],
        ["Notes:", "Closed LLFCs take no new sites"],
        ["", "", "", "Rates are before VAT"],
    ]
    found = read(save_workbook(tmp_path / "book.xlsx", contents))
    assert figures(found) == usual
    assert found["notes"][0].endswith("no rates, and were left out: HV Generation Site Specific")


def test_llfcs_may_run_on_to_a_second_row(tmp_path):
    contents = sheets()
    contents[ANNEX_1].insert(FIRST_TARIFF_ROW + 1, ["", "555"])
    assert read(save_workbook(tmp_path / "book.xlsx", contents))["duos_tariffs"][0]["llfcs"].endswith("102, 555")


@pytest.mark.parametrize("name", ["LV, HV and UMS", "Annex I"])
def test_annex_1_is_the_sheet_that_holds_tariffs(tmp_path, usual, name):
    contents = {"Annex 1 notes": [["Read this first"]]} | {name if n == ANNEX_1 else n: r for n, r in sheets().items()}
    assert figures(read(save_workbook(tmp_path / "book.xlsx", contents))) == usual


def test_annex_4_cannot_replace_a_tariff_of_annex_1(tmp_path):
    found = read(changed(tmp_path, 1, 0, "Domestic Aggregated", "Annex 4 LDNO charges"))
    assert len(found["duos_tariffs"]) == len(TARIFFS)
    assert "does not start with a boundary" in found["notes"][0]


def test_limits_in_kwh_are_never_taken_for_limits_in_kva(tmp_path):
    rows = [["Voltage", "Band", "Units", "Upper Threshold"]]
    for unit, limits in (("kWh", (3571, 12553, 25279)), ("kVA", (80, 150, 231))):
        rows += [["LV", band, unit, limit] for band, limit in enumerate(limits, 1)]
    found = read(save_workbook(tmp_path / "book.xlsx", sheets() | {"Residual Charging Bands": rows}))
    assert {row["band_group"]: row["band_1_limit"] for row in found["duos_band_limits"]} == {"LV_NoMIC": 3571, "LV": 80}


def test_a_title_and_an_overview_that_differ_in_year_are_pointed_out(tmp_path):
    found = read(save_workbook(tmp_path / "book.xlsx", sheets() | {"Overview": [["Year"], ["2026/27"]]}))
    assert "2025-04-01, was used, though the Overview says 2026/27" in found["notes"][0]


def test_a_schedule_of_the_older_structure_is_refused(tmp_path):
    rows = sheets(year=2020)[ANNEX_1][:FIRST_TARIFF_ROW]
    with pytest.raises(Refusal, match="another structure"):
        read(save_workbook(tmp_path / "book.xlsx", {ANNEX_1: [*rows, ["Domestic Two Rate", 1, 2, 3.1, 0.2]]}))


def test_a_dash_is_a_charge_that_does_not_apply(tmp_path):
    assert read(changed(tmp_path, FIRST_TARIFF_ROW, 5, "-"))["duos_tariffs"][0]["green_p_per_kwh"] == 0


def test_each_area_of_a_distributor_outside_its_own_is_read(tmp_path):
    usual = sheets("Southern Electric Power Distribution plc")
    titled = [[f"{usual[ANNEX_1][1][0]} in the London area (GSP Group _C)"], *usual[ANNEX_1][2:]]
    contents = {"Annex 1 London": titled, "Annex 1 charges_A": usual[ANNEX_1], "Annex 1 copy_A": usual[ANNEX_1]}
    found = read(save_workbook(tmp_path / "book.xlsx", contents | {"Annex 4_A": usual["Annex 4 LDNO charges"]}))
    areas = Counter((row["gsp_group"], row["distributor_id"]) for row in found["duos_tariffs"])
    assert areas == {("_C", "20"): len(TARIFFS), ("_A", "20"): len(TARIFFS) + 4}
    assert "an earlier sheet is also for _A" in found["notes"][-1]


def test_a_distributor_that_nothing_places_is_refused(tmp_path):
    with pytest.raises(Refusal, match="GSP group cannot be told") as refused:
        read(save_workbook(tmp_path / "book.xlsx", {ANNEX_1: sheets("Some Networks")[ANNEX_1]}))
    assert refused.value.part == ANNEX_1


def test_a_renamed_distributor_is_known_by_its_ehv_mpans(tmp_path):
    contents = sheets("Some Networks") | {"Annex 2 Designated EHV charges": [["Import MPANs"], [mpan(1, 23)]]}
    row = read(save_workbook(tmp_path / "book.xlsx", contents))["duos_tariffs"][0]
    assert (row["gsp_group"], row["distributor_id"]) == ("_M", "23")


@pytest.mark.parametrize(
    ("company", "expected"),
    [
        ("South Eastern Power Networks", ("_J", "19")),
        ("Northern Powergrid (Northeast) plc", ("_F", "15")),
        ("Northern Powergrid (Yorkshire) plc", ("_M", "23")),
        ("Scottish Hydro Electric Power Distribution plc", ("_P", "17")),
        ("Western Power Distribution (South Wales) plc", ("_K", "21")),
        ("National Grid Electricity Distribution (East Midlands) plc", ("_B", "11")),
        ("SP Electricity North West", ("_G", "16")),
        ("Southern Electric Power Distribution plc - GSP_C", ("_C", "20")),
        ("ESP Electricity Ltd, GSP Group M", ("_M", "25")),
        ("Made Up Networks _A", ("_A", None)),
        ("Made Up Networks Ltd - Eastern Power Networks area", ("_A", None)),
        ("Scottish and Southern Electricity Networks (SHEPD)", ("_P", "17")),
        ("SP Energy Networks SPM", ("_D", "13")),
        ("UK Power Networks SPN", ("_J", "19")),
        ("Last Mile Electricity - GSP Group: H", ("_H", "26")),
        ("Scottish & Southern Electricity Networks - SHEPD", ("_P", "17")),
        ("Scottish and Southern Electricity Networks (North)", ("_P", "17")),
        ("Scottish and Southern Electricity Networks", (None, None)),
        ("Southern Electric Power Distribution plc - London", ("_C", "20")),
        ("Scottish Hydro Electric Power Distribution plc (SP Distribution area)", ("_N", "17")),
        ("Made Up Electricity - London Power Networks area", ("_C", None)),
        ("Independent Power Networks (N)", ("_N", "24")),
        ("NPg Yorkshire", ("_M", "23")),
    ],
)
def test_other_distributors(company, expected):
    assert identify(company) == expected


@pytest.mark.parametrize(
    ("season", "count"),
    [
        ("All Year", 366),
        ("April to March Inclusive", 366),
        ("November to February Inclusive", 121),
        ("Winter (November through February)", 121),
        ("between November and February", 121),
        ("March/April/May", 92),
        ("April to October Inclusive and March", 245),
        ("March to May, & September to October, Inclusive", 153),
        ("Nov to Feb Inclusive (excluding 22nd Dec to\n4th Jan inclusive)", 107),
    ],
)
def test_seasons_in_a_leap_year(season, count):
    kinds, days = days_meant(f"Monday to Friday\n(Including Bank Holidays) {season}", "2023/24")
    assert (kinds, len(days)) == (("weekdays",), count)


def test_times_and_llfcs_as_written():
    assert half_hours_in("16.30-17.30") == half_hours_in("16:30 to 17:30") == half_hours_in("1630 – 1730") == [33, 34]
    assert half_hours_in("23:30 - 00:30") == [47, 0]
    assert llfcs_in("7, 98 - 100,H01-H02 & a1b") == ["007", "098", "099", "100", "H01", "H02", "A1B"]
    assert llfcs_in("A09-10, 1A0-1A1, N1A-N1C") == ["A09", "A10", "1A0", "1A1", "N1A", "N1B", "N1C"]


def test_plain_time_bands_must_cover_the_day(harness):
    header = "gsp_group,distributor_id,supply,days,effective_from,red_times,green_times\n"
    whole, short = (f"{header}_C,12,metered,weekdays,2025-04-01,16:00-19:00,19:00-{end}" for end in ("16:00", "15:30"))
    intake = harness.take(whole, short, as_of="2025-04-01")
    assert len(intake.taken) == 1
    assert [(refusal.line, refusal.column) for refusal in intake.refused] == [(2, "red_times")]
