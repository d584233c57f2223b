"""Times a command in a process of its own."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
GRIDCHARGE = (sys.executable, "-m", "pipelines")


@dataclass(frozen=True)
class Timed:
    seconds: float
    peak_gb: float
    cpu_seconds: float = 0.0  # user and system time, with that of its own children


# A process inherits its parent's peak memory, so each command is started from a small process that reports on it.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=sys.stderr)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, used.ru_maxrss, used.ru_utime + used.ru_stime)
sys.exit(status)
"""


def timed(*command: object, **environment: str) -> Timed:
    """Raises if the command fails, so that no failure is ever reported as a speed."""
    words, env = list(map(str, command)), os.environ | {"PYTHONPATH": str(ROOT)} | environment
    done = subprocess.run([sys.executable, "-c", _LAUNCHER, *words], env=env, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(words)} failed:\n{done.stderr[-2000:]}")
    seconds, peak, cpu = map(float, done.stdout.split())
    return Timed(seconds, peak / (2**30 if sys.platform == "darwin" else 2**20), cpu)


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
