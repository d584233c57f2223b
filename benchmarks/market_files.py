"""A made-up year of supplier units, at any size."""

from pathlib import Path

import duckdb

from pipelines.core.sql import literal
from schemas.columns import GSP_GROUPS

AS_OF = "2023-09-01"
TRIAD = (("2021-12-02", 34), ("2022-01-05", 35), ("2022-01-20", 35))
_RUN_LAGS = {"SF": 24, "R1": 56, "R2": 122, "R3": 224, "RF": 426, "DF": 500}


def unit_names(units: int) -> list[tuple[str, str, str]]:
    """Each supplier has a unit in every GSP group, as real ones do."""
    return [(f"2_{GSP_GROUPS[n % 14]}M{n // 14:03}000", f"MADE{n // 14:03}", GSP_GROUPS[n % 14]) for n in range(units)]


def write_reference_tables(folder: Path, units: int) -> None:
    folder.mkdir(parents=True)
    names = unit_names(units)
    tables = {
        "units": [
            "bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to",
            *(f"{unit},{user},supplier,{group},2021-04-01,2022-03-31" for unit, user, group in names),
        ],
        "forecasts": [
            "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh",
            *(f"2021/22,{unit},2021-03-01,60000,5000,90000000" for unit, _, _ in names),
        ],
        "tariffs": [
            "effective_from,demand_zone,hh_gbp_per_kw,embedded_export_gbp_per_kw,nhh_p_per_kwh",
            *(f"2021-04-01,{zone},{20 + zone}.123456,{zone}.5,{2 + zone / 4}" for zone in range(1, 15)),
        ],
        "triad": ["settlement_date,settlement_period,notified_date", *(f"{d},{p},2022-03-28" for d, p in TRIAD)],
        "rates": ["effective_from,rate_pct", "2020-03-19,0.1", "2021-12-16,0.25", "2022-05-05,1"],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")


def write_volumes(target: Path, units: int, run: str, day: str | None = None) -> Path:
    """One run's rows, in the order of day, unit and period: for the whole year, or for one day."""
    names = [unit for unit, _, _ in unit_names(units)]
    first, last = (day, day) if day else ("2021-04-01", "2022-03-31")

    def mwh(salt: int, least: int, spread: int) -> str:
        return f"({least} + hash(settlement_date, n, {salt}, '{run}') % {spread})::integer * 0.001"

    with duckdb.connect() as db:
        db.execute(f"""
            set enable_progress_bar = false;
            copy (
                select settlement_date, n % periods + 1 as settlement_period, '{run}' as run_type,
                    settlement_date + {_RUN_LAGS[run]} as run_date, {names}[n // periods + 1] as bm_unit_id,
                    {mwh(1, 10_000, 40_000)} as hh_gross_demand_mwh, {mwh(2, 0, 5_000)} as hh_embedded_export_mwh,
                    {mwh(3, 10_000, 60_000)} as nhh_demand_mwh
                from (
                    select day::date as settlement_date,
                        case settlement_date when '2021-10-31' then 50 when '2022-03-27' then 46 else 48 end as periods,
                        unnest(range({units} * periods)) as n
                    from generate_series(date '{first}', date '{last}', interval 1 day) as days (day)
                )
            ) to {literal(target)}
        """)
    return target


def split_by_day(source: Path, folder: Path) -> None:
    with duckdb.connect() as db:
        db.execute(f"""
            set enable_progress_bar = false;
            copy (from read_csv({literal(source)}, all_varchar = true)) to {literal(folder)}
            (format csv, partition_by settlement_date, write_partition_columns, filename_pattern 'volumes')
        """)
