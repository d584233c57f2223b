"""What forecast validation, BSUoS and credit cost, as shares of one run over two years of a made-up market.

python -m benchmarks.credit [--units 1000] [--users 200] [--bsuos-users 20]
"""

import argparse
import tempfile
import time
from datetime import date
from pathlib import Path

import duckdb

from pipelines.assets import load_graph
from pipelines.core.calendar import days, periods_in_day
from pipelines.engine.build import open_build
from pipelines.engine.intake import take_in
from pipelines.workspace.folder import Workspace

YEARS, AS_OF = ["2023/24", "2024/25"], date(2025, 3, 20)
TABLES = ("company_forecasts", "forecast_tests", "bsuos_charges", "forecasting_performance", "security_cover")

_INPUTS = {
    "units": """select bm_unit_id, user_id, 'supplier' as kind, '_C' as gsp_group, '2023-04-01' as effective_from
        from units""",
    "volumes": """select half_hours.*, 'SF' as run_type, bm_unit_id,
        (5 + hash(n, settlement_date) % 1000 / 100)::decimal(9, 3) as hh_gross_demand_mwh,
        1.25 as hh_embedded_export_mwh, (3 + hash(settlement_date, n) % 700 / 100)::decimal(9, 3) as nhh_demand_mwh
        from half_hours, units""",
    "forecasts": """select financial_year, bm_unit_id, financial_year[:4] || received as received_date,
        15000 + hash(n, received) % 9000 as hh_gross_demand_kw, 2500 as hh_embedded_export_kw,
        12000000 + n as nhh_energy_kwh from units, years, unnest(['-03-01', '-09-05']) as dates (received)""",
    "tariffs": """select financial_year[:4] || '-04-01' as effective_from, 12 as demand_zone, 7.5 as hh_gbp_per_kw,
        2.5 as embedded_export_gbp_per_kw, 0.9 as nhh_p_per_kwh from years""",
    "triad": """select unnest(['2023-12-04', '2024-01-03', '2024-01-17']) as settlement_date, 35 as settlement_period,
        '2024-03-28' as notified_date""",
    "rates": "select unnest(['2023-01-01', '2024-08-01']) as effective_from, unnest([5.25, 5]) as rate_pct",
    "limits": "select '2023-04-01' as effective_from, 200000 as unsecured_credit_cover_gbp",
    "standing": """select distinct user_id, '2023-04-01' as effective_from, 'rating' as basis, 'BBB' as rating
        from units""",
    "instruments": """select distinct user_id as instrument_id, user_id, 'escrow' as kind, 9000 as amount_gbp,
        '2023-04-01' as valid_from from units""",
    "bsuos-tariffs": """select '2023-04-01' as effective_from, '2025-03-31' as effective_to,
        9.5 as bsuos_tariff_gbp_per_mwh""",
    "bsuos-volumes": """select half_hours.*, run_type, user_id,
        (40 + hash(n, settlement_date, run_type) % 1000 / 100)::decimal(9, 3) as chargeable_mwh
        from half_hours, units, unnest(['SF', 'RF']) as runs (run_type) where pays_bsuos""",
}


def write_market(folder: Path, units: int, users: int, bsuos_users: int) -> None:
    calendar = list(days(date(2023, 4, 1), date(2025, 2, 20)))
    with duckdb.connect() as db:
        db.execute(
            "create table half_hours as select settlement_date, unnest(range(1, periods + 1)) as settlement_period "
            "from (select unnest(?) as settlement_date, unnest(?) as periods)",
            [calendar, [periods_in_day(day) for day in calendar]],
        )
        db.execute(
            "create table units as select n, 'UNIT' || n as bm_unit_id, 'USER' || n % ? as user_id, "
            "n < ? as pays_bsuos from range(?) as numbers (n)",
            [users, min(users, bsuos_users), units],
        )
        db.execute("create table years as select unnest(?) as financial_year", [YEARS])
        for name, query in _INPUTS.items():
            db.sql(query).write_parquet(str(folder / f"{name}.parquet"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for option, default in (("--units", 1000), ("--users", 200), ("--bsuos-users", 20)):
        parser.add_argument(option, type=int, default=default)
    sizes = parser.parse_args()
    with tempfile.TemporaryDirectory() as inputs, tempfile.TemporaryDirectory() as root:
        write_market(Path(inputs), sizes.units, sizes.users, sizes.bsuos_users)
        workspace = Workspace.open(Path(root), create=True)
        assert not take_in(workspace, [Path(inputs)], AS_OF).refused
        graph, seconds = load_graph(workspace), {}
        with open_build(graph, workspace, YEARS, AS_OF) as build:
            began = time.perf_counter()
            for step in (graph.producer[table] for table in TABLES):
                for name in build.plan.required_by(step):
                    build.require(name)
                start = time.perf_counter()
                build.run(step)
                seconds[step.name] = time.perf_counter() - start
            whole = time.perf_counter() - began
    for name, taken in seconds.items():
        print(f"{name:32} {taken:6.2f} s {taken / whole:5.0%} of these steps and all that they need")


if __name__ == "__main__":
    main()
