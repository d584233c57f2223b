"""What each column of a meter file holds, from its heading and its first cells."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from pipelines.core.errors import Refusal
from pipelines.core.wording import some_of
from pipelines.readers.headings import Glossary, key
from pipelines.readers.meters import samples
from pipelines.readers.meters.header import Top
from pipelines.readers.meters.quantities import (
    DIRECTIONS,
    FIGURE_WORDS,
    KINDS,
    OTHER,
    RATE,
    Tags,
    has_unit,
    is_plain,
    quantity,
    said,
    said_in_passing,
    words_of,
)
from pipelines.readers.meters.runs import LONGEST_DAY, SHORTEST_DAY, Run, is_flag
from pipelines.readers.meters.times import ZONE, clock_said, spellings, stamps_said, time_in, time_of_day
from schemas.duos import SITE_READINGS
from schemas.files import HEADINGS
from schemas.settings import Settings

_NOT_THE_READINGS_DATE = re.compile(r"receiv|load|creat|updat|modif|insert|process|generat|extract|known|issu|install")
_PERIOD = re.compile(r"(sett(lement)?|hh|halfhour|utc|local)?(period|sp|hh|halfhour|interval|slot)(no|num|number|id)?")
PERIOD_NUMBER = r"(?i)^(?:hh|sp|p|period)? ?(\d\d?)(?:\.0+)?$"
_SERIAL = re.compile(r"serial|msn|^(feeder|circuit)|^meter(id|no|number|ref(erence)?)?$")
_TOTAL = re.compile(r"\b(total|sum|daily)\b")
_CHANNEL = re.compile(r"channel|measurement|^mq|^uom|^units?(of|$)|register|direction|^flow|imp(ort)?(per)?exp")
_WAY = re.compile(r"i(per)?e")
_WORDS_AFTER_MPAN = re.compile(r"\d{13}(\D+)$")
_DESCRIPTION = re.compile(r"type|description|quantity|item|measure|parameter|metric|variable|category|nbp")
_ABOUT_THE_SITE = re.compile(r"generation|tariff|^rate|site|building|property|account|contract")
_OTHER_TABLES = {"bmunitid", "bmunit", "bmu", "bmuid", "gspgroup", "gspgroupid", "runtype", "stationid"}


@dataclass(frozen=True)
class Source:
    """A column of readings, or a run of them."""

    heading: str
    tags: Tags
    slots: dict[int, int]  # as a run's. A single column has only 0
    mpan: str | None = None  # where each MPAN has a column

    @property
    def is_named_in_full(self) -> bool:
        return has_unit(self.tags) and bool(self.tags & DIRECTIONS)


@dataclass
class Shape:
    """`fields` has the position of each of mpan, day, time, period, stamp, zone, serial and known_date that it has."""

    top: Top
    settings: Settings
    fields: dict[str, int] = field(default_factory=dict)
    sources: list[Source] = field(default_factory=list)
    run: Run | None = None  # the first source's
    naming: list[int] = field(default_factory=list)  # columns that may say what a row's figures are
    watched: list[int] = field(default_factory=list)  # those of them that say nothing in the first rows
    totals: list[int] = field(default_factory=list)
    passed_over: list[int] = field(default_factory=list)  # columns that look like readings, and are not read
    other_figures: list[str] = field(default_factory=list)  # headings of energy that is no channel's
    lacks: list[str] = field(default_factory=list)
    fault: Refusal | None = None  # it is a meter file, and could be read in two ways

    def __post_init__(self) -> None:
        self.names = self.top.names
        self.cells = [samples.column(self.top.rows, at) for at in range(len(self.names))]
        self._glossary = Glossary(self.settings)
        self._mapped = {key(heading) for heading in self.settings[HEADINGS]}
        self._free = [at for at in range(len(self.names)) if not self.is_ignored(self.names[at])]
        self._take(at for at, name in enumerate(self.names) if key(name) in _OTHER_TABLES)
        self._take(at for run in self.top.runs for at in run.slots.values())
        self._claim("known_date", self._meaning("known_date"))
        self._find_mpan()
        self._find_times()
        self._find_runs() if self.top.runs else self._find_columns()
        self._find_descriptions()

    def mapped_to(self, heading: str) -> str | None:
        """The column that the user's own headings give it."""
        meaning = self._glossary.meaning(heading, SITE_READINGS) if key(heading) in self._mapped else None
        return meaning.column.name if meaning else None

    def tags(self, text: str) -> Tags:
        """What a heading or a cell says, by the user's own headings if they have it."""
        if self.mapped_to(text) and (meaning := self._glossary.meaning(text, SITE_READINGS)):
            prefix = {-3: "", 0: "k", 3: "m"}.get(meaning.shift, "g")
            return said(re.sub("_k(?=wh|varh)", f"_{prefix}", meaning.column.name))
        return said(text)

    def is_plain(self, text: str) -> bool:
        return bool(self.mapped_to(text)) or is_plain(text)

    def is_stray(self, at: int, text: str) -> bool:
        """A word that has other meanings, in a column that does not promise to describe the figures."""
        return text.lower() in ("watt", "watts", "sold", "outgoing") and not self.is_description(at)

    @property
    def titled_mpans(self) -> frozenset[str]:
        return frozenset().union(*(samples.mpans_in(cell) for row in self.top.titles for cell in row))

    @property
    def names_its_mpan(self) -> bool:
        return "mpan" in self.fields or bool(self.titled_mpans) or any(source.mpan for source in self.sources)

    @property
    def is_another_table(self) -> bool:
        return not self.names_its_mpan and not _OTHER_TABLES.isdisjoint(map(key, self.names))

    def is_channel(self, at: int) -> bool:
        """Whether a column's heading promises a channel or a unit."""
        return bool(_CHANNEL.search(key(self.names[at])) or _WAY.fullmatch(key(self.names[at])))

    def is_description(self, at: int) -> bool:
        is_type = _DESCRIPTION.search(key(self.names[at])) and not self.is_about_the_site(at)
        return self.is_channel(at) or bool(is_type)

    def is_about_the_site(self, at: int) -> bool:
        return bool(_ABOUT_THE_SITE.search(key(self.names[at])))

    def is_ignored(self, heading: str) -> bool:
        given = next((given for own, given in self.settings[HEADINGS].items() if key(own) == key(heading)), None)
        return bool(heading) and given is not None and "" in (given if isinstance(given, list) else [given])

    def _take(self, places: Iterable[int]) -> None:
        taken = set(places)
        self._free = [at for at in self._free if at not in taken]

    def _claim(self, name: str, places: list[int]) -> None:
        if places:
            self.fields[name] = places[0]
            self._take(places[:1])

    def _meaning(self, name: str) -> list[int]:
        """The columns whose headings mean one of the table's, those that the user has mapped first."""
        found = {at: self._glossary.meaning(self.names[at], SITE_READINGS) for at in self._free}
        ranks = {at: meaning.rank for at, meaning in found.items() if meaning and meaning.column.name == name}
        return [at for at, rank in ranks.items() if rank == min(ranks.values())]

    def _holding(self, test: Callable[[str], object]) -> list[int]:
        return [at for at in self._free if samples.mostly(self.cells[at], test)]

    def _choose(self, name: str, places: list[int], *preferences: Callable[[int], object]) -> None:
        """Each preference narrows the choice, if any column meets it. Columns that then differ are a fault."""
        for preferred in preferences:
            places = [at for at in places if preferred(at)] or places
        if any(self.cells[at] != self.cells[places[0]] for at in places):
            self._ambiguous(places, f"the readings' {'MPAN' if name == 'mpan' else name.replace('stamp', 'time')}")
        self._claim(name, places)

    def _ambiguous(self, places: list[int], what: str) -> None:
        listed = some_of(repr(self.names[at]) if self.names[at] else f"column {at + 1}" for at in places)
        cause = f'each of {listed} could be {what}: remove all but one, or map the others to "" in {HEADINGS.name}'
        self.fault = self.fault or Refusal(cause, line=self.top.line)

    def _find_mpan(self) -> None:
        valid = self._holding(lambda cell: len(samples.mpans_in(cell)) == 1)
        headed = [at for at in self._free if "mpan" in key(self.names[at]) and not samples.mpans_in(self.names[at])]
        faulty = [at for at in headed if samples.mostly(self.cells[at], lambda cell: re.search(r"\d{5}", cell))]
        found = self._meaning("mpan") or valid or faulty or self._holding(samples.looks_like_mpan)
        self._choose("mpan", found, headed.__contains__, lambda at: samples.looks_like_mpan(self.cells[at][0]))
        self._take(valid)

    def _find_times(self) -> None:
        def heading(at: int) -> str:
            return key(self.names[at])

        def is_numbered_day(at: int) -> bool:
            numbers = samples.mostly(self.cells[at], lambda cell: re.fullmatch(r"[345]\d{4}(\.\d+)?", cell))
            return numbers and bool(re.search("date|day|time|start", heading(at)))

        def is_utc(at: int) -> bool:
            shown = any(re.search(ZONE, cell) for cell in self.cells[at][:1])
            return shown or clock_said(self.names[at], is_heading=True) == "utc"

        def is_start(at: int) -> bool:
            return stamps_said(self.names[at], is_heading=True) == "start"

        def is_not_end(at: int) -> bool:
            return stamps_said(self.names[at], is_heading=True) != "end"

        mapped = [at for at in self._free if self.mapped_to(self.names[at]) == "start_utc"]
        named = self._meaning("settlement_date")
        dated = sorted({*self._holding(samples.is_date), *filter(is_numbered_day, self._free), *named})
        dated = [at for at in dated if at in named or not _NOT_THE_READINGS_DATE.search(heading(at))]
        stamps = mapped or [at for at in dated if len({*filter(samples.has_time, self.cells[at])}) > 1]
        periods = self._meaning("settlement_period") or [at for at in self._free if _PERIOD.fullmatch(heading(at))]
        periods = [at for at in periods if samples.mostly(self.cells[at], _is_period)]
        times = [at for at in self._free if at not in (*dated, *periods) and self._holds_times(at)]
        exact = mapped or list(filter(is_utc, stamps))
        if not self.top.runs and not (stamps or periods or times):
            stamps = exact = [at for at in dated if any(map(samples.has_time, self.cells[at]))]
        has_periods = named and periods
        if not self.top.runs and stamps and (exact or not has_periods):
            self._choose("stamp", stamps, is_utc, is_start, is_not_end)
        else:
            if not self.top.runs and not (periods and (not times or "sett" in heading(periods[0]))):
                self._choose("time", times, is_utc, is_start, is_not_end)
            elif not self.top.runs:
                self._choose("period", periods)

            def goes_with_time(at: int) -> bool:
                time = self.fields.get("time")
                return time is not None and (is_utc(at), is_not_end(at)) == (is_utc(time), is_not_end(time))

            whole = [at for at in dated if at not in stamps] if len(dated) > len(stamps) else dated
            by_name = (named.__contains__, is_not_end, lambda at: "month" not in heading(at))
            self._choose("day", whole, goes_with_time if len(times) > 1 else named.__contains__, *by_name)
        if "stamp" not in self.fields and "day" not in self.fields:
            self.lacks.append("a column of dates")
        elif not self.top.runs and self.fields.keys().isdisjoint({"stamp", "time", "period"}):
            self.lacks.append("each reading's time or period")
        self._take([*dated, *periods, *times])
        self._claim("zone", [at for at in self._holding(_is_zone) if not is_flag(self.names[at])])

    def _holds_times(self, at: int) -> bool:
        heading, cells = key(self.names[at]), self.cells[at]
        if _NOT_THE_READINGS_DATE.search(heading) or heading in ("duration", "length"):
            return False
        if re.search("time|start|end|hour|period", heading) and not said(self.names[at]):
            return samples.mostly(cells, _is_time)
        return samples.mostly(cells, lambda cell: ":" in cell and time_in(cell) and not samples.is_date(cell))

    def _source(self, heading: str, slots: dict[int, int]) -> Source:
        banner = "".join(self.top.banner[slots[0] : slots[0] + 1])
        mpans = samples.mpans_in(heading) if "mpan" not in self.fields else frozenset()
        own = said_in_passing(heading) if mpans else self.tags(heading)
        return Source(heading, own | said(banner), slots, min(mpans) if len(mpans) == 1 else None)

    def _find_runs(self) -> None:
        found: list[Source] = []
        for run in self.top.runs:
            cells = [cell for at in run.slots.values() for cell in self.cells[at][:8]]
            source = self._source(run.label, run.slots)
            is_named = has_unit(source.tags) or len(self.top.runs) == 1
            holds_figures = samples.mostly(cells, samples.is_figure) if cells else is_named or not found
            is_flags = is_flag(run.label) and (len(self.top.runs) > 1 or not is_named)
            if holds_figures and not is_flags and not self.is_ignored(run.label):
                found.append(source)
        self._keep(found, lambda source: bool(source.tags) or is_plain(source.heading))
        self.run = next((run for run in self.top.runs if self.sources and run.slots == self.sources[0].slots), None)
        for run in (run for run in self.top.runs if any(run.slots == source.slots for source in self.sources)):
            if self.run and (run.is_timed, run.repeats) != (self.run.is_timed, self.run.repeats):
                self.fault = Refusal("its channels head their half hours in different ways", line=self.top.line)
        others = self._holding(samples.is_figure)
        if sum(bool(spellings(self.names[at])) and not is_flag(self.names[at]) for at in others) >= SHORTEST_DAY:
            cause = "it has further readings between or beside its half hours: ask for half-hourly readings"
            self.fault = Refusal(cause, line=self.top.line)
        for at in others:
            name = self.names[at]
            is_total = _TOTAL.search(" ".join(words_of(name))) or _is_energy(said(name)) or key(name) == "units"
            if is_total and OTHER not in said(name):
                self.totals.append(at)
        self._take(self.totals)

    def _find_columns(self) -> None:
        def holds_figures(at: int) -> bool:
            name = self.names[at]
            if self.mapped_to(name) or (has_unit(said(name)) and is_plain(name)):
                return bool(self.tags(name))
            return samples.mostly(self.cells[at], samples.is_figure) and not (is_flag(name) and not said(name))

        found = [self._source(self.names[at], {0: at}) for at in self._free if holds_figures(at)]
        found = [source for source in found if not _TOTAL.search(source.heading.lower()) or source.tags]
        named = [source for source in found if source.mpan or (source.tags and OTHER not in source.tags)]
        self.other_figures = [source.heading for source in found if source not in named and has_unit(source.tags)]
        bare = [source for source in found if not FIGURE_WORDS.isdisjoint(words_of(source.heading))]
        bare = [source for source in bare if is_plain(source.heading)]
        bare = [source for source in bare if OTHER not in source.tags]
        if bare:
            named = [source for source in named if not self._is_of_whole_day(source)]
        # Unless another is plainly the import, a plain "Value" could be that, or a register's running total.
        if named and not any(map(self._is_plainly_import, named)):
            self.passed_over += [source.slots[0] for source in bare if source not in named]
        unnamed = found if self.names_its_mpan or not self.top.is_headed else []
        self._keep(named or bare or unnamed, lambda source: bool(source.mpan) or self.is_plain(source.heading))
        self._take(source.slots[0] for source in found)

    def _is_of_whole_day(self, source: Source) -> bool:
        return "daily" in words_of(source.heading) and not self.mapped_to(source.heading)

    def _is_plainly_import(self, source: Source) -> bool:
        is_plain = self.is_plain(source.heading) and not _TOTAL.search(source.heading.lower())
        return self._channel(source) == "import_kwh" and (
            is_plain or bool(source.mpan or self.mapped_to(source.heading))
        )

    def _channel(self, source: Source) -> str | None:
        found = quantity(source.tags)
        return found.channel if found else None

    def _keep(self, found: list[Source], is_preferred: Callable[[Source], bool]) -> None:
        """One source for each channel: the most plainly named."""

        def rank(source: Source) -> tuple[bool, ...]:
            named = quantity(source.tags)
            is_total = bool(_TOTAL.search(source.heading.lower()))
            is_own = bool(self.mapped_to(source.heading)) or key(source.heading) in map(key, SITE_READINGS.names)
            return (is_own, not is_total, not (named and named.is_power), source.tags - {RATE} != frozenset())

        found = [source for source in found if OTHER not in source.tags]
        kept = list(filter(is_preferred, found)) or found
        self.passed_over += [source.slots[0] for source in found if source not in kept and source.tags]
        for channel in dict.fromkeys((source.mpan, self._channel(source)) for source in kept):
            rivals = [source for source in kept if (source.mpan, self._channel(source)) == channel]
            best = [source for source in rivals if rank(source) == max(map(rank, rivals))]
            if len(best) > 1:
                self._ambiguous([source.slots[0] for source in best], f"the readings of {channel[1] or 'one channel'}")
            self.sources.append(best[0])
        if not self.sources:
            self.lacks.append("a column of kWh, kW or kVArh")

    @property
    def _first_figure(self) -> int:
        return min((source.slots[0] for source in self.sources), default=0)

    def _find_descriptions(self) -> None:
        # Flags between the half hours share a heading, or have none.
        alike = [at for at in self._free if self.names.count(self.names[at]) > 2 and at > self._first_figure]
        self._take(alike if self.top.runs else ())
        for at in self._free:
            texts, heading = set(self.cells[at]), key(self.names[at])
            is_text = any(re.search("[A-Za-z]{2}", text) for text in texts)
            is_status = bool(re.search("status|state|flag|marker|quality", heading))
            is_about = self.is_description(at) or bool(said(self.names[at]) & DIRECTIONS)
            is_about = is_about and not samples.mostly(self.cells[at], samples.is_figure)
            speaks = not is_status and any(
                self.tags(text) for text in texts if self.is_plain(text) and not self.is_stray(at, text)
            )
            if self.is_channel(at) or is_about or speaks:
                self.naming.append(at)
            elif not is_status and is_text:
                self.naming.append(at)
                self.watched.append(at)
        if (mpan := self.fields.get("mpan")) is not None:
            suffixes = (found[1] for cell in self.cells[mpan] if (found := _WORDS_AFTER_MPAN.search(cell)))
            self.naming += [mpan] if any(map(said, suffixes)) else []
        serials = [at for at in self._free if _SERIAL.search(key(self.names[at]))]
        self._claim("serial", sorted(serials, key=lambda at: key(self.names[at]).startswith("meter")))


def _is_energy(tags: Tags) -> bool:
    return RATE not in tags and any(tag.endswith("h") for tag in tags - KINDS) and has_unit(tags)


def _is_period(text: str) -> bool:
    found = re.fullmatch(PERIOD_NUMBER, text)
    return found is not None and int(found[1]) <= LONGEST_DAY


def _is_time(text: str) -> bool:
    try:
        return bool(time_of_day(text))
    except ValueError:
        return ":" in text and bool(time_in(text))


def _is_zone(text: str) -> bool:
    return bool(re.fullmatch(r"(?i)utc|gmt|bst|gmt ?/ ?bst|local( time)?|europe/london|\+0[01]:?00", text))
