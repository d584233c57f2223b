"""Reading extra-high-voltage sites, and finding an MPAN's row among them. Their bills are in test_bills.py."""

import re
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest
from python_calamine import CalamineWorkbook

from pipelines.core import calendar
from pipelines.core.facts import Known
from pipelines.rules.duos.site_counts import count_sites
from pipelines.rules.duos.terms import Terms
from pipelines.rules.duos.time_bands import BandSet
from schemas.duos_ehv import DUOS_EHV_SITES
from tests.duos.made_up import ANNEX_2, ANNEX_6, EHV_HEADINGS, mpan, save_workbook, sheets, site, tariff_rows
from tests.duos.test_schedule_reader import read
from tests.paths import SHARED, needs_shared

KNOWN = Known(known_from=date.min, known_to=date.max)
APRIL, OCTOBER = date(2025, 4, 1), date(2025, 10, 1)
AREA = KNOWN | {"gsp_group": "_C", "distributor_id": "12", "effective_from": APRIL, "file_number": 1, "line": 9}
RATES = ("super_red_p_per_kwh", "fixed_p_per_day", "capacity_p_per_kva_day", "exceeded_capacity_p_per_kva_day")
PUBLISHED = """
    duos/2023_L_22_SWEB duos/2025_A_10_EPN duos/2025_C_12_LPN duos/2025_D_13_SPM duos/2025_E_14_MIDE
    duos/2025_G_16_ENWL duos/2025_H_20_SEPD duos/2025_L_22_SWEB duos/2025_N_18_SPD duos/2026_C_12_LPN
    duos/2026_L_22_SWEB duos/2026_B_27_ETCL duos/2026_K_27_ETCL duos/2026_P_27_ETCL duos-more/2022_C_25_ESPE
    duos-more/2022_L_22_SWEB duos-more/2025_J_26_LMEL duos-more/2026_H_20_SEPD duos-more/2026_H_25_ESPE
    duos-more/2026_K_25_ESPE
"""


def annex(tmp_path, *rows, sheet=ANNEX_2):
    """The rows read from one annex, and the notes."""
    headings = EHV_HEADINGS if sheet == ANNEX_2 else ["Effective from date", *EHV_HEADINGS]
    found = read(save_workbook(tmp_path / "book.xlsx", sheets() | {sheet: [headings, *rows]}))
    return [row for row in found["duos_ehv_sites"] if row["annex"] == sheet[6]], " ".join(found["notes"])


def red_periods(rows, day):
    letters = BandSet.super_red(calendar.financial_year(day), rows).on(day)
    return [period for period, letter in enumerate(letters, 1) if letter == "R"]


def test_each_flow_of_each_site_is_a_row(tmp_path):
    found = read(save_workbook(tmp_path / "book.xlsx", sheets()))["duos_ehv_sites"]
    columns = ("annex", "name", "flow", "meters", "llfc", "residual_band", *RATES[:2])
    assert [tuple(row[name] for name in columns) for row in found] == [
        ("2", "A works", "import", "MSID 7001", "777", "2", 1.5, 5000),
        ("2", "A quarry", "import", f"{mpan(70)}, {mpan(71)}", "900", "1", 0.25, 127.5),
        ("2", "A quarry", "export", mpan(72), "E01", None, Decimal("-0.3"), 60),
        ("2", "A dam", "import", "MSID 7002", "H02", "0", 0, 100),
        ("6", "A foundry", "import", mpan(73), "E02", "3", Decimal("0.2"), 900),
        ("6", "A works", "import", "MSID 7001", "777", "3", 2, 6000),
    ]
    assert [str(row["effective_from"]) for row in found[3:]] == ["2025-04-01", "2025-10-01", "2026-01-15"]


@pytest.mark.parametrize(
    ("day", "periods"),
    [
        ("2025-05-30", []),
        ("2025-06-02", range(23, 29)),
        ("2025-08-25", range(23, 29)),  # a bank holiday
        ("2025-10-31", []),
        ("2025-11-01", []),  # a Saturday
        ("2025-12-19", range(34, 40)),
        ("2025-12-22", []),
        ("2026-01-02", []),
        ("2026-01-05", range(34, 40)),
        ("2026-03-02", []),
    ],
)
def test_the_super_red_band_has_its_seasons(day, periods, tmp_path):
    rows = read(save_workbook(tmp_path / "book.xlsx", sheets()))["duos_super_red"]
    assert red_periods(rows, date.fromisoformat(day)) == list(periods)


