"""The CDCM's tariff-building steps, for each area and year that has forecasts or costs."""

from collections import defaultdict
from typing import TypeVar

from pipelines.core.facts import Known, Output, newest
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.duos.adders import published_tariffs
from pipelines.rules.duos.building import Network, combined_volumes, exact
from pipelines.rules.duos.schedules import Unknown
from schemas import rows
from schemas.duos_building import BUILDING_WARNINGS, CDCM_TARIFFS, CDCM_VOLUMES

_INPUTS = [
    f"cdcm_{name}"
    for name in ("network_levels", "unit_costs", "forecasts", "residuals", "pass_through", "ldno_discounts")
]


class _OfAnArea(Known):
    financial_year: str
    gsp_group: str


_Row = TypeVar("_Row", bound=_OfAnArea)


def _by_area(build: Build, table: type[_Row]) -> dict[tuple[str, str], list[_Row]]:
    found = defaultdict(list)
    for row in newest(build.facts(table)):
        found[row["financial_year"], row["gsp_group"]].append(row)
    return found


@step(
    group="duos",
    gives=[CDCM_VOLUMES, CDCM_TARIFFS, BUILDING_WARNINGS],
    needs=_INPUTS,
    when=_INPUTS,
    uses={CDCM_VOLUMES: ["cdcm_forecasts"]},
)
def build_distribution_tariffs(build: Build) -> Outputs:
    """Demand tariffs before revenue matching, all the way, and for LDNOs."""
    levels, costs = _by_area(build, rows.CdcmNetworkLevels), _by_area(build, rows.CdcmUnitCosts)
    forecasts, residuals = _by_area(build, rows.CdcmForecasts), _by_area(build, rows.CdcmResiduals)
    pass_through, discounts = _by_area(build, rows.CdcmPassThrough), _by_area(build, rows.CdcmLdnoDiscounts)
    volumes: list[Output] = []
    rates: list[Output] = []
    warnings: list[Output] = []
    for area in sorted({*levels, *costs, *forecasts, *residuals, *pass_through, *discounts}):
        year, group = area
        shared = {"financial_year": year, "gsp_group": group}
        by_level = {row["level"]: row for row in levels[area]}
        network = Network(year, by_level, costs[area], forecasts[area], discounts[area])
        by_band, passed = {row["band"]: row for row in residuals[area]}, next(iter(pass_through[area]), None)
        volumes += [{**shared, **row} for row in combined_volumes(network.forecasts)]
        if not network.costs:
            build.gap(year, "cdcm_tariffs", f"No tariffs are built for {group}: supply cdcm_unit_costs.")
        warnings += [
            {"financial_year": year, "table_name": "cdcm_forecasts", "warning": f"In {group}, {doubt}."}
            for doubt in dict.fromkeys(network.doubts() if network.costs else ())
        ]
        for tariff in sorted({row["tariff"] for row in network.costs}):
            try:
                built = list(published_tariffs(tariff, network, by_band, passed, discounts[area]))
            except Unknown as unknown:
                build.gap(year, "cdcm_tariffs", f"{tariff} is not built for {group}: {unknown}.")
                continue
            rates += [
                {
                    **shared,
                    "stage": stage,
                    "tariff": name,
                    "component": component,
                    "rate": exact(rate),
                    "workings": rate,
                }
                for stage, name, components in built
                for component, rate in components.items()
            ]
    return {CDCM_VOLUMES: volumes, CDCM_TARIFFS: rates, BUILDING_WARNINGS: warnings}
