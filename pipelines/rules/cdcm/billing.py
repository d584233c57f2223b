"""Bills on calculated tariffs. They have rates and names alone, so LLFCs and time bands stay the schedule's."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from pipelines.core.calendar import year_start
from pipelines.parameters.duos import HOST_DISTRIBUTORS
from pipelines.rules.duos import assignment, names
from pipelines.rules.duos.schedules import RATE_COLUMNS, Schedule, ScheduleTable, Unknown, year_of
from schemas.cdcm import BILL_CALCULATED, DIRECT
from schemas.duos_values import tariff_key
from schemas.rows import CdcmChosen, DuosTariffs, Sites

Area = tuple[str, str]  # a year and a GSP group
_ASKED = f"{BILL_CALCULATED.name} asks for calculated tariffs"


class Calculated:
    def __init__(self, areas: Collection[Area] = (), chosen: Iterable[CdcmChosen] = ()) -> None:
        self._areas = areas
        self._held: dict[Area, dict[str, DuosTariffs]] = defaultdict(dict)
        for row in map(_as_published, chosen):
            self._held[year_of(row), row["gsp_group"]][tariff_key(row["tariff"])] = row

    def added_to(self, tables: Mapping[str, Sequence[ScheduleTable]]) -> Mapping[str, Sequence[ScheduleTable]]:
        """Lists the calculated tariffs in each of their areas' schedules, beneath any published row of the same name.

        An independent distributor's tariffs mirror its host's, so its schedule has them too.
        """
        if not self._held:
            return tables
        owners = defaultdict(set)
        for row in (*tables["tariffs"], *tables["time_bands"]):
            owners[year_of(row), row["gsp_group"]].add(row["distributor_id"])
        added = [
            row | {"distributor_id": owner}
            for area, held in self._held.items()
            for owner in sorted(owners[area] or {HOST_DISTRIBUTORS[area[1]]})
            for row in held.values()
        ]
        return {**tables, "tariffs": [*added, *tables["tariffs"]]}

    def assign(
        self, site: Sites, schedule: Schedule, day: date, protection: assignment.Protection | None
    ) -> assignment.Assigned:
        """As `assignment.assign`. A CDCM tariff in a chosen area is never billed at its published rates."""
        area = (schedule.year, schedule.gsp_group)
        if area not in self._areas:
            return assignment.assign(site, schedule, day, protection)
        if site["llfc"] and not any(row["llfcs"] for row in schedule.tariffs):
            if not site["tariff"] and not site["measurement_class"]:
                raise Unknown(f"calculated tariffs have no LLFCs: supply {schedule}, or name the tariff in sites")
            site = site | {"llfc": None}
        found = assignment.assign(site, schedule, day, protection)
        tariff, held = found.tariff.copy(), self._held.get(area, {})
        if calculated := held.get(tariff_key(tariff["tariff"])):
            for rate in RATE_COLUMNS:
                tariff[rate] = calculated[rate] or Decimal(0)
            tariff["file_number"] = calculated["file_number"]
            basis = f"{found.basis}, at the calculated rates of cdcm_schedule, not published ones"
            return replace(found, tariff=tariff, basis=basis, is_calculated=True)
        if not names.is_common(tariff["tariff"]):  # one of the user's own
            return found
        if held:
            raise Unknown(f"{_ASKED}, and cdcm_schedule has no {tariff['tariff']} for {area[1]}")
        raise Unknown(
            f"{_ASKED}, and none are set for {area[1]} in {area[0]}: supply its CDCM inputs, "
            f'or name only the areas that have them, as in "{area[0]} _C"'
        )


def _as_published(row: CdcmChosen) -> DuosTariffs:
    return DuosTariffs(
        gsp_group=row["gsp_group"],
        distributor_id="",
        effective_from=year_start(row["financial_year"]),
        tariff=names.for_ldno(row["tariff"], None if row["boundary"] == DIRECT else row["boundary"]),
        llfcs=None,
        tnuos_band=None,
        red_p_per_kwh=row["red_p_per_kwh"],
        amber_p_per_kwh=row["amber_p_per_kwh"],
        green_p_per_kwh=row["green_p_per_kwh"],
        fixed_p_per_day=row["fixed_p_per_day"],
        capacity_p_per_kva_day=row["capacity_p_per_kva_day"],
        exceeded_capacity_p_per_kva_day=row["exceeded_capacity_p_per_kva_day"],
        reactive_p_per_kvarh=row["reactive_p_per_kvarh"],
        known_date=None,
        known_from=date.min,
        known_to=date.max,
        file_number=row["file_number"],
        file_order=-1,
        line=0,
    )
