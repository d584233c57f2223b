"""The CDCM: LDNO discounts and distribution tariffs, for each area and year that has inputs.

The rules are imported when they run, so that other runs do not pay for them.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from pipelines.core.facts import Output, newest
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.cdcm.choice import chosen_areas
from schemas import catalogue, cdcm, rows
from schemas import cdcm_discounts as discounts
from schemas.tables import Result

if TYPE_CHECKING:
    from pipelines.rules.cdcm.tables import Tables

Area = tuple[str, str]  # a year and a GSP group


def _inputs(prefix: str) -> dict[str, str]:
    """The tables with a prefix, each with the rest of its name, which is its field in the rules' inputs."""
    return {name: name.removeprefix(prefix) for name in catalogue.inputs() if name.startswith(prefix)}


def _of_one_area(tables: Iterable[str]) -> list[str]:
    """Those whose rows call for an area's results. A list of the areas' names does not."""
    return [name for name in tables if "gsp_group" in catalogue.inputs()[name].names and name != cdcm.AREAS.name]


def _by_area(build: Build, tables: Mapping[str, str]) -> dict[Area, dict[str, Any]]:
    found: dict[Area, dict[str, Any]] = defaultdict(lambda: defaultdict(list))
    own = _of_one_area(tables)
    for name in own:
        for row in newest(build.facts(name)):
            if row["financial_year"] in build.years:
                found[row["financial_year"], row["gsp_group"]][tables[name]].append(row)
    for name in tables.keys() - own:
        common = newest(build.facts(name))
        for (year, group), held in found.items():
            held[tables[name]] = [
                r for r in common if (r.get("financial_year", year), r.get("gsp_group", group)) == (year, group)
            ]
    return dict(sorted(found.items()))


def _outputs(build: Build, found: Mapping[Area, "Tables"], gives: tuple[Result, Result, Result, Result]) -> Outputs:
    result, figures, workings, warnings = gives
    outputs: dict[Result, list[Output]] = {table: [] for table in gives}
    files = {file.number: file.label for file in build.snapshot.store.files}
    shared: dict[tuple[str, str], str] = {}
    for (year, group), tables in found.items():
        area = {"financial_year": year, "gsp_group": group}
        outputs[result] += [{**area, **row} for row in tables.rows]
        outputs[figures] += [{**area, **row} for row in tables.figures]
        shared |= {(year, key): text for key, text in tables.shared.items()}
        outputs[warnings] += [
            {"financial_year": year, "table_name": table, "warning": f"In {group}, {text}."}
            | ({"file": files[row["file_number"]], "line": row["line"]} if row else {})
            for table, text, row in tables.doubts
        ]
        for missing in tables.gaps:
            build.gap(year, result.name, missing)
    outputs[workings] = [
        {"financial_year": y, "working_id": key, "workings": text} for (y, key), text in shared.items()
    ]
    return outputs


_DISCOUNT_INPUTS = _inputs("cdcm_discount_")
_DISCOUNTS = (
    discounts.CDCM_DISCOUNTS,
    discounts.CDCM_DISCOUNT_FIGURES,
    discounts.CDCM_DISCOUNT_WORKINGS,
    discounts.CDCM_DISCOUNT_WARNINGS,
)


@step(
    group="cdcm",
    gives=_DISCOUNTS,
    needs=list(_DISCOUNT_INPUTS),
    when=_of_one_area(_DISCOUNT_INPUTS),
    timeless=True,
    uses={discounts.CDCM_DISCOUNTS: [discounts.CDCM_DISCOUNT_FIGURES.name]},
)
def find_ldno_discounts(build: Build) -> Outputs:
    """Each tier's part of the price of a kWh, and so the discount at each boundary."""
    from pipelines.rules.cdcm.tables import discount_tables
    from pipelines.rules.cdcm.tiers import DiscountInputs

    areas = _by_area(build, _DISCOUNT_INPUTS).items()
    return _outputs(build, {area: discount_tables(*area, DiscountInputs(**held)) for area, held in areas}, _DISCOUNTS)


_TARIFF_INPUTS = _inputs("cdcm_input_")
_TARIFFS = (cdcm.CDCM_SCHEDULE, cdcm.CDCM_FIGURES, cdcm.CDCM_WORKINGS, cdcm.CDCM_WARNINGS)


@step(
    group="cdcm",
    gives=_TARIFFS,
    needs=[*_TARIFF_INPUTS, discounts.CDCM_DISCOUNTS.name],
    when=_of_one_area(_TARIFF_INPUTS),
    timeless=True,
    uses={cdcm.CDCM_SCHEDULE: [cdcm.CDCM_FIGURES.name, cdcm.LDNO_DISCOUNTS.name, discounts.CDCM_DISCOUNTS.name]},
)
def set_distribution_tariffs(build: Build) -> Outputs:
    """Tariffs that reflect the cost of each user's load, and recover the distributor's target revenue."""
    from pipelines.rules.cdcm.inputs import Inputs
    from pipelines.rules.cdcm.tables import tariff_tables

    calculated = defaultdict(list)
    for row in build.table(rows.CdcmDiscounts):
        calculated[row["financial_year"], row["gsp_group"]].append(row)
    found = {
        area: tariff_tables(Inputs(*area, **held, calculated_discounts=calculated[area]))
        for area, held in _by_area(build, _TARIFF_INPUTS).items()
    }
    return _outputs(build, found, _TARIFFS)


@step(group="cdcm", gives=[cdcm.CDCM_CHOSEN], needs=[cdcm.CDCM_SCHEDULE.name], asked_by=cdcm.BILL_CALCULATED)
def choose_distribution_tariffs(build: Build) -> Outputs:
    """The calculated tariffs that DUoS bills use in place of published ones."""
    areas, schedule = chosen_areas(build.settings), build.table(rows.CdcmSchedule)
    chosen = (row for row in schedule if (row["financial_year"], row["gsp_group"]) in areas)
    return {cdcm.CDCM_CHOSEN: [{name: cell for name, cell in row.items() if name != "workings"} for row in chosen]}
