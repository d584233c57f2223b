"""The charge for each period of STTEC or LDTEC (CUSC 14.16.3-7)."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NotRequired, TypedDict

from pipelines.core.calendar import days
from pipelines.core.facts import Known, as_at
from pipelines.core.money import pennies, plain
from pipelines.core.workings import TO_THE_PENNY, Working
from pipelines.parameters.generation import LDTEC_HIGH_RATE_WEEKS
from pipelines.rules.generation.capacity import KW_IN_MW
from pipelines.rules.generation.register import by_station
from pipelines.rules.generation.short_term import DAYS_IN_WEEK, ldtec_high_tariff, ldtec_low_tariff, sttec_tariff
from pipelines.rules.generation.terms import MONTHS
from pipelines.rules.true_up import NOTHING, Charge, Owed, Position
from schemas.rows import ShortTermCapacity, StationTerms, TecHolders

CHARGED_PRODUCTS = ("sttec", "ldtec")


class PeriodCharge(TypedDict):
    user_id: NotRequired[str]
    station_id: str
    component: str
    effective_from: date
    effective_to: date
    capacity_kw: Decimal
    high_rate_days: int
    tariff_gbp_per_kw: Fraction
    amount_gbp: Decimal
    workings: Working


def _days_of(period: ShortTermCapacity) -> set[date]:
    return set(days(period["effective_from"], period["effective_to"]))


def _high_rate_days(period: ShortTermCapacity, periods: Sequence[ShortTermCapacity]) -> int:
    """A week counts once towards the first 17, however many blocks of LDTEC cover it."""
    held = sorted({day for other in periods if other["product"] == "ldtec" for day in _days_of(other)})
    first_weeks = held[: DAYS_IN_WEEK * LDTEC_HIGH_RATE_WEEKS.on(period["effective_from"])]
    return len(_days_of(period).intersection(first_weeks))


def period_charge(
    period: ShortTermCapacity, periods: Sequence[ShortTermCapacity], terms: Sequence[StationTerms]
) -> PeriodCharge:
    """`periods` are all the station's in the year, and `terms` its wider and local rows of `station_terms`."""
    first, length = period["effective_from"], len(_days_of(period))
    rates = {row["component"]: Fraction(row["rate_sum"]) / MONTHS for row in terms if row["rate_sum"] is not None}
    final = sum(rates.values(), Fraction(0))
    if period["product"] == "sttec":
        high_days, tariff = length, sttec_tariff(final, length, first)
        paragraph, formula = "CUSC 14.16.3-5", f"{length} days at {plain(sttec_tariff(final, 1, first))} a day"
    else:
        high_days = _high_rate_days(period, periods)
        high, low = ldtec_high_tariff(final, first), ldtec_low_tariff(final, first)
        tariff = (high * high_days + low * (length - high_days)) / DAYS_IN_WEEK
        paragraph = "CUSC 14.16.6-7"
        formula = f"{high_days} days at {plain(high)} a week, and {length - high_days} at {plain(low)} a week"
    kw = period["capacity_mw"] * KW_IN_MW
    amount = pennies(tariff * Fraction(kw))
    components = [Working(f"Tariff, {name}", rate, "GBP/kW") for name, rate in sorted(rates.items())]
    annual = Working("Final annual tariff", final, "GBP/kW", "", "a negative one pays nothing", "sum", components)
    parts = (
        Working("Capacity", kw, "kW", files=[period["file_number"]]),
        Working("Tariff for the period", tariff, "GBP/kW", paragraph, formula, parts=[annual]),
    )
    label = f"{period['product'].upper()} at {period['station_id']} from {first}"
    about = {"station": period["station_id"], "product": period["product"], "day": first, **TO_THE_PENNY}
    working = Working(label, amount, "GBP", paragraph, "rounded to the penny", "product", parts)
    return {
        "station_id": period["station_id"],
        "component": period["product"],
        "effective_from": first,
        "effective_to": period["effective_to"],
        "capacity_kw": kw,
        "high_rate_days": high_days,
        "tariff_gbp_per_kw": tariff,
        "amount_gbp": amount,
        "workings": replace(working, name="short_term_charge", about=about),
    }