def test_the_ways_in_which_meters_are_written(tmp_path):
    written = {
        ("", "MSID: 7401"): "MSID 7401",
        ("M06", "MSID 0031/32"): "MSID 0031, MSID 0032",
        ("", "MSID 7382/3/4"): "MSID 7382, MSID 7383, MSID 7384",
        ("", "MSID 7039, 7040"): "MSID 7039, MSID 7040",
        (7158, 7158): "MSID 7158",
        ("MSID 7414", int(mpan(1))): f"{mpan(1)}, MSID 7414",
        (1, f"{mpan(1)}\n{mpan(2)} {mpan(3)}"): f"{mpan(1)}, {mpan(2)}, {mpan(3)}",
        ("TBC", "New Import 12"): None,
        ("", ""): None,
        (2, "1200000000001"): None,
    }
    rows, notes = annex(tmp_path, *([*ids, "", "", f"Site {n}", "", 0, 5, 1, 1] for n, ids in enumerate(written)))
    assert [row["meters"] for row in rows] == list(written.values())
    assert "1200000000001 on line 11 is no valid MPAN" in notes


def test_what_cannot_be_read_is_never_nil(tmp_path):
    start = [1, mpan(1), "", ""]
    rows, notes = annex(
        tmp_path,
        ["01/05/2025", *start, "Failed", 1, 0, "#REF!", 1, 1],
        ["01/05/2025", *start, "Worded", 1, "TBC", 5, 1, 1],
        ["01/05/2025", *start, "Banded", 7, 0, 5, 1, 1],
        ["On connection", *start, "Undated", 1, 0, 5, 1, 1],
        ["01/05/2025", *start, "Blank", "", "", 5, "-", 1],
        ["01/05/2026", *start, "Next year", 1, 0, 5, 1, 1],
        sheet=ANNEX_6,
    )
    assert [row["unread"] and row["unread"].split()[1] for row in rows] == [
        "fixed_p_per_day",
        "super_red_p_per_kwh",
        "residual_band",
        "effective_from",
        None,
    ]
    assert "line 3 cannot be billed, as its super_red_p_per_kwh is 'TBC'" in notes
    assert "line 7 starts after the year ends" in notes


def test_a_second_row_of_one_name_is_kept_apart_unless_it_is_a_copy(tmp_path):
    row = [1, mpan(1), "", "", "Twice", 1, 0, 5, 1, 1]
    rows, _ = annex(tmp_path, row, row, [*row[:7], 6, 1, 1])
    assert [(row["name"], row["fixed_p_per_day"]) for row in rows] == [("Twice", 5), ("Twice (line 4)", 6)]


def test_a_lost_heading_or_table_is_not_passed_over(tmp_path):
    def found(rows):
        return read(save_workbook(tmp_path / "book.xlsx", sheets() | {ANNEX_2: rows}))

    assert "its EHV sites were left out" in found([["Supply number"], [mpan(70)]])["notes"][0]
    renamed = [[heading.replace("fixed", "daily") for heading in EHV_HEADINGS], [1, mpan(1), "", "", "A", 1, 0, 5, 1]]
    assert found(renamed)["duos_ehv_sites"][0]["unread"] == "no heading gives its fixed_p_per_day"
    undated = [["Time periods", "Super Red Time Band"], ["Weekdays in winter", "16:00 - 19:00"]]
    assert "the super-red times were left out" in found(undated)["notes"][0]


def printed_rates(path):
    """Annex 2's priced halves of rows, by line and flow. It goes by position alone: eight rates follow the band."""
    book = CalamineWorkbook.from_path(path)
    [name] = [name for name in book.sheet_names if name.startswith("Annex 2 ")]
    grid = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    header, first = next((n, at) for n, row in enumerate(grid) for at, cell in enumerate(row) if "p/kWh" in str(cell))
    for line, row in enumerate(grid[header + 1 :], header + 2):
        for flow, at in (("import", first), ("export", first + 4)):
            if any(rates := [round(cell, 6) if isinstance(cell, float) else 0 for cell in row[at : at + 4]]):
                yield (line, flow), rates


