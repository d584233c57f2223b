"""What a user's BSUoS charges for a year still lack, in words that say what to supply."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from pipelines.core import calendar
from pipelines.rules.bsuos.charges import RANK, UserDay

_NO_VOLUME = "No BSUoS volume for {days}. Supply every half hour in bsuos_volumes, with 0 where there was none."
_PART_DAY = (
    "A settlement run has only part of the BSUoS volume for {days}. Supply every half hour in bsuos_volumes, "
    "or in unit_final_demand for each of the user's supplier units."
)
_NO_PRICE = "No BSUoS price for {days}. Supply a Final tariff in bsuos_tariffs, or every half hour in bsuos_prices."
_OLD_PRICE = "The BSUoS price for {days} is from too early a run to bill the volume. Supply that run in bsuos_prices."


def missing(days: Sequence[UserDay], as_of: date) -> list[str]:
    """One message for each kind of lack. Days before the first volume and after the last are not expected."""
    lacking = defaultdict(list)
    for day in days:
        for message in _lacks(day, as_of):
            lacking[message].append(day.settlement_date)
    if given := {day.settlement_date for day in days if day.volumes}:
        lacking[_NO_VOLUME] += [day for day in calendar.days(min(given), max(given)) if day not in given]
    return [message.format(days=_some(dates)) for message, dates in lacking.items() if dates]


def _lacks(day: UserDay, as_of: date) -> Iterator[str]:
    volumes, charge = day.volumes_on(as_of), day.charge_on(as_of)
    if volumes and max(volumes, key=lambda volume: RANK[volume.run_type]).mwh is None:
        yield _PART_DAY
    if charge is None and any(volume.mwh is not None for volume in volumes):
        yield _NO_PRICE
    if charge and any(RANK[charge.run_type] < RANK[run] <= RANK[charge.volume.run_type] for run in ("SF", "RF")):
        yield _OLD_PRICE


def _some(days: Sequence[date]) -> str:
    return str(days[0]) if len(days) == 1 else f"{len(days)} days from {min(days)} to {max(days)}"
