"""A second calculation of suppliers' charges, in fractions and by brute force, sharing no code with the product."""

import random
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction
from math import floor

import polars as pl

from tests.market import volumes

FIRST, LAST = date(2021, 4, 1), date(2022, 3, 31)
MONTHS = [date(2021 + (m < 4), m, 1) for m in (*range(4, 13), 1, 2, 3)]
LEGS = [(date(2021, 12, 2), 34), (date(2022, 1, 5), 35), (date(2022, 1, 20), 36)]
ZONES = {"_P": 1, "_B": 7, "_C": 12}
COMPONENTS = ("hh_demand", "embedded_export", "nhh_energy")
RUN_LAGS = {"SF": 24, "R2": 122, "RF": 426}  # calendar days
EPOCH = date(1970, 1, 1)


def pennies(value):
    return Fraction(floor(abs(value) * 100 + Fraction(1, 2)), 100) * (1 if value > 0 else -1)


def days(first, last):
    return [first + timedelta(n) for n in range((last - first).days + 1)]


@dataclass
class Unit:
    name: str
    group: str
    first: date
    seed: int
    forecasts: list = field(default_factory=list)  # received, gross kW, export kW, NHH kWh

    def kwh(self, component, day_number, period, run):
        """Works on numbers and on polars expressions alike."""
        salt = self.seed + 101 * COMPONENTS.index(component) + 977 * RUN_LAGS[run]
        return (day_number * 7919 + period * 104_729 + salt) % 9_973 + 20_000 * (component != "embedded_export")