def _days_held(period: ShortTermCapacity, holders: Sequence[TecHolders]) -> dict[str, set[date]]:
    held: dict[str, set[date]] = defaultdict(set)
    for row in holders:
        if own := {day for day in _days_of(period) if row["first_day"] <= day <= row["last_day"]}:
            held[row["user_id"]] |= own
    return held


def _users_part(whole: PeriodCharge, user: str, before: int, held: int, length: int) -> PeriodCharge:
    """Each part is rounded after the `before` days of earlier holders, so that the parts add up to the whole."""
    if held == length:
        return {**whole, "user_id": user}
    daily = Fraction(whole["amount_gbp"]) / length
    amount = pennies(daily * (before + held)) - pennies(daily * before)
    formula = f"it holds the station for {held} of the period's {length} days; rounded so that the parts add up"
    working = Working("The user's part", amount, "GBP", "CUSC 3.9.2", formula, parts=[whole["workings"]])
    return {**whole, "user_id": user, "amount_gbp": amount, "workings": working}


class ShortTermBook:
    """A year's periods, with every version of them, of `station_terms` and of the `units`' `tec_holders`."""

    def __init__(self, periods: list[ShortTermCapacity], terms: list[StationTerms], units: list[TecHolders]) -> None:
        self._periods, self._holders = by_station(periods), by_station(units)
        self._terms = by_station(row for row in terms if row["errors_to"] == date.max)
        versions: list[Known] = [*periods]
        for name in self._periods:
            versions += [*self._terms[name], *self._holders[name]]
        self._dates = {row["known_from"] for row in versions} | {row["effective_from"] for row in periods}
        self._dates |= {row["known_to"] for name in self._periods for row in self._holders[name]}

    def charges_on(self, day: date) -> tuple[dict[Charge, PeriodCharge], dict[str, str]]:
        """Each holder's charge for each period that has begun, and what to supply for each item that lacks one."""
        priced, waiting = {}, {}
        for name, versions in self._periods.items():
            begun = [period for period in as_at(versions, day) if period["effective_from"] <= day]
            holders = sorted(as_at(self._holders[name], day), key=lambda row: row["first_day"])
            for period in begun:
                first, length = period["effective_from"], len(_days_of(period))
                item = f"{period['product'].upper()}-{name}-{first:%Y%m%d}"
                held = _days_held(period, holders)
                terms = self._first_terms(name, first, day)
                if not held:
                    waiting[item] = f"No user for {item}: supply bm_units for {name} on {first}."
                elif sum(map(len, held.values())) > len(set().union(*held.values())):
                    waiting[item] = f"No user for {item}: supply entry_capacity with the user_id of {name}'s holder."
                elif not terms:
                    waiting[item] = f"No tariff for {item}: supply stations, generation_tariffs and an ALF for {name}."
                else:
                    whole, before = period_charge(period, begun, terms), 0
                    for user, own in held.items():
                        part = _users_part(whole, user, before, len(own), length)
                        priced[Charge(user, period["product"], item)] = part
                        before += len(own)
                    if before < length:
                        waiting[f"{item}, in part"] = (
                            f"No user for {length - before} days of {item}: supply bm_units for {name} on those days."
                        )
        return priced, waiting

    def _first_terms(self, name: str, first: date, day: date) -> list[StationTerms]:
        """The tariffs on the period's first day, or the first after it. A later change is not reconciled."""
        for known in sorted({max(row["known_from"], first) for row in self._terms[name] if row["known_from"] <= day}):
            terms = as_at(self._terms[name], known)
            if terms and all(row["rate_sum"] is not None for row in terms):
                return terms
        return []

    def positions(self, as_of: date, issued: Iterable[Charge]) -> dict[date, Position]:
        """What is owed on each date that it could change. A period that is withdrawn or reassigned is reversed."""
        positions: dict[date, Position] = {}
        seen = set(issued)
        for day in sorted({day for day in self._dates if day < as_of} | {as_of}):
            priced, waiting = self.charges_on(day)
            owed = {charge: Owed(row["amount_gbp"], row["workings"]) for charge, row in priced.items()}
            positions[day] = {charge: NOTHING for charge in seen if charge.item not in waiting} | owed
            seen |= owed.keys()
        return positions
