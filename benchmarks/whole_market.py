"""A whole market's year through the CLI, with all validation on, each figure as a ratio measured in this run.

    python -m benchmarks.whole_market [--units 1000] [--rounds 5] [--skip-tenfold]

At full size it needs about 15 GB of temporary space. Every run starts from an empty workspace unless it says not.
"""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import astuple, dataclass
from datetime import date
from pathlib import Path
from statistics import median

from benchmarks.market_files import AS_OF, split_by_day, write_reference_tables, write_volumes
from benchmarks.timing import GRIDCHARGE, ROOT, Timed, bare_copy, best_of, timed
from pipelines.core.sql import literal
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect

ROUNDS = 5


def _market(folder: Path, units: int, runs: tuple[str, ...] = ("SF",)) -> Path:
    write_reference_tables(folder, units)
    for run in runs:
        write_volumes(folder / f"volumes-{run}.csv", units, run)
    return folder


def _run(workspace: Path, *inputs: Path) -> Timed:
    return timed(*GRIDCHARGE, "run", *inputs, "--as-of", AS_OF, "--workspace", workspace)


def _reconciled(workspace: Path) -> float:
    with connect(Workspace.open(workspace), ["ledger"]) as db:
        query = "select sum(amount_gbp + interest_gbp) from ledger where kind = 'initial_statement'"
        return float(db.sql(query).fetchall()[0][0])


def _bare_dbt_build(inputs: Path, folder: Path) -> float:
    """dbt's own command, on a database in which the tiny run's sources have been laid out for it."""
    from pipelines.assets import load_graph
    from pipelines.engine.build import open_build
    from pipelines.engine.freshness import DBT_FOLDER
    from pipelines.engine.intake import take_in

    workspace, as_of = Workspace.open(folder, create=True), date.fromisoformat(AS_OF)
    take_in(workspace, [inputs], as_of)
    graph = load_graph(workspace)
    with open_build(graph, workspace, ["2021/22"], as_of) as build:
        for step in graph.in_order:
            if step.kind == "dbt":
                build.run(step)
        build.db.execute(f"attach {literal(folder / 'build.duckdb')}; copy from database memory to build; detach build")
    places = ("--project-dir", DBT_FOLDER, "--profiles-dir", DBT_FOLDER, "--target-path", folder, "--log-path", folder)
    # A run makes the unit tests only once, and leaves keys to pandera.
    build_all = ("build", "--target", "scratch", "--exclude", "tag:keys", "test_type:unit")
    dbt = Path(sys.executable).with_name("dbt")
    # As for the tiny run, the better of two: the second finds the project already parsed.
    return min(
        timed(dbt, *build_all, *places, GRIDCHARGE_DUCKDB=str(folder / "build.duckdb")).seconds for _ in range(2)
    )


@dataclass(frozen=True)
class _Round:
    """Seconds for pieces of work that are timed together, as a shared machine's speed drifts."""

    tiny: float
    copy: float
    year: float
    one_day: float
    daily: float
    peak_gb: float


def _round(folder: Path) -> _Round:
    """Leaves the year, with one more day's run, in the workspace `ws`."""
    for name in ("ws-tiny", "ws", "ws-daily"):
        shutil.rmtree(folder / name, ignore_errors=True)
    daily = _run(folder / "ws-daily", folder / "daily").seconds
    copy = bare_copy(folder / "year" / "volumes-SF.csv", folder / "copy.parquet")
    year = _run(folder / "ws", folder / "year")
    tiny = _run(folder / "ws-tiny", folder / "tiny").seconds
    one_day = _run(folder / "ws", folder / "day.csv").seconds
    if _reconciled(folder / "ws-daily") != _reconciled(folder / "ws"):
        raise RuntimeError("a file a day gave other statements")
    return _Round(tiny, copy, year.seconds, one_day, daily, year.peak_gb)


def _over_rounds(work: str, target: str, ratios: list[float], seconds: str) -> tuple[str, float, str, str]:
    return work, median(ratios), target, f"{min(ratios):.2f} to {max(ratios):.2f}; {seconds}"


