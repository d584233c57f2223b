"""A station's local tariff from NESO's published ones, by what its row of `stations` names (CUSC 14.15.125)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from typing import TypeVar

from pipelines.core.money import plain
from pipelines.core.workings import Working
from schemas.rows import LocalCircuitTariffs, OffshoreTariffs, Stations, SubstationTariffs

_Named = TypeVar("_Named", LocalCircuitTariffs, OffshoreTariffs)
_SUBSTATION = "connection_kv, substation_tec_mw and substation_redundancy"


class _Lacking(Exception):
    """Its text says what to supply."""


@dataclass(frozen=True)
class LocalPart:
    label: str
    rate: Decimal
    file_number: int

    @property
    def working(self) -> Working:
        return Working(self.label, self.rate, "GBP/kW", files=[self.file_number], name="local_part")


@dataclass(frozen=True)
class PublishedLocal:
    """One year's tariffs."""

    substations: Sequence[SubstationTariffs] = ()
    circuits: Sequence[LocalCircuitTariffs] = ()
    offshore: Sequence[OffshoreTariffs] = ()

    def parts(self, station: Stations) -> tuple[LocalPart, ...] | str:
        """The tariffs that add up to the station's, or else what to supply."""
        try:
            return tuple(self._parts(station))
        except _Lacking as lacking:
            return f"No local tariff for {station['station_id']}: {lacking}"

    def _parts(self, station: Stations) -> Iterator[LocalPart]:
        kv, mw, has_redundancy = (
            station["connection_kv"],
            station["substation_tec_mw"],
            station["substation_redundancy"],
        )
        if kv is not None and mw is not None and has_redundancy is not None:
            yield self._substation(kv, mw, has_redundancy)
        elif (kv, mw, has_redundancy) != (None, None, None) or not station["offshore_generator"]:
            raise _Lacking(
                f"in stations, supply its local_gbp_per_kw, with 0 if it pays none, or all of {_SUBSTATION}, or only "
                "its offshore_generator."
            )
        if name := station["local_circuit"]:
            circuit = _named({row["local_circuit"]: row for row in self.circuits}, name, "local_circuit_tariffs")
            yield LocalPart(f"Local circuit tariff, {name}", circuit["circuit_gbp_per_kw"], circuit["file_number"])
        if name := station["offshore_generator"]:
            row = _named({row["offshore_generator"]: row for row in self.offshore}, name, "offshore_tariffs")
            yield LocalPart(f"Offshore substation tariff, {name}", row["substation_gbp_per_kw"], row["file_number"])
            yield LocalPart(f"Offshore circuit tariff, {name}", row["circuit_gbp_per_kw"], row["file_number"])
            yield LocalPart(
                f"Embedded transmission (ETUoS) tariff, {name}", row["etuos_gbp_per_kw"], row["file_number"]
            )

    def _substation(self, kv: int, mw: Decimal, has_redundancy: bool) -> LocalPart:
        """The size is judged against all the year's rows, so one with no tariff never falls to a smaller size's."""
        size = max((row["from_tec_mw"] for row in self.substations if row["from_tec_mw"] <= mw), default=None)
        kind = f"{kv} kV and {plain(mw)} MW, with{'' if has_redundancy else ' no'} redundancy"
        for row in self.substations:
            if (row["connection_kv"], row["from_tec_mw"], row["substation_redundancy"]) == (kv, size, has_redundancy):
                return LocalPart(f"Local substation tariff, {kind}", row["substation_gbp_per_kw"], row["file_number"])
        raise _Lacking(f"supply substation_tariffs for {kind}.")


def _named(rows: dict[str, _Named], name: str, table: str) -> _Named:
    """NESO renames its substations from year to year, so a like name is suggested and never taken."""
    if name in rows:
        return rows[name]
    like = get_close_matches(name, rows, 1)
    hint = f", or correct its row of stations if it is {like[0]}" if like else ""
    raise _Lacking(f"supply {table} for {name}{hint}.")


NONE_PUBLISHED = PublishedLocal()
