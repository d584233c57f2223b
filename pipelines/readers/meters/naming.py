"""Which channel and unit each row's figures are in, and what had to be assumed to say so."""

import re
from collections.abc import Iterator, Sequence

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Caution, Note
from pipelines.readers.headings import key
from pipelines.readers.meters import samples, titles
from pipelines.readers.meters.file_names import Assumed
from pipelines.readers.meters.notes import Notes
from pipelines.readers.meters.quantities import (
    CHANNELS,
    DIRECTIONS,
    KINDS,
    OTHER,
    RATE,
    UNITS,
    Quantity,
    Tags,
    has_unit,
    is_plain,
    quantity,
    said,
    said_in_passing,
    unknown_words,
)
from pipelines.readers.meters.shape import Shape, Source
from schemas.duos import SITE_READINGS
from schemas.files import HEADINGS

_NOTHING: Tags = frozenset()
_SAY_SO = "To say otherwise, add a column headed Channel that holds AI, AE, RI or RE, and one headed Unit"
_YES, _NO = ("true", "yes", "y", "1"), ("false", "no", "n", "0")
_WAYS = {"i": "import", "in": "import", "e": "export", "out": "export"}
_QUESTION = re.compile(r"(?:is)?(import|export)(?:related|mpan|meter)?")
_NUMBERED_CHANNEL = re.compile(r"(?i)#s (\d+)")


