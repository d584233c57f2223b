"""What `download` asks each service for, and the name under which each answer is kept."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import urlencode

from pipelines.core.calendar import add_years, financial_year, today, year_end, year_start
from pipelines.download.client import BANK, ELEXON, NESO, Client, Failure, Service
from pipelines.download.keeping import Fetched, Record, records_in, with_held
from pipelines.parameters.bsuos import HAS_FIXED_TARIFF
from pipelines.readers.headings import key
from pipelines.workspace.folder import year_folder
from schemas.bsuos import BSUOS_PRICES, BSUOS_TARIFFS
from schemas.demand import BASE_RATES, DEMAND_TARIFFS, RESIDUAL_TARIFFS
from schemas.generation import GENERATION_TARIFFS
from schemas.local_tariffs import LOCAL_CIRCUIT_TARIFFS, OFFSHORE_TARIFFS
from schemas.settlement import BM_UNITS, INDICATIVE_PEAKS, OPERATIONAL_DEMAND, UNIT_FPN, UNIT_VOLUMES
from schemas.tables import FIRST_YEAR, Input
from schemas.tariff_setting import SUBSTATION_TARIFFS

REGISTER = "elexon-units.json"
_TARIFFS = {
    "Half-Hourly (HH) Demand Tariffs": ("hh", DEMAND_TARIFFS),
    "Non Half-Hourly (NHH) Demand Tariffs": ("nhh", DEMAND_TARIFFS),
    "Embedded Export Tariffs": ("embedded-export", DEMAND_TARIFFS),
    "Transmission Demand Residual (TDR) Tariffs": ("residual", RESIDUAL_TARIFFS),
    "Onshore Generator Tariffs": ("generation", GENERATION_TARIFFS),
    "Onshore Local Circuit Tariffs": ("local-circuit", LOCAL_CIRCUIT_TARIFFS),
    "Local Substation TNUoS Tariff": ("local-substation", SUBSTATION_TARIFFS),
    "Local Offshore Generator Tariffs": ("offshore", OFFSHORE_TARIFFS),
}
_BANK_RATE = (
    f"/boeapps/database/_iadb-fromshowcolumns.asp?csv.x=yes&Datefrom=01/Jan/{FIRST_YEAR}&Dateto=now"
    "&SeriesCodes=IUDBEDR&CSVF=TN&UsingCodes=Y&VPD=Y&VFD=N"
)
_WINDOW_DAYS = 31


@dataclass
class Order:
    """What the user asked for, and what there is to tell them besides the files."""

    folder: Path
    years: Sequence[str]
    units: Sequence[str] = ()
    notes: list[str] = field(default_factory=list)
    lacking: list[str] = field(default_factory=list)  # what a service should have listed, and did not

    @property
    def years_begun(self) -> list[str]:
        return [year for year in self.years if year_start(year) <= today()]


class _Package:
    """One of NESO's data sets. A resource is chosen by its name, as its id and its file's name change."""

    def __init__(self, client: Client, package: str, order: Order) -> None:
        self._client, self._order = client, order
        answer = client.json(f"/api/3/action/package_show?id={package}", f"the list of {package}")
        result = answer.get("result") if isinstance(answer, dict) and answer.get("success") is True else None
        if not isinstance(result, dict):
            raise Failure(f"NESO did not give the list of {package}: its answer does not say that it succeeded")
        listed = [each for each in records_in(result.get("resources"), package) if isinstance(each.get("url"), str)]
        # Of several with one name, the newest CSV file.
        listed.sort(key=lambda each: (str(each.get("format")).upper() == "CSV", str(each.get("last_modified") or "")))
        self._addresses = {key(str(each.get("name"))): each["url"] for each in listed}

    def __contains__(self, resource: str) -> bool:
        return key(resource) in self._addresses

    def get(self, resource: str, name: str, table: Input, *, only_grows: bool = True) -> Iterator[Fetched]:
        if resource in self:
            content = self._client.get(self._addresses[key(resource)], resource)
            yield Fetched(f"neso-{name}.csv", content, table, only_grows)
        else:
            self._order.lacking.append(f"NESO lists no file named {resource!r}")


def _tariffs(client: Client, order: Order) -> Iterator[Fetched]:
    package = _Package(client, "transmission-network-use-of-system-tnuos-tariffs", order)
    for resource, (name, table) in _TARIFFS.items():
        yield from package.get(resource, f"{name}-tariffs", table)


def _bsuos(client: Client, order: Order) -> Iterator[Fetched]:
    """A year's prices are in the current files until NESO moves them to a historic one."""
    fixed = _Package(client, "bsuos-fixed-tariffs", order)
    yield from fixed.get("Balancing Services Use of System Charges (BSUoS) Tariffs", "bsuos-tariffs", BSUOS_TARIFFS)
    prices = _Package(client, "current-balancing-services-use-of-system-bsuos-data", order)
    wanted: dict[str, str] = {}
    for year in order.years_begun:
        for run in ("SF", "RF"):
            historic, name = f"Historic {run} BSUoS Data", f"bsuos-{run.lower()}"
            if not HAS_FIXED_TARIFF.on(year_start(year)):
                wanted[historic] = f"{name}-historic"
            elif (of_year := f"{historic} {year[:4]}-{add_years(year, 1)[:4]}") in prices:
                wanted[of_year] = f"{name}-{year_folder(year)}"
            elif (current := f"Current {run} BSUoS Data") in prices:
                wanted[current] = f"{name}-current"
        if year == financial_year(today()) and (current := "Current II BSUoS Data") in prices:
            wanted[current] = "bsuos-ii-current"
    for resource, name in wanted.items():
        yield from prices.get(resource, name, BSUOS_PRICES, only_grows=not name.endswith("current"))


