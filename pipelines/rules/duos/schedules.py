"""Distributors' schedules of charges as known on one date, and which of them an MPAN is billed from."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import pairwise
from typing import Literal, get_args

from pipelines.core.calendar import financial_year, month_starts, year_start
from pipelines.core.facts import file_order
from pipelines.parameters.duos import BAND_LIMITS, HOST_DISTRIBUTORS
from pipelines.rules.duos import names
from pipelines.rules.duos.time_bands import BandSet
from schemas.duos_values import llfc_of, llfcs_in, meters_in, tariff_key
from schemas.rows import DuosBandLimits, DuosEhvSites, DuosOtherLlfcs, DuosSuperRed, DuosTariffs, DuosTimeBands

ScheduleTable = DuosTariffs | DuosTimeBands | DuosBandLimits | DuosOtherLlfcs | DuosEhvSites | DuosSuperRed
Rate = Literal[
    "red_p_per_kwh",
    "amber_p_per_kwh",
    "green_p_per_kwh",
    "fixed_p_per_day",
    "capacity_p_per_kva_day",
    "exceeded_capacity_p_per_kva_day",
    "reactive_p_per_kvarh",
]
RATE_COLUMNS: tuple[Rate, ...] = get_args(Rate)


class Unknown(Exception):
    """Something that the inputs do not tell. Its message says what to supply, and becomes a gap."""


@dataclass
class Schedule:
    """One distributor's tariffs in one GSP group and year."""

    year: str
    gsp_group: str
    distributor_id: str
    tariffs: list[DuosTariffs] = field(default_factory=list)
    time_bands: list[DuosTimeBands] = field(default_factory=list)
    band_limits: list[DuosBandLimits] = field(default_factory=list)
    other_llfcs: list[DuosOtherLlfcs] = field(default_factory=list)
    ehv_sites: list[DuosEhvSites] = field(default_factory=list)
    super_red: list[DuosSuperRed] = field(default_factory=list)

    def __str__(self) -> str:
        return f"distributor {self.distributor_id}'s schedule for {self.gsp_group} in {self.year}"

    @property
    def is_independent(self) -> bool:
        return self.distributor_id.isdigit() and self.distributor_id not in HOST_DISTRIBUTORS.values()

    def is_anothers(self, mpan: str) -> bool:
        """Whether it is known to belong to a distributor other than the MPAN's."""
        return self.distributor_id.isdigit() and self.distributor_id != mpan[:2]

    @cached_property
    def _ehv_by_key(self) -> dict[str, list[DuosEhvSites]]:
        found = defaultdict(list)
        for row in self.ehv_sites:
            called = map(tariff_key, (row["name"], names.ehv(row["name"], row["flow"])))
            for key in {*meters_in(row["meters"]), *called, row["llfc"] and f"LLFC {llfc_of(row['llfc'])}"}:
                if key:
                    found[key].append(row)
        return found

    def ehv_rows(self, key: str) -> list[DuosEhvSites]:
        """By an MPAN, `MSID 7001`, `LLFC E01`, or the `tariff_key` of a name."""
        return self._ehv_by_key.get(key, [])

    @cached_property
    def lacks_ehv_sites(self) -> bool:
        """Whether nothing but LLFCs was read from Annex 2, as when the first release stored the workbook."""
        return not self.super_red and not any(row["annex"] for row in self.ehv_sites)

    @cached_property
    def super_red_bands(self) -> BandSet:
        if not self.super_red:
            raise Unknown(f"{self} has no super-red times: supply duos_super_red")
        return BandSet.super_red(self.year, self.super_red)

    @cached_property
    def change_days(self) -> list[date]:
        return sorted({row["effective_from"] for row in self.tariffs})

    @cached_property
    def _in_force(self) -> dict[date, tuple[dict[str, DuosTariffs], dict[str, list[DuosTariffs]]]]:
        """From each change day, the tariffs by name and by LLFC."""
        found = {}
        ordered = sorted(self.tariffs, key=lambda row: (row["effective_from"], file_order(row), row["line"]))
        for day in self.change_days:
            by_name = {tariff_key(row["tariff"]): row for row in ordered if row["effective_from"] <= day}
            by_llfc = defaultdict(list)
            for row in by_name.values():
                for llfc in llfcs_in(row["llfcs"]):
                    by_llfc[llfc].append(row)
            found[day] = by_name, dict(by_llfc)
        return found

    def _on(self, day: date) -> tuple[dict[str, DuosTariffs], dict[str, list[DuosTariffs]]]:
        if not self.tariffs:
            raise Unknown(f"{self} has only EHV sites, and this is not one: supply its workbook, or duos_tariffs")
        if day < self.change_days[0]:
            raise Unknown(f"{self} starts on {self.change_days[0]}: supply the tariffs before it")
        return self._in_force[max(start for start in self.change_days if start <= day)]

    def named(self, name: str, day: date) -> DuosTariffs:
        if found := self._on(day)[0].get(tariff_key(name)):
            return found
        raise Unknown(f"{self} has no tariff named {name!r}: mend the name in sites, or add it to duos_tariffs")

    def lists(self, name: str, day: date) -> bool:
        return tariff_key(name) in self._on(day)[0]

    def has_bands(self, tariff: str, day: date) -> bool:
        """False where it lists the tariff whole, as schedules did before residual bands began in April 2022."""
        return not self.lists(tariff, day) or any(self.lists(names.banded(tariff, band), day) for band in range(5))

    def with_llfc(self, llfc: str, day: date) -> list[DuosTariffs]:
        return self._on(day)[1].get(llfc, [])

    @cached_property
    def _other_llfcs(self) -> set[str]:
        return {row["llfc"] for row in self.other_llfcs}

    def lists_elsewhere(self, llfc: str) -> bool:
        return llfc in self._other_llfcs

    @cached_property
    def _band_sets(self) -> dict[str, BandSet]:
        return {
            supply: BandSet.of(self.year, (row for row in self.time_bands if row["supply"] == supply))
            for supply in ("metered", "unmetered")
        }

    @cached_property
    def band_edges(self) -> list[date]:
        """The 1st of each month that has all its time bands when the one before does not, or the reverse."""
        edges = []
        for bands in self._band_sets.values():
            lacking = {day.replace(day=1) for day in bands.days_without}
            edges += [b for a, b in pairwise(month_starts(self.year)) if (a in lacking) != (b in lacking)]
        return edges

    def bands(self, supply: str, first: date, last: date) -> BandSet:
        bands = self._band_sets[supply]
        if lacking := [day for day in bands.days_without if first <= day <= last]:
            raise Unknown(f"{self} has no {supply} time bands for {lacking[0]}: supply duos_time_bands")
        return bands

    def limits(self, group: str) -> Sequence[Decimal | int]:
        for row in self.band_limits:
            if row["band_group"] == group:
                return [row["band_1_limit"], row["band_2_limit"], row["band_3_limit"]]
        return BAND_LIMITS.on(year_start(self.year))[group]

    def band_for(self, group: str, size: Decimal) -> int:
        """A band includes its upper limit."""
        return 1 + sum(size > limit for limit in self.limits(group))