@needs_shared
@pytest.mark.parametrize("name", PUBLISHED.split())
def test_every_priced_row_of_a_published_annex_2_is_read_and_can_be_billed(name):
    path = SHARED / "data" / f"{name}.xlsx"
    found, (start, group, distributor, _) = read(path), path.stem.split("_")
    rows = [row for row in found["duos_ehv_sites"] if row["annex"] == "2"]
    ours = {(row["line"], row["flow"]): [float(row[rate] or 0) for rate in RATES] for row in rows}
    assert {key: rates for key, rates in ours.items() if any(rates)} == dict(printed_rates(path))
    assert bool(rows) == (int(distributor) < 24), "only the areas' own distributors list any"
    assert [row for row in found["duos_ehv_sites"] if row["unread"]] == []
    assert any(row["super_red_times"] for row in found["duos_super_red"])

    first = {"gsp_group": f"_{group}", "effective_from": date(int(start), 4, 1), "user_id": "U"}
    named = [
        site(mpan=mpan(number, distributor), tariff=f"EHV {row['flow']}: {row['name']}", **first)
        for number, row in enumerate(rows)
    ]
    tables = {name: [KNOWN | row for row in found[f"duos_{name}"]] for name in ("tariffs", "ehv_sites", "super_red")}
    terms = Terms(named, tables, {}, date.max, "SITES").through(calendar.year_named(int(start)))
    assert [term.problem for term, _, _ in terms if not term.row["tariff"]] == []


@needs_shared
def test_published_super_red_bands():
    london, south_west = (
        read(SHARED / f"data/duos/2025_{name}.xlsx")["duos_super_red"] for name in ("C_12_LPN", "L_22_SWEB")
    )
    year = list(calendar.days(APRIL, date(2026, 3, 31)))
    # June to August have 65 weekdays, and November to February 85, of which ten are from 22 December to 4 January.
    assert Counter(tuple(red_periods(london, day)) for day in year) == {
        tuple(range(23, 29)): 65,
        tuple(range(33, 39)): 85,
        (): 215,
    }
    assert Counter(tuple(red_periods(south_west, day)) for day in year) == {tuple(range(35, 39)): 75, (): 290}


def listed(name, fixed, *meters, **values):
    usual = {"name": name, "flow": "import", "annex": "2", "residual_band": "1", "meters": ", ".join(meters) or None}
    return dict.fromkeys(DUOS_EHV_SITES.names) | AREA | usual | {"fixed_p_per_day": Decimal(fixed)} | values


LISTED = [
    listed("Quarry", 10, mpan(70), mpan(71), llfc="900", capacity_p_per_kva_day=1),
    listed("Quarry", 11, mpan(72), llfc="E01", flow="export"),
    listed("Dam", 20, "MSID 0030", llfc="H02", residual_band="0"),
    listed("Dam", 21, "MSID 0030", flow="export"),
    listed("Mill", 30, mpan(74), llfc="E03"),
    listed("Kiln", 40, llfc="E03", capacity_p_per_kva_day=1),
    listed("Port", 50, llfc="E04", residual_band=None),
    listed("Foundry", 60, mpan(73), llfc="E02", annex="6", effective_from=OCTOBER),
    listed("Smudged", 70, mpan(75), unread="its fixed_p_per_day is '#REF!'"),
]


def terms(*sites, more=(), ehv_sites=LISTED, tariffs=(), **tables):
    times = {"red_times": None, "amber_times": None, "green_times": "00:00-24:00", "effective_to": None}
    kinds = [(supply, days) for supply in ("metered", "unmetered") for days in ("weekdays", "weekends")]
    usual = {
        "tariffs": [KNOWN | row for row in (*tariff_rows(), *tariffs)],
        "time_bands": [AREA | times | {"supply": supply, "days": days} for supply, days in kinds],
        "ehv_sites": [*ehv_sites, *more],
        "super_red": [AREA | {"days": "weekdays", "effective_to": None, "super_red_times": "16:00-19:00"}],
    }
    return [term for term, _, _ in Terms(sites, usual | tables, {}, date(2026, 4, 1), "SITES").through("2025/26")]


# The quarry's second import MPAN.
IDLE = site(mpan=mpan(71), energisation_status="D")


def energised(*sites):
    return [term for term in terms(*sites) if term.row["is_energised"]]


def fixed(*sites, **more):
    return [(term.row["first_day"].month, term.row["fixed_p_per_day"]) for term in terms(*sites, **more)]


