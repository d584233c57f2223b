"""A year's readings for 1,000 sites, from CSV to issued bills, against DuckDB merely copying that CSV to Parquet.

Run it with `python -m benchmarks.duos [SITES] [--by-time]`. Beyond the time of a tiny run, the target is a ratio of
at most 3, in under 2 GB. With `--few-readings`, 100,000 sites have one reading a month, and are billed their fixed
and capacity charges. The target for that is to finish, in under 4 GB.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import median

import duckdb

from benchmarks.timing import GRIDCHARGE, bare_copy, timed
from pipelines.core.sql import literal
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect
from schemas.duos_values import check_digit

SITES, MANY_SITES = 1_000, 100_000
ROUNDS = 5
_AS_OF = "2026-04-01"
_LINES_A_SITE = 12 * 7
_TARIFFS = """gsp_group,distributor_id,effective_from,tariff,llfcs,red_p_per_kwh,amber_p_per_kwh,green_p_per_kwh,\
fixed_p_per_day,capacity_p_per_kva_day,exceeded_capacity_p_per_kva_day,reactive_p_per_kvarh
_C,12,2025-04-01,LV Site Specific Band 1,71,7.1,0.7,0.07,120,3.2,5,0.3
"""
_TIME_BANDS = """gsp_group,distributor_id,supply,days,effective_from,red_times,amber_times,green_times
_C,12,metered,weekdays,2025-04-01,16:00-19:00,07:00-16:00 19:00-23:00,23:00-07:00
_C,12,metered,weekends,2025-04-01,,,00:00-24:00
"""


@dataclass(frozen=True)
class Timing:
    ratio: float
    peak_gb: float
    run_seconds: float
    tiny_seconds: float
    copy_seconds: float


def write_inputs(folder: Path, sites: int, *, by_time: bool = False, few: bool = False) -> Path:
    """Every site has all four channels, in every half hour or, if `few`, one a month. Gives the file of readings."""
    folder.mkdir()
    mpans = [f"{digits}{check_digit(digits)}" for digits in (f"12{number:010}" for number in range(sites))]
    rows = [f"{mpan},_C,2025-04-01,2026-03-31,71,80\n" for mpan in mpans]
    (folder / "sites.csv").write_text("".join(["mpan,gsp_group,effective_from,effective_to,llfc,mic_kva\n", *rows]))
    (folder / "tariffs.csv").write_text(_TARIFFS)
    (folder / "time-bands.csv").write_text(_TIME_BANDS)
    each = 12 if few else 17520
    site, nth = (f"n % {sites}", f"n // {sites}") if by_time else (f"n // {each}", f"n % {each}")
    half_hour = f"({nth} * 1460 + 700)" if few else nth
    with duckdb.connect() as db:
        db.execute(f"""
            set enable_progress_bar = false;
            copy (
                select {mpans}[{site} + 1] as mpan,
                    strftime(timestamp '2025-03-31 23:00' + to_minutes({half_hour} * 30), '%xT%XZ') as start_utc,
                    (hash(n) % 45000)::integer * 0.001 as import_kwh, 0 as export_kwh,
                    (hash(n, 1) % 20000)::integer * 0.001 as reactive_import_kvarh,
                    (hash(n, 2) % 5000)::integer * 0.001 as reactive_export_kvarh
                from range({sites * each}) as numbers(n)
            ) to {literal(folder / "readings.csv")}
        """)
    return folder / "readings.csv"


def _run(inputs: Path, workspace: Path, sites: int, lines_a_site: int = _LINES_A_SITE) -> tuple[float, float]:
    """The seconds and the peak GB of `gridcharge run`, once its bills are known to be all there."""
    run = timed(*GRIDCHARGE, "run", inputs, "--as-of", _AS_OF, "--workspace", workspace)
    with connect(Workspace.open(workspace), ["duos_charges"]) as db:
        if db.sql("select count(*) from duos_charges").fetchall() != [(sites * lines_a_site,)]:
            raise RuntimeError("the run did not bill every site for every month")
    return run.seconds, run.peak_gb


def rounds(sites: int = SITES, count: int = ROUNDS, *, by_time: bool = False) -> Iterator[Timing]:
    """Each round times its three parts together, as a shared machine's speed drifts."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(folder / "tiny", 1)
        _run(folder / "tiny", folder / "first", 1)  # parses the dbt project, which is done once
        readings = write_inputs(folder / "full", sites, by_time=by_time)
        for number in range(count):
            tiny, _ = _run(folder / "tiny", folder / f"tiny-{number}", 1)
            seconds, peak_gb = _run(folder / "full", folder / f"full-{number}", sites)
            copy = bare_copy(readings, folder / "copy.parquet")
            yield Timing((seconds - tiny) / copy, peak_gb, seconds, tiny, copy)


def measure(sites: int = SITES) -> Timing:
    """The round with the median ratio, and the highest peak of any."""
    found = sorted(rounds(sites), key=lambda timing: timing.ratio)
    return replace(found[len(found) // 2], peak_gb=max(timing.peak_gb for timing in found))


def few_readings(sites: int = MANY_SITES) -> tuple[float, float]:
    """The seconds and the peak GB of a year's bills, whose cost here is all in the number of site-months."""
    with tempfile.TemporaryDirectory() as name:
        write_inputs(Path(name, "inputs"), sites, few=True)
        return _run(Path(name, "inputs"), Path(name, "workspace"), sites, 12 * 2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sites", type=int, nargs="?")
    parser.add_argument("--by-time", action="store_true", help="Order the readings by half hour, not by MPAN.")
    parser.add_argument("--few-readings", action="store_true", help="Bill many sites that have one reading a month.")
    options = parser.parse_args()
    if options.few_readings:
        seconds, peak_gb = few_readings(sites := options.sites or MANY_SITES)
        print(f"{sites:,} sites' bills take {seconds:.0f} s, in {peak_gb:.2f} GB (target: 100,000 in under 4 GB).")
        return
    sites, ratios = options.sites or SITES, []
    for found in rounds(sites, by_time=options.by_time):
        ratios.append(found.ratio)
        print(
            f"({found.run_seconds:.1f} s − {found.tiny_seconds:.1f} s) ÷ {found.copy_seconds:.1f} s = "
            f"{found.ratio:.2f}, in {found.peak_gb:.2f} GB"
        )
    print(
        f"{sites:,} site-years, less a tiny run, take a median of {median(ratios):.2f} times as long as DuckDB's copy "
        "(target: at most 3, in under 2 GB)."
    )


if __name__ == "__main__":
    main()