def year_of(row: ScheduleTable) -> str:
    """Tariffs and time bands state only their dates."""
    year, start = row.get("financial_year"), row.get("effective_from")
    return financial_year(start) if year is None and isinstance(start, date) else str(year)


class Schedules:
    def __init__(self, tables: Mapping[str, Iterable[ScheduleTable]]) -> None:
        """`tables` has rows by the name of the field of `Schedule` that holds them."""
        self._held: dict[tuple[str, str], dict[str, Schedule]] = defaultdict(dict)
        for name, rows in tables.items():
            for row in rows:
                area = (year_of(row), row["gsp_group"], row["distributor_id"])
                getattr(self._held[area[:2]].setdefault(area[2], Schedule(*area)), name).append(row)

    def in_area(self, year: str, gsp_group: str) -> dict[str, Schedule]:
        held = self._held.get((year, gsp_group), {})
        return {name: found for name, found in held.items() if found.tariffs or found.ehv_sites}

    def find(self, year: str, gsp_group: str, mpan: str, *, as_ldno: bool = False) -> Schedule:
        """The MPAN's own distributor's, or its host's for an LDNO tariff. Failing that, the only one it could be.

        Distributors share tariff names and not LLFCs, so ask `is_anothers` before looking up an LLFC.
        """
        held, wanted = self.in_area(year, gsp_group), HOST_DISTRIBUTORS[gsp_group] if as_ldno else mpan[:2]
        unnumbered = [schedule for name, schedule in held.items() if not name.isdigit()]
        for candidates in ([held[wanted]] if wanted in held else [], list(held.values()), unnumbered):
            if len(candidates) == 1:
                return candidates[0]
        raise Unknown(
            f"supply distributor {wanted}'s Schedule of charges workbook for {gsp_group} in {year}, "
            "or duos_tariffs and duos_time_bands"
        )
