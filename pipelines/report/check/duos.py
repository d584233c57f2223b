"""The usual mistakes behind a wrong DUoS line. Each puts another rate, capacity or count of days into its workings."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from fractions import Fraction
from functools import cache, partial

from pipelines.core.calendar import add_years, financial_year
from pipelines.core.facts import Row, newest
from pipelines.core.money import pennies, plain
from pipelines.core.wording import some_of
from pipelines.report.check.mistakes import Guess
from pipelines.report.duos_bill import pieces_of
from pipelines.report.steps import Step
from pipelines.report.wording import count, long_date
from pipelines.rules.duos import names
from schemas.cdcm import BILL_CALCULATED
from schemas.duos_values import meters_in, tariff_key

_RATE_OF = {
    **{band: f"{band}_p_per_kwh" for band in ("red", "amber", "green", "super_red")},
    "black": "red_p_per_kwh",
    "yellow": "amber_p_per_kwh",
    "fixed": "fixed_p_per_day",
    "capacity": "capacity_p_per_kva_day",
    "exceeded_capacity": "exceeded_capacity_p_per_kva_day",
    "reactive": "reactive_p_per_kvarh",
}
_CONFUSABLE = (("red", "amber", "green"), ("black", "yellow", "green"), ("capacity", "exceeded_capacity"))
_DAILY = ("fixed", "capacity", "exceeded_capacity")
_MOST_DAYS = 35  # five weeks
_BAND = re.compile(r"(band[1-4]|noresidual)$")


@dataclass(frozen=True)
class Piece:
    """One MPAN's run of days at one rate."""

    mpan: str
    tariff: str
    first: date
    days: int
    quantity: Fraction
    rate: Fraction  # in pence
    kva: Fraction | None = None  # the agreed capacity, where the charge depends on it
    peak: Fraction | None = None
    is_calculated: bool = False

    def at_capacity(self, kva: Fraction) -> "Piece":
        return replace(self, quantity=self.days * (kva if self.peak is None else max(self.peak - kva, Fraction())))


def pieces_in(tree: Step) -> Iterator[Piece]:
    """A line's pieces in exact fractions, ready to have other figures put into them."""
    for billed in pieces_of(tree):
        if span := billed.span:
            first, last = span
            days, quantity = (last - first).days + 1, Fraction(billed.quantity)
            piece = Piece(billed.mpan, billed.tariff, first, days, quantity, Fraction(billed.rate))
            piece = replace(piece, is_calculated=billed.is_calculated)
            if exceeded := billed.peak_and_capacity:
                yield replace(piece, peak=Fraction(exceeded[0]), kva=Fraction(exceeded[1]))
            else:
                yield replace(piece, kva=quantity / days) if billed.unit == "kVA days" else piece


Wrong = tuple[Sequence[Piece], str]  # the pieces that a mistake would give, and the mistake in words


def _gbp(pieces: Iterable[Piece]) -> Fraction:
    return Fraction(pennies(sum((piece.quantity * piece.rate for piece in pieces), Fraction()) / 100))


