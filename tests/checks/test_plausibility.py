"""Each expectation passes on plausible inputs and warns on the mistake that it is for."""

from datetime import date

import pytest

from pipelines.assets import load_graph
from pipelines.engine.build import open_build
from pipelines.engine.plausibility import SUITE, Judge
from tests.harness import Harness
from tests.market import rows, save, volumes

DAY = "2024-12-11"


def judged(folder, *, mwh, later_mwh, mw, tariff, kw, rate):
    harness = Harness(folder)
    runs = (("SF", "2025-01-07", mwh), ("R1", "2025-02-07", later_mwh))
    intake = harness.take(
        save(harness, "supplier.csv", *(volumes("2__A", DAY, DAY, run, known, hh=size) for run, known, size in runs)),
        save(
            harness,
            "station.csv",
            *(
                rows(DAY, DAY, run_type=run, run_date=known, bm_unit_id="T_A", metered_mwh=size)
                for run, known, size in runs
            ),
        ),
        save(harness, "system.csv", rows(DAY, DAY, run_type="SF", net_demand_mw=mw)),
        f"settlement_date,settlement_period,run_type,peak_demand_mw\n{DAY},35,SF,{mw}",
        f"effective_from,demand_zone,hh_gbp_per_kw,nhh_p_per_kwh\n2024-04-01,12,{tariff},{tariff}",
        "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n"
        f"2024/25,2__A,2024-03-01,{kw},0,0",
        f"effective_from,rate_pct\n2024-08-01,{rate}",
        f"mpan,gsp_group,effective_from,llfc,mic_kva\n1200000000002,_C,2024-04-01,71,{kw // 100}",
        f"mpan,start_utc,import_kwh\n1200000000002,{DAY}T16:00:00Z,{mwh}",
        as_of="2025-04-01",
    )
    assert not intake.refused
    with open_build(load_graph(harness.workspace), harness.workspace, ["2024/25"], date(2025, 4, 1)) as build:
        for expectation in SUITE:
            build.require(expectation.table)
        return {(check.table, check.name): check for check in Judge().judge(build.db, SUITE)}


@pytest.fixture(scope="module")
def checks(tmp_path_factory):
    sound = judged(tmp_path_factory.mktemp("sound"), mwh=40, later_mwh=42, mw=43_000, tariff=6, kw=80_000, rate=5)
    odd = judged(
        tmp_path_factory.mktemp("odd"), mwh=40_000, later_mwh=20_000, mw=43, tariff=600, kw=8 * 10**7, rate=0.05
    )
    return sound, odd


@pytest.mark.parametrize("key", [(expectation.table, expectation.name) for expectation in SUITE], ids="-".join)
def test_it_passes_and_it_warns(checks, key):
    sound, odd = checks
    assert sound[key].passed, sound[key].message
    assert (odd[key].passed, odd[key].warns) == (False, True)
    assert "Found:" in odd[key].message


def test_a_warning_names_the_unit_and_the_value(checks):
    assert "2__A (40,000)" in checks[1]["supplier_volumes", "volumes_are_in_mwh"].message
    assert "2__A R1 2024-12 (0.5)" in checks[1]["supplier_volumes", "runs_agree"].message
