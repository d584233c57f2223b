"""The CDCM's tariff-building steps, for each area and year that has forecasts or costs."""

from collections import defaultdict

from pipelines.core.facts import Row, newest
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.rules.duos.adders import published_tariffs
from pipelines.rules.duos.building import Network, combined_volumes, exact
from pipelines.rules.duos.schedules import Unknown
from schemas.duos_building import CDCM_TARIFFS, CDCM_VOLUMES

_INPUTS = [
    f"cdcm_{name}"
    for name in ("network_levels", "unit_costs", "forecasts", "residuals", "pass_through", "ldno_discounts")
]


@step(
    group="duos",
    gives=[CDCM_VOLUMES, CDCM_TARIFFS],
    needs=_INPUTS,
    when=_INPUTS,
    uses={CDCM_VOLUMES: ["cdcm_forecasts"]},
)
def build_distribution_tariffs(build: Build) -> Outputs:
    """Demand tariffs before revenue matching, all the way, and for LDNOs."""
    areas: dict[tuple[str, str], dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for name in _INPUTS:
        for row in newest(build.facts(name)):
            areas[row["financial_year"], row["gsp_group"]][name].append(row)
    volumes: list[Row] = []
    rates: list[Row] = []
    for (year, group), held in areas.items():
        area = {"financial_year": year, "gsp_group": group}
        levels = {row["level"]: row for row in held["cdcm_network_levels"]}
        network = Network(year, levels, held["cdcm_unit_costs"], held["cdcm_forecasts"])
        residuals = {row["band"]: row for row in held["cdcm_residuals"]}
        pass_through = next(iter(held["cdcm_pass_through"]), None)
        volumes += [area | row for row in combined_volumes(network.forecasts)]
        if not network.costs:
            build.gap(year, "cdcm_tariffs", f"No tariffs are built for {group}: supply cdcm_unit_costs.")
        for tariff in sorted({row["tariff"] for row in network.costs}):
            try:
                built = list(published_tariffs(tariff, network, residuals, pass_through, held["cdcm_ldno_discounts"]))
            except Unknown as unknown:
                build.gap(year, "cdcm_tariffs", f"{tariff} is not built for {group}: {unknown}.")
                continue
            rates += [
                area | {"stage": stage, "tariff": name, "component": component, "rate": exact(rate), "workings": rate}
                for stage, name, components in built
                for component, rate in components.items()
            ]
    return {CDCM_VOLUMES: volumes, CDCM_TARIFFS: rates}