def _demand(client: Client, order: Order) -> Iterator[Fetched]:
    """A winter lies in two calendar years."""
    package = _Package(client, "historic-demand-data", order)
    for year in sorted({int(year[:4]) + later for year in order.years for later in (0, 1)}):
        resource = f"Historic Demand Data {year}"
        if resource in package or year < today().year:
            yield from package.get(resource, f"demand-{year}", OPERATIONAL_DEMAND)
        elif year == today().year:
            order.notes.append(f"NESO has not yet published its demand for {year}")


def _bank_rate(client: Client, _: Order) -> Iterator[Fetched]:
    yield Fetched("bank-rate.csv", client.get(_BANK_RATE, "Bank Rate"), BASE_RATES)


def _merged(order: Order, name: str, what: str, records: list[Record], table: Input, *by: str) -> Iterator[Fetched]:
    if not records:
        order.notes.append(f"Elexon has no {what}")
        return
    name = f"elexon-{name}.json"
    content = with_held(order.folder / name, records, lambda record: tuple(str(record.get(each)) for each in by))
    yield Fetched(name, content, table)


def _peaks(client: Client, order: Order) -> Iterator[Fetched]:
    for year in (year for year in order.years if date(int(year[:4]), 11, 1) < today()):
        path, what = f"/demand/peak/indicative?data=settlement&triadSeasonStartYear={year[:4]}", f"peaks for {year}"
        records = records_in(client.json(path, what), what)
        by = ("settlementDate", "settlementRunType")
        yield from _merged(order, f"peaks-{year_folder(year)}", what, records, INDICATIVE_PEAKS, *by)


def _units(client: Client, _: Order) -> Iterator[Fetched]:
    content = client.get("/reference/bmunits/all", "the register of BM Units")
    if b'"elexonBmUnit"' not in content:
        raise Failure("Elexon did not give the register of BM Units: its answer lists none")
    yield Fetched(REGISTER, content, BM_UNITS, only_grows=False)


def _volumes(client: Client, order: Order) -> Iterator[Fetched]:
    half_hour = ("settlementDate", "settlementPeriod")
    datasets = (
        ("B1610", "volumes", UNIT_VOLUMES, (*half_hour, "settlementRunType")),
        ("PN", "notifications", UNIT_FPN, half_hour),
    )
    for dataset, word, table, by in datasets:
        stream = _Stream(client, dataset, word)
        for unit, year in ((unit, year) for unit in order.units for year in order.years_begun):
            records = stream.records(unit, year_start(year), min(year_end(year), today()))
            name = f"{word}-{re.sub(r'[^A-Z0-9_-]', '_', unit)}-{year_folder(year)}"
            yield from _merged(order, name, f"{word} of {unit} for {year}", records, table, *by)


class _Stream:
    """Asks for a month at a time, and for shorter spans from the moment that the service rejects one."""

    def __init__(self, client: Client, dataset: str, word: str) -> None:
        self._client, self._dataset, self._word, self._days = client, dataset, word, _WINDOW_DAYS

    def records(self, unit: str, first: date, last: date) -> list[Record]:
        found: list[Record] = []
        start = first
        while start <= last:
            end = min(start + timedelta(self._days - 1), last)
            span = {"from": f"{start}T00:00Z", "to": f"{end}T23:59Z", "settlementPeriodFrom": 1}
            query = urlencode(span | {"settlementPeriodTo": 50, "bmUnit": unit})
            what = f"{self._word} of {unit} from {start}"
            try:
                found += records_in(self._client.json(f"/datasets/{self._dataset}/stream?{query}", what), what)
            except Failure as failure:
                if failure.status != 400 or self._days == 1:
                    raise
                self._days //= 2
            else:
                start = end + timedelta(1)
        # A record for another unit or year would be in two files. One that lacks either is left to be refused.
        return [
            record
            for record in found
            if str(record.get("bmUnit", unit)).upper() == unit
            and str(first) <= str(record.get("settlementDate", first))[:10] <= str(last)
        ]


SUBJECTS: dict[str, tuple[Service, Callable[[Client, Order], Iterator[Fetched]]]] = {
    "tariffs": (NESO, _tariffs),
    "bank-rate": (BANK, _bank_rate),
    "bsuos": (NESO, _bsuos),
    "demand": (NESO, _demand),
    "peaks": (ELEXON, _peaks),
    "units": (ELEXON, _units),
    "volumes": (ELEXON, _volumes),
}