class DuosMistakes:
    def __init__(self, facts: Callable[[str, str], Sequence[Row]], meters: Mapping[str, Sequence[Row]]) -> None:
        """`facts` gives every version of an input's rows for a year, and `meters` each MPAN's `site_tariffs`."""
        self._meters = meters
        self._mpans: dict[str, set[str]] = defaultdict(set)
        for mpan, rows in meters.items():
            for row in rows:
                self._mpans[row["site_id"]].add(mpan)
        self._tariffs = cache(partial(_grouped, facts, "duos_tariffs", _name_of))
        self._ehv_tariffs = cache(partial(_grouped, _as_tariffs(facts), "duos_ehv_sites", _name_of))
        self._sites = cache(partial(_grouped, facts, "sites", lambda row: row["mpan"]))

    def guesses(self, component: str, ours: Fraction, lines: Sequence[Sequence[Piece]]) -> Iterator[Guess]:
        """What lines that total `ours` would be, with one mistake in all of them or in one.

        A mistake that leaves nothing to pay is not offered: many a tariff has a nil rate.
        """
        shifts: dict[str, list[Fraction]] = defaultdict(list)
        for pieces in filter(None, lines):
            own = {cause: _gbp(wrong) for wrong, cause in self._mistakes(component, pieces)}
            for cause, amount in own.items():
                if amount and (shift := amount - _gbp(pieces)):
                    shifts[cause].append(shift)
        yield from ((ours + sum(each), cause) for cause, each in shifts.items())
        for cause, each in shifts.items():
            yield from ((ours + shift, f"{cause}, in one of the lines added together") for shift in each if each[1:])
        yield ours * 100, "The amount is in pence, or the rate was taken to be in pounds"

    def _mistakes(self, component: str, pieces: Sequence[Piece]) -> Iterator[Wrong]:
        yield from self._published_rates(component, pieces)
        yield from _changes_missed(pieces)
        yield from self._other_capacities(pieces)
        yield from self._last_years_rates(component, pieces)
        for tariff in dict.fromkeys(piece.tariff for piece in pieces):
            example = next(piece for piece in pieces if piece.tariff == tariff)
            for rate, cause in self._other_rates(component, example):
                yield [replace(piece, rate=rate) if piece.tariff == tariff else piece for piece in pieces], cause
        if component in _DAILY:
            yield from _other_days(pieces)
        for mpan in dict.fromkeys(piece.mpan for piece in pieces):
            yield [piece for piece in pieces if piece.mpan == mpan], f"It is for MPAN {mpan} alone, not the whole site"

    def _other_capacities(self, pieces: Sequence[Piece]) -> Iterator[Wrong]:
        start, used = pieces[0].first, pieces[0].kva
        if used is None:
            return
        terms = self._meters.get(pieces[0].mpan, ())
        mpans = sorted({mpan for row in terms for mpan in self._mpans[row["site_id"]]})
        given = [row for mpan in mpans for row in self._sites(financial_year(start)).get(mpan, ())]
        limit = "MEC" if pieces[0].tariff.startswith(names.ehv("", "export")) else "MIC"
        held = [(row["effective_from"], row[f"{limit.lower()}_kva"], row["known_to"] < date.max) for row in given]
        held += [(row["first_day"], row["capacity_kva"], False) for row in terms]
        for since, kva, is_replaced in sorted(held, key=lambda each: (each[0] > start, abs(each[0] - start))):
            if kva is not None:
                which = "A superseded" if is_replaced else "An earlier" if since <= start else "A later"
                cause = f"{which} {limit} was used: {plain(kva)} kVA in place of {plain(used)} kVA"
                yield [piece.at_capacity(Fraction(kva)) for piece in pieces], cause

    def _like(self, piece: Piece, year: str) -> dict[str, list[Row]]:
        """A year's tariffs by name: those of EHV sites for such a site, and the common ones for any other."""
        return self._ehv_tariffs(year) if names.is_ehv(piece.tariff) else self._tariffs(year)

    def _own_name(self, piece: Piece, year: str) -> str:
        """An EHV site's name can change from year to year, and its MPAN does not."""
        flow, tariffs = piece.tariff.partition(":")[0], self._like(piece, year)
        rows = (row for rows in tariffs.values() for row in rows if row["tariff"].startswith(flow))
        listed = (_name_of(row) for row in rows if piece.mpan in meters_in(row.get("meters")))
        return next(listed, tariff_key(piece.tariff))

    def _versions(self, piece: Piece, year: str, name: str, *, elsewhere: bool = False) -> list[Row]:
        """A tariff's rows in a year, from the piece's own schedule or from all the others."""
        terms = [row for row in self._meters.get(piece.mpan, ()) if row["first_day"] <= piece.first]
        area = terms and (terms[-1]["gsp_group"], terms[-1]["distributor_id"])
        return [
            row
            for row in self._like(piece, year).get(name, ())
            if financial_year(row["effective_from"]) == year
            and ((row["gsp_group"], row["distributor_id"]) != area) == elsewhere
        ]

    def _published_rates(self, component: str, pieces: Sequence[Piece]) -> Iterator[Wrong]:
        wrong = [piece for piece in pieces if not piece.is_calculated]
        for piece in (piece for piece in pieces if piece.is_calculated):
            versions = self._versions(piece, financial_year(piece.first), tariff_key(piece.tariff))
            if not (published := _latest(versions, piece.first)):
                return
            wrong.append(replace(piece, rate=Fraction(published[_RATE_OF[component]] or 0)))
        yield wrong, f"The published tariff was used: ours is the calculated one, as {BILL_CALCULATED.name} asks"

    def _last_years_rates(self, component: str, pieces: Sequence[Piece]) -> Iterator[Wrong]:
        for apart, which in ((-1, "Last"), (1, "Next")):
            year = add_years(financial_year(pieces[0].first), apart)
            rows = [_latest(self._versions(piece, year, self._own_name(piece, year))) for piece in pieces]
            rates = [row[_RATE_OF[component]] for row in rows if row]
            if len(rates) == len(pieces) and None not in rates:
                wrong = [replace(piece, rate=Fraction(rate)) for piece, rate in zip(pieces, rates, strict=True)]
                yield wrong, f"{which} year's rate ({year}) was used"

    def _other_rates(self, component: str, piece: Piece) -> Iterator[tuple[Fraction, str]]:
        """The rates that could be taken for the piece's, the likeliest first."""
        year, own, column = financial_year(piece.first), tariff_key(piece.tariff), _RATE_OF[component]
        # For each kind of mistake and rate, where that rate is found.
        found: dict[tuple[str, Fraction], list[str]] = defaultdict(list)

        def offer(what: str, rate: Fraction | None, source: str) -> None:
            if rate and Fraction(rate) != piece.rate:
                found[what, Fraction(rate)].append(source)

        versions = self._versions(piece, year, own)
        for row in versions:
            is_earlier = row["effective_from"] <= piece.first
            which = "A superseded" if row["known_to"] < date.max else "An earlier" if is_earlier else "A later"
            annex = f"in Annex {row['annex']} " if row.get("annex") else ""
            offer(f"{which} rate", row[column], f"{annex}from {long_date(row['effective_from'])}")
        for name in sorted(self._like(piece, year), key=lambda name: _family(name) != _family(own)):
            if name != own and (other := _latest(self._versions(piece, year, name), piece.first)):
                whose = "residual band" if _BAND.sub("", name) == _BAND.sub("", own) else "tariff"
                offer(f"Another {whose}'s rate", other[column], f"on {other['tariff']}")
        if current := _latest(versions, piece.first):
            for name in next((group for group in _CONFUSABLE if component in group), ()):
                offer(f"The {name.replace('_', ' ')} rate", current[_RATE_OF[name]], f"on {piece.tariff}")
        for row in self._versions(piece, year, own, elsewhere=True):
            offer("Another area's rate", row[column], f"in distributor {row['distributor_id']}'s {row['gsp_group']}")
        for (what, rate), sources in found.items():
            where = some_of(dict.fromkeys(sources), 1)
            yield rate, f"{what} was used: {plain(rate)}p, as {where}, in place of {plain(piece.rate)}p"


