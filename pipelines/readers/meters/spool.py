"""Frames that must wait for the end of their file. Beyond a few, they wait on disk."""

import io
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import polars as pl

from pipelines.readers import limits

_IN_MEMORY = 64 * limits.MB


class Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._sizes: list[int] = []

    def add(self, frame: pl.DataFrame) -> None:
        packed = io.BytesIO()
        frame.write_ipc(packed, compression="lz4")
        self._sizes.append(self._file.write(packed.getbuffer()))

    def __len__(self) -> int:
        return len(self._sizes)

    def __iter__(self) -> Iterator[pl.DataFrame]:
        self._file.seek(0)
        return (pl.read_ipc(self._file.read(size)) for size in self._sizes)


@contextmanager
def spooling() -> Iterator[Spool]:
    with tempfile.SpooledTemporaryFile(_IN_MEMORY) as file:
        yield Spool(file)
