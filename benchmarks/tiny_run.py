"""A tiny run in a new workspace, against the same run by another version of gridcharge.

python -m benchmarks.tiny_run FOLDER [--rounds 5] [--inputs FOLDER --as-of DATE]

FOLDER holds the other version's source, as `git worktree add FOLDER COMMIT` leaves it.
Both versions use this Python's libraries.
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import median

from benchmarks.market_files import AS_OF, write_reference_tables, write_volumes
from benchmarks.timing import ROOT, Timed, timed


def one_run(source: Path, inputs: Path, as_of: str) -> Timed:
    with tempfile.TemporaryDirectory() as name:
        # Without -P, the version in the current folder would be timed both times.
        command = (sys.executable, "-P", "-m", "pipelines", "run", inputs, "--as-of", as_of)
        return timed(*command, "--workspace", Path(name, "workspace"), PYTHONPATH=str(source))


def compare(other: Path, inputs: Path, as_of: str, rounds: int) -> None:
    times: dict[Path, list[Timed]] = {ROOT: [], other: []}
    for source in times:  # a version's first run also parses its dbt project
        one_run(source, inputs, as_of)
    for number in range(rounds):
        for source in list(times)[:: -1 if number % 2 else 1]:
            times[source].append(one_run(source, inputs, as_of))
    for label, field in (("Elapsed time", "seconds"), ("CPU time", "cpu_seconds")):
        ours, theirs = ([getattr(run, field) for run in runs] for runs in times.values())
        ratios = [one / another for one, another in zip(ours, theirs, strict=True)]
        print(
            f"{label}: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f}) of the other version's; "
            f"{median(ours):.1f} s against {median(theirs):.1f} s"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, metavar="FOLDER")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--inputs", type=Path, help="In place of one supplier unit's year.")
    parser.add_argument("--as-of", default=str(AS_OF))
    options = parser.parse_args()
    other = options.other.resolve()
    if other == ROOT or not (other / "pipelines" / "__main__.py").is_file():
        parser.error(f"{other} does not hold another version of gridcharge")
    with tempfile.TemporaryDirectory() as name:
        inputs = options.inputs or Path(name, "tiny")
        if not options.inputs:
            write_reference_tables(inputs, 1)
            write_volumes(inputs / "volumes-SF.csv", 1, "SF")
        compare(other, inputs, options.as_of, options.rounds)


if __name__ == "__main__":
    main()
