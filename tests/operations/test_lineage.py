"""Where each figure comes from, and where it does not."""

from collections import Counter
from dataclasses import replace

import pytest
from dagster import AssetKey, AssetSelection

from pipelines.assets import load_graph
from pipelines.engine.graph import Graph
from pipelines.orchestration.definitions import definitions
from pipelines.orchestration.groups import group_of
from pipelines.orchestration.resource import Pipeline
from schemas import catalogue
from tests.harness import Harness
from tests.operations import one_supplier as market

ONE_SCREEN = 24


@pytest.fixture(scope="module")
def harness_of_graphs(tmp_path_factory):
    return Harness(tmp_path_factory.mktemp("lineage"))


@pytest.fixture(scope="module")
def graph(harness_of_graphs):
    return load_graph(harness_of_graphs.workspace)


def assets_with(harness, graph, settings):
    harness.workspace.settings_file.write_text(settings)
    return definitions(Pipeline(harness.workspace, graph)).resolve_asset_graph()


@pytest.fixture(scope="module")
def usual(harness_of_graphs, graph):
    return assets_with(harness_of_graphs, graph, "")


@pytest.fixture(scope="module")
def every_route(harness_of_graphs, graph):
    switches = {step.asked_by.name: step.asked_by.kind for step in graph.in_order if step.asked_by}
    values = {bool: "true", list: '["2027/28"]'}
    return assets_with(
        harness_of_graphs, graph, "".join(f"{name} = {values[kind]}\n" for name, kind in switches.items())
    )


def ancestors(assets, name):
    return {key.path[-1] for key in AssetSelection.assets(name).upstream().resolve(assets)}


@pytest.mark.parametrize(
    ("table", "comes_from", "not_from"),
    [
        (
            "chargeable_capacities",
            "triads notified_triads system_demand supplier_volumes unit_volumes bm_units",
            "etys_circuits duos_time_bands demand_tariffs demand_forecasts site_counts entry_capacity",
        ),
        ("triads", "system_demand daily_peaks notified_triads", "supplier_volumes bm_units"),
        ("reconciliations", "triads supplier_volumes demand_tariffs base_rates sites", "bsuos_prices credit_limits"),
        ("monthly_charges", "demand_forecasts calculated_tariffs etys_circuits counted_sites", "credit_limits"),
        ("annual_load_factors", "unit_volumes entry_capacity generic_alfs", "generation_tariffs etys_circuits"),
        ("bsuos_charges", "bsuos_volumes bsuos_tariffs unit_final_demand", "base_rates bsuos_calendar triads"),
        ("duos_charges", "site_readings duos_time_bands ct_migrations", "cdcm_forecasts demand_tariffs"),
        ("schedule_tariffs", "duos_tariffs", "duos_time_bands"),
        ("cdcm_volumes", "cdcm_forecasts", "cdcm_unit_costs"),
        ("security_cover", "reconciliations bsuos_charges credit_standing", "duos_charges"),
        ("warnings", "supplier_volumes site_readings demand_tariffs", "ledger"),
    ],
)
def test_what_a_table_comes_from(every_route, table, comes_from, not_from):
    found = ancestors(every_route, table)
    assert set(comes_from.split()) - found == set()
    assert set(not_from.split()) <= {key.path[-1] for key in every_route.get_all_asset_keys()} - found


def test_the_network_is_behind_the_charges_only_where_calculated_tariffs_are_chosen(usual):
    assert {"etys_circuits", "calculated_tariffs"}.isdisjoint(ancestors(usual, "security_cover"))
    assert "etys_circuits" in ancestors(usual, "calculated_tariffs")
    assert "if_switched_on_reads_chosen_tariffs" in usual.get(AssetKey("stg_demand_tariffs")).metadata


def test_whatever_a_step_reads_is_drawn_or_named_as_its_dates(graph, every_route):
    def drawn(table):
        return {key.path[-1] for key in every_route.get(AssetKey(table)).parent_keys}

    for model in graph.dbt.models:
        dates = every_route.get(AssetKey(model)).metadata.get("worked_out_on_the_dates_in")
        assert drawn(model) | set(dates.asset_key.path if dates else ()) == set(graph.dbt.parents(model)), model
    for step in graph.in_order:
        if step.kind != "dbt" and "gaps" not in step.gives:
            assert set(graph.reads(step)) - set().union(*map(drawn, step.gives)) == set(), step.name
    assert {graph.producer[table] for table in ancestors(every_route, "published_results") & graph.producer.keys()} == {
        *graph.in_order
    }


def test_tariffs_and_site_counts_add_dates_but_change_no_capacity(harness):
    """Two suppliers have the same volumes. Only one has site counts, and a tariff that is revised after the year."""
    year, twin = "2023/24", "2__ATWIN000"
    register = f"""bm_unit_id,user_id,kind,gsp_group,effective_from,effective_to
        {market.UNIT},SOLO,supplier,_C,2023-04-01,2024-03-31
        {twin},TWIN,supplier,_A,2023-04-01,2024-03-31"""
    volumes = [row | {"bm_unit_id": unit} for row in market.volumes(year) for unit in (market.UNIT, twin)]
    revised = "effective_from,demand_zone,hh_gbp_per_kw,known_date\n2023-04-01,12,60,2024-08-01"
    counts = "user_id,band,effective_from,sites,known_date\nSOLO,Domestic,2023-04-01,9,2024-07-15"
    given = (register, volumes, market.triad(year), market.tariff(year), revised, counts)
    harness.run(*given, as_of="2024-09-01", years=[year])
    found = harness.sql("select user_id, stage, data_date::varchar, hh_demand_kw from chargeable_capacities")
    assert {tuple(row.values()) for row in found} == {
        (user, stage, day, 20_000)
        for user in ("SOLO", "TWIN")
        for stage, day in (("initial", "2024-06-30"), ("latest", "2024-09-01"))
    }


def test_a_step_cannot_use_what_it_does_not_read(graph):
    wrong = replace(graph.producer["cdcm_volumes"], uses={"cdcm_volumes": ("sites",)})
    with pytest.raises(ValueError, match="has sites in `uses`"):
        Graph([wrong], graph.dbt)


def test_each_subject_fits_one_screen(usual):
    sizes = Counter(node.group_name for node in usual.asset_nodes)
    assert {group: size for group, size in sizes.items() if size > ONE_SCREEN} == {}, "divide it in groups.py"


def test_a_new_steps_tables_and_inputs_go_with_its_group(graph):
    others = replace(graph.producer["cdcm_volumes"], name="new", group="connections", gives=("new_charges",), uses={})
    alone = Graph([replace(others, needs=("generic_alfs",), when=())], graph.dbt)
    assert "generic_alfs" in catalogue.inputs()
    assert [group_of(alone, table) for table in ("new_charges", "generic_alfs")] == ["connections"] * 2
