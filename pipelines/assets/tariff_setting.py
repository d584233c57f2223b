"""The transport model and the tariff model. Each step loads its tables, and runs one stage for each year.

The stages that use scipy and networkx are imported when they run, so that other runs do not pay for them.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from pipelines.core.calendar import year_named
from pipelines.core.errors import UserError
from pipelines.core.facts import Output, newest
from pipelines.engine.build import Build
from pipelines.engine.steps import Outputs, step
from pipelines.parameters.generation import HAS_TWO_BACKGROUNDS
from pipelines.rules.tariffs.chosen import choose
from pipelines.rules.tariffs.expansion import run_expansion
from pipelines.rules.tariffs.model import run_tariffs
from pipelines.rules.tariffs.study import Study
from schemas import catalogue, etys, network
from schemas import tariff_setting as tariffs
from schemas.tables import FIRST_YEAR, LAST_YEAR, Result

_OWN_NETWORK = ("network_nodes", "network_circuits", "network_generation")
_NETWORK = (*_OWN_NETWORK, "placed_nodes", "placed_circuits", "placed_generation")
_COSTS = ("expansion_costs", "tariff_parameters")
_PUBLIC = ("etys_circuits", "etys_demand")
_LOAD_FLOW_INPUTS = (*_NETWORK, *_COSTS, "expansion_factors")
_TRANSPORT_INPUTS = (*_LOAD_FLOW_INPUTS, "generation_zones")
_TARIFF_INPUTS = (
    "adjustment_inputs",
    "forecast_errors",
    "demand_bases",
    "residual_bases",
    "substation_tariffs",
    "offshore_connections",
    "tariff_revisions",
)


def _run(
    build: Build, stage: Callable[[Study], object], needs: Sequence[str], gives: Sequence[Result], years: Iterable[str]
) -> Outputs:
    inputs = catalogue.inputs()
    tables: dict[str, Sequence[Output]] = {
        name: newest(build.facts(name)) if name in inputs else build.table(name) for name in needs
    }
    outputs: dict[Result, list[Output]] = {table: [] for table in gives}
    for year in years:
        study = Study(year, dict(tables))
        study.adopt_placed_network()
        if HAS_TWO_BACKGROUNDS.on(study.start):
            stage(study)
        elif any(row.get("financial_year") == year for rows in tables.values() for row in rows):
            study.gap(gives[0].name, "a year from 2016/17: how earlier years' tariffs were set is not implemented")
        for table, rows in outputs.items():
            rows += study.rows(table.name)
        for result, missing in study.gaps:
            build.gap(year, result, f"Supply {missing}.")
    return outputs


_EXPANSION = [network.EXPANSION_FACTORS]


@step(group="transport", gives=_EXPANSION, needs=_COSTS, when=["expansion_costs"])
def expansion(build: Build) -> Outputs:
    """Expansion factors from the cost of each type of circuit (CUSC 14.15.59-79)."""
    return _run(build, run_expansion, _COSTS, _EXPANSION, build.years)


_PLACED = [etys.PLACED_NODES, etys.PLACED_CIRCUITS, etys.PLACED_GENERATION, etys.NETWORK_OMISSIONS]
_PLACING = (*_PUBLIC, *_OWN_NETWORK, "etys_sites", "tec_register", "site_zones", "expansion_factors")


@step(group="transport", gives=_PLACED, needs=_PLACING, when=_PUBLIC)
def public_network(build: Build) -> Outputs:
    """A network from NESO's ETYS and TEC register, and all that could not be placed in it."""
    from pipelines.rules.tariffs.etys import place_network

    return _run(build, place_network, _PLACING, _PLACED, build.years)


_KM = [network.NODAL_MARGINAL_KM, network.CIRCUIT_FLOWS, network.ZONAL_MARGINAL_KM, network.TRANSPORT_FIGURES]


@step(
    group="transport",
    gives=_KM,
    needs=_TRANSPORT_INPUTS,
    when=[*_OWN_NETWORK, *_PUBLIC, "generation_zones"],
    uses={
        **{table: _LOAD_FLOW_INPUTS for table in _KM if table is not network.ZONAL_MARGINAL_KM},
        network.ZONAL_MARGINAL_KM: ["nodal_marginal_km", "generation_zones", *_NETWORK],
    },
)
def transport_model(build: Build) -> Outputs:
    """The DC load flow in both backgrounds, and nodal and zonal marginal km (CUSC 14.15.4-57)."""
    from pipelines.rules.tariffs.transport import run_transport

    return _run(build, run_transport, _TRANSPORT_INPUTS, _KM, build.years)


_SET = [tariffs.CALCULATED_TARIFFS, tariffs.ADJUSTMENT_TARIFF, tariffs.TARIFF_FIGURES]
_SETTING = (*_NETWORK, *_COSTS, *_TARIFF_INPUTS, "nodal_marginal_km", "zonal_marginal_km", "transport_figures")


@step(
    group="tariff_setting",
    gives=_SET,
    needs=_SETTING,
    # NESO's substation tariffs are also held to charge stations, so they call for nothing without a network.
    when=[
        *(name for name in (*_COSTS, *_TARIFF_INPUTS) if name != "substation_tariffs"),
        *(("substation_tariffs", name) for name in ("network_generation", *_PUBLIC)),
    ],
)
def tariff_model(build: Build) -> Outputs:
    """Tariffs that recover the revenue target (CUSC 14.14.5, 14.15.91-141, 14.16)."""
    stage = partial(run_tariffs, fix_ahead=build.settings[tariffs.FIX_15_MONTHS_AHEAD])
    return _run(build, stage, _SETTING, _SET, build.years)


_TRYING = (*_TRANSPORT_INPUTS, *_TARIFF_INPUTS, "network_scenarios")


@step(group="tariff_setting", gives=[tariffs.TARIFF_SENSITIVITY], needs=_TRYING, when=["network_scenarios"])
def sensitivity(build: Build) -> Outputs:
    """Both models again for each scenario, and each zone's change."""
    from pipelines.rules.tariffs.scenarios import run_scenarios

    stage = partial(run_scenarios, fix_ahead=build.settings[tariffs.FIX_15_MONTHS_AHEAD])
    return _run(build, stage, _TRYING, [tariffs.TARIFF_SENSITIVITY], build.years)


_CHOOSING = ("calculated_tariffs", "demand_tariffs", "residual_tariffs", "generation_tariffs", "stations")


@step(
    group="tariff_setting",
    gives=[tariffs.CHOSEN_TARIFFS],
    needs=_CHOOSING,
    asked_by=tariffs.USE_CALCULATED,
)
def tariff_choice(build: Build) -> Outputs:
    """The calculated tariffs that the charges use in place of published ones."""
    named = build.settings[tariffs.USE_CALCULATED]
    years = [year_named(year) for year in range(FIRST_YEAR, LAST_YEAR + 1)]
    if unknown := [year for year in named if year not in years]:
        raise UserError(f'settings.toml: {tariffs.USE_CALCULATED.name} has {unknown[0]!r}. Write a year as "2027/28"')
    return _run(build, choose, _CHOOSING, [tariffs.CHOSEN_TARIFFS], sorted(set(named) & set(build.years)))
