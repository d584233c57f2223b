"""A second calculation of suppliers' charges, in fractions and by brute force, sharing no code with the product."""

import random
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from fractions import Fraction
from math import floor

import polars as pl

from tests.market import volumes

ZONES = {"_P": 1, "_B": 7, "_C": 12}
COMPONENTS = ("hh_demand", "embedded_export", "nhh_energy")
BANDS = ("Domestic", "LV2", "HV4")
RUN_LAGS = {"SF": 24, "R2": 122, "RF": 426}  # calendar days
EPOCH = date(1970, 1, 1)
CLASS_F_KWH = 3_000  # of each half hour's HH demand. It shows only in a run that is split by class.
# How a run of a unit is supplied: the classes of its rows, with None for unsplit ones.
UNSPLIT, SPLIT, BOTH, PART = (None,), ("A", "C", "F"), (None, "A", "C", "F"), ("C", "F")


class Year:
    def __init__(self, start):
        self.name = f"{start}/{(start + 1) % 100}"
        self.first, self.last = date(start, 4, 1), date(start + 1, 3, 31)
        self.months = [date(start + (m < 4), m, 1) for m in (*range(4, 13), 1, 2, 3)]
        self.legs = [(date(start, 12, 2), 34), (date(start + 1, 1, 5), 35), (date(start + 1, 1, 20), 36)]


YEAR = Year(2021)
FIRST, LAST, LEGS = YEAR.first, YEAR.last, YEAR.legs


def pennies(value):
    return Fraction(floor(abs(value) * 100 + Fraction(1, 2)), 100) * (1 if value > 0 else -1)


def days(first, last):
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def figure(draw, high, places):
    return Fraction(draw.randrange(high * 10**places), 10**places)


def forecasts(draw, received):
    return [(day, figure(draw, 60_000, 1), figure(draw, 35_000, 1), figure(draw, 7 * 10**7, 0)) for day in received]


@dataclass
class Unit:
    """One user's spell as a unit's lead party."""

    name: str
    group: str
    first: date
    last: date
    seed: int
    forecasts: list = field(default_factory=list)  # received, gross kW, export kW, NHH kWh
    names_its_user: bool = False
    classes: dict = field(default_factory=lambda: dict.fromkeys(RUN_LAGS, UNSPLIT))

    def kwh(self, component, day_number, period, run):
        """Works on numbers and on polars expressions alike."""
        salt = self.seed + 101 * COMPONENTS.index(component) + 977 * RUN_LAGS[run]
        return (day_number * 7919 + period * 104_729 + salt) % 9_973 + 20_000 * (component != "embedded_export")

    def chargeable_kwh(self, component, day, period, as_at):
        held = [run for run, lag in RUN_LAGS.items() if day + timedelta(lag) <= as_at]
        lacking = (PART, UNSPLIT) if "F" in self.classes["SF"] else (PART,)
        run = [run for run in held if self.classes[run] not in lacking][-1]
        moved = CLASS_F_KWH * ("F" in self.classes[run]) * {"hh_demand": -1, "nhh_energy": 1}.get(component, 0)
        return self.kwh(component, (day - EPOCH).days, period, run) + moved


