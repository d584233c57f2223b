"""What each of a site's half hours cost: the published charges, shared out over the readings that they came from.

Only this site's readings are read, and only when its page is asked for, so that a run need not price every half hour.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from pipelines.core.calendar import days
from pipelines.core.facts import Row
from pipelines.core.sql import literal
from pipelines.report.site.charges import SiteYear
from pipelines.report.steps import Step, parse_steps
from pipelines.report.view import fetch
from pipelines.workspace.day_versions import load_day_versions
from pipelines.workspace.query import open_duckdb
from pipelines.workspace.store import Store
from schemas.duos import SITE_READINGS
from schemas.site_transmission import TRIAD_COMPONENTS

When = tuple[date, int]
_LETTERS = {"red": "R", "black": "R", "super_red": "R", "amber": "A", "yellow": "A", "green": "G"}
_LEGS = 3


@dataclass
class HalfHour:
    day: date
    period: int
    kwh: Decimal = Decimal(0)  # import less export
    gbp: dict[str, Decimal] = field(default_factory=lambda: defaultdict(Decimal))  # by component, unrounded

    @property
    def total_gbp(self) -> Decimal:
        return sum(self.gbp.values(), Decimal(0))


def _value(step: Step, name: str) -> Decimal:
    return Decimal(step.named(name)[0].value or 0)


def _days_of(step: Step) -> Iterator[date]:
    return days(*(date.fromisoformat(step.about[end]) for end in ("first_day", "last_day")))


class HalfHourCosts:
    def __init__(self, site: SiteYear, store: Store) -> None:
        self._site, self._store = site, store
        self._meters = {
            (meter["mpan"], day): meter for meter in site.meters for day in days(meter["first_day"], meter["last_day"])
        }

    def all(self) -> list[HalfHour]:
        """Those that bear any charge, in order."""
        costs: dict[When, HalfHour] = {}
        priced = [line for line in self._site.lines if line["workings"]]
        for line, tree in zip(priced, parse_steps([line["workings"] for line in priced], {}, {}), strict=True):
            for when, gbp in self._shares(line["component"], tree):
                costs.setdefault(when, HalfHour(*when)).gbp[line["component"]] += gbp
        for (mpan, day), periods in self._readings.items():
            sign = self._sign(mpan, day)
            for period in (period for period in periods if (day, period) in costs):
                costs[day, period].kwh += sign * periods[period]["kwh"]
        return [costs[when] for when in sorted(costs)]

    def _shares(self, component: str, tree: Step) -> Iterator[tuple[When, Decimal]]:
        if component in TRIAD_COMPONENTS:
            for zone in tree.parts:
                for step in (step for step in zone.walk() if step.name == "meter_demand"):
                    when = date.fromisoformat(step.about["day"]), step.about["period"]
                    yield when, Decimal(step.value or 0) * _value(zone, "tariff") / _LEGS
            return
        for piece in tree.named("meter_charge"):
            if component in _LETTERS:
                yield from self._duos_units(piece, _LETTERS[component])
            elif component == "exceeded_capacity" and piece.exact:
                yield from self._peak(piece)
            elif component in ("bsuos", "nhh_energy") or any(step.name == "losses" for step in piece.walk()):
                yield from self._with_losses(piece, component)

    def _duos_units(self, piece: Step, letter: str) -> Iterator[tuple[When, Decimal]]:
        mpan, rate = piece.about["mpan"], _value(piece, "rate") / 100
        for day in _days_of(piece.named("quantity")[0]):
            bands = self._bands.get((self._meters[mpan, day]["band_set"], day), "")
            for period, reading in self._readings.get((mpan, day), {}).items():
                if bands[period - 1 : period] == letter:
                    yield (day, period), reading["kwh"] * rate

    def _peak(self, piece: Step) -> Iterator[tuple[When, Decimal]]:
        """A month's exceeded capacity is all due to one half hour: that with the peak which the bill states."""
        quantity = piece.named("quantity")[0]
        first = date.fromisoformat(quantity.about["first_day"])
        sign = self._sign(piece.about["mpan"], first)
        flows: dict[When, list[Row]] = defaultdict(list)
        for (mpan, day), periods in self._readings.items():
            if day.month == first.month and self._sign(mpan, day) == sign:
                for period, reading in periods.items():
                    flows[day, period].append(reading)

        def apart(when: When) -> Decimal:
            kwh, lagging, leading = (
                sum(row[name] for row in flows[when]) for name in ("kwh", "lagging_kvarh", "leading_kvarh")
            )
            kva = 2 * Decimal(kwh**2 + max(lagging, leading) ** 2).sqrt()
            return abs(kva - Decimal(quantity.about["peak_kva"]))

        if flows:
            yield min(sorted(flows), key=apart), Decimal(piece.value or 0)

    def _with_losses(self, piece: Step, component: str) -> Iterator[tuple[When, Decimal]]:
        mpan = piece.about["mpan"]
        for day in _days_of(piece):
            applied, readings = self._factors[mpan[:2], piece.about["llfc"], day], self._readings.get((mpan, day), {})
            factors = applied["loss_factors"].split()
            if component == "bsuos":
                prices = [Decimal(price) / 1000 for price in applied["bsuos_prices"].split()]
            else:
                prices = [_value(piece, "tariff") / 100]
            for period, reading in readings.items():
                if component != "nhh_energy" or applied["nhh_first_period"] <= period <= applied["nhh_last_period"]:
                    kwh = self._sign(mpan, day) * reading["kwh"] * Decimal(factors[period - 1])
                    yield (day, period), kwh * prices[(period - 1) % len(prices)]

    def _sign(self, mpan: str, day: date) -> int:
        return -1 if self._meters[mpan, day]["flow"] == "export" else 1

    @cached_property
    def _bands(self) -> dict[tuple[str, date], str]:
        rows = self._site.view.rows(f"from {self._site.view.of('duos_day_bands', self._site.year)}")
        return {(row["band_set"], row["settlement_date"]): row["bands"] for row in rows}

    @cached_property
    def _factors(self) -> dict[tuple[str, str, date], Row]:
        view, own = self._site.view, f"site_id = {literal(self._site.site_id)}"
        rows = view.rows(f"""
            from {view.of("applied_loss_factors", self._site.year)}
            where llfc in (select llfc from site_transmission_terms where {own})
        """)
        return {(row["distributor_id"], row["llfc"], row["settlement_date"]): row for row in rows}

    @cached_property
    def _readings(self) -> dict[tuple[str, date], dict[int, Row]]:
        """Each MPAN's days at this site. `kwh` is of the flow that it is charged on."""
        mpans, as_of = ", ".join({literal(mpan) for mpan, _ in self._meters}), literal(self._site.view.as_of)
        query = f"""
            select mpan, settlement_date, settlement_period, import_kwh, export_kwh,
                coalesce(reactive_import_kvarh, 0) as lagging_kvarh, coalesce(reactive_export_kvarh, 0) as leading_kvarh
            from store.site_readings
            semi join (
                from store.site_readings_days where mpan in ({mpans}) and known_from <= {as_of} and known_to > {as_of}
            ) using (version_id)
            where mpan in ({mpans})
        """
        with open_duckdb() as db:
            db.execute("create schema store")
            load_day_versions(db, self._store, SITE_READINGS, [self._site.year])
            rows = fetch(db, query)
        found: dict[tuple[str, date], dict[int, Row]] = defaultdict(dict)
        for row in rows:
            meter = self._meters.get((row["mpan"], row["settlement_date"]))
            if meter and (kwh := row[f"{meter['flow']}_kwh"]) is not None:
                found[row["mpan"], row["settlement_date"]][row["settlement_period"]] = row | {"kwh": kwh}
        return dict(found)
