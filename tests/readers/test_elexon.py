"""Elexon's settlement files, Insights responses and register."""

import gzip
import json
from collections import Counter
from datetime import date
from decimal import Decimal

import pytest

from benchmarks import s0142
from tests.paths import SHARED, needs_shared
from tests.readers.files import flow, zipped

UNIT = "ABV|T_TEST-1|20240111|II|1|20240116|"
DAY = [f"ABP|{period}|F|{period}.5|E|" for period in range(1, 49)]
RECORD = {"bmUnit": "T_A-1", "settlementDate": "2024-01-11", "settlementPeriod": 48, "quantity": -2.124}


def bp7(unit, fpn, metered, *final):
    return "|".join(["BP7", unit, "9", "9", fpn, "9", "9", "9", metered, *["9"] * 15, *final, ""])


def test_a_file_with_a_known_checksum(read):
    content = flow("C0421002", UNIT, "ABP|1|F|17.461|E|")
    assert content.endswith("ZZZ|4|1818312207|\n")
    expected = [(date(2024, 1, 11), 1, "II", "T_TEST-1", Decimal("17.461"), date(2024, 1, 16))]
    for saved in (
        content,
        "\ufeff" + content.replace("\n", "\r\n") + " \n",
        content.rstrip().encode("utf-16"),
        gzip.compress(content.encode()),
        zipped({"C0421": content}),
    ):
        assert read.rows(saved) == expected


def test_import_is_negative_for_a_unit_and_positive_for_a_group(read):
    assert read.values(flow("C0421002", UNIT, "ABP|1|F|10|I|", "ABP|2|F|0|I|"), "metered_mwh") == [-10, 0]
    takes = flow("C0291002", "AGV|_A|20240111|SF|1|20240116|", "AGP|1|F|I|10|", "AGP|2|F|E|3|")
    assert read.values(takes, "take_mwh") == [10, -3]


@pytest.mark.parametrize(
    ("damage", "line", "cause"),
    [
        (lambda lines: lines[:22], 22, "cut off"),
        (lambda lines: [*lines[:3], lines[3].replace("2.5", "2.6"), *lines[4:]], 51, "checksum"),
        (lambda lines: [*lines[:4], lines[3], *lines[3:]], 53, "record count"),  # XOR cannot see a line given thrice
        (lambda lines: lines * 2, 52, "follows the ZZZ"),
        (lambda lines: [lines[0][:20]], 1, "cut off"),
    ],
)
def test_damage_is_refused(read, damage, line, cause):
    refusal = read.refusal("\n".join(damage(flow("C0421002", UNIT, *DAY).splitlines())))
    assert (refusal.line, cause in refusal.cause) == (line, True)


@pytest.mark.parametrize(
    ("records", "line", "column"),
    [
        ([DAY[0], UNIT], 2, None),
        ([UNIT, "ABP|1|F|E|10|"], 3, "ABP field 3 (volume)"),
        ([UNIT, "ABP|1|F|10|"], 3, "ABP field 4 (direction)"),
        ([UNIT.replace("II", "XX"), DAY[0]], 2, "ABV field 3 (run_type)"),
    ],
)
def test_a_bad_record_is_refused_on_its_own_line(read, records, line, column):
    refusal = read.refusal(flow("C0421002", *records))
    assert (refusal.line, refusal.column) == (line, column)


def test_test_data_does_not_count_and_other_flows_are_named(read):
    content = flow("C0421002", UNIT, *DAY, flag="TR01")
    assert (read.batches(content), "test data" in read.notes(content)) == ([], True)
    assert len(read.rows(flow("C0421002", UNIT, *DAY, flag=""))) == 48
    assert "C0301" in read.refusal(flow("C0301001")).cause


def test_children_keep_their_parents_across_chunks(read, small_chunks):
    records = [record for n in range(150) for record in (UNIT.replace("TEST-1", str(n)), *DAY)]
    rows = read.rows(flow("C0421002", *records), "bm_unit_id", "settlement_period", "line")
    assert rows == [(f"T_{n}", period, 2 + 49 * n + period) for n in range(150) for period in range(1, 49)]


