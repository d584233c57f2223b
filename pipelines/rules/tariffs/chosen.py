"""The calculated tariffs that drive a year's charges, where the user asks for that."""

import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

from pipelines.core.calendar import financial_year, year_start
from pipelines.core.facts import Row
from pipelines.core.money import round_to
from pipelines.parameters.demand import HAS_BANDED_RESIDUAL
from pipelines.parameters.tariffs import TARIFF_PLACES
from pipelines.rules.tariffs.study import Study, listed
from schemas.tariff_setting import CHARGED_TARIFFS, GENERATION_PARTS, USE_CALCULATED


def _newest_file(working: dict[str, Any]) -> int:
    return max((*working.get("files", ()), *map(_newest_file, working.get("parts", ()))), default=0)


def choose(study: Study) -> None:
    """Gives chosen_tariffs. A zone's four generation rates go together, so calculated and published never mix."""
    rows = [row for row in study.rows("calculated_tariffs") if row["effective_from"] == study.start]
    adjusted = {row["applies_to"] for row in rows if row["tariff"] == "generation_adjustment"}
    chosen = [
        {
            **{name: row[name] for name in ("tariff", "applies_to", "unit")},
            "rate": round_to(row["rate"], TARIFF_PLACES.on(study.start)),
            "file_number": _newest_file(json.loads(row["workings"])),
        }
        for row in rows
        if row["tariff"] in CHARGED_TARIFFS and (row["tariff"] not in GENERATION_PARTS or row["applies_to"] in adjusted)
    ]
    study.give("chosen_tariffs", chosen)
    wanted = set(CHARGED_TARIFFS) - (set() if HAS_BANDED_RESIDUAL.on(study.start) else {"residual"})
    if absent := wanted - {row["tariff"] for row in chosen}:
        study.gap(
            "chosen_tariffs",
            f"the inputs to calculate {listed(absent)}: {USE_CALCULATED.name} names the year, "
            "but any published tariffs of these kinds still apply",
        )
    # The 1 April row of a revised tariff is its effective tariff, so adding the revision would charge it twice.
    later = (row for row in study.rows("calculated_tariffs") if row["effective_from"] > study.start)
    if revised := {row["tariff"] for row in later} & {row["tariff"] for row in chosen}:
        study.gap(
            "chosen_tariffs",
            f"the mid-year {listed(revised)} tariffs as published ones, with the year left out of "
            f"{USE_CALCULATED.name}, to charge them from their own dates: the effective tariff applies all year",
        )


def generation_tariffs_in_force(published: Sequence[Row], chosen: Sequence[Row]) -> list[Row]:
    """Versions of generation_tariffs. A zone's chosen rates replace all that was published for its year."""
    zones: dict[tuple[str, int], Row] = defaultdict(dict)
    for row in (row for row in chosen if row["tariff"] in GENERATION_PARTS):
        zone = zones[row["financial_year"], int(row["applies_to"])]
        zone[f"{row['tariff'].removeprefix('generation_')}_gbp_per_kw"] = row["rate"]
        zone["file_number"] = max(row["file_number"], zone.get("file_number", 0))
    always = {"known_to": date.max, "manifest_error": False, "is_calculated": True}
    return [
        *(row for row in published if (financial_year(row["effective_from"]), row["generation_zone"]) not in zones),
        *(
            rates
            | always
            | {"generation_zone": zone, "effective_from": year_start(year), "known_from": year_start(year)}
            for (year, zone), rates in zones.items()
        ),
    ]
