"""Real published files, and the reference market."""

import csv
from decimal import Decimal as D

import pytest

from tests.cases import MARKET_2020, differences
from tests.harness import Harness
from tests.market import annual, save, volumes
from tests.paths import SHARED, needs_shared

pytestmark = needs_shared
DATA = SHARED / "data"


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    return Harness(tmp_path_factory.mktemp("reference")).run(MARKET_2020 / "inputs" / "demand", as_of="2023-09-01")


@pytest.mark.parametrize("table", ["triads", "chargeable_capacities", "monthly_charges", "reconciliations"])
def test_the_demand_inputs_alone_give_the_suppliers_tables(reference, table):
    assert differences(reference.table(table), table, lambda row: row.get("user_id") not in ("GALE", "STOKE")) == []


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    """Square1 Energy (ALAB) has the fourteen base units of the real register. Its volumes are made up."""
    harness = Harness(tmp_path_factory.mktemp("real"))
    units = [f"2__{group}ALAB000" for group in "ABCDEFGHJKLMNP"]
    year = [
        volumes(u, "2024-04-01", "2025-03-31", "SF", "2025-04-25", hh=int(u == "2__CALAB000"), nhh=0) for u in units
    ]
    return harness.run(
        DATA / "triads" / "daily_peaks.csv",
        *(DATA / "neso-demand" / f"demanddata_{year}.csv" for year in (2010, 2011)),
        *sorted((DATA / "tnuos-tariffs").glob("tnuos_[dte]*.csv")),
        DATA / "bank-rate",
        DATA / "elexon" / "reg_bm_units.csv",
        save(harness, "volumes.csv", *year),
        """
        financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
        2024/25,2__CALAB000,2024-03-01,1000,10,1000000
        """,
        "settlement_date,settlement_period,notified_date\n"
        + "\n".join(f"{day},35,2025-03-28" for day in ("2024-11-20", "2024-12-11", "2025-01-09")),
        "user_id,band,effective_from,sites\nALAB,Domestic,2024-04-01,1000",
        as_of="2025-07-01",
        years=["2010/11", "2022/23", "2023/24", "2024/25"],
    )


@pytest.mark.parametrize(
    ("year", "status"), [("2010/11", "indicative"), ("2022/23", "determined"), ("2023/24", "determined")]
)
def test_nesos_published_triads(real, year, status):
    with (DATA / "triads" / "published_answers.csv").open() as file:
        published = {tuple(row[1:]) for row in csv.reader(file) if row[0] == year}
    ours = real.table("triads", financial_year=year, status=status)
    assert {(str(row["settlement_date"]), str(row["settlement_period"])) for row in ours} == published


def test_a_supplier_is_billed_on_nesos_tariffs_and_the_missing_export_tariff_is_a_gap(real):
    with (DATA / "tnuos-tariffs" / "tnuos_demand_hh.csv").open(encoding="utf-8-sig") as file:
        [london] = [D(row[-1]) for row in csv.reader(file) if row[:2] == ["Final", "2025"] and row[3] == "12"]
    assert annual(real, "ALAB", "hh_demand", "initial", "2024/25") == round(2_000 * london, 2)
    assert annual(real, "ALAB", "residual", "initial", "2024/25") == D("0.104586") * 365_000
    lines = real.table("ledger", user_id="ALAB", financial_year="2024/25")
    assert {line["component"] for line in lines} == {"hh_demand", "nhh_energy", "residual"}
    assert any(line["interest_gbp"] > 0 for line in lines)
    assert any("embedded_export" in gap for gap in real.gaps(user_id="ALAB", financial_year="2024/25"))
