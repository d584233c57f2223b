"""What a user's BSUoS charges for a year still lack, in words that say what to supply."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from pipelines.core import calendar
from pipelines.rules.bsuos.charges import RANK, UserDay, known_on
from pipelines.rules.bsuos.units import Units

_NO_VOLUME = "No BSUoS volume for {days}. Supply every half hour in bsuos_volumes, with 0 where there was none."
_PART_DAY = (
    "A settlement run has only part of the BSUoS volume for {days}. Supply every half hour in bsuos_volumes, "
    "or in unit_final_demand for each of the user's supplier units."
)
_NO_MULTIPLIER = (
    "No transmission loss multiplier for {days}, and the setting bsuos.loss_multipliers is on. Supply every half hour "
    "of the final demand's run in unit_loss_multipliers, for each of the user's supplier units, or run its S0142 "
    "again."
)
_PASSED_OVER = (
    "Final demand has an RF or DF run for {days} that bsuos_volumes lacks. It is not billed, as the two are not seen "
    "to agree in an earlier run. Supply that run in bsuos_volumes, or withdraw those days from it."
)
_ONLY_INTERIM = (
    "BSUoS is not billed for {days}, as there is only an II volume and the SF run is overdue. Supply SF or a later "
    "run in bsuos_volumes or unit_final_demand."
)
_SF_GRACE_BUSINESS_DAYS = 5
_NO_PRICE = "No BSUoS price for {days}. Supply a Final tariff in bsuos_tariffs, or every half hour in bsuos_prices."
_OLD_PRICE = "The BSUoS price for {days} is from too early a run to bill the volume. Supply that run in bsuos_prices."


def missing(days: Sequence[UserDay], as_of: date, units: Units | None = None) -> list[str]:
    """One message for each kind of lack.

    Days before the first volume and after the last are not expected, and nor are those with no unit that pays.
    """
    lacking, units = defaultdict(list), units or Units()
    for day in days:
        for message in _lacks(day, as_of):
            lacking[message].append(day.settlement_date)
    if given := {day.settlement_date for day in days if day.volumes}:
        holes = (day for day in calendar.days(min(given), max(given)) if day not in given)
        lacking[_NO_VOLUME] += [day for day in holes if not (units.has_none(day) or units.only_generates(day))]
    return [message.format(days=some_days(dates)) for message, dates in lacking.items() if dates]


def _lacks(day: UserDay, as_of: date) -> Iterator[str]:
    volumes, charge = day.volumes_on(as_of), day.charge_on(as_of)
    highest = max(volumes, key=lambda volume: RANK[volume.run_type], default=None)
    if highest and highest.mwh is None and highest.before_losses_mwh is None:
        yield _PART_DAY
    if any(volume.mwh is None and volume.before_losses_mwh is not None for volume in volumes):
        yield _NO_MULTIPLIER
    reached = max(RANK["R3"], RANK[highest.run_type]) if highest else RANK["R3"]
    if any(RANK[volume.run_type] > reached for volume in known_on(day.volumes, as_of)):
        yield _PASSED_OVER
    if highest and highest.run_type == "II" and not (charge and charge.price.is_exemption):
        due = calendar.timetable_date(day.settlement_date, "SF")
        if as_of > calendar.add_business_days(due, _SF_GRACE_BUSINESS_DAYS):
            yield _ONLY_INTERIM
    if charge is None and any(volume.mwh is not None for volume in volumes):
        yield _NO_PRICE
    if charge and any(RANK[charge.run_type] < RANK[run] <= RANK[charge.volume.run_type] for run in ("SF", "RF")):
        yield _OLD_PRICE


def some_days(days: Sequence[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{len(days)} days from {min(days)} to {max(days)}"
