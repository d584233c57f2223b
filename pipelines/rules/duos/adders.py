"""From tariffs before revenue matching to all-the-way and LDNO tariffs: residuals, discounts and pass-through."""

from collections.abc import Iterator, Mapping

from pipelines.core.workings import Working
from pipelines.rules.cdcm.figures import stated
from pipelines.rules.cdcm.revenue import BAD_DEBT, LAST_RESORT, adder
from pipelines.rules.cdcm.workings import as_working
from pipelines.rules.duos import names
from pipelines.rules.duos.building import (
    FIXED,
    UNIT_RATES,
    Network,
    PassThrough,
    Rates,
    as_figure,
    exact,
    given,
    ldno_share,
    summed,
)
from pipelines.rules.duos.schedules import Unknown
from schemas.rows import CdcmLdnoDiscounts, CdcmPassThrough, CdcmResiduals


def _added(rates: Rates, adders: Mapping[str, Working], paragraph: str) -> Rates:
    return {
        name: summed(name, paragraph, [rate, adders[name]]) if name in adders else rate for name, rate in rates.items()
    }


def with_residuals(tariff: str, rates: Rates, residuals: Mapping[str, CdcmResiduals]) -> Iterator[tuple[str, Rates]]:
    """Each all-the-way tariff. A residual that has not been set is zero (92A, note 2)."""
    bands: dict[str, str | None]
    if group := names.BAND_GROUP.get(tariff):
        bands = {names.banded(tariff, n): names.band_name(group, n) if n else None for n in range(5)}
    else:
        bands = {f"{tariff} with Residual": "Domestic"} if tariff == names.DOMESTIC else {tariff: "Unmetered"}
    for name, band in bands.items():
        adders: Rates = {}
        if row := residuals.get(band or ""):
            adders = {rate: given(row, "residual_p_per_kwh", 0) for rate in UNIT_RATES}
            adders[FIXED] = given(row, "residual_p_per_day", 0)
        yield name, _added(rates, adders, "92A")
    if tariff in names.RELATED:
        yield names.RELATED[tariff], {rate: rates[rate] for rate in UNIT_RATES}


def discounted(rates: Rates, row: CdcmLdnoDiscounts) -> Rates:
    """Every component is discounted, by no more than 100 per cent (Schedules 17 and 18, 25.2)."""
    kept = as_working(ldno_share(row))
    return {
        name: Working(name, exact(rate) * exact(kept), "p", "EDCM 25.2", operation="product", parts=(rate, kept))
        for name, rate in rates.items()
    }


def _adder(network: Network, costs: CdcmPassThrough, column: PassThrough, mpans: int) -> Working:
    if not mpans and costs[column]:
        raise Unknown(f"supply in cdcm_forecasts the mpans that share {column}")
    name, cost = LAST_RESORT if column == "last_resort_gbp" else BAD_DEBT, as_figure(given(costs, column), "GBP")
    days = stated("Days in the year", network.days, "days")
    return as_working(adder(name, cost, stated("MPANs, those of LDNOs included", mpans), days))


def with_pass_through(tariff: str, rates: Rates, network: Network, costs: CdcmPassThrough | None) -> Rates:
    """Added to fixed charges after any LDNO discount, so that it is the same for all (100, 101, EDCM 25.3)."""
    if costs is None or FIXED not in rates:
        return rates
    paying = [row for row in network.forecasts if row["tariff"] in (names.DOMESTIC, *names.BAND_GROUP)]
    adders = [_adder(network, costs, "bad_debt_gbp", sum(row["mpans"] for row in paying))]
    if names.is_domestic(tariff):
        homes = sum(row["mpans"] for row in paying if row["tariff"] == names.DOMESTIC)
        adders.append(_adder(network, costs, "last_resort_gbp", homes))
    return rates | {FIXED: summed(FIXED, "100", [rates[FIXED], *adders])}


def published_tariffs(
    tariff: str,
    network: Network,
    residuals: Mapping[str, CdcmResiduals],
    pass_through: CdcmPassThrough | None,
    discounts: list[CdcmLdnoDiscounts],
) -> Iterator[tuple[str, str, Rates]]:
    """The stage, name and rates of everything that follows from one tariff before revenue matching.

    `discounts` are the LDNO tariffs to give. It is the network's own that net its LDNOs' volumes.
    """
    before = network.before_matching(tariff)
    yield "before_matching", tariff, before
    for name, rates in with_residuals(tariff, before, residuals):
        yield "all_the_way", name, with_pass_through(name, rates, network, pass_through)
        for row in discounts:
            if row["voltage"] == names.voltage_of(tariff):
                charged = with_pass_through(name, discounted(rates, row), network, pass_through)
                yield "ldno", names.for_ldno(name, row["ldno_boundary"]), charged
