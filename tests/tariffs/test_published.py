"""NESO's final tariffs for 2026/27, from the inputs in its own workbook, and its public network."""

import pytest

from benchmarks.etys_correlation import correlations
from pipelines.readers.workbook import Workbook
from schemas.demand import SITE_BANDS
from tests.harness import Harness
from tests.paths import ROOT, SHARED, needs_shared
from tests.tariffs.support import YEAR, run

pytestmark = needs_shared
TABLES = SHARED / "data/tnuos-tariffs/neso_tnuos_2026_27_final_tables.xlsx"
BANDS = (*SITE_BANDS, "Unmetered")


@pytest.fixture(scope="module")
def sheet():
    return Workbook(TABLES.read_bytes()).rows


@pytest.mark.parametrize("column", range(3, 7), ids=["initial", "august", "draft", "final"])
def test_the_adjustment_tariff_at_each_forecast(sheet, column):
    cell = {at: float(row[column]) for at, row in enumerate(sheet("T23")) if at in (8, 12, 15, 16, 17, 19, 20, 21)}
    row = {"error_margin": cell[15], "eur_per_gbp": cell[16], "output_mwh": cell[17] * 1e6}
    row |= {"generator_charges_gbp": (cell[8] + cell[12]) * 1e6, "chargeable_capacity_kw": cell[20] * 1e6}
    [found] = run(adjustment_inputs=[row]).rows("adjustment_tariff")
    assert float(found["adjustment_gbp_per_kw"]) == pytest.approx(cell[21], abs=1e-6)
    assert float(found["adjustment_revenue_gbp"]) == pytest.approx(cell[19] * 1e6, abs=0.01)


@pytest.fixture(scope="module")
def final(sheet, tmp_path_factory):
    """Through files, so that the store's decimal places are part of the test."""
    dated = {"financial_year": YEAR, "forecast_date": "2026-01-30"}
    zones = [
        dated
        | {
            "demand_zone": row[0],
            "gross_triad_demand_kw": float(row[8]) * 1e3,
            "hh_triad_demand_kw": float(row[9]) * 1e3,
        }
        | {"nhh_energy_kwh": float(row[10]) * 1e9, "triad_export_kw": float(row[11]) * 1e3}
        | {"peak_gbp_per_kw": locational[4], "year_round_gbp_per_kw": locational[5]}
        for row, locational in zip(sheet("TAA")[4:18], sheet("T25")[4:18], strict=True)
    ]
    bands = [
        dated | {"band": band, "consumption_kwh": float(row[7]) * 1e6, "forecast_sites": row[9]}
        for band, row in zip(BANDS, [*sheet("TB")[5:26], sheet("TB")[27]], strict=True)
    ]
    revenue = {"target_revenue_gbp": sheet("T18")[7][6], "generation_revenue_gbp": sheet("T18")[11][6]}
    values = {name: float(millions) * 1e6 for name, millions in revenue.items()} | {
        "agic_gbp_per_kw": sheet("T8")[11][3]
    }
    parameters = [{"financial_year": YEAR, "parameter": name, "value": value} for name, value in values.items()]
    errors = [
        {"financial_year": YEAR, "data_year": row[1], "revenue_variance": row[2], "output_variance": row[4]}
        for row in sheet("T19")[5:10]
    ]
    return Harness(tmp_path_factory.mktemp("final")).run(zones, bands, parameters, errors, as_of="2020-01-01")


def calculated(final, tariff):
    return {row["applies_to"]: float(row["rate"]) for row in final.table("calculated_tariffs", tariff=tariff)}


@pytest.mark.parametrize(("tariff", "column"), [("hh_demand", 2), ("nhh_energy", 3), ("embedded_export", 4)])
def test_the_fourteen_zones(sheet, final, tariff, column):
    published = {row[0]: float(row[column]) for row in sheet("T9")[3:17]}
    assert calculated(final, tariff) == pytest.approx(published, abs=1e-6, rel=0)


def test_the_residual_bands(sheet, final):
    published = {band: float(row[11]) for band, row in zip(BANDS, [*sheet("TB")[5:26], sheet("TB")[27]], strict=True)}
    assert calculated(final, "residual") == pytest.approx(published, abs=1e-6, rel=0)


def test_the_error_margin(final):
    assert float(final.table("tariff_figures", figure="error_margin")[0]["value"]) == 0.303
    assert not final.gaps()


def correlated(harness):
    """These are the manual's figures, kept true here. They are not a target."""
    return [round(r, 2) for _, r in correlations(harness.workspace.root, TABLES, "2024/25").values()]


def test_the_public_network_runs_and_correlates_as_documented(harness):
    harness.run(SHARED / "data/network", as_of="2026-01-01")
    [totals] = harness.sql("select count(*) as nodes, round(sum(demand_mw)) as mw from placed_nodes")
    assert totals["mw"] == 47940 and len(harness.table("nodal_marginal_km")) == totals["nodes"] > 1818
    assert harness.sql("select omitted_mw from network_omissions where name = 'Corby'") == [{"omitted_mw": 401}]
    assert correlated(harness) == [-0.03, 0.85, -0.03, 0.97]
    assert any("interconnectors" in gap for gap in harness.gaps())
    harness.run(ROOT / "benchmarks/interconnectors.csv", as_of="2026-01-01")
    assert correlated(harness) == [0.53, 0.83, 0.77, 1.0]
