"""What a user should know about tariffs that could be set: probable slips, and rules that may have changed."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from typing import NamedTuple

from pipelines.core.calendar import year_end, year_start
from pipelines.core.money import pennies, plain
from pipelines.core.wording import some_of
from pipelines.parameters import cdcm as years
from pipelines.parameters.duos import HOST_DISTRIBUTORS
from pipelines.rules.cdcm.figures import Unsolvable
from pipelines.rules.cdcm.inputs import Inputs
from pipelines.rules.cdcm.model import Solution
from pipelines.rules.cdcm.revenue import target_from_lines
from pipelines.rules.cdcm.tariffs import CAPACITY, EXCEEDED, FIXED, UNIT_RATES, Tariff
from schemas import rows
from schemas.cdcm import DIRECT
from schemas.duos_values import tariff_key

_SCHEDULE = "cdcm_schedule"
_SHARES_MAY_MISS = Decimal("0.02")  # their sum, as published shares are rounded
_MOST_APART = 5  # the factor between the target and what the rates before matching raise
_MOST_UNEVEN = 100  # the factor between a tariff's mean loads in two time bands
_FEWEST_MWH, _FEWEST_MPANS = 1000, 10  # a smaller tariff can have any shape and size
# The MWh that an MPAN may use in a year, by its tariff's kind. Generators come in every size.
_MWH_EACH = {
    "aggregated": (Decimal("0.2"), Decimal(500)),
    "related": (Decimal("0.2"), Decimal(500)),
    "site_specific": (Decimal(15), Decimal(30_000)),
    "unmetered": (Decimal(10), Decimal(40_000)),
}


class Doubt(NamedTuple):
    table: str
    text: str
    row: rows.Fact | None = None


def doubts_about(inputs: Inputs, solution: Solution) -> Iterator[Doubt]:
    yield from _of_matching(inputs, solution)
    yield from _of_the_rules(inputs, solution)
    yield from _of_volumes(solution)
    yield from _of_proportions(inputs, solution)
    yield from _of_services(inputs, solution)
    yield from _of_the_year(inputs)
    yield from _of_the_network(inputs, solution)
    yield from _of_revenue(inputs, solution)


def _pounds(value: Decimal) -> str:
    return f"£{abs(pennies(value)):,}"


def _is_whole(share: Decimal) -> bool:
    return abs(share - 1) <= _SHARES_MAY_MISS


def _of_matching(inputs: Inputs, solution: Solution) -> Iterator[Doubt]:
    left = {pool: gbp for pool, match in solution.matches.items() if (gbp := pennies(match.unmatched.value))}
    if surplus := {pool: gbp for pool, gbp in left.items() if gbp < 0}:
        text = (
            f"a surplus of {_pounds(sum(surplus.values(), Decimal()))} cannot be returned, because the fixed charges "
            f"and unit rates of {some_of(list(surplus))} are already at zero or have no volume. The tariffs raise that "
            "much more than the target revenue. Check the target, the gross assets and the costs"
        )
        if inputs.year >= years.ASSET_SCALING_FROM:
            text += (
                ". DCP 450 lets a distributor scale down gross_assets_gbp in this case, and that is not done for you"
            )
        yield Doubt(_SCHEDULE, text)
    for pool in (pool for pool, gbp in left.items() if gbp > 0):
        text = f"{_pounds(left[pool])} of the residual cannot be raised, because {pool} has related MPANs and no others"
        yield Doubt("cdcm_input_related_mpan_shares", text)


def _of_the_rules(inputs: Inputs, solution: Solution) -> Iterator[Doubt]:
    if inputs.year > years.LAST_YEAR_SEEN:
        yield Doubt(_SCHEDULE, f"the rules of {years.FIRST_YEAR} are used, and those of {inputs.year} are not known")
    capacities = (priced.rates for priced in solution.schedule if CAPACITY in priced.rates)
    if inputs.year >= years.ONE_CAPACITY_RATE_FROM and any(
        rates[CAPACITY].published.value != rates[EXCEEDED].published.value for rates in capacities
    ):
        text = (
            f"its contributions make exceeded capacity dearer than capacity, by the rules of {years.FIRST_YEAR}. "
            f"Schedules from {years.ONE_CAPACITY_RATE_FROM} price the two alike, so the rule may have changed"
        )
        yield Doubt("cdcm_input_contributions", text, inputs.contributions[0])
    if inputs.year >= years.NEW_REVENUE_LINES_FROM and not inputs.targets:
        text = (
            f"its lines are read as they were laid out in {years.FIRST_YEAR}, which DCP 421 has changed. "
            "Give the target and the pass-through costs in cdcm_input_targets"
        )
        yield Doubt("cdcm_input_revenue", text, inputs.revenue[0])


def _of_volumes(solution: Solution) -> Iterator[Doubt]:
    table, volumes = "cdcm_input_volumes", solution.volumes
    if absent := [t.name for t, held in volumes.forecasts.items() if t.pool and DIRECT not in held]:
        yield Doubt(table, f"{some_of(absent)} has no direct row, and is taken to have no customers. Give a row of 0")
    if unpriced := [family.name for family, load in solution.loads.families.items() if not load.correction]:
        yield Doubt(
            table, f"{some_of(unpriced)} has no load at peak, so its unit rates bear none of the network's cost"
        )
    for charge in (FIXED, CAPACITY):
        lacking = [
            tariff.name
            for tariff, net in volumes.net.items()
            if tariff.pool and charge in tariff.charges and not net[charge] and any(net[band] for band in UNIT_RATES)
        ]
        if lacking:
            yield Doubt(table, f"{some_of(lacking)} has energy, and no {charge.quantity}")


def _of_proportions(inputs: Inputs, solution: Solution) -> Iterator[Doubt]:
    """A slip in the units of a volume shows against the rest of its row."""
    tariffs = {tariff.key: tariff for tariff in solution.volumes.net}
    for row in {(tariff_key(row["tariff"]), row["boundary"]): row for row in inputs.volumes}.values():
        tariff = tariffs[tariff_key(row["tariff"])]
        if found := _uneven(row, tariff, inputs.parameters[0]) or _ill_sized(row, tariff):
            where = "" if row["boundary"] == DIRECT else f" at the {row['boundary']} boundary"
            text = f"{tariff.name}{where} has {found}. That is out of all proportion, and suggests GWh or kWh for MWh"
            yield Doubt("cdcm_input_volumes", text, row)


def _uneven(row: rows.CdcmInputVolumes, tariff: Tariff, year: rows.CdcmInputParameters) -> str | None:
    """Related MPANs are off-peak, so they may have next to no red energy."""
    energy = {"red": row["red_mwh"], "amber": row["amber_mwh"], "green": row["green_mwh"]}
    hours = (year["red_hours"], year["amber_hours"], year["green_hours"])
    if tariff.kind == "unmetered":
        hours = (year["ums_black_hours"], year["ums_yellow_hours"], year["ums_green_hours"])
    loads = {band: mwh / length for (band, mwh), length in zip(energy.items(), hours, strict=True) if mwh and length}
    if tariff.kind == "related":
        loads.pop("red", None)
    if not loads or sum(energy.values()) < _FEWEST_MWH:
        return None
    low, high = min(loads, key=loads.__getitem__), max(loads, key=loads.__getitem__)
    if loads[high] <= _MOST_UNEVEN * loads[low]:
        return None
    return f"{low}_mwh of {plain(energy[low], 3)} beside {high}_mwh of {plain(energy[high], 3)}"


def _ill_sized(row: rows.CdcmInputVolumes, tariff: Tariff) -> str | None:
    """A site that pays no residual, such as a generator's import, may use very little."""
    mwh, mpans = row["red_mwh"] + row["amber_mwh"] + row["green_mwh"], row["mpans"]
    is_typical = row["boundary"] == DIRECT and mpans >= _FEWEST_MPANS and (tariff.pool or tariff.kind == "related")
    if not mwh or not is_typical or tariff.kind not in _MWH_EACH:
        return None
    low, high = _MWH_EACH[tariff.kind]
    if low <= mwh / mpans <= high:
        return None
    return f"{plain(mwh / mpans, 4)} MWh a year for each of its mpans, where {low} to {high:,} is expected"