@dataclass
class Market:
    users: dict
    tariffs: dict  # (zone, first month) to three rates
    base_rates: dict

    @classmethod
    def random(cls, seed, users=4):
        draw = random.Random(seed)

        def figure(high, places):
            return Fraction(draw.randrange(high * 10**places), 10**places)

        def unit(name, first):
            made = Unit(name, draw.choice(list(ZONES)), first, draw.randrange(10**6))
            received = {
                draw.choice([date(2021, 3, 1), *MONTHS]).replace(day=draw.choice((2, 9, 10, 11))) for _ in "123"
            }
            made.forecasts = [
                (day, figure(60_000, 1), figure(35_000, 1), figure(7 * 10**7, 0)) for day in sorted(received)
            ]
            return made

        starts = [FIRST if n % 2 == 0 else FIRST + timedelta(draw.randrange(200)) for n in range(users)]
        return cls(
            {
                f"S{seed}U{n}": [unit(f"2__S{seed}U{n}N{k}", start) for k in range(1 + n % 2)]
                for n, start in enumerate(starts)
            },
            {
                (zone, month): (figure(60, 6), figure(9, 6), figure(9, 6))
                for zone in ZONES.values()
                for month in (FIRST, draw.choice(MONTHS[1:]))
            },
            {date(2021, 1, 1) + timedelta(97 * n): figure(6, 2) for n in range(11)},
        )

    def tables(self):
        """Each input table as rows."""
        units = [(user, unit) for user, units in self.users.items() for unit in units]
        rates = ("hh_gbp_per_kw", "embedded_export_gbp_per_kw", "nhh_p_per_kwh")
        quantities = ("hh_gross_demand_kw", "hh_embedded_export_kw", "nhh_energy_kwh")

        def named(names, values):
            return {name: f"{float(value):.6f}" for name, value in zip(names, values, strict=True)}

        return {
            "bm_units": [
                {"bm_unit_id": u.name, "user_id": user, "kind": "supplier", "gsp_group": u.group}
                | {"effective_from": u.first, "effective_to": LAST}
                for user, u in units
            ],
            "demand_tariffs": [
                {"effective_from": month, "demand_zone": zone} | named(rates, three)
                for (zone, month), three in self.tariffs.items()
            ],
            "demand_forecasts": [
                {"financial_year": "2021/22", "bm_unit_id": u.name, "received_date": day} | named(quantities, three)
                for _, u in units
                for day, *three in u.forecasts
            ],
            "notified_triads": [
                {"settlement_date": day, "settlement_period": period, "notified_date": "2022-03-28"}
                for day, period in LEGS
            ],
            "base_rates": [
                {"effective_from": day} | named(["rate_pct"], [pct]) for day, pct in self.base_rates.items()
            ],
        }

    def volumes(self, run):
        day, period = pl.col("settlement_date"), pl.col("settlement_period")

        def mwh(unit, component):
            return unit.kwh(component, day.cast(pl.Int64), period, run).cast(pl.Decimal(18, 3)) / 1000

        return pl.concat(
            volumes(u.name, u.first, LAST, run, day + timedelta(RUN_LAGS[run]), *(mwh(u, c) for c in COMPONENTS))
            for units in self.users.values()
            for u in units
        )

    def rate(self, unit, component, day, known):
        zone = ZONES[unit.group]
        start = max(month for z, month in self.tariffs if z == zone and month <= min(day, known))
        return self.tariffs[zone, start][COMPONENTS.index(component)] / (100 if component == "nhh_energy" else 1)

    def mean_rate(self, unit, component, known):
        return sum(self.rate(unit, component, month, known) for month in MONTHS) / 12

    def forecast_charge(self, user, component, month):
        in_use = []
        for unit in self.users[user]:
            counting = [
                forecast
                for n, forecast in enumerate(unit.forecasts)
                if forecast[0] <= (month - timedelta(1)).replace(day=10 if n == 0 else 9)
            ]
            in_use += [(unit, gross, -export, nhh) for _, gross, export, nhh in counting[-1:]]
        if not in_use:
            return None
        tested = sum(nhh if component == "nhh_energy" else gross + export for _, gross, export, nhh in in_use)
        charge = sum(q[COMPONENTS.index(component)] * self.mean_rate(unit, component, month) for unit, *q in in_use)
        return pennies(charge) if tested > 0 else 0

    def actual_charge(self, user, component, as_at):
        def kwh(unit, day, period):
            run = [run for run, lag in RUN_LAGS.items() if day + timedelta(lag) <= as_at][-1]
            return unit.kwh(component, (day - EPOCH).days, period, run)

        charge = 0
        for unit in self.users[user]:
            if component == "nhh_energy":
                for day in days(unit.first, LAST):
                    charge += sum(kwh(unit, day, p) for p in range(33, 39)) * self.rate(unit, component, day, as_at)
            else:
                kw = Fraction(sum(2 * kwh(unit, *leg) for leg in LEGS if leg[0] >= unit.first), 3)
                charge += kw * self.mean_rate(unit, component, as_at) * (-1 if component == "embedded_export" else 1)
        return pennies(charge)

    def interest(self, amount, month, dated):
        def pct(day):
            return self.base_rates[max(start for start in self.base_rates if start <= min(day, dated))]

        return pennies(amount * sum(map(pct, days(month.replace(day=15), dated + timedelta(29)))) / 36_500)

    def ledger(self):
        """Each line as (user, kind, component, month, date, amount, interest)."""
        for user, units in self.users.items():
            months = [month for month in MONTHS if month >= units[0].first.replace(day=1)]
            for component in COMPONENTS:
                charged = instalments({month: self.forecast_charge(user, component, month) for month in months})
                for month, amount in charged.items():
                    yield user, "monthly_invoice", component, f"{month:%Y-%m}", month, amount, 0
                for kind, dated in (("initial", date(2022, 6, 30)), ("final", LAST + timedelta(RUN_LAGS["RF"]))):
                    actual = instalments(dict.fromkeys(months, self.actual_charge(user, component, dated)))
                    for month in months:
                        amount = actual[month] - charged.get(month, 0)
                        interest = self.interest(amount, month, dated)
                        yield user, f"{kind}_statement", component, f"{month:%Y-%m}", dated, amount, interest
                    charged = actual


def instalments(annual_by_month):
    billed = {}
    for month, annual in annual_by_month.items():
        if annual is not None:
            billed[month] = pennies((annual - sum(billed.values())) / Fraction(12 - MONTHS.index(month)))
    return billed


def as_lines(ledger):
    names = ("user_id", "kind", "component", "month", "document_date")
    return sorted((*map(row.get, names), Fraction(row["amount_gbp"]), Fraction(row["interest_gbp"])) for row in ledger)