@dataclass
class Market:
    users: dict
    tariffs: dict  # (zone, first month) to three rates
    base_rates: dict
    year: Year = YEAR
    band_rates: dict = field(default_factory=dict)
    sites: dict = field(default_factory=dict)  # user to band to day to count
    twins: list = field(default_factory=list)  # a seller, its buyer, and a user like the seller that kept everything

    @classmethod
    def random(cls, seed, users=4, year=YEAR):
        """Every second user joins in the first half of the year."""
        draw = random.Random(seed)

        def unit(name, first):
            made = Unit(name, draw.choice(list(ZONES)), first, year.last, draw.randrange(10**6))
            months = [year.first.replace(month=3), *year.months]
            made.forecasts = forecasts(
                draw, sorted({draw.choice(months).replace(day=draw.choice((2, 9, 10, 11))) for _ in "123"})
            )
            return made

        starts = [year.first + timedelta(draw.randrange(200) if n % 2 else 0) for n in range(users)]
        return cls(
            {
                f"S{seed}U{n}": [unit(f"2__S{seed}U{n}N{k}", start) for k in range(1 + n % 2)]
                for n, start in enumerate(starts)
            },
            {
                (zone, month): (figure(draw, 60, 6), figure(draw, 9, 6), figure(draw, 9, 6))
                for zone in ZONES.values()
                for month in (year.first, draw.choice(year.months[1:]))
            },
            {year.first.replace(month=1) + timedelta(97 * n): figure(draw, 6, 2) for n in range(11)},
            year,
        )

    @classmethod
    def eventful(cls, seed, users):
        """A market of 2023/24, with the residual and split classes, in which a third leave and a third sell a unit."""
        market, draw = cls.random(seed, users, Year(2023)), random.Random(-seed - 1)
        market.band_rates = {band: figure(draw, 10**n, 6) for n, band in enumerate(BANDS)}
        for n, (user, units) in enumerate(list(market.users.items())):
            first = units[0].first
            last = draw.choice(days(first + timedelta(60), market.year.last - timedelta(1)))
            market.sites[user] = {
                band: {day: draw.randrange(5_000) for day in (first, *draw.sample(days(first, last), 2))}
                for band in draw.sample(BANDS, 2)
            }
            for unit in units:
                sf = draw.choice((UNSPLIT, SPLIT, BOTH))
                unit.classes = {
                    "SF": sf,
                    "R2": draw.choice((UNSPLIT, SPLIT, PART)),
                    "RF": draw.choice((UNSPLIT, SPLIT)),
                }
                if any("F" in classes for classes in unit.classes.values()):
                    unit.classes["RF"] = SPLIT  # or there would be no final statement
            if n % 3 == 1:
                for unit in units:
                    unit.last = last
            elif n % 3 == 2:
                market.sell(user, last, draw)
        return market

    def sell(self, seller, last, draw):
        """Passes the seller's first unit to a new user after the day `last`, with the sites if it has no other."""
        buyer, keeper, units = f"{seller}-BUYER", f"{seller}-KEEPER", self.users[seller]
        self.users[keeper] = [replace(unit, name=f"{unit.name}K") for unit in units]
        self.sites[keeper] = self.sites[seller]
        self.twins.append((seller, buyer, keeper))
        sold, first = units[0], last + timedelta(1)
        bought = replace(sold, first=first, names_its_user=draw.random() < 0.5)
        received = first + timedelta(draw.randrange(-20 if bought.names_its_user else 0, 20))
        bought.forecasts = forecasts(draw, [received])
        sold.last, sold.forecasts = last, [made for made in sold.forecasts if made[0] != received]
        sold.names_its_user = any(made[0] > last for made in sold.forecasts)
        self.users[buyer] = [bought]
        self.sites[buyer] = {
            band: {first: counts[max(counts)] * (len(units) == 1)} for band, counts in self.sites[seller].items()
        }

    def tables(self):
        """Each input table as rows."""
        units, year = [(user, unit) for user, units in self.users.items() for unit in units], self.year
        rates = ("hh_gbp_per_kw", "embedded_export_gbp_per_kw", "nhh_p_per_kwh")
        quantities = ("hh_gross_demand_kw", "hh_embedded_export_kw", "nhh_energy_kwh")

        def named(names, values):
            return {name: f"{float(value):.6f}" for name, value in zip(names, values, strict=True)}

        tables = {
            "bm_units": [
                {"bm_unit_id": u.name, "user_id": user, "kind": "supplier", "gsp_group": u.group}
                | {"effective_from": u.first, "effective_to": u.last}
                for user, u in units
            ],
            "demand_tariffs": [
                {"effective_from": month, "demand_zone": zone} | named(rates, three)
                for (zone, month), three in self.tariffs.items()
            ],
            "demand_forecasts": [
                {"financial_year": year.name, "bm_unit_id": u.name, "received_date": day}
                | named(quantities, three)
                | ({"user_id": user} if u.names_its_user else {})
                for user, u in units
                for day, *three in u.forecasts
            ],
            "notified_triads": [
                {"settlement_date": day, "settlement_period": period, "notified_date": year.last.replace(day=28)}
                for day, period in year.legs
            ],
            "base_rates": [
                {"effective_from": day} | named(["rate_pct"], [pct]) for day, pct in self.base_rates.items()
            ],
            "residual_tariffs": [
                {"financial_year": year.name, "band": band} | named(["gbp_per_site_day"], [rate])
                for band, rate in self.band_rates.items()
            ],
            "site_counts": [
                {"user_id": user, "band": band, "effective_from": day, "sites": count}
                for user, bands in self.sites.items()
                for band, counts in bands.items()
                for day, count in counts.items()
            ],
        }
        return {name: rows for name, rows in tables.items() if rows}

    def volumes(self, run):
        day, period = pl.col("settlement_date"), pl.col("settlement_period")

        def rows(unit, of_class):
            hh, export, nhh = (unit.kwh(component, day.cast(pl.Int64), period, run) for component in COMPONENTS)
            nothing, class_f = pl.lit(0), pl.lit(CLASS_F_KWH)
            kwh = {
                None: (hh, export, nhh),
                "A": (nothing, nothing, nhh),
                "C": (hh - class_f, export, nothing),
                "F": (class_f, nothing, nothing),
            }
            mwh = (value.cast(pl.Decimal(18, 3)) / 1000 for value in kwh[of_class])
            column = {"measurement_class": of_class} if of_class else {}
            return volumes(unit.name, unit.first, unit.last, run, day + timedelta(RUN_LAGS[run]), *mwh, **column)

        units = [unit for units in self.users.values() for unit in units]
        return pl.concat((rows(unit, each) for unit in units for each in unit.classes[run]), how="diagonal")

    def rate(self, unit, component, day, known):
        zone = ZONES[unit.group]
        start = max(month for z, month in self.tariffs if z == zone and month <= min(day, known))
        return self.tariffs[zone, start][COMPONENTS.index(component)] / (100 if component == "nhh_energy" else 1)

    def mean_rate(self, unit, component, known):
        return sum(self.rate(unit, component, month, known) for month in self.year.months) / 12

    def residual_charge(self, user, known):
        """Day by day, on the counts in effect by `known`. Until the user has left, they run on to the year's end."""
        first, last = self.users[user][0].first, max(unit.last for unit in self.users[user])
        if known < first:
            return None
        site_days = {
            band: sum(
                counts[max(start for start in counts if start <= min(day, known))]
                for day in days(first, last if last <= known else self.year.last)
            )
            for band, counts in self.sites[user].items()
        }
        return pennies(sum(self.band_rates[band] * count for band, count in site_days.items()))

    def forecast_charge(self, user, component, month):
        if component == "residual":
            return self.residual_charge(user, month)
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
        if component == "residual":
            return self.residual_charge(user, as_at)
        charge = 0
        for unit in self.users[user]:
            if component == "nhh_energy":
                for day in days(unit.first, unit.last):
                    kwh = sum(unit.chargeable_kwh(component, day, period, as_at) for period in range(33, 39))
                    charge += kwh * self.rate(unit, component, day, as_at)
            else:
                legs = [leg for leg in self.year.legs if unit.first <= leg[0] <= unit.last]
                kw = Fraction(sum(2 * unit.chargeable_kwh(component, *leg, as_at) for leg in legs), 3)
                charge += kw * self.mean_rate(unit, component, as_at) * (-1 if component == "embedded_export" else 1)
        return pennies(charge)

    def interest(self, amount, month, dated):
        def pct(day):
            return self.base_rates[max(start for start in self.base_rates if start <= min(day, dated))]

        return pennies(amount * sum(map(pct, days(month.replace(day=15), dated + timedelta(29)))) / 36_500)

    def ledger(self):
        """Each line as (user, kind, component, month, date, amount, interest)."""
        for user, units in self.users.items():
            months = [month for month in self.year.months if month >= units[0].first.replace(day=1)]
            initial = self.year.last.replace(month=6, day=30)
            final = max(initial, *(unit.last + timedelta(RUN_LAGS["RF"]) for unit in units))
            for component in (*COMPONENTS, *["residual"] * (user in self.sites)):
                charged = instalments({month: self.forecast_charge(user, component, month) for month in months})
                for month, amount in charged.items():
                    yield user, "monthly_invoice", component, f"{month:%Y-%m}", month, amount, 0
                for kind, dated in (("initial", initial), ("final", final)):
                    actual = instalments(dict.fromkeys(months, self.actual_charge(user, component, dated)))
                    for month in months:
                        amount = actual[month] - charged.get(month, 0)
                        interest = self.interest(amount, month, dated)
                        yield user, f"{kind}_statement", component, f"{month:%Y-%m}", dated, amount, interest
                    charged = actual


def instalments(annual_by_month):
    """The months run on to March."""
    billed = {}
    for done, (month, annual) in enumerate(annual_by_month.items()):
        if annual is not None:
            billed[month] = pennies((annual - sum(billed.values())) / Fraction(len(annual_by_month) - done))
    return billed


def as_lines(ledger):
    names = ("user_id", "kind", "component", "month", "document_date")
    return sorted((*map(row.get, names), Fraction(row["amount_gbp"]), Fraction(row["interest_gbp"])) for row in ledger)
