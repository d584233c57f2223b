"""Two workspaces for all these tests: a small market whose figures can be worked by hand, and the demo."""

from datetime import date

import pytest
from click.testing import CliRunner

from pipelines.cli import main
from pipelines.core.calendar import days, periods_in_day
from pipelines.demo import AS_OF, write_market
from tests.harness import Harness
from tests.report.names import AWKWARD_FILE, AWKWARD_USERS


def _volumes(run_type, a1_mwh):
    header = "settlement_date,settlement_period,run_type,bm_unit_id,"
    rows = (
        f"{day},{period},{run_type},{unit},{mwh},0,5"
        for day in days(date(2021, 4, 1), date(2022, 3, 31))
        for period in range(1, periods_in_day(day) + 1)
        for unit, mwh in (("A1", a1_mwh), ("A2", 30))
    )
    return header + "hh_gross_demand_mwh,hh_embedded_export_mwh,nhh_demand_mwh\n" + "\n".join(rows)


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    """ACME has A1 in zone 12 and A2 in zone 13. The HH tariff is the zone times £4, £5 and £6 in the three years.

    For 2021/22 it is billed £925,000 a month for HH demand until September, and £1,225,000 on its revised forecast.
    Interest is 0.01% a day.
    """
    harness = Harness(tmp_path_factory.mktemp("small"))
    held = [("A1", "ACME", "_C"), ("A2", "ACME", "_H"), *((f"X{n}", u, "_C") for n, u in enumerate(AWKWARD_USERS))]
    units = [
        {"bm_unit_id": unit, "user_id": user, "kind": "supplier", "gsp_group": group, "effective_from": "2021-04-01"}
        for unit, user, group in held
    ]
    tariffs = "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh\n" + "\n".join(
        f"{year}-04-01,{zone},{zone * (year - 2016)},{zone},{zone * (year - 2016) / 10}"
        for year in (2020, 2021, 2022)
        for zone in range(1, 15)
    )
    forecasts = (
        """
        financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh
        2021/22,A1,2021-03-01,120000,0,12000000
        2021/22,A1,2021-09-05,150000,0,12000000
        2021/22,A2,2021-03-01,60000,0,12000000
    """.rstrip()
        + "".join(f"\n2021/22,X{n},2021-03-01,1000,0,0" for n in range(len(AWKWARD_USERS)))
    )
    triad = """
        settlement_date,settlement_period,notified_date
        2021-12-02,34,2022-03-28
        2022-01-05,35,2022-03-28
        2022-01-20,35,2022-03-28
    """
    return harness.run(
        units,
        harness.file(tariffs, "tariffs.csv"),
        harness.file(forecasts, AWKWARD_FILE),
        harness.file(triad, "notice.csv"),
        harness.file(_volumes("SF", 70), "SF.csv"),
        harness.file(_volumes("R1", 72), "R1.csv"),
        harness.file("effective_from,rate_pct\n2020-01-01,3.65", "rates.csv"),
        "effective_from,unsecured_credit_cover_gbp\n2020-01-01,1000000",
        "user_id,invoice_id,due_date,amount_gbp\n../x,LATE,2022-06-15,777.25",
        as_of="2022-07-12",
    )


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    harness = Harness(tmp_path_factory.mktemp("demo"))
    write_market(harness.folder / "market")
    return harness.run(harness.folder / "market", as_of=AS_OF)


@pytest.fixture(scope="session")
def cli():
    def run(harness, *arguments, status=0):
        words = [*map(str, arguments), "--workspace", str(harness.workspace.root)]
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run