def _of_services(inputs: Inputs, solution: Solution) -> Iterator[Doubt]:
    """Some distributors give unmetered supplies no service model, and most generators have none."""
    given = {tariff_key(row["family"]) for row in inputs.service_model_use}
    lacking = [
        family.name
        for family in solution.loads.families
        if family.kind in ("aggregated", "site_specific") and family.key not in given
        if any(solution.volumes.net[tariff][FIXED] for tariff in family.main)
    ]
    if lacking:
        text = (
            f"{some_of(lacking)} has customers and no service model, so its fixed charge bears no service costs, and "
            "other tariffs bear more. Give its row, with a quantity of 0 if it has none"
        )
        yield Doubt("cdcm_input_service_model_use", text)


def _of_the_year(inputs: Inputs) -> Iterator[Doubt]:
    table, [row] = "cdcm_input_parameters", inputs.parameters
    if row["days"] != (days := (year_end(inputs.year) - year_start(inputs.year)).days + 1):
        yield Doubt(table, f"days is {row['days']}, but {inputs.year} has {days}", row)
    for supply, hours in (
        ("metered", row["red_hours"] + row["amber_hours"] + row["green_hours"]),
        ("unmetered", row["ums_black_hours"] + row["ums_yellow_hours"] + row["ums_green_hours"]),
    ):
        if not _is_whole(hours / 24 / row["days"]):
            yield Doubt(table, f"the {supply} bands have {plain(hours)} hours, and were scaled to fill the year", row)
    for area in inputs.areas:
        if area["distributor_id"] != (host := HOST_DISTRIBUTORS[inputs.gsp_group]):
            text = f"the area is distributor {host}'s, but its inputs are said to be {area['distributor_id']}'s"
            yield Doubt("cdcm_input_areas", text, area)


