"""Feeds a random market to a workspace in a random order, with repeats and crashes, as --as-of moves on.

python -m tests.operations.simulation --seeds 5
"""

import argparse
import os
import random
import tempfile
from contextlib import contextmanager, suppress
from datetime import date, timedelta
from pathlib import Path
from unittest import mock

import polars as pl

from pipelines.workspace.verify import problems
from schemas.ledger import LEDGER
from tests.demand.reference import LAST, LEGS, Market
from tests.harness import Harness
from tests.market import on, save

START, END = date(2021, 4, 1), date(2024, 9, 1)
_DATED_BY = {
    "bm_units": lambda row: row["effective_from"].replace(day=1),
    "demand_tariffs": lambda row: row["effective_from"],
    "demand_forecasts": lambda row: row["received_date"],
    "notified_triads": lambda row: row["notified_date"],
    "base_rates": lambda row: row["effective_from"],
}


class Crash(BaseException):
    """Stands for a kill: no `except Exception` can tidy up after it."""


def dated_files(harness, seed):
    """A market in many files, each with the first date on which anything in it became known."""
    market = Market.random(seed, users=3)
    tables = market.tables()
    # A correction stays in the file of the row that it corrects: in a file taken in earlier, it would lose to it.
    tariffs = tables.pop("demand_tariffs")
    first = [row for row in tariffs if row["effective_from"] == START]
    corrections = [row | {"hh_gbp_per_kw": "33.3", "known_date": date(2022, 10, 5)} for row in first]
    tables["demand_tariffs"] = [row for row in tariffs if row not in first]
    files = [
        (min(map(_DATED_BY[name], rows[part::3])), harness.file(rows[part::3]))
        for name, rows in tables.items()
        for part in range(3)
    ]
    files.append((START, harness.file(first + corrections)))
    runs = [market.volumes(run) for run in ("SF", "R2", "RF")]
    for leg, known in zip(LEGS[:2], ("2024-04-02", "2024-05-07"), strict=True):
        disputed = runs[0].filter(on(str(leg[0])))
        runs.append(disputed.with_columns(run_type=pl.lit("DF"), run_date=pl.lit(known)))
    for number, rows in enumerate(runs):
        # Cut by count, so that some days are split between two files.
        for part, some in enumerate(rows.sort("settlement_date").iter_slices(rows.height // 3 + 7)):
            files.append((date.fromisoformat(some["run_date"].min()), save(harness, f"run-{number}-{part}.csv", some)))
    return files


@contextmanager
def crash_at_rename(count):
    """Patches the two calls by which anything becomes visible in a workspace."""
    left = iter(range(count, -1, -1))

    def or_crash(real):
        def call(source, target):
            if next(left, None) == 0:
                raise Crash
            return real(source, target)

        return call

    with mock.patch.object(Path, "replace", or_crash(Path.replace)), mock.patch("os.link", or_crash(os.link)):
        yield


def feed(harness, files, draw, steps, *, late=False):
    """Each file arrives before --as-of passes its date or, if `late`, at any time."""
    dates = [*sorted(START + timedelta(draw.randrange((END - START).days)) for _ in range(steps - 1)), END]
    if late:
        dates[0] = max(dates[0], LAST - timedelta(100))
    arrivals = [[] for _ in dates]
    for known, path in files:
        in_time = next(step for step, as_of in enumerate(dates) if as_of >= known)
        arrivals[draw.randint(0, len(dates) - 1 if late else in_time)].append(path)
    crashing = draw.randrange(len(dates))
    for step, (as_of, paths) in enumerate(zip(dates, arrivals, strict=True)):
        draw.shuffle(paths)
        with crash_at_rename(draw.randrange(2 * len(paths) + 1)), suppress(Crash):
            harness.take(*paths, as_of=as_of)
        for path in draw.sample(paths, len(paths) // 2):
            harness.take(path, as_of=as_of)
        repeats = [path for earlier in arrivals[:step] for path in earlier if draw.random() < 0.3]
        assert not harness.take(*paths, *repeats, as_of=as_of).refused
        if step == crashing:
            with crash_at_rename(draw.randrange(4)), suppress(Crash):
                harness.run(as_of=as_of)
        harness.run(as_of=as_of)
        assert problems(harness.workspace) == []
    return harness


def ledger_of(harness):
    return harness.sql(f"select {', '.join(column.name for column in LEDGER.visible)} from ledger order by all")


def totals_of(harness):
    return harness.sql("select user_id, component, sum(amount_gbp) from ledger group by all order by all")


def clean_run(folder, seed):
    harness = Harness(folder)
    files = dated_files(harness, seed)
    return harness.run(*(path for _, path in files), as_of=END), files


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--steps", type=int, default=6)
    options = parser.parse_args()
    for seed in range(100, 100 + options.seeds):
        with tempfile.TemporaryDirectory() as folder:
            clean, files = clean_run(Path(folder, "clean"), seed)
            draw = random.Random(seed)
            assert ledger_of(feed(Harness(Path(folder, "a")), files, draw, options.steps)) == ledger_of(clean)
            assert totals_of(feed(Harness(Path(folder, "b")), files, draw, options.steps, late=True)) == totals_of(
                clean
            )
            print(f"seed {seed}: the same ledger in time, and the same totals with late files", flush=True)


if __name__ == "__main__":
    main()
