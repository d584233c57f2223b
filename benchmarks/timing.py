"""Times a command in a process of its own."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
GRIDCHARGE = (sys.executable, "-m", "pipelines")


@dataclass(frozen=True)
class Timed:
    seconds: float
    peak_gb: float


def timed(*command: object, **environment: str) -> Timed:
    """Raises if the command fails, so that no failure is ever reported as a speed."""
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        env = os.environ | {"PYTHONPATH": str(ROOT)} | environment
        with subprocess.Popen(list(map(str, command)), env=env, stdout=output, stderr=output) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        if status:
            output.seek(0)
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{output.read().decode()[-2000:]}")
    return Timed(seconds, usage.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20))


def best_of(repeats: int, *command: object) -> float:
    return min(timed(*command).seconds for _ in range(repeats))


def bare_copy(csv: Path, target: Path) -> float:
    """DuckDB's copy of a CSV file to Parquet, without the time that it takes to start."""
    import duckdb

    from pipelines.core.sql import literal

    start = time.perf_counter()
    with duckdb.connect() as db:
        db.execute(f"set enable_progress_bar = false; copy (from read_csv({literal(csv)})) to {literal(target)}")
    return time.perf_counter() - start