def _of_the_network(inputs: Inputs, solution: Solution) -> Iterator[Doubt]:
    table, chargeable = "cdcm_input_network_levels", solution.loads.chargeable
    for row in inputs.network_levels:
        level, chance = row["level"], row["peak_red"] + row["peak_amber"] + row["peak_green"]
        if row["gross_assets_gbp"] and (level == "GSPs" or level not in chargeable):
            yield Doubt(table, f"the assets at {level} are left out, as the model puts no load on them", row)
        elif row["gross_assets_gbp"] and chargeable[level].value <= 0:
            yield Doubt(table, f"generation meets all the load at {level}, which so bears no operating costs", row)
        if level in chargeable and chance and not _is_whole(chance):
            yield Doubt(
                table, f"the chances that {level} peaks add up to {plain(chance, 3)}, and are used as given", row
            )
        if (
            level in chargeable
            and chance
            and row["peak_black"] > row["peak_red"] + row["peak_amber"] + _SHARES_MAY_MISS
        ):
            yield Doubt(table, f"peak_black at {level} exceeds peak_red and peak_amber together", row)


def _of_revenue(inputs: Inputs, solution: Solution) -> Iterator[Doubt]:
    target, raised = (
        solution.record.figures[name, None].value for name in ("target_revenue", "raised_before_matching")
    )
    if not raised / _MOST_APART <= target <= raised * _MOST_APART:
        text = (
            f"the target revenue is {'−' * (target < 0)}{_pounds(target)}, against {_pounds(raised)} before revenue "
            "matching. So large a difference suggests a slip in the revenue, the assets or the volumes"
        )
        yield Doubt("cdcm_input_targets" if inputs.targets else "cdcm_input_revenue", text)
    for row in inputs.targets:
        with suppress(Unsolvable):
            if abs((from_lines := target_from_lines(inputs.revenue).value) - target) > 1:
                text = f"its {_pounds(target)} is used in place of the {_pounds(from_lines)} of cdcm_input_revenue"
                yield Doubt("cdcm_input_targets", text, row)
    shares = inputs.related_mpan_shares
    if any(row["share"] for row in shares) and not _is_whole(whole := sum((row["share"] for row in shares), Decimal())):
        yield Doubt("cdcm_input_related_mpan_shares", f"the shares add up to {plain(whole, 3)}, not 1", shares[0])
