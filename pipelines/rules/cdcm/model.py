"""The stages of the CDCM, in order, for one area and year. Nothing iterates."""

from dataclasses import dataclass

from pipelines.parameters.cdcm import FIRST_YEAR
from pipelines.rules.cdcm.boundaries import Discounts
from pipelines.rules.cdcm.costs import find_costs
from pipelines.rules.cdcm.figures import Record, Unsolvable
from pipelines.rules.cdcm.inputs import Inputs
from pipelines.rules.cdcm.loads import Loads, find_loads
from pipelines.rules.cdcm.matching import Match, match_pool, pools_of, share_residual
from pipelines.rules.cdcm.moves import with_moves
from pipelines.rules.cdcm.network import model_network
from pipelines.rules.cdcm.rates import before_matching
from pipelines.rules.cdcm.revenue import find_adders, find_residual, find_revenue
from pipelines.rules.cdcm.schedule import Priced, publish
from pipelines.rules.cdcm.tariffs import families_of
from pipelines.rules.cdcm.time_bands import divide_year
from pipelines.rules.cdcm.volumes import Volumes, forecasts_of, net_volumes
from schemas.cdcm import CDCM_FIGURES


@dataclass(frozen=True)
class Solution:
    schedule: list[Priced]
    record: Record
    discounts: Discounts
    volumes: Volumes
    loads: Loads
    matches: dict[str, Match]


def set_tariffs(inputs: Inputs) -> Solution:
    """Raises `Unsolvable`."""
    if inputs.year < FIRST_YEAR:
        raise Unsolvable(
            f"the rules from before {FIRST_YEAR}, which put the residual on unit rates, are not implemented"
        )
    inputs.require_tables()
    record, families, discounts = Record(CDCM_FIGURES.name), families_of(inputs.tariffs), Discounts(inputs)
    forecasts = forecasts_of(inputs, [tariff for family in families for tariff in family.tariffs])
    volumes = net_volumes(with_moves(forecasts, inputs.moves), discounts)
    network = model_network(inputs, record)
    year = divide_year(inputs.parameters[0], network.levels, record)
    loads = find_loads(inputs, families, volumes, network, year, record)
    costs = find_costs(inputs, volumes, network, loads, record)
    rates, cited = before_matching(network, year, loads, costs, record)

    revenue = find_revenue(inputs, record)
    adders = find_adders(inputs, revenue, volumes, year.days, record)
    residual = find_residual(revenue, cited, volumes, year.days, record)
    shares = share_residual(residual, inputs, families, volumes, record)
    matches = {
        pool: match_pool(pool, shares[pool], {t: cited[t] for t in tariffs}, adders, volumes, year.days, record)
        for pool, tariffs in pools_of(families).items()
    }
    return Solution(list(publish(rates, matches, adders, discounts)), record, discounts, volumes, loads, matches)
