"""Tell what kind of file it is from its first bytes, unpacking gzip and zip on the way."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import IO, cast

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.batch import Batch, Note
from pipelines.readers.class_volumes import classes_added_up
from pipelines.readers.delimited import read_delimited
from pipelines.readers.door import admitted
from pipelines.readers.formats import FlatFormat, Unrecognised, WorkbookFormat, declared
from pipelines.readers.grids import left_hidden, read_parquet, read_sheet
from pipelines.readers.parts import Items, read_parts
from pipelines.readers.recognise import Expecting
from pipelines.readers.text import HEAD_BYTES, Text
from pipelines.readers.workbook import Workbook
from schemas.settings import Settings

_GZIP, _ZIP, _PARQUET, _OLD_EXCEL = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06"), b"PAR1", b"\xd0\xcf\x11\xe0"
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NOT_DATA = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\xfd7zXZ": "an xz archive",
    b"BZh91AY": "a bzip2 archive",
    b"\x28\xb5\x2f\xfd": "a Zstandard archive",
}
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, gzip.BadGzipFile, zipfile.BadZipFile)


@dataclass
class _Allowance:
    """How much more one file may unpack to, over all its members and layers."""

    left: int

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise Refusal(
                f"it unpacks to more than the limit of {limits.UNPACK_RATIO} times its size, or "
                f"{limits.FILE_BYTES // limits.MB // 1024} GB. If it is real data, unpack it first"
            )


@dataclass(frozen=True)
class _Source:
    stream: IO[bytes]
    settings: Settings
    allowance: _Allowance
    depth: int = 0  # how many archives it is inside

    def read(self, size: int) -> bytes:
        data = self.stream.read(size)
        if self.depth:
            self.allowance.spend(len(data))
        return data

    def inner(self, stream: IO[bytes]) -> "_Source":
        if self.depth >= limits.ARCHIVE_DEPTH:
            raise Refusal(f"it has archives inside archives, more than {limits.ARCHIVE_DEPTH} deep")
        return replace(self, stream=stream, depth=self.depth + 1)

    def seekable(self, head: bytes) -> IO[bytes]:
        """The stream from its start. One inside an archive is held in memory."""
        if not self.depth:
            self.stream.seek(0)
            return self.stream
        held = io.BytesIO()
        block = head
        while block:
            if held.write(block) and held.tell() > limits.WHOLE_BYTES:
                raise Refusal(f"it is over the limit of {limits.WHOLE_BYTES // limits.MB} MB in an archive: unpack it")
            block = self.read(16 * limits.MB)
        held.seek(0)
        return held


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise Refusal(f"the archive is damaged or cut off ({error})") from None


def read_path(path: Path, settings: Settings) -> Items:
    try:
        size = path.stat().st_size
        if size > limits.FILE_BYTES:
            raise Refusal(f"it is over the limit of {limits.FILE_BYTES // limits.MB // 1024} GB: split it")
        allowed = min(limits.FILE_BYTES, max(limits.UNPACK_FREELY_BYTES, limits.UNPACK_RATIO * size))
        with _refusing_damage(), path.open("rb") as stream:
            yield from _read(_Source(stream, settings, _Allowance(allowed)))
    except OSError as error:
        raise Refusal(f"it cannot be read: {error.strerror or error}") from None


def _table(items: Iterable[Batch | Note], settings: Settings) -> Items:
    return classes_added_up(admitted(items), settings)


def _read(source: _Source) -> Items:
    head = source.read(HEAD_BYTES)
    if head.startswith(_GZIP):
        with gzip.GzipFile(fileobj=source.seekable(head)) as unpacked:
            yield from _read(source.inner(cast(IO[bytes], unpacked)))
    elif head.startswith(_ZIP):
        yield from _read_zip(source, source.seekable(head))
    elif head.startswith(_OLD_EXCEL):
        yield from _read_workbook(source.seekable(head), source.settings)
    elif head.startswith(_PARQUET):
        yield from _table(read_parquet(source.seekable(head), source.settings), source.settings)
    elif kind := next((kind for start, kind in _NOT_DATA.items() if head.startswith(start)), None):
        raise Unrecognised(f"it is {kind}. Give CSV, a workbook or Parquet, as it is or in gzip or zip")
    else:
        text = Text(head, source.read, source.settings)
        flats = sorted(declared(FlatFormat), key=lambda flat: flat.last_resort)
        flat = next((flat for flat in flats if flat.recognises(text.head.lstrip())), None)
        items = flat.read(text, source.settings) if flat else read_delimited(text, source.settings)
        yield from _table(items, source.settings)
        yield from text.notes


@contextmanager
def _opening_zip() -> Iterator[None]:
    try:
        yield
    except (RuntimeError, ValueError) as error:  # how zipfile reports a password or an unknown method
        raise Refusal(f"the archive has a password, or is damaged or of an unusual kind ({error})") from None


def _read_zip(source: _Source, stream: IO[bytes]) -> Items:
    with _opening_zip():
        archive = zipfile.ZipFile(stream)
    if not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist()):
        yield from _read_workbook(stream, source.settings)
        return
    members = [member for member in archive.infolist() if not _is_clutter(member.filename)]
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise Refusal(f"it holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files: split it")
    if sum(member.file_size for member in members) > source.allowance.left:
        source.allowance.spend(source.allowance.left + 1)

    def read_member(member: zipfile.ZipInfo) -> Items:
        with _refusing_damage():
            with _opening_zip():
                unpacked = archive.open(member)
            with unpacked:
                yield from _read(source.inner(unpacked))

    parts = ((member.filename, read_member(member)) for member in members)
    is_whole = len(members) == 1 or isinstance(source.settings, Expecting)  # an invoice is checked whole or not at all
    yield from read_parts(parts, None if is_whole else lambda: source.allowance.left >= 0)


def _is_clutter(name: str) -> bool:
    path = PurePosixPath(name)
    return name.endswith("/") or "__MACOSX" in path.parts or path.name.startswith((".", "~$", "Thumbs.db"))


def _read_workbook(stream: IO[bytes], settings: Settings) -> Items:
    if stream.seek(0, io.SEEK_END) > limits.WHOLE_BYTES:
        raise Refusal(f"the workbook is over the limit of {limits.WHOLE_BYTES // limits.MB} MB: use CSV")
    stream.seek(0)
    book = Workbook(stream.read())
    if published := next((known for known in declared(WorkbookFormat) if known.recognises(book)), None):
        yield from admitted(published.read(book, settings))
        return
    visible = [name for name in book.names if name not in book.hidden]
    yield from read_parts((name, _table(read_sheet(book, name, settings), settings)) for name in visible)
    yield from (left_hidden(book, name) for name in book.names if name in book.hidden)