def test_a_settlement_report_counts_each_unit_once(read):
    by_period = ["SRH|20240111|SF|2|", "SPI|7|", "BPI|T_A-1|TU|50|48.5|1.0|", "BPI|2__A|TU||-12|1.0|"]
    by_party = ["BPH|||||||| P|", "SP7|7|", bp7("T_A-1", "50", "48.5"), "MD7|x|", bp7("2__A", "", "-12", "-11")]

    def tables(*records):
        batches = read.batches(flow("S0142013", *records))
        return {b.table.name: [row[1:2] + row[3:5] for row in b.rows.rows()] for b in batches}

    metered = {"unit_volumes": [(7, "T_A-1", Decimal("48.5")), (7, "2__A", -12)], "unit_fpn": [(7, "T_A-1", 50)]}
    assert tables(*by_period, *by_party) == metered | {"unit_final_demand": [(7, "2__A", -11)]}
    assert tables(*by_period) == metered


def test_the_benchmarks_report_is_read_whole_in_sections(read, small_chunks, tmp_path):
    s0142.write_report(tmp_path / "report", units=24)
    counts = Counter()
    for batch in read.batches((tmp_path / "report").read_bytes()):
        counts[batch.table.name] += batch.rows.height
    assert counts == {"unit_volumes": 24 * 48, "unit_fpn": 24 * 48, "unit_final_demand": 18 * 48}


def test_insights_responses(read):
    records = [RECORD, RECORD | {"settlementRunType": "RF"}]
    names = ("run_type", "metered_mwh", "line")
    quantity = Decimal("-2.124")
    assert read.rows(json.dumps(records, indent=1), *names) == [("II", quantity, 2), ("RF", quantity, 8)]
    assert read.values(json.dumps({"data": records}), "run_type", insights_run_type="SF") == ["SF", "RF"]
    assert "files.insights_run_type" in read.notes(json.dumps(records))
    assert "no records" in read.notes('{"data": []}')
    assert "cut off" in read.refusal(json.dumps(records)[:-5]).cause
    assert "B1610" in read.refusal(json.dumps([RECORD | {"dataset": "PN"}])).cause
    assert "B1610" in read.refusal('{"a": 1}').cause


def test_the_register_gives_owners_and_kinds(read):
    units = ["2__AOLD000,NEW,_A,F", "C__B,P,_B,F", "T_C,P,,T", "E_D,P,_D,T", "E_E,P,_E,F", "I_F,P,,F", "V__G,P,_A,F"]
    content = "Registered\n \nBM Unit ID,Party ID,GSP Group Id,Exempt Export Flag,Effective From\n" + "".join(
        f"{unit},01/03/24\n" for unit in units
    )
    assert read.values(content, "kind") == ["supplier", "supplier", "power_station", "exemptible", "power_station"]
    assert read.rows(content, "user_id", "gsp_group", "effective_from")[0] == ("NEW", "_A", date(2024, 3, 1))
    assert "1 interconnector units left out 1 secondary" in read.notes(content)
    assert read.refusal(content + "X_1,P,,F,01/03/24\n").line == 11


@needs_shared
def test_the_real_group_takes_give_their_known_totals(read):
    content = (SHARED / "data/elexon/C0291_20160916_DF_20190110082401.txt").read_bytes()
    (batch,) = read.batches(content)
    assert batch.rows["take_mwh"].sum() == Decimal("659707.5172")
    assert batch.rows.filter(gsp_group="_A")["take_mwh"].sum() == Decimal("79067.4163")
    assert set(batch.rows["run_date"]) == {date(2019, 1, 10)}


@needs_shared
def test_the_real_register_and_insights_response(read):
    kinds = Counter(read.values((SHARED / "data/elexon/reg_bm_units.csv").read_bytes(), "kind"))
    assert kinds == {"supplier": 3843, "power_station": 498, "exemptible": 141}
    response = (SHARED / "data/elexon/b1610_2022-10-12_sp48.json").read_bytes()
    assert read.values(response, "metered_mwh") == [Decimal("-2.124"), Decimal("-1.985")]
