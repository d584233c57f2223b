"""Adds, edits, deletes and withdraws a market's files in a random order, with --as-of going both ways.

python -m tests.books.simulation --seeds 3            # a random market, with credit, BSUoS and DUoS
python -m tests.books.simulation --seeds 1 --demo     # the demo's, which has every subject
"""

import argparse
import random
import tempfile
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import polars as pl

from pipelines.engine.books import close_books, reopen_books
from pipelines.workspace import store
from pipelines.workspace.query import connect
from pipelines.workspace.verify import problems
from schemas import catalogue
from tests.harness import Harness
from tests.market import rows, save
from tests.operations.simulation import END, START, Crash, crash_at_rename, dated_files

# `changes` is the history of the runs themselves, and `shared_workings` names files by their numbers.
_COMPARED = [table for name, table in catalogue.published().items() if name not in ("changes", "shared_workings")]
_SLIPS = ("_mwh", "_kw", "_kwh", "_pct", "_gbp", "_mw", "_per_day", "sites")


def random_market(folder, seed):
    """Each file's name and text."""
    harness = Harness(folder)
    paths = [path for _, path in dated_files(harness, seed)]
    user, days, mpan = f"S{seed}U0", ("2021-10-30", "2021-11-01"), "1200000000002"
    for run, mwh in (("SF", 100), ("RF", 110)):
        paths.append(save(harness, f"bsuos-{run}.csv", rows(*days, run_type=run, user_id=user, chargeable_mwh=mwh)))
    paths.append(save(harness, "prices.csv", rows(*days, run_type="RF", bsuos_price_gbp_per_mwh=4)))
    paths.append(save(harness, "readings.csv", rows("2021-06-01", "2021-07-31", mpan=mpan, import_kwh=7)))
    texts = {
        "limits.csv": "effective_from,unsecured_credit_cover_gbp\n2020-04-01,3000000",
        "standing.csv": f"user_id,effective_from,basis,rating\n{user},2021-04-01,rating,BB",
        "sites.csv": "mpan,gsp_group,effective_from,effective_to,llfc,user_id\n"
        f"{mpan},_C,2021-06-01,2021-07-31,N01,{user}",
        "duos.csv": "gsp_group,distributor_id,effective_from,tariff,llfcs,red_p_per_kwh,amber_p_per_kwh,"
        "green_p_per_kwh\n_C,12,2021-04-01,Non-Domestic Aggregated Band 1,N01,9,2,1",
        "bands.csv": "gsp_group,distributor_id,supply,days,effective_from,red_times,green_times\n"
        "_C,12,metered,weekdays,2021-04-01,16:00-19:00,19:00-16:00\n_C,12,metered,weekends,2021-04-01,,00:00-24:00",
    }
    return {path.name: path.read_text() for path in paths} | {name: f"{text}\n" for name, text in texts.items()}


def demo_market(folder, _):
    from pipelines.demo import write_market

    write_market(folder)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in sorted(folder.rglob("*.csv"))}


