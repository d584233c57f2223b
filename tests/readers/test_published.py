"""NESO's local tariffs and tariff tables, the Bank's database export, S0141, and Insights' other answers."""

import json
from collections import defaultdict
from datetime import date
from decimal import Decimal

import pytest

from tests.paths import SHARED, needs_shared
from tests.readers.files import flow
from tests.readers.tariff_tables import tariff_tables
from tests.stand_in import unit_record

ISSUE = "Publication,Year_FY,Published_Date"


def tables(read, content, **settings):
    """By table, each row's values that are not empty."""
    found = defaultdict(list)
    for batch in read.batches(content, **settings):
        rows = batch.rows.drop("line").rows()
        found[batch.table.name] += [
            tuple(f"{v.normalize():f}" if isinstance(v, Decimal) else str(v) for v in row if v is not None)
            for row in rows
        ]
    return found


def test_local_tariffs_are_the_latest_final_ones(read):
    circuits = f"""{ISSUE},Substation_Name,Tariff_Â£/kW
Draft,2026,2024/11/29,Moor,9\nFinal,2026,31/01/2025,Moor ,8\n,,,,\nFinal,2026,2025/02/03,"Moor\t",-1.5\n,,,,\n"""
    assert tables(read, circuits) == {"local_circuit_tariffs": [("2025/26", "Moor", "-1.5")]}
    offshore = f"{ISSUE},OffshoreGenerator,Substation_£/kW,Circuit_£/kW,ETUoS_£/kW\nFinal,2026,31/01/2025,Sands,1,2,\n"
    assert tables(read, offshore) == {"offshore_tariffs": [("2025/26", "Sands", "1", "2", "0")]}
    substations = f"{ISSUE},Voltage,Sum of TEC at Connecting Substation,Connection Type,Tariff\n" + "".join(
        f"Final,2026,31/01/2025,{row}\n"
        for row in ("132kV,<1320 MW,No redundancy,0.4", "132kV,>=1320 MW,Redundancy,n/a", "400kV,≥1320 MW,Redundancy,1")
    )
    assert tables(read, substations)["substation_tariffs"] == [
        ("2025/26", "132", "0", "False", "0.4"),
        ("2025/26", "400", "1320", "True", "1"),
    ]
    assert read.refusal(substations.replace("No redundancy", "Some")).line == 2
    assert "no Final" in read.notes(substations.replace("Final", "Forecast"))


def test_the_tariff_tables_are_found_by_their_titles(read):
    assert tables(read, tariff_tables()) == {
        "demand_tariffs": [("2024-04-01", "12", "6.25", "8", "0.6")],
        "residual_tariffs": [("2024/25", "Domestic", "0.11"), ("2024/25", "Unmetered", "1.25")],
        "generation_tariffs": [("2024-04-01", "1", "2", "10", "5", "-1")],
        "substation_tariffs": [
            ("2024/25", "132", "0", "True", "0.41"),
            ("2024/25", "400", "0", "True", "0.1"),
            ("2024/25", "400", "1320", "False", "0.3"),
        ],
        "local_circuit_tariffs": [
            ("2024/25", "HIGH MOOR", "1.5"),
            ("2024/25", "Low Moor", "0"),
            ("2024/25", "Vale", "-0.25"),
        ],
        "offshore_tariffs": [("2024/25", "Near Sands", "4", "5", "6")],
        "generic_alfs": [("2024/25", "Wave", "0.03")],
    }


@pytest.mark.parametrize("issues", [("2024/25 Draft", "2024/25 July"), ("2025/26 April", "2024/25 Final")])
def test_tables_that_are_not_final_are_never_billed(read, issues):
    assert (read.batches(tariff_tables(*issues)), "no Final" in read.notes(tariff_tables(*issues))) == ([], True)


def test_a_changed_or_missing_table_is_never_passed_over_in_silence(read):
    refusal = read.refusal(tariff_tables(T6=("Demand Tariffs", ["Zone", "HH Demand Tariff (£/MW)"], [1, 2])))
    assert (refusal.part, "HH Demand Tariff" in refusal.cause) == ("T6", True)
    assert "'Demand Tariffs'" in read.cautions(tariff_tables(T6=("Something else",)))[0].text


