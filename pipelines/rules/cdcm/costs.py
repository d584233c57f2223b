"""The yearly cost of a kW at each level: an annuity on its assets, and a share of the cost of running them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from pipelines.rules.cdcm.figures import ZERO, Figure, Record, Unsolvable, product, quotient, stated, total
from pipelines.rules.cdcm.inputs import Inputs, given, keyed, name_key, require_known
from pipelines.rules.cdcm.loads import Loads
from pipelines.rules.cdcm.network import GSPS, Network
from pipelines.rules.cdcm.standing import yearly_cost
from pipelines.rules.cdcm.tariffs import FIXED, Family
from pipelines.rules.cdcm.volumes import Volumes
from schemas.duos_values import tariff_key

_YEARLY = "GBP/kW/year"


@dataclass(frozen=True)
class Costs:
    operating_rate: Figure  # the yearly cost of running £1 of assets
    services: Mapping[Family, Figure]  # the assets of each MPAN or, if it is unmetered, of each MWh a year
    net: Mapping[str, Mapping[str, Figure]]  # by the user's voltage and the level, less contributions
    gross: Mapping[str, Figure]  # by level


def find_costs(inputs: Inputs, volumes: Volumes, network: Network, loads: Loads, record: Record) -> Costs:
    [row] = inputs.parameters
    services = _service_assets(inputs, list(loads.families))
    assets = [product(level, "GBP", load, network.assets[level]) for level, load in loads.chargeable.items()]
    for family, each in services.items():
        if family.kind == "unmetered":
            served = volumes.energy("Energy", family.main)
        else:
            served = volumes.of("MPANs", family.main, FIXED)
        assets.append(product(f"Services of {family.name}", "GBP", each, served))
    value = record.cite("assets", None, total("Assets that the load needs", "GBP", assets))
    if value.value <= 0:
        raise Unsolvable(
            "the load needs no assets, so operating costs cannot be shared out: check gross_assets_gbp, "
            "and that generation does not exceed demand"
        )
    indirect = product(
        "Indirect costs that count",
        "GBP",
        given("indirect_cost_gbp", row["indirect_cost_gbp"], row, "GBP"),
        given("indirect_share", row["indirect_share"], row),
    )
    direct = given("direct_cost_gbp", row["direct_cost_gbp"], row, "GBP")
    rates = given("network_rates_gbp", row["network_rates_gbp"], row, "GBP")
    spent = total("Operating costs", "GBP", (direct, rates, indirect))
    rate = record.cite("operating_rate", None, quotient("Operating cost of £1 of assets", "", spent, value))

    exit_charges = given("transmission_exit_gbp", row["transmission_exit_gbp"], row, "GBP")
    running = {GSPS: _exit_cost(exit_charges, loads.chargeable[GSPS])}
    for level in list(network.levels)[1:]:
        label = f"Operating cost at {level}"
        if loads.chargeable[level].value > 0:
            running[level] = product(label, _YEARLY, network.assets[level], rate)
        else:
            running[level] = stated(f"{label}, which has no load to charge", 0, _YEARLY)
    annuities = {}
    for level, cost in running.items():
        record.keep("operating_cost", level, cost)
        annuities[level] = product(f"Annuity at {level}", _YEARLY, network.assets[level], network.annuity)
    gross = {level: yearly_cost(level, annuities[level], ZERO, cost) for level, cost in running.items()}
    net = {voltage: dict(gross) for voltage in network.use}
    for paid in inputs.contributions:
        voltage, level = paid["voltage"], paid["level"]
        if paid["share"] and level in gross:
            share = given(f"Contribution of {voltage} users", paid["share"], paid)
            net[voltage][level] = yearly_cost(level, annuities[level], share, running[level])
    return Costs(rate, services, net, gross)


def _exit_cost(charges: Figure, load: Figure) -> Figure:
    if not charges:
        return stated("Transmission exit", 0, _YEARLY)
    if load.value <= 0:
        raise Unsolvable(
            "generation exceeds demand at the GSPs' peak, so no load can bear the transmission exit charges"
        )
    return quotient("Transmission exit", _YEARLY, charges, load)


def _service_assets(inputs: Inputs, families: list[Family]) -> dict[Family, Figure]:
    table = "cdcm_input_service_model_use"
    models = keyed(inputs.service_models, lambda row: name_key(row["model"]), "cdcm_input_service_models")
    held = keyed(inputs.service_model_use, lambda row: (tariff_key(row["family"]), name_key(row["model"])), table)
    used = {key: row for key, row in held.items() if row["quantity"]}
    known = [family.key for family in families]
    require_known({key: row["family"] for (key, _), row in used.items()}, known, table, "cdcm_input_tariffs")
    require_known({key: row["model"] for (_, key), row in used.items()}, models, table, "cdcm_input_service_models")
    parts = defaultdict(list)
    for (family, model), row in used.items():
        cost = given("Its assets", models[model]["asset_cost_gbp"], models[model], "GBP")
        parts[family].append(product(f"Model {row['model']}", "GBP", cost, given("Quantity", row["quantity"], row)))
    return {family: total(f"Service assets of {family.name}", "GBP", parts[family.key]) for family in families}