def slipped(text, draw):
    """The file with half its rows missing, or with one of its figures doubled in some rows."""
    frame = pl.read_csv(text.encode(), infer_schema=False)
    figures = [name for name in frame.columns if name.endswith(_SLIPS) and frame[name].null_count() < frame.height]
    if not figures or draw.random() < 0.3:
        return frame.head(frame.height // 2 + 1).write_csv()
    name = draw.choice(figures)
    doubled = {value: str(2 * Decimal(value)) for value in frame[name].drop_nulls().unique().head(200)}
    return frame.with_columns(pl.col(name).replace(doubled)).write_csv()


def every_table(harness):
    with connect(harness.workspace) as db:
        names = {t.name: ", ".join(f'"{c.name}"' for c in t.visible if c.name != "file_number") for t in _COMPARED}
        return {name: db.sql(f"select {each} from {name} order by all").fetchall() for name, each in names.items()}


def differing(ours, theirs):
    """For each table that differs, a row that only one side has."""
    found = {name: (set(ours[name]), set(theirs[name])) for name in ours if ours[name] != theirs[name]}
    return {name: [min(only, key=str, default=None) for only in (a - b, b - a)] for name, (a, b) in found.items()}


class Analyst:
    """Works on the inputs folder of a workspace with open books, and knows which files should then count."""

    def __init__(self, folder, files, seed, last_day=END):
        self.folder, self.files, self.draw, self.last_day = Path(folder), files, random.Random(seed), last_day
        self.harness = Harness(self.folder / "used", init=True)
        self.saved, self.withdrawn, self.as_of = {}, set(), last_day

    def save(self, name, text):
        (path := self.harness.workspace.inputs / name).parent.mkdir(exist_ok=True)
        path.write_text(text)
        if self.saved.get(name) != text:
            self.withdrawn.discard(name)
        self.saved[name] = text

    def take(self):
        with crash_at_rename(self.draw.randrange(6)), suppress(Crash):
            self.harness.take(as_of=self.as_of)
        assert not self.harness.take(as_of=self.as_of).refused

    def work(self):
        """Does something to most of the files, in two sittings, and runs as of any day."""
        draw, workspace = self.draw, self.harness.workspace
        for _ in range(2):
            self.as_of = self.last_day - timedelta(draw.randrange((END - START).days - 100))
            for name, text in self.files.items():
                chance = draw.random()
                if chance < 0.5:
                    self.save(name, text)
                elif chance < 0.65:
                    self.save(name, slipped(text, draw))
                elif chance < 0.7 and name in self.saved:
                    (workspace.inputs / name).unlink()
                    del self.saved[name]
                    self.withdrawn.discard(name)
            self.take()
        name = draw.choice(sorted(self.saved))
        store.withdraw(workspace, str(workspace.inputs / name))
        self.withdrawn.add(name)
        with crash_at_rename(draw.randrange(6)), suppress(Crash):
            self.harness.run(as_of=self.as_of)
        return self.run()

    def mend(self):
        """Puts everything right, and runs to the end."""
        self.as_of = self.last_day
        for name, text in self.files.items():
            self.save(name, text)
        self.take()
        for name in sorted(self.withdrawn):
            store.restore(self.harness.workspace, str(self.harness.workspace.inputs / name), self.as_of)
        self.withdrawn.clear()
        return self.run()

    def run(self):
        self.harness.run(as_of=self.as_of)
        assert problems(self.harness.workspace) == []
        return self.harness

    def afresh(self):
        """A new workspace, given the files that count all at once."""
        fresh = Analyst(tempfile.mkdtemp(dir=self.folder), self.files, 0)
        for name in self.saved.keys() - self.withdrawn:
            fresh.save(name, self.saved[name])
        return fresh.harness.run(as_of=self.as_of)


def check_open_books(analyst, steps):
    for step in range(steps):
        used = analyst.mend() if step == steps - 1 else analyst.work()
        assert differing(every_table(used), every_table(analyst.afresh())) == {}


def totals(harness):
    query = "select financial_year, user_id, component, sum(amount_gbp) as gbp from ledger group by all having gbp <> 0"
    return {tuple(row.values()) for row in harness.sql(query)}


def _as_set(lines):
    return {tuple(line.values()) for line in lines}


def check_closings(analyst, steps):
    """No closed line changes, and the ledger ends at the right totals. Reopened, it ends at a new workspace's."""
    closed, workspace = [], analyst.harness.workspace
    for step in range(steps):
        used = analyst.mend() if step == steps - 1 else analyst.work()
        assert _as_set(closed) <= _as_set(used.table("ledger"))
        through = analyst.as_of - timedelta(analyst.draw.randrange(200))
        with crash_at_rename(analyst.draw.randrange(4)), suppress(Crash):
            close_books(workspace, through)
        close_books(workspace, through)
        if step < steps - 1 and analyst.draw.random() < 0.3:
            reopen_books(workspace, through - timedelta(analyst.draw.randrange(200)))
        assert problems(workspace) == []
        closed = used.table("ledger", status="closed")
    fresh = analyst.afresh()
    # A closed statement keeps to the runs that it had, so only a year's final one must reach a new workspace's total.
    final = {(row["financial_year"], row["user_id"]) for row in fresh.table("reconciliations", stage="final")}
    ours, theirs = ({row for row in totals(side) if row[:2] in final} for side in (used, fresh))
    assert final and ours == theirs, (ours - theirs, theirs - ours)
    reopen_books(workspace)
    assert differing(every_table(analyst.run()), every_table(fresh)) == {}
    assert len(used.table("superseded_ledger")) >= len(closed) > 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--steps", type=int, default=4)
    parser.add_argument("--demo", action="store_true")
    options = parser.parse_args()
    market, last_day = (demo_market, date(2026, 1, 12)) if options.demo else (random_market, END)
    for seed in range(options.first_seed, options.first_seed + options.seeds):
        with tempfile.TemporaryDirectory() as folder:
            files = market(Path(folder, "market"), seed)
            check_open_books(Analyst(Path(folder, "open"), files, seed, last_day), options.steps)
            check_closings(Analyst(Path(folder, "closed"), files, seed, last_day), options.steps)
            print(f"seed {seed}: every table is a new workspace's, and no closed line changed", flush=True)


if __name__ == "__main__":
    main()
