"""Gives each asset a subject, small enough to be read on one screen."""

from fnmatch import fnmatchcase

from pipelines.engine.graph import Graph

# Subjects that are parts of larger steps or folders, with the names of their tables. The first match decides.
_SUBJECTS = {
    "tnuos/accruals": "*accrual* *balancing_forecasts",
    "tnuos/capacities": "*capacities int_chosen_days int_triad_volumes",
    "settlement/triad": "*triad* *_peaks system_demand operational_demand",
    "settlement/volumes": "*bm_units stations supplier_volumes class_volumes unit_volumes gsp_group_takes "
    "system_volumes",
    "tnuos/tariffs": "*demand_tariffs *residual_tariffs *generation_tariffs manifest_errors",
    "tnuos/forecasts": "*demand_forecasts",
    "tnuos/invoices": "monthly_charges invoice_lines int_forecast_charges *_components *site_counts unmetered_supply "
    "counted_sites",
    "tnuos/limiting_regulation": "*ex_post* market_outturn int_market_*",
    "tnuos/statement_dates": "int_occasions int_statement_dates int_change_dates",
    "tnuos/generation": "int_station_* station_* local_circuit_tariffs offshore_tariffs substation_tariffs",
    "credit/performance": "*performance* demand_increases int_peak_demands",
    "duos/bills": "sites site_readings",
    "duos/migration": "ct_* int_ct_*",
    "duos/discounts": "cdcm_discount*",
    "duos/cdcm": "cdcm_input_* cdcm_schedule cdcm_figures cdcm_workings cdcm_warnings cdcm_chosen",
    "duos/tariff_building": "cdcm_*",
    "duos/schedules": "schedule_* duos_tariffs duos_time_bands duos_band_limits duos_other_llfcs",
    "tariff_setting/transport": "network_nodes network_circuits network_generation",
    "tariff_setting/public_network": "etys_* placed_* network_omissions tec_register site_zones",
    # These would otherwise draw arrows back from a later subject to an earlier one.
    "store": "base_rates stg_issued_lines",
    "ledger": "settlement_gaps",
}
# Where the rest of a step's group, or of a dbt folder, goes. One that is not here keeps its own name.
_REMAINDERS = {
    "charges": "tnuos/reconciliation",
    "company": "tnuos/forecasts",
    "credit": "credit/cover",
    "duos": "duos/bills",
    "final_demand": "bsuos",
    "forecasts": "tnuos/forecasts",
    "generation": "tnuos/generation",
    "limiting_regulation": "tnuos/limiting_regulation",
    "settlement": "settlement/volumes",
    "sites": "duos/site_transmission",
    "staging": "settlement/volumes",
    "tariff_setting": "tariff_setting/tariffs",
    "transport": "tariff_setting/transport",
}


def group_of(graph: Graph, table: str) -> str:
    """Any other table goes with its step's group or its dbt folder, and an input with the first table made from it."""
    for subject, patterns in _SUBJECTS.items():
        if any(fnmatchcase(table, pattern) for pattern in patterns.split()):
            return subject
    if step := graph.producer.get(table):
        name = graph.dbt.models[table]["fqn"][-2] if step.kind == "dbt" else step.group
        return _REMAINDERS.get(name, name)
    steps = (step for step in graph.in_order if table in graph.reads(step))
    readers = (made for step in steps for made in step.gives if table in graph.parents(made))
    return next((group for made in readers if (group := group_of(graph, made)) != "ledger"), "store")
