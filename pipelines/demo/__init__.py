"""A made-up market. Every name and figure in it is invented, and the same files are written every time.

Each subject is one module of this package with a function `write(folder: Path) -> None`, which saves that subject's
input tables in a folder of its own. The modules are found automatically.

`market` holds what the subjects share, so that their figures agree:

- `AS_OF` and `YEARS`: 2023/24 is final, 2024/25 has had its initial reconciliation, and 2025/26 is in progress.
- `SUPPLIERS` and `UNITS`: four suppliers and their BM Units. One of them joins in September 2024.
- `half_hours()`, `system_demand_mw()` and `unit_volumes(unit)`: the calendar and the true volumes, row for row.
- `settlement_run(frame, run_type)`: the days of a frame that a run has reached by `AS_OF`.
  `newest_run` keeps only the days that have no later one, which is enough for no run to be overdue.
- `seeded(name)` for random numbers, and `save(path, rows)` to write a table.
"""

import importlib
import pkgutil
from pathlib import Path

from pipelines.demo.market import AS_OF

__all__ = ["AS_OF", "write_market"]


def write_market(folder: Path) -> None:
    """Write every subject's input files, each subject in a folder named after its module."""
    for found in pkgutil.iter_modules(__path__):
        subject = importlib.import_module(f"{__name__}.{found.name}")
        if hasattr(subject, "write"):
            (folder / found.name).mkdir(parents=True, exist_ok=True)
            subject.write(folder / found.name)