@pytest.mark.parametrize(
    ("values", "tariff", "doubt"),
    [
        ({"mpan": mpan(70), "llfc": "900"}, "EHV import: Quarry", None),
        ({"mpan": mpan(72), "measurement_class": "C"}, "EHV export: Quarry", None),
        ({"mpan": mpan(74), "llfc": "E03"}, "EHV import: Mill", None),
        ({"mpan": mpan(70), "llfc": "E04", "msid": "30"}, "EHV import: Quarry", "whose LLFC is 900"),
        ({"mpan": mpan(70), "tariff": "HV Site Specific Band 2"}, "EHV import: Quarry", "not on the tariff named"),
        ({"mpan": mpan(70), "llfc": "900", "export_mpan": True}, "EHV import: Quarry", "check its export_mpan"),
        ({"msid": "30", "llfc": "H02"}, "EHV import: Dam", None),
        ({"msid": "MSID 0030", "export_mpan": True}, "EHV export: Dam", None),
        ({"msid": "30", "llfc": "E04", "export_mpan": False}, "EHV import: Dam", "whose LLFC is H02"),
        ({"llfc": "E04"}, "EHV import: Port", None),
        ({"llfc": "E04", "residual_band": "3"}, "EHV import: Port", None),
        ({"mpan": mpan(74), "residual_band": "1"}, "EHV import: Mill", None),
        ({"mpan": mpan(74), "residual_band": "3"}, "EHV import: Mill", "of Annex 2 is charged as band 1"),
        ({"msid": "30", "llfc": "H02", "residual_band": "2"}, "EHV import: Dam", "charged as No Residual"),
        ({"mpan": mpan(72), "residual_band": "3"}, "EHV export: Quarry", None),
        ({"mpan": mpan(74), "measurement_class": "A"}, "EHV import: Mill", "check its measurement_class"),
        ({"llfc": "E04", "user_id": "U"}, "EHV import: Port", "give its residual_band"),
        ({"llfc": "E01"}, "EHV export: Quarry", "by its LLFC alone"),
        ({"llfc": "E03", "tariff": "KILN"}, "EHV import: Kiln", None),
        ({"tariff": "EHV export: Dam"}, "EHV export: Dam", None),
        ({"llfc": "900"}, "Unmetered Supplies", None),
        ({"llfc": "H02"}, "HV Site Specific Band 2", None),
        ({"llfc": "H02", "msid": "9999"}, "HV Site Specific Band 2", "no EHV site with its msid"),
    ],
)
def test_a_site_is_found_by_mpan_then_msid_then_name_or_llfc(values, tariff, doubt):
    [term] = energised(site(**values), IDLE)
    assert (term.row["tariff"], term.problem) == (tariff, None)
    assert [doubt in text for text in term.doubts] == [True] * bool(doubt)


@pytest.mark.parametrize(
    ("values", "gap"),
    [
        ({"llfc": "E03"}, "LLFC E03 fits 2 EHV sites .* 'Mill', 'Kiln': give the right one's name"),
        ({"msid": "30"}, "MSID 0030 fits the import and the export .* give export_mpan"),
        ({"msid": "31"}, "lists no EHV site with its msid"),
        ({"mpan": mpan(75), "llfc": "1"}, "line 9 of Annex 2 cannot be read, as .*#REF!.* duos_ehv_sites"),
        ({"mpan": mpan(73), "llfc": "E02", "effective_to": date(2025, 9, 30)}, "'Foundry' start on 2025-10-01"),
        ({"mpan": mpan(0, 25), "llfc": "E04"}, "distributor 25's own"),
    ],
)
def test_a_match_that_is_not_certain_is_a_gap(values, gap):
    [term] = terms(site(**values))
    assert term.row["tariff"] is None
    assert re.search(gap, term.problem)


def test_a_site_needs_its_super_red_times_and_no_other_tariffs():
    quarry = site(mpan=mpan(70), llfc="900")
    assert "supply duos_super_red" in terms(quarry, super_red=[])[0].problem
    tables = {"ehv_sites": LISTED, "super_red": [AREA | {"days": "weekdays", "effective_to": None}]}
    tables["super_red"][0]["super_red_times"] = None
    found = Terms([site(llfc="L01"), quarry], tables, {}, date.max, "SITES").through("2025/26")
    assert [term.row["tariff"] or "only EHV" in term.problem for term, _, _ in found] == [True, "EHV import: Quarry"]


def test_a_site_is_ehv_from_the_day_that_annex_6_gives():
    assert fixed(site(mpan=mpan(73), llfc="H02")) == [(4, 900), (10, 60)]


