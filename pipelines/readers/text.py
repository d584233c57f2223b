"""A stream of text in any encoding and with any line endings, as chunks of whole UTF-8 lines."""

import codecs
import re
from collections.abc import Callable, Iterator

import numpy as np

from pipelines.core.errors import Refusal
from pipelines.readers import limits
from pipelines.readers.batch import Note
from schemas.files import ENCODING
from schemas.settings import Settings

CHUNK_BYTES = 16 * limits.MB  # larger chunks measured slower
HEAD_BYTES = 2**16

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CARRIAGE_RETURNS = re.compile(rb"\r\r?\n|\r")


def occurrences(data: bytes, byte: bytes) -> int:
    """`data.count(byte)`, several times as fast on a large chunk."""
    values = np.frombuffer(data, np.uint8)
    steps = range(0, len(values), limits.MB)
    return sum(int(np.count_nonzero(values[at : at + limits.MB] == byte[0])) for at in steps)


def _wide_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > 0.8 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


class Text:
    """It can be read once, by `chunks`, `lines` or `whole`."""

    def __init__(self, head: bytes, read: Callable[[int], bytes], settings: Settings) -> None:
        self._start, self._read = head, read
        self._wide = _wide_encoding(head)
        self._code_page: str = settings[ENCODING]
        self.notes: list[Note] = []
        self.head = (head.decode(self._wide, "replace").encode() if self._wide else head).removeprefix(codecs.BOM_UTF8)

    def chunks(self, size: int | None = None) -> Iterator[tuple[int, bytes]]:
        """Each chunk with the number of its first line. Lines end in LF, but the file's last may have no ending."""
        line, rest = 1, b""
        for block in self._blocks(size or CHUNK_BYTES):
            # A CR at the very end may be the first part of a line ending.
            cut = block.rfind(b"\n") + 1 or block.rstrip(b"\r").rfind(b"\r") + 1
            if cut:
                chunk, rest = self._tidy(b"".join((rest, memoryview(block)[:cut])), line), block[cut:]
                _check_lengths(chunk, line)
                following = line + occurrences(chunk, b"\n")
                if following > limits.LINES:
                    raise Refusal(f"it has more than {limits.LINES:,} lines: split it")
                yield line, chunk
                line = following
            else:
                rest += block
            if len(rest) > limits.LINE_BYTES:
                raise _too_long(line)
        if rest := rest.rstrip(b"\x1a"):  # the end-of-file mark of DOS
            yield line, self._tidy(rest, line)

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, with its number."""
        for first, chunk in self.chunks():
            yield from ((n, line) for n, line in enumerate(chunk.decode().split("\n"), first) if line.strip())

    def whole(self) -> str:
        data = bytearray()
        for block in self._blocks(CHUNK_BYTES):
            data += block
            if len(data) > limits.WHOLE_BYTES:
                raise Refusal(f"it is over the limit of {limits.WHOLE_BYTES // limits.MB} MB for its format: split it")
        return self._tidy(bytes(data), 1).decode()

    def _blocks(self, size: int) -> Iterator[bytes]:
        decoder = codecs.getincrementaldecoder(self._wide)() if self._wide else None
        block = self._start + self._read(size)
        try:
            while block:
                yield decoder.decode(block).encode() if decoder else block
                block = self._read(size)
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeError:
            raise Refusal(f"its {str(self._wide).upper()} text is damaged or cut off") from None

    def _tidy(self, chunk: bytes, line: int) -> bytes:
        if b"\r" in chunk:
            simple = chunk.replace(b"\r\n", b"\n")
            chunk = _CARRIAGE_RETURNS.sub(b"\n", chunk) if b"\r" in simple else simple
        if (at := chunk.find(b"\0")) >= 0:
            cause = "it holds a zero byte, so it is damaged or is not text, a workbook or Parquet"
            raise Refusal(cause, line=line + chunk.count(b"\n", 0, at))
        if chunk.isascii():
            return chunk
        chunk = chunk.replace(codecs.BOM_UTF8, b"")  # files that were joined have one each
        try:
            chunk.decode()
        except UnicodeDecodeError:
            return b"\n".join(self._recode(text, n) for n, text in enumerate(chunk.split(b"\n"), line))
        return chunk

    def _recode(self, text: bytes, line: int) -> bytes:
        try:
            text.decode()
        except UnicodeDecodeError:
            try:
                decoded = text.decode(self._code_page)
            except (UnicodeError, LookupError):
                cause = f"it is neither UTF-8 nor {self._code_page}: set {ENCODING.name} to its code page"
                raise Refusal(cause, line=line) from None
            if not self.notes and any(letter.isalpha() and not letter.isascii() for letter in decoded):
                self.notes.append(
                    Note(f"line {line} is not UTF-8, and was read as {self._code_page} ({ENCODING.name})")
                )
            return decoded.encode()
        return text


def _check_lengths(chunk: bytes, line: int) -> None:
    at = 0
    while len(chunk) - at > limits.LINE_BYTES:
        end = chunk.rfind(b"\n", at, at + limits.LINE_BYTES + 1)
        if end < 0:
            raise _too_long(line + chunk.count(b"\n", 0, at))
        at = end + 1


def _too_long(line: int) -> Refusal:
    return Refusal(f"the line is longer than the limit of {limits.LINE_BYTES // limits.MB} MB", line=line)
