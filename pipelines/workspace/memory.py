"""How much memory a run's database may take before it works on disk."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from pipelines.core.errors import UserError
from schemas.operations import MEMORY_LIMIT

# More memory than this gains little speed, and DuckDB fills whatever it is given before it spills.
_USUAL_MB, _MB_A_THREAD = 900, 150
_MB_IN = {"KiB": 2**10 / 10**6, "MiB": 2**20 / 10**6, "GiB": 2**30 / 10**6, "TiB": 2**40 / 10**6}


def suitable_mb(available_mb: float, threads: int) -> int:
    """Enough for every core to work, and never over a third of what is available."""
    return int(min(max(_USUAL_MB, threads * _MB_A_THREAD), available_mb / 3))


def limit_memory(db: duckdb.DuckDBPyConnection, limit_mb: int = 0) -> None:
    """Each thread needs a share that cannot be spilled, so a low limit also means fewer threads.

    A limit of 0 is worked out from DuckDB's own defaults, which allow for a container's limits.
    """
    [(own, threads)] = db.sql("select current_setting('memory_limit'), current_setting('threads')").fetchall()
    size, _, unit = own.partition(" ")
    limit_mb = limit_mb or suitable_mb(float(size) * _MB_IN[unit] if unit in _MB_IN else float("inf"), threads)
    db.execute(f"set memory_limit = '{limit_mb}MB'; set threads = {min(threads, max(limit_mb // _MB_A_THREAD, 1))}")


@contextmanager
def room_to_sort(db: duckdb.DuckDBPyConnection, size_bytes: int) -> Iterator[bool]:
    """Whether so much can be sorted freely. If not, DuckDB is held to one thread, and must be given one sort at a time.

    Several threads that write a file in order each keep their rows in memory until their turn comes.
    """
    settings = "select parse_formatted_bytes(current_setting('memory_limit')), current_setting('threads')"
    [(limit, threads)] = db.sql(settings).fetchall()
    if size_bytes * 4 < limit:
        yield True
        return
    db.execute("set threads = 1")
    try:
        yield False
    finally:
        db.execute(f"set threads = {threads}")


@contextmanager
def saying_how_to_get_memory() -> Iterator[None]:
    """dbt passes on DuckDB's error as text."""
    try:
        yield
    except (duckdb.OutOfMemoryException, RuntimeError) as error:
        _, found, cause = str(error).partition("Out of Memory Error: ")
        if not found:
            raise
        raise UserError(
            f"The run needs more memory, or more disk to spill to: {cause.splitlines()[0]}. Raise "
            f"{MEMORY_LIMIT.name} in settings.toml, or free some disk, and run it again."
        ) from error