@needs_shared
@pytest.mark.parametrize(("year", "circuits", "offshore"), [("2023_24", 75, 27), ("2026_27", 95, 35)])
def test_the_real_tables_agree_with_the_portals_files(read, year, circuits, offshore):
    data = SHARED / "data"
    book = tables(read, (data / f"tnuos-tariffs/neso_tnuos_{year}_final_tables.xlsx").read_bytes())
    sizes = {"demand_tariffs": 14, "generation_tariffs": 27, "substation_tariffs": 10, "generic_alfs": 14}
    sizes |= {"local_circuit_tariffs": circuits, "offshore_tariffs": offshore}
    assert {name: len(book[name]) for name in sizes} == sizes

    def portal(name):
        (rows,) = tables(read, (data / f"{name}.csv").read_bytes()).values()
        return [row for row in rows if row[0].startswith(year[:4])]

    if year == "2023_24":
        assert portal("tnuos-tariffs/tnuos_demand_hh") == [row[:3] for row in book["demand_tariffs"]]
        assert portal("tnuos-tariffs/tnuos_demand_nhh") == [(*row[:2], row[4]) for row in book["demand_tariffs"]]
        # NESO published the residual tariffs again, and the workbook's Unmetered rate is a day's share of the real one.
        assert (book["residual_tariffs"][0][2], len(book["residual_tariffs"])) == ("0.119293", 21)
        assert portal("tnuos-tariffs/tnuos_tdr-tariffs")[0][2] == "0.119264"
        return
    assert book["residual_tariffs"][-1] == ("2026/27", "Unmetered", "2.568147")
    for table, name in (
        ("generation_tariffs", "tnuos-tariffs/tnuos_generation_onshore"),
        ("substation_tariffs", "local-tariffs/local-substation-tnuos-tariff"),
        ("local_circuit_tariffs", "local-tariffs/tnuos_onshore_local_circuit"),
        ("offshore_tariffs", "local-tariffs/tnuos_generation_offshore"),
    ):
        assert portal(f"{name}.excerpt") == book[table][:2]


def test_the_banks_daily_export_gives_only_its_changes(read):
    content = "DATE,IUDOTHER,IUDBEDR\n30 Jul 2024,1,5.25\n31 Jul 2024,1,5.25\n01 Aug 2024,1,5\n02 Aug 2024,1,\n"
    assert tables(read, content) == {"base_rates": [("2024-07-30", "5.25"), ("2024-08-01", "5")]}
    assert read.cautions(content) == []
    assert read.cautions(content + "02 Dec 2024,1,4.75\n")[0].line == 6
    assert "two rates" in read.refusal(content + "01 Aug 2024,1,4\n").cause


@needs_shared
def test_the_recorded_answers_are_read(read):
    rates = tables(read, (SHARED / "data/services/boe_iadb.excerpt.csv").read_bytes())
    assert rates == {"base_rates": [("2016-08-01", "0.5"), ("2016-08-04", "0.25")]}
    units = tables(read, (SHARED / "data/services/insights_bmunits_subset.json").read_bytes())["bm_units"]
    assert (len(units), units[0][:3]) == (42, ("T_BEATO-1", "BOWL001", "power_station"))


def test_a_partys_own_settlement_report(read):
    def bpd(unit, fpn, metered):
        return "|".join(["BPD", unit, "9", "9", fpn, "9", "9", "9", metered, "9", "9", "9", "9", "TU", "9", "9", ""])

    records = ["SRH|20240111|SF|2|1|20240111|1|1|P|", "APC|9|", "SPH|1|", "APB|T_A-1|9|", bpd("T_A-1", "50", "48.5")]
    content = flow("S0141008", *records, "FPN|0|100|30|100|", "SPH|2|", bpd("T_A-1", "0", "-10"))
    names = ("settlement_period", "bm_unit_id", "run_date")
    assert read.rows(content, *names)[:2] == [(period, "T_A-1", date(2024, 1, 16)) for period in (1, 2)]
    found = {name: [row[4] for row in rows] for name, rows in tables(read, content).items()}
    assert found == {"unit_volumes": ["48.5", "-10"], "unit_fpn": ["50", "0"]}
    assert "cut off" in read.refusal(content[: content.index("SPH|2")]).cause


