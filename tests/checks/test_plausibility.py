"""Each expectation passes on plausible inputs and warns on the mistake that it is for."""

from datetime import date

import pytest

from pipelines.assets.plausibility import judge_plausibility
from pipelines.engine.build import scratch_build
from pipelines.engine.freshness import Snapshot
from pipelines.engine.graph import Graph
from pipelines.engine.plausibility import SUITE, Expectation, shared_checker
from pipelines.workspace.query import open_duckdb
from tests.checks import slips
from tests.harness import Harness
from tests.market import save, volumes
from tests.paths import SHARED, needs_shared

AS_OF = date(2026, 12, 20)
FORECASTS = "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n"


def taken(harness, *inputs):
    assert [str(refusal) for refusal in harness.take(*inputs, as_of=AS_OF).refused] == []
    return harness


def judged(harness, years=None):
    """The checks by table and name, and the warnings."""
    snapshot = Snapshot.take(harness.workspace, AS_OF)
    with scratch_build(Graph([judge_plausibility], dbt=None), snapshot, years or snapshot.years) as build:
        build.run(judge_plausibility)
        warnings = build.rows("from plausibility_warnings order by all")
        return {(check.table, check.name): check for check in build.verdicts}, warnings


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("sound"))
    return judged(taken(harness, *slips.write(harness, odd=False)))[0]


@pytest.fixture(scope="module")
def odd_files(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("odd"))
    return taken(harness, *slips.write(harness, odd=True))


@pytest.fixture(scope="module")
def odd(odd_files):
    return judged(odd_files)


@pytest.mark.parametrize("expectation", SUITE, ids=lambda expectation: f"{expectation.table}-{expectation.name}")
def test_each_thing_expected_passes_and_warns(sound, odd, expectation):
    key = expectation.table, expectation.name
    assert sound[key].passed, sound[key].message
    assert (odd[0][key].passed, odd[0][key].warns) == (False, True)
    unbroken = expectation.doc
    said = [message.split(" Found: ")[0] for message in odd[0][key].message.split("Expected: ")[1:]]
    for expected in sorted(said, key=len, reverse=True):
        unbroken = unbroken.replace(expected, "")
    if expectation.name == "forecasts_fit_volumes":  # its sentences are made row by row
        assert [expected.split()[0] for expected in said] == sorted(FORECASTS.strip().split(",")[3:])
    else:
        assert not unbroken.strip()


@pytest.mark.parametrize(
    ("found", "year", "user_id", "file", "line"),
    [
        ("2__A (40,000)", "2024/25", "ACME", "supplier_volumes.csv", None),
        ("2024/25 2__A 2024-03-01 (80 against 40,000)", "2024/25", "ACME", "demand_forecasts.csv", 3),
        ("ACME Domestic 2024-05-01 (950,000 against 90,000)", "2024/25", "ACME", "site_counts.csv", 3),
        ("ACME 2024-12 (-60,000)", "2024/25", "ACME", "bsuos_volumes.csv", None),
        ("2__BACME000 in _C", "2024/25", "ACME", "bm_units.csv", 4),
        ("2024/25 HILL (420 against 4)", "2024/25", "GALE", "stations.csv", 3),
        ("1200000000002 (64,000 against 100)", "2024/25", "ACME", "site_readings.csv", None),
        ("2024-04-01 zone 3 (0)", "2024/25", None, "generation_tariffs.csv", 3),
        ("2024/25 HV1 (1,800 against 20)", "2023/24", None, "residual_tariffs.csv", 3),
    ],
)
def test_a_warning_says_what_was_found_and_where(odd, found, year, user_id, file, line):
    (row,) = [row for row in odd[1] if f"Found: {found}" in row["warning"] and row["financial_year"] == year]
    assert (row["user_id"], row["file"], row["line"]) == (user_id, file, line)


@pytest.mark.parametrize("year", ["2023/24", "2024/25"])
def test_a_year_built_alone_has_the_same_warnings(odd_files, odd, year):
    together = [row for row in odd[1] if row["financial_year"] == year]
    assert together
    assert judged(odd_files, [year])[1] == together


def test_the_order_in_which_files_came_makes_no_difference(tmp_path):
    found = []
    for name, step in (("forwards", 1), ("backwards", -1)):
        harness = Harness(tmp_path / name)
        given = [
            ("2024-11-30", "SF", 5),
            ("2024-12-11", "SF", 5000),
            ("2024-12-12", "SF", 5000),
            ("2024-12-12", "R1", 2500),
        ]
        for day, run, mwh in given[::step]:
            taken(harness, save(harness, f"{day}-{run}.csv", volumes("2__A", day, day, run, "2025-03-01", hh=mwh)))
        found.append(judged(harness)[1])
    assert found[0] == found[1]
    assert len(found[0]) == 4
    assert any("2__A R1 2024-12 (0.5)" in row["warning"] for row in found[0])


def test_a_forecast_is_held_closely_only_to_three_months_of_its_own_year(tmp_path):
    harness = Harness(tmp_path)
    spans = {"2__LONG": "2024-10-28", "2__SHORT": "2024-11-25"}
    metered = [volumes(unit, first, "2024-12-31", "SF", "2025-02-01", hh=5) for unit, first in spans.items()]
    years = [f"{year},{unit},2024-03-01,100000,0,0" for unit in spans for year in ("2024/25", "2025/26")]
    (warning,) = judged(taken(harness, save(harness, "volumes.csv", *metered), FORECASTS + "\n".join(years)))[1]
    assert warning["warning"].endswith("Found: 2024/25 2__LONG 2024-03-01 (100,000 against 10,000).")


def test_hundreds_of_odd_values_hide_none_of_another_check():
    suite = [
        Expectation("t", name, "", "select 'x' as subject, range as value from range(300)", 300, None) for name in "ab"
    ]
    assert [len(verdict.odd) for verdict in shared_checker().verdicts(open_duckdb(), suite)] == [300, 300]


@needs_shared
def test_published_files_raise_nothing_and_slips_beside_them_do(tmp_path):
    published = (
        "bank-rate/bank_rate_boe_to_2025-12.csv",
        "bsuos/bsuos-fixed-tariffs-data-portal.csv",
        "duos/2025_L_22_SWEB.xlsx",
        "duos/2026_L_22_SWEB.xlsx",
        "tnuos-tariffs/tnuos_demand_hh.csv",
        "tnuos-tariffs/tnuos_demand_nhh.csv",
        "tnuos-tariffs/tnuos_tdr-tariffs.csv",
        "triads/daily_peaks.csv",
    )
    mistaken = (
        "slips/units/neg-bsuos.csv",
        "slips/units/residual-fraction.csv",
        "edges/exchange-rate-inverted/outturn.csv",
    )
    paths = [*(SHARED / "data" / name for name in published), *(SHARED / "cases" / name for name in mistaken)]
    warnings = judged(taken(Harness(tmp_path), *paths))[1]
    assert {row["file"] for row in warnings} == {name.split("/")[-1] for name in mistaken}
