"""Two figures for a year's opening tariff. Nothing here is built."""

import pytest

from pipelines.assets.file_warnings import file_warnings
from pipelines.workspace.store import Store

ISSUE = "Publication,Year_FY,Published_Date,"
NESO_RESIDUAL = ISSUE + "TDR Band,TDR Tariff\nFinal,2025,2024-01-31,LV2,5.323905"
NESO_ZONAL = ISSUE + "Zone_No,HHTariff(Floored)_£/kW\nFinal,2025,2024-01-31,12,5.5"
RESIDUAL = "financial_year,band,gbp_per_site_day,effective_from,known_date,manifest_error\n2024/25,LV2,"
ZONAL = "demand_zone,hh_gbp_per_kw,effective_from,known_date,manifest_error\n12,"
STATIONS = "financial_year,station_id,generation_zone,plant_class,local_gbp_per_kw,effective_from\n2024/25,HILL,3,"


@pytest.mark.parametrize(
    ("first", "second", "said"),
    [
        (NESO_RESIDUAL, RESIDUAL + "5.233905,2024-04-01,,", "5.233905 for (LV2) from 1 April 2024, but NESO published"),
        (NESO_RESIDUAL, RESIDUAL + "5.323905,2024-04-01,,", None),
        (NESO_RESIDUAL, RESIDUAL + "6,2024-10-01,,", None),
        (NESO_ZONAL, ZONAL + "5.05,2024-04-01,2024-02-01,", "NESO published 5.5 in file-1.csv, line 2"),
        (NESO_ZONAL, ZONAL + "5.05,2024-04-01,2024-06-01,true", None),
        (ZONAL + "5.05,2024-04-01,,", NESO_ZONAL, None),
        (ZONAL + "5.05,2024-04-01,,", ZONAL + "5.5,2024-04-01,,", None),
        (RESIDUAL + "5,,,", RESIDUAL + "6,2024-04-01,,", "it is 5 in file-1.csv, line 2"),
        (STATIONS + "intermittent,1,", STATIONS + "intermittent,2,2024-04-01", "local_gbp_per_kw as 2 for (HILL)"),
    ],
)
def test_only_a_different_figure_that_counts_from_1_april_is_a_warning(harness, first, second, said):
    for rows in (first, second):
        assert not harness.take(rows, as_of="2025-03-01").refused
    found = list(file_warnings(Store.read(harness.workspace), ["2023/24", "2024/25"]))
    expected = [("2024/25", "file-2.csv", 2, True)] if said else []
    assert [(r["financial_year"], r["file"], r["line"], said and said in r["warning"]) for r in found] == expected