class Naming:
    """A row's own words come first, then its column's heading, then the titles, and last a total's heading."""

    def __init__(self, shape: Shape, notes: Notes) -> None:
        """The notes that are known by now count as titles. Those at the end of a long file can only be checked."""
        self.shape, self.notes = shape, notes
        self.remarks: dict[str, Note] = {}  # by their text
        self._speaking = {
            at
            for at in shape.naming
            if any(shape.is_plain(text) and shape.tags(text) - {OTHER, RATE, "import?"} for text in shape.cells[at])
            and not shape.is_about_the_site(at)
            and at not in shape.watched
        }
        stated = ([text] for text in map(titles.statement, notes.rows) if text)
        self._titles = {text: tags for row in (*shape.top.titles, *stated) for text, tags in titles.titled(row)}
        self._found: dict[Tags, Quantity] = {}  # by the figures' own words
        titled = _NOTHING.union(*(tags for tags in self._titles.values() if OTHER not in tags))
        totalled = _NOTHING.union(*(said(shape.names[at]) for at in shape.totals))
        self._context = (titled, totalled)
        mpan = said(shape.names[shape.fields["mpan"]]) if "mpan" in shape.fields else _NOTHING
        self._of_export_mpan = mpan & DIRECTIONS == {"export"}

    def quantity(self, source: Source, texts: Sequence[str], line: int) -> Quantity | None:
        """None for figures that are not a channel's. Raises ValueError if the words are unknown or disagree."""
        by_column = {at: self._cell(source, at, text) for at, text in zip(self.shape.naming, texts, strict=True)}
        row, heading = _NOTHING.union(*by_column.values()), source.tags
        if OTHER in row:
            said_so, tags = next(pair for pair in zip(texts, by_column.values(), strict=True) if OTHER in pair[1])
            is_unit = has_unit(tags) or re.search("(?i)[km]va", said_so)
            if is_unit or not (row - tags | heading) & DIRECTIONS:
                self._warn(f"rows of {said_so[:40]!r} were left out, as that is not one of a meter's channels", line)
                return None
            self._warn(f"rows marked {said_so[:40]!r} were read as the meter's own readings", line)
        if len(self.shape.sources) > 1 and quantity(row | heading) is None and heading & (KINDS | DIRECTIONS):
            row = _NOTHING  # it describes the meter, or only one of its channels
        if "reactive" in row and heading - {"import?"} == {"kwh", "active"}:
            self._warn(f"rows marked as reactive were read as kVArh, though under {source.heading[:40]!r}", line)
            heading = _NOTHING
        own = row | heading | ({"export?"} if self._of_export_mpan else _NOTHING)
        found = quantity(own, self._context)
        unknown = any(texts[n] and not by_column[at] for n, at in enumerate(by_column) if self._must_speak(at))
        if found is None or (not source.is_named_in_full and (unknown or (self._speaking and not row | heading))):
            raise ValueError(f"is not one of {', '.join(CHANNELS.values())}")
        self._found[own] = found
        if not self.shape.mapped_to(source.heading) and not source.mpan and unknown_words(source.heading):
            text = f"the figures under {source.heading[:40]!r} were read as {found.channel}"
            if not row & DIRECTIONS:
                self._warn(f"{text}. To confirm or change that, name the heading in {HEADINGS.name}", None)
        self._remark(found, own, dict(zip(by_column, texts, strict=True)), by_column, line)
        return found

    def check(self) -> Iterator[Note]:
        """Once every row is read, compare the notes and the stated totals with what the figures were taken for."""
        channels = {found.channel for found in self._found.values()}
        totals = titles.summaries(self.shape.top.titles)
        for own, found in self._found.items():
            every = own.union(*self._context)
            read_as = f"its figures were read as {found.channel}"
            if len(channels) == 1:
                yield Assumed("", every, found)
            for row in self.notes.rows:
                text, stated = titles.joined(row), titles.statement(row)
                tags = said(stated) if stated else _NOTHING.union(*(tags for _, tags in titles.titled(row)))
                if not (stated or has_unit(tags)) or quantity(own, (tags, *self._context)) == found:
                    if stated and len(self._found) == 1 and quantity(tags, (every,)) not in (None, found):
                        self._warn(f"{read_as}, as their own words say, against the note {text[:60]!r}", None)
                    elif stated and row in self.notes.elsewhere and quantity(own) != found:
                        self._warn(f"{read_as}, as another sheet says {text[:60]!r}. {_SAY_SO}", None)
                elif stated and stated not in self._titles:
                    raise Refusal(f"{text[:60]!r} comes too late to say what its figures are: move it above the table")
                else:
                    self._warn(f"{read_as}, beside the note {text[:60]!r}. {_SAY_SO}", None)
            totalled = {named.channel for tags in totals.values() if (named := quantity(tags))}
            if totalled and totalled.isdisjoint(channels) and not every - {RATE}:
                self._warn(f"{read_as}, under the title {min(totals)[:60]!r}. {_SAY_SO}", None)

    def culprit(self, texts: Sequence[str]) -> tuple[int | None, str]:
        """The column to blame for a row's words, and the words beside it."""
        filled = [(at, text) for at, text in zip(self.shape.naming, texts, strict=True) if at in self._speaking]
        filled = filled or list(zip(self.shape.naming, texts, strict=True))
        beside = "".join(f"with {text[:30]!r} " for _, text in filled[1:] if text)
        return (filled[0][0] if filled else None), beside

    def _must_speak(self, at: int) -> bool:
        return at in self._speaking and (len(self._speaking) == 1 or self.shape.is_channel(at))

    def _cell(self, source: Source, at: int, text: str) -> Tags:
        shape, word = self.shape, text.lower()
        if shape.is_stray(at, text):
            return _NOTHING
        if word in (*_YES, *_NO) and (asked := _QUESTION.fullmatch(key(shape.names[at]))):  # about the MPAN
            return frozenset({"export?" if (asked[1] == "export") == (word in _YES) else "import?"})
        if word in _WAYS and re.search("direction|flow|imp.*exp|^i(per)?e$", key(shape.names[at])):
            return frozenset({_WAYS[word]})
        if shape.is_plain(text) and (shape.is_description(at) or word not in ("act", "real", "w", "lead")):
            tags = shape.tags(text)
            if word in ("act", "real", "peak") and not shape.is_channel(at):
                return _NOTHING  # an actual reading, or a tariff's band
            if shape.is_description(at) or has_unit(tags):
                return tags
            return _NOTHING if OTHER in tags else tags - {RATE}
        tags = _NOTHING if source.is_named_in_full else said_in_passing(text)
        if shape.is_channel(at) or has_unit(tags) or "reactive" in tags:
            return tags
        return tags & DIRECTIONS if shape.is_description(at) else _NOTHING

    def _remark(self, found: Quantity, own: Tags, texts: dict[int, str], tags: dict[int, Tags], line: int) -> None:
        shape, every = self.shape, own.union(*self._context)
        read_as = f"were read as {found.channel}"
        for at, text in texts.items():
            in_passing = said_in_passing(text) - {RATE, "import?"}
            unheeded = "export" in in_passing and not own & DIRECTIONS
            unknown = text and shape.is_channel(at) and not tags[at] and not is_plain(text)
            unknown = unknown or (shape.is_channel(at) and samples.is_figure(text))
            if (
                unheeded
                or (unknown and not own & DIRECTIONS)
                or (tags[at] - {"import?", "export?"} and not shape.is_plain(text) and text.lower() not in _WAYS)
            ):
                self._warn(f"rows with {text[:40]!r} under {shape.names[at][:40]!r} {read_as}. {_SAY_SO}", line)
        for text, titled in self._titles.items():
            open_points = [point for point in (KINDS, DIRECTIONS, frozenset(UNITS)) if not own & point]
            disputed = any(len(self._context[0] & point) > 1 and titled & point for point in open_points)
            doubted = not own & DIRECTIONS and ("export" in titled or "export?" in titled)
            changes = not is_plain(text) and found != quantity(own) and titled - {"active", "import", "import?", "kwh"}
            if disputed or doubted or changes or (OTHER in titled and not has_unit(own)):
                self._warn(f"its figures {read_as}, under the title {text[:60]!r}. {_SAY_SO}", None)
        if RATE in every and not has_unit(every) and "reactive" not in every:
            self._warn(f"its figures are called demand or power, with no unit, and {read_as}. {_SAY_SO}", None)
        if found.is_power:
            self._note(f"figures of power were halved to give each half hour's {found.channel}")
        elif not every - {RATE}:
            self._note(f"nothing names its figures, so they {read_as} of {SITE_READINGS.name}")
        elif "reactive" in every and not every & DIRECTIONS:
            self._note(f"reactive figures with no direction {read_as}")

    def _note(self, text: str) -> None:
        self.remarks.setdefault(text, Note(text))

    def _warn(self, text: str, line: int | None) -> None:
        self.remarks.setdefault(text, Caution(text, SITE_READINGS.name, line))


def numbered_channel(shape: Shape) -> str | None:
    """A title that gives a channel other than the first by its number alone."""
    titles = (cell for row in shape.top.titles for cell in row)
    return next((cell for cell in titles if (found := _NUMBERED_CHANNEL.fullmatch(cell)) and int(found[1]) != 1), None)
