"""Users and lead parties that are mended after some of their documents have been closed."""

from datetime import date

import pytest

from pipelines.assets import load_graph
from pipelines.engine.behind import behind_closed
from pipelines.engine.books import close_books
from pipelines.engine.freshness import Snapshot
from pipelines.workspace.verify import problems
from tests.harness import Harness

YEAR_END = date(2026, 3, 31)
UNITS = """bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to,station_id
    U1,{},supplier,_A,2025-04-01,2026-03-31,
    U2,Uncounted,supplier,_A,2025-04-01,2026-03-31,
    G1,{},power_station,_A,2025-04-01,2026-03-31,S1
    G2,{},power_station,_A,2025-04-01,2026-03-31,{}"""
COUNTS = "user_id,band,effective_from,sites\n{},HV1,2025-04-01,1"
FILES = {
    "forecasts": "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n"
    "2025/26,U1,2025-03-01,1000,0,0",
    "tariffs": "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh\n2025-04-01,9,12,0,0",
    "residual": "financial_year,band,gbp_per_site_day\n2025/26,HV1,24",
    "rates": "effective_from,rate_pct\n2020-01-01,4",
    "stations": "financial_year,station_id,generation_zone,plant_class,local_gbp_per_kw,alf\n"
    "2025/26,S1,1,intermittent,0,0.5\n2025/26,S2,1,intermittent,0,0.5",
    "tec": "station_id,effective_from,tec_mw\nS1,2025-04-01,10\nS2,2025-04-01,10",
    "wider": "effective_from,generation_zone,peak_gbp_per_kw,shared_gbp_per_kw,not_shared_gbp_per_kw,"
    "adjustment_gbp_per_kw\n2025-04-01,1,0,0,6,0",
    "sttec": "station_id,product,effective_from,effective_to,capacity_mw\nS2,sttec,2025-06-02,2025-06-29,5",
}


@pytest.fixture(scope="module")
def mended(tmp_path_factory):
    books = Harness(tmp_path_factory.mktemp("users"), init=True)
    for name, text in FILES.items():
        books.put(f"{name}.csv", text)
    books.put("units.csv", UNITS.format("Gama", "GneCo", "WindCo", "S2"))
    books.put("counts.csv", COUNTS.format("Gama") + "\nUncounted,HV1,2025-04-01,1")
    books.run(as_of="2025-10-01")
    close_books(books.workspace, date(2025, 9, 30))
    books.put("units.csv", UNITS.format("Gamma", "GenCo", "WINDCO", "s 2"))
    books.put("counts.csv", COUNTS.format("Gamma"))
    books.take(as_of=YEAR_END)
    snapshot = Snapshot.take(books.workspace, YEAR_END)
    return books, behind_closed(load_graph(books.workspace), snapshot, snapshot.years, lambda _: None)


def test_the_wrong_user_is_credited_but_a_charge_that_only_lacks_its_counts_stands(mended):
    books = mended[0].run(as_of=YEAR_END)
    rows = books.sql("select user_id, sum(amount_gbp) as gbp from ledger where kind = 'monthly_invoice' group by all")
    assert {row["user_id"]: row["gbp"] for row in rows} == {
        **{"Gama": 0, "Gamma": 12_000 + 24 * 365, "Uncounted": 24 * 365 // 2},
        **{"GneCo": 0, "GenCo": 60_000, "WindCo": 60_000},
    }
    assert [line["status"] for line in books.table("ledger", component="sttec")] == ["closed"]
    assert problems(books.workspace) == []


def test_a_name_that_is_only_spelt_otherwise_changes_no_closed_document(mended):
    assert (mended[1].documents, mended[1].total_gbp) == (3 * 6, -(12_000 + 2 * 24 * 365 + 60_000) // 2)