def notified(*ramps, day="2024-01-11", period=1, dataset="PN"):
    place = {"dataset": dataset, "bmUnit": "T_A-1", "settlementDate": day, "settlementPeriod": period}
    return json.dumps(
        [
            place | {"timeFrom": f"{day}T{start}:00Z", "timeTo": f"{day}T{end}:00Z", "levelFrom": a, "levelTo": b}
            for start, end, a, b in ramps
        ]
    )


def test_notifications_are_integrated_exactly(read):
    # 7 minutes at a mean of 50 MW, and 23 at 100 MW: 2,650 MW minutes.
    ramps = [("00:07", "00:30", 100, 100), ("00:00", "00:07", 0, 100)]
    assert read.values(notified(*ramps, ramps[0]), "fpn_mwh") == [Decimal("44.166666667")]
    # Each third is 0.1666..., so rounding them first would give 0.500000001.
    thirds = [(f"00:{n}0", f"00:{n + 1}0", 1, 1) for n in range(3)]
    assert read.values(notified(*thirds), "fpn_mwh") == [Decimal("0.5")]
    assert read.values(notified(("00:00", "00:30", -30, 30)), "fpn_mwh") == [0]


@pytest.mark.parametrize(
    ("day", "period", "hour"), [("2024-03-31", 3, 1), ("2024-03-31", 5, 2), ("2024-10-27", 3, 0), ("2024-10-27", 5, 1)]
)
def test_a_notification_lies_in_its_own_period_when_the_clocks_change(read, day, period, hour):
    def at(hour):
        return notified((f"0{hour}:00", f"0{hour}:30", 10, 10), day=day, period=period)

    assert read.values(at(hour), "fpn_mwh") == [5]
    assert "not within" in read.refusal(at(hour + 1)).cause


def test_notifications_with_a_hole_an_overlap_or_another_meaning_give_no_volume(read):
    part = notified(("00:00", "00:20", 10, 10))
    assert (read.batches(part), "left out 1 half" in read.notes(part)) == ([], True)
    assert "overlap" in read.refusal(notified(("00:00", "00:20", 1, 1), ("00:10", "00:20", 1, 1))).cause
    assert "is not PN" in read.refusal(notified(("00:00", "00:30", 1, 1), dataset="MELS")).cause
    assert "must have a value" in read.refusal(notified(("00:00", "00:30", 1, None))).cause


def test_peaks_are_only_indicative(read):
    peak = {"settlementDate": "2024-11-01", "settlementPeriod": 35, "demand": 41000.5, "settlementRunType": "R1"}
    assert tables(read, json.dumps({"data": [peak]})) == {"indicative_peaks": [("2024-11-01", "35", "R1", "41000.5")]}


def test_the_whole_markets_register_gives_only_the_users_own_units(read):
    others = [unit_record(None, None), unit_record("I_A-1", "P1"), unit_record("T_A-1", "P1")]
    market = json.dumps([*(unit_record(f"2__C{n}", f"P{n}", "_C") for n in range(300)), *others])
    assert (read.batches(market), "files.parties" in read.notes(market)) == ([], True)
    assert tables(read, market, parties={"p1": "Acme"})["bm_units"] == [
        ("2__C1", "Acme", "supplier", "_C", "2001-04-01"),
        ("T_A-1", "Acme", "power_station", "2001-04-01"),
    ]
    assert "no dates" in read.notes(market, parties={"P1": "Acme"})
    assert "PP" in read.cautions(market, parties={"PP": "Acme"})[0].text
    dated = "BM Unit ID,Party ID,GSP Group Id,Exempt Export Flag,Effective From\n2__A,P1,_A,F,01/03/24\n"
    assert read.values(dated + "2__B,P2,_A,F,01/03/24\n", "user_id", parties={"P1": "Acme"}) == ["Acme"]
