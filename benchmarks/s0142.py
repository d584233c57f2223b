"""A full-size settlement report (S0142), read, verified and validated, against Python's `csv` merely splitting it.

Run it with `python -m benchmarks.s0142`. The target is a ratio of at most 1.
"""

import csv
import random
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from pipelines.readers import read_file
from pipelines.readers.batch import Batch
from schemas.settings import DEFAULTS
from schemas.validation import first_fault

UNITS = 5_000  # with five other records for each unit and period, this gives 1.7 million lines
_UNITS_A_PARTY = 20
_REPEATS = 3


def _records(units: int) -> Iterator[str]:
    """A made-up report. Records that are not read stand in for the real ones in number only."""
    draw = random.Random(142)
    pool = [f"{draw.uniform(-200, 200):.3f}" for _ in range(10_000)]

    def figures(count: int) -> str:
        return "|".join(draw.choices(pool, k=count))

    names = [f"2__AMADE{n:04}" if n % 4 else f"T_MADE-{n}" for n in range(units)]
    yield "AAA|S0142013|D|20240205080000|SA|UKDC|PB|PORTAL|1|OPER|"
    yield "SRH|20240111|SF|2|"
    for period in range(1, 49):
        yield f"SPI|{period}|{figures(20)}|"
        yield from (f"BPI|{name}|DEFAULT__A|{figures(2)}|1.0052759|" for name in names)
    for first in range(0, units, _UNITS_A_PARTY):
        yield f"BPH|20240111|SF|2|1|1|20240205|20240205|PARTY{first}|"
        for period in range(1, 49):
            yield f"SP7|{period}|"
            for name in names[first : first + _UNITS_A_PARTY]:
                yield f"BP7|{name}|0|0|{figures(5)}|0|0|0|1.0052759|{'0|' * 11}{figures(name[0] == '2')}|"
                yield from (f"XX{other}|{figures(4)}|" for other in range(5))


def write_report(path: Path, units: int = UNITS) -> None:
    records = [record.encode() for record in _records(units)]
    words = np.frombuffer(b"".join(record + bytes(-len(record) % 4) for record in records), ">u4")
    footer = f"ZZZ|{len(records) + 1}|{np.bitwise_xor.reduce(words)}|\n"
    path.write_bytes(b"\n".join([*records, footer.encode()]))


def _split(path: Path) -> None:
    with path.open(newline="") as stream:
        for _ in csv.reader(stream, delimiter="|"):
            pass


def _read(path: Path) -> None:
    for batch in read_file(path, DEFAULTS):
        if not isinstance(batch, Batch) or first_fault(batch.table, batch.rows):
            raise RuntimeError("the made-up report was not read cleanly")


def _seconds(work: Callable[[Path], None], path: Path) -> float:
    start = time.perf_counter()
    work(path)
    return time.perf_counter() - start


def measure(units: int = UNITS) -> float:
    """Our time over the `csv` module's, each the best of three, taken in turn."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "S0142")
        write_report(path, units)
        ours, theirs = zip(*((_seconds(_read, path), _seconds(_split, path)) for _ in range(_REPEATS)), strict=True)
    return min(ours) / min(theirs)


def main() -> None:
    print(f"A full-size S0142 takes {measure():.2f} times as long as splitting it with csv (target: at most 1)")


if __name__ == "__main__":
    main()
