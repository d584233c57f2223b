"""Tables in text: find the separator and the header, then split the rest."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from pipelines.readers.batch import Batch, Note
from pipelines.readers.header import locate, no_table
from pipelines.readers.recognise import SAMPLE_ROWS, Row
from pipelines.readers.splitter import Splitter
from pipelines.readers.style import Style
from pipelines.readers.text import Text
from schemas.settings import Settings

_SEPARATORS = ",;\t|"


def read_delimited(text: Text, settings: Settings) -> Iterator[Batch | Note]:
    chunks = text.chunks()
    _, first = next(chunks, (1, b""))
    lines = list(islice(io.BytesIO(first), 2 * SAMPLE_ROWS))
    if len(lines) < 2 * SAMPLE_ROWS:  # the sample may go on in a last line that has no ending
        first += next(chunks, (1, b""))[1]
        lines = list(islice(io.BytesIO(first), 2 * SAMPLE_ROWS))
    head = [line.decode() for line in lines]
    counts = {separator: sum(line.count(separator) for line in head) for separator in _SEPARATORS}
    samples = []
    for separator in sorted((s for s in _SEPARATORS if counts[s] or s == ","), key=lambda s: -counts[s]):
        rows = _sample(head, separator)
        if header := locate(rows, settings):
            below = rows[header.index + 1 :]
            start = below[0][0] if below else len(lines) + 1
            body = chain([(start, first[sum(map(len, lines[: start - 1])) :])], chunks)
            del first
            style = Style(settings, separator)
            width = max(header.width(rows), len(header.layout.names))
            splitter = Splitter(header.layout, style, width, [row for _, row in below])
            yield from header.layout.read(splitter.frames(body), style)
            return
        samples.append(rows)
    raise no_table(samples, settings)


def _sample(lines: list[str], separator: str) -> list[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows: list[Row] = []
    line = 1
    with suppress(csv.Error):  # the body's reader reports it, with its line
        for row in reader:
            rows.append((line, row))
            line = reader.line_num + 1
    return rows if line > len(lines) else [*rows, (line, [])]
