"""Gives each asset a subject, small enough to be read on one screen."""

from fnmatch import fnmatchcase

from pipelines.engine.graph import Graph

# Subjects that are parts of larger steps or folders, with the names of their tables. The first match decides.
_SUBJECTS = {
    "capacities": "*capacities int_chosen_days int_triad_volumes",
    "triad": "*triad* *daily_peaks winter_peaks system_demand operational_demand",
    "settlement": "*bm_units supplier_volumes unit_volumes gsp_group_takes",
    "tariffs": "*demand_tariffs *residual_tariffs *generation_tariffs chosen_tariffs manifest_errors",
    "forecasts": "*demand_forecasts system_volumes",
    "monthly_charges": "monthly_charges invoice_lines int_forecast_charges *_components *site_counts unmetered_supply",
    "limiting_regulation": "*ex_post* market_outturn",
    "statement_dates": "int_occasions int_statement_dates int_change_dates",
    "generation": "int_station_* station_*",
    "reconciliation": "base_rates",
    "credit_performance": "*performance* demand_increases int_peak_demands",
    "duos": "sites site_readings",
    "duos_migration": "ct_* int_ct_*",
    "duos_tariff_setting": "cdcm_*",
    "duos_tariffs": "schedule_* duos_tariffs duos_time_bands duos_band_limits duos_other_llfcs",
    "transport": "network_nodes network_circuits network_generation",
    "public_network": "etys_* placed_* network_omissions tec_register site_zones",
    "ledger": "stg_issued_lines",
}
_FOLDERS = {"charges": "reconciliation", "staging": "settlement"}


def group_of(graph: Graph, table: str) -> str:
    """Any other table goes with its step's group or its dbt folder, and an input with the first table made from it."""
    for subject, patterns in _SUBJECTS.items():
        if any(fnmatchcase(table, pattern) for pattern in patterns.split()):
            return subject
    if step := graph.producer.get(table):
        name = graph.dbt.models[table]["fqn"][-2] if step.kind == "dbt" else step.group
        return _FOLDERS.get(name, name)
    steps = (step for step in graph.in_order if table in graph.reads(step))
    readers = (made for step in steps for made in step.gives if table in graph.parents(made))
    return next((group for made in readers if (group := group_of(graph, made)) != "ledger"), "store")