@pytest.mark.parametrize(
    ("number", "amendment", "expected"),
    [
        (70, listed("Quarry", 15, annex="6"), [(4, 15)]),
        (71, listed("Quarry", 15, mpan(70), annex="6", effective_from=OCTOBER), [(4, 10), (10, 15)]),
        (70, listed("Renamed", 15, mpan(70), annex="6", effective_from=OCTOBER), [(4, 10), (10, 15)]),
        (71, listed("Split off", 15, mpan(70), annex="6"), [(4, 10)]),
        (70, listed("Quarry", 15, mpan(99), annex="6"), [(4, 10)]),
        (72, listed("Quarry", 15, annex="6"), [(4, 11)]),
        (70, listed("Quarry", 15, annex=None), [(4, 15)]),
        (70, listed("Reissued", 15, mpan(70), file_number=2), [(4, 15)]),
        (75, listed("Smudged", 15, annex=None), [(4, 15)]),
        (70, listed("Rival", 15, mpan(70)), [(4, None)]),
        (70, listed("Twin", 10, mpan(70), capacity_p_per_kva_day=1), [(4, 10)]),
    ],
)
def test_amendments(number, amendment, expected):
    assert fixed(site(mpan=mpan(number), measurement_class="C"), more=[amendment]) == expected


@pytest.mark.parametrize("values", [{"llfc": "E09"}, {"tariff": "The quarry"}])
def test_a_tariff_that_the_user_made_for_the_site_stands(values):
    own = tariff_rows()[0] | {"tariff": "The quarry", "llfcs": "E09"}
    assert [term.row["tariff"] for term in terms(site(mpan=mpan(70), **values), tariffs=[own])] == ["The quarry"]


def test_the_mpans_of_one_row_are_one_site_and_count_once():
    found = terms(
        *(site(mpan=mpan(number), measurement_class="C", user_id="U") for number in (70, 71, 72)),
        site(mpan=mpan(1), msid="30", llfc="H02", user_id="U"),
        site(mpan=mpan(2), llfc="E04", residual_band="4", user_id="U"),
        more=[listed("Quarry", 15, annex="6", effective_from=OCTOBER, residual_band="2", llfc="900")],
    )
    sites = {term.row["mpan"]: term.row["site_id"] for term in found}
    assert [sites[mpan(number)] for number in (70, 71, 72)] == [mpan(70), mpan(70), mpan(72)]
    assert not any(term.doubts for term in found)
    counts = count_sites([term.row for term in found], "2025/26")
    assert {(row["band"], row["effective_from"].month): row["sites"] for row in counts} == {
        ("EHV1", 4): 1,
        ("EHV1", 10): 0,
        ("EHV2", 10): 1,
        ("EHV4", 4): 1,
    }


@pytest.mark.parametrize(
    ("other", "doubt"),
    [
        ({"mpan": mpan(71), "llfc": "900", "site_id": "B"}, "has several site_ids"),
        ({"tariff": "Kiln", "site_id": "A"}, "only one's capacity is billed"),
        ({"llfc": "L01", "site_id": "A"}, "only one's capacity is billed"),
    ],
)
def test_site_ids_that_do_not_fit_the_schedule_are_doubted(other, doubt):
    found = energised(site(mpan=mpan(70), llfc="900", site_id="A"), site(**other), *[IDLE] * ("mpan" not in other))
    assert [[doubt in text for text in term.doubts] for term in found] == [[True], [True]]


@pytest.mark.parametrize(
    ("others", "amendments", "is_doubted"),
    [
        ([], [], True),
        ([IDLE | {"effective_from": date(2024, 4, 1), "effective_to": date(2025, 3, 31)}], [], True),
        ([], [listed("Quarry", 15, annex=None)], True),
        ([], [listed("Quarry", 15, mpan(70), annex=None)], False),
        ([IDLE], [], False),
    ],
)
def test_a_listed_mpan_that_sites_lacks_is_named(others, amendments, is_doubted):
    term, *_ = terms(site(mpan=mpan(70), llfc="900"), *others, more=amendments)
    assert [f"also has MPAN {mpan(71)}," in doubt for doubt in term.doubts] == [True] * is_doubted


def test_a_workbook_that_was_stored_without_its_ehv_sites_says_so():
    stored = {"ehv_sites": [], "super_red": []}
    stored["other_llfcs"] = [AREA | {"financial_year": "2025/26", "llfc": llfc} for llfc in ("900", "H02", "777")]
    for values in ({"llfc": "900", "mic_kva": 500}, {"llfc": "777"}, {"msid": "7001"}):
        [term] = terms(site(**values), **stored)
        assert term.row["tariff"] is None
        assert "again with --replace" in term.problem
    for llfc, doubts in (("900", 1), ("H02", 1), ("L01", 0)):
        [term] = terms(site(llfc=llfc), **stored)
        assert term.row["tariff"]
        assert ["again with --replace" in doubt for doubt in term.doubts] == [True] * doubts