def _name_of(row: Row) -> str:
    return tariff_key(row["tariff"])


def _family(name: str) -> str:
    """What a tariff's key shares with its other residual bands, or an EHV site's import with its export."""
    return re.sub("^ehv(im|ex)port", "", _BAND.sub("", name))


def _as_tariffs(facts: Callable[[str, str], Sequence[Row]]) -> Callable[[str, str], Sequence[Row]]:
    """EHV sites' rows with their tariffs' names. Of those from one day, the one that stands is first."""

    def named(table: str, year: str) -> list[Row]:
        rows = sorted(facts(table, year), key=lambda row: (None, "6", "2").index(row["annex"]))
        return [row | {"tariff": names.ehv(row["name"], row["flow"])} for row in rows]

    return named


def _grouped(
    facts: Callable[[str, str], Sequence[Row]], table: str, by: Callable[[Row], str], year: str
) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in facts(table, year):
        groups[by(row)].append(row)
    return groups


def _latest(rows: Iterable[Row], day: date = date.max) -> Row | None:
    """The row in force on a day, as it now stands."""
    standing = (row for row in newest(rows) if row["effective_from"] <= day)
    return max(standing, key=lambda row: row["effective_from"], default=None)


def _changes_missed(pieces: Sequence[Piece]) -> Iterator[Wrong]:
    """A rate or a MIC that changes within the month, taken to be its first or its last value throughout."""
    for mpan in dict.fromkeys(piece.mpan for piece in pieces):
        own = sorted((piece for piece in pieces if piece.mpan == mpan), key=lambda piece: piece.first)
        others = [piece for piece in pieces if piece.mpan != mpan]
        for used, how in ((own[0], "was missed"), (own[-1], "was applied too early")):
            if day := next((piece.first for piece in own if piece.kva != own[0].kva), None):
                kva = used.kva or Fraction()
                cause = f"The change of MIC on {long_date(day)} {how}: {plain(kva)} kVA was used throughout"
                yield [*others, *(piece.at_capacity(kva) for piece in own)], cause
            if day := next((piece.first for piece in own if piece.rate != own[0].rate), None):
                cause = f"The change of rate on {long_date(day)} {how}: {plain(used.rate)}p was used throughout"
                yield [*others, *(replace(piece, rate=used.rate) for piece in own)], cause


def _other_days(pieces: Sequence[Piece]) -> Iterator[Wrong]:
    """Days are added to the last run of days, or taken from it."""
    *earlier, last = sorted(pieces, key=lambda piece: piece.first)
    ours = sum({piece.first: piece.days for piece in pieces}.values())
    for days in range(ours - last.days + 1, _MOST_DAYS + 1):
        quantity = last.quantity * (last.days + days - ours) / last.days
        yield [*earlier, replace(last, quantity=quantity)], f"It is for {count(days, 'day')} in place of {ours}"
