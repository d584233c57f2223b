"""Times the setting of fourteen areas' tariffs, in process, against a tiny run of the CLI.

Run it with `python -m benchmarks.cdcm [FOLDER]`. FOLDER holds the CDCM's input files. Without it, the demo's area
stands for each of the fourteen. Both sides are CPU time, which other work on the machine disturbs less than the
clock. The target is a ratio of under 0.1.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

from benchmarks.duos import write_inputs
from benchmarks.timing import GRIDCHARGE, timed
from pipelines.core.facts import newest
from pipelines.core.runtime import collect_garbage_rarely
from pipelines.demo import cdcm as demo
from pipelines.engine.intake import take_in
from pipelines.report.inputs import read_facts
from pipelines.rules.cdcm.inputs import Inputs
from pipelines.rules.cdcm.model import set_tariffs
from pipelines.rules.cdcm.tables import tariff_tables
from pipelines.workspace.folder import Workspace
from pipelines.workspace.store import Store
from schemas import catalogue
from schemas.columns import GSP_GROUPS

_AS_OF = date(2026, 4, 20)
_PREFIX = "cdcm_input_"
_REPEATS = 3


def read_areas(files: Path, workspace: Workspace) -> list[Inputs]:
    if refused := take_in(workspace, [files], _AS_OF).refused:
        raise RuntimeError(str(refused[0]))
    store = Store.read(workspace)
    names = [name for name in catalogue.inputs() if name.startswith(_PREFIX)]
    tables = {name.removeprefix(_PREFIX): newest(read_facts(store, name, store.years(_AS_OF))) for name in names}
    areas = []
    for held in tables["parameters"]:
        area = {name: held[name] for name in ("financial_year", "gsp_group")}
        own = {field: [r for r in rows if (area | r).items() >= area.items()] for field, rows in tables.items()}
        areas.append(Inputs(*area.values(), **own))  # type: ignore[arg-type]
    return areas if len(areas) > 1 else [replace(areas[0], gsp_group=group) for group in GSP_GROUPS]


def _least_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(_REPEATS))


def _tiny_run_seconds(inputs: Path, workspace: Path) -> float:
    before = os.times()
    timed(*GRIDCHARGE, "run", inputs, "--as-of", _AS_OF, "--workspace", workspace)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    files = parser.parse_args().folder
    collect_garbage_rarely()  # as the CLI does
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if files is None:
            demo.write(files := folder / "demo")
        areas = read_areas(files, Workspace.open(folder / "areas", create=True))
        rows = sum(len(set_tariffs(inputs).schedule) for inputs in areas)
        alone = _least_seconds(lambda: [set_tariffs(inputs) for inputs in areas])
        explained = _least_seconds(lambda: [tariff_tables(inputs) for inputs in areas])
        write_inputs(folder / "tiny", 1)
        # The first run may have to parse the dbt project, which is done once.
        tiny = min(_tiny_run_seconds(folder / "tiny", folder / f"run-{turn}") for turn in range(2))
    print(f"{len(areas)} areas, {rows:,} tariffs, against a tiny run of {tiny:.1f} s (target: under 0.1)")
    print(f"Setting the tariffs: {alone:.2f} s, a ratio of {alone / tiny:.3f}")
    print(f"With their workings written out: {explained:.2f} s, a ratio of {explained / tiny:.3f}")


if __name__ == "__main__":
    main()