def measure(folder: Path, units: int, tenfold: bool, count: int = ROUNDS) -> Iterator[tuple[str, float, str, str]]:
    """Each piece of work, its ratio, its target and the seconds behind it: medians, where there are rounds."""
    small, big = _market(folder / "tiny", 1), _market(folder / "year", units)
    write_volumes(folder / "day.csv", units, "R1", "2022-03-01")
    write_reference_tables(folder / "daily", units)
    split_by_day(big / "volumes-SF.csv", folder / "daily" / "days")
    first = min(_run(folder / f"tiny-{turn}", small).seconds for turn in range(2))
    dbt = _bare_dbt_build(small, folder / "dbt")
    yield "A tiny run, over a bare dbt build", first / dbt, "2.5", f"{first:.1f} s, {dbt:.1f} s"

    rounds = [_round(folder) for _ in range(count)]
    tiny, copy, year, one_day, daily, _ = map(median, zip(*map(astuple, rounds), strict=True))
    seconds = f"{year:.1f} s less {tiny:.1f} s, {copy:.1f} s; {max(r.peak_gb for r in rounds):.2f} GB"
    ratios = [(r.year - r.tiny) / r.copy for r in rounds]
    yield _over_rounds(f"{units:,} units less a tiny run, over DuckDB's copy", "2.5", ratios, seconds)
    ratios = [r.one_day / r.tiny for r in rounds]
    yield _over_rounds("One new day's file, over a tiny run", "1.3", ratios, f"{one_day:.1f} s")
    ratios = [r.daily / r.year for r in rounds]
    yield _over_rounds("A file a day, over the single file", "1.5", ratios, f"{daily:.1f} s")

    baseline = (sys.executable, "-m", "benchmarks.pandas_baseline", big)
    pandas = timed(*baseline)
    theirs = float(subprocess.run(baseline, cwd=ROOT, capture_output=True, check=True).stdout)
    if abs(theirs - _reconciled(folder / "ws")) > units:  # it rounds each twelfth, and so drifts by pennies
        raise RuntimeError(f"pandas makes it {theirs}, and the ledger {_reconciled(folder / 'ws')}")
    yield (
        "The same year, over plain pandas",
        year / pandas.seconds,
        "",
        f"{pandas.seconds:.1f} s; {pandas.peak_gb:.2f} GB",
    )

    nothing = min(_run(folder / "ws", big).seconds for _ in range(3))
    yield "Nothing new, over a tiny run", nothing / tiny, "0.125", f"{nothing:.2f} s"

    start = best_of(10, sys.executable, "-c", "import duckdb")
    for command in (
        ["--help"],
        ["show", "triads"],
        ["explain", "monthly_charges", "--user", "MADE000", "--month", "2021-04"],
    ):
        quick = best_of(10, *GRIDCHARGE, *command, *(["--workspace", folder / "ws"] if command[1:] else []))
        yield f"{command[0]}, over importing DuckDB", quick / start, "3", f"{quick:.3f} s, {start:.3f} s"

    if tenfold:
        ten = _run(folder / "ws-ten", _market(folder / "ten", 2 * units, ("SF", "R1", "R2", "R3", "RF")))
        ratio, seconds = (ten.seconds - tiny) / (year - tiny), f"{ten.seconds:.0f} s; {ten.peak_gb:.2f} GB"
        yield "Ten times the rows, over the year, each less a tiny run", ratio, "12, under 2 GB", seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=1_000)
    parser.add_argument("--skip-tenfold", action="store_true")
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    options = parser.parse_args()
    print("| Work | Ratio | Target | Behind it |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        rows = measure(Path(folder), options.units, not options.skip_tenfold, options.rounds)
        for work, ratio, target, seconds in rows:
            print(f"| {work} | {ratio:.2f} | {target} | {seconds} |", flush=True)


if __name__ == "__main__":
    main()
