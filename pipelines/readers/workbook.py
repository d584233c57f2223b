"""A spreadsheet as rows of text: numbers by their shortest form, and dates as ISO writes them."""

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.ods import OdsBook
from pipelines.readers.sheets import Book, Marks, check_unpacked
from pipelines.readers.xls import XlsBook
from pipelines.readers.xlsx import XlsxBook


@contextmanager
def _refusing_damage(part: str = "") -> Iterator[None]:
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise Refusal(f"the workbook is damaged or has a password ({error})", part=part) from None


def _opened(data: bytes) -> Book:
    if not data.startswith(b"PK"):
        return XlsBook(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked(sum(member.file_size for member in archive.infolist()), len(data))
    return OdsBook(archive) if "content.xml" in archive.namelist() else XlsxBook(data)


class Workbook:
    """`names` lists the worksheets in order, and `hidden` those of them that Excel does not show."""

    def __init__(self, data: bytes) -> None:
        with _refusing_damage():
            self._book = _opened(data)
        self.names, self.hidden = self._book.names, self._book.hidden

    def rows(self, name: str, columns: int = limits.COLUMNS) -> list[list[str]]:
        """A sheet from A1, so that `rows[0]` is line 1. Rows are equally long, and an empty cell is ''."""
        return list(self.iter_rows(name, columns))

    def iter_rows(self, name: str, columns: int = limits.COLUMNS, *, as_shown: bool = False) -> Iterator[list[str]]:
        """With `as_shown`, a percentage is `5.25%` and not 0.0525, and a failed formula is its error and not ''."""
        with _refusing_damage(name):
            yield from self._book.rows(name, columns, as_shown)

    def marks(self, name: str) -> Marks:
        with _refusing_damage(name):
            return self._book.marks(name)
