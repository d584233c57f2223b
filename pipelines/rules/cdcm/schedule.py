"""The tariffs as they are published: matched, discounted for LDNOs, with their adders, and only then rounded."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from pipelines.core.money import round_to
from pipelines.rules.cdcm.boundaries import Discounts
from pipelines.rules.cdcm.figures import ONE, ZERO, Figure, product, settled, total
from pipelines.rules.cdcm.matching import Match
from pipelines.rules.cdcm.rates import Rates
from pipelines.rules.cdcm.tariffs import FIXED, Charge, Tariff


class Rate(NamedTuple):
    unrounded: Decimal
    published: Figure


class Priced(NamedTuple):
    boundary: str
    tariff: str
    rates: Mapping[Charge, Rate]


def matched(rate: Figure, residual: Figure) -> Figure:
    return total("After revenue matching", rate.unit, (rate, residual), "CDCM 92A") if residual else rate


def discounted(rate: Figure, share_charged: Figure) -> Figure:
    return rate if share_charged is ONE else product("After the LDNO's discount", rate.unit, rate, share_charged)


def publish(
    rates: Rates, matches: Mapping[str, Match], adders: Mapping[Tariff, Figure], discounts: Discounts
) -> Iterator[Priced]:
    """A rate that several tariffs share is worked out once."""
    after_matching = cache(matched)

    @cache
    def rounded(charge: Charge, rate: Figure, share: Figure, adder: Figure) -> Rate:
        parts = (discounted(rate, share), *([adder] if adder else []))
        unrounded = total("", "", parts).value
        value, how = round_to(settled(unrounded), charge.places), f"rounded to {charge.places} places"
        label = charge.label[0].upper() + charge.label[1:]
        return Rate(unrounded, Figure(label, value, charge.unit, "sum", parts, formula=how))

    for tariff, own in rates.items():
        steps = matches[tariff.pool].steps if tariff.pool else {}
        for boundary in discounts.boundaries:
            if tariff.is_offered_at(boundary) and discounts.covers(boundary, tariff):
                charged = {
                    charge: rounded(
                        charge,
                        after_matching(rate, steps.get(charge, ZERO)),
                        discounts.share_charged(boundary, tariff, charge),
                        adders.get(tariff, ZERO) if charge is FIXED else ZERO,
                    )
                    for charge, rate in own.items()
                }
                yield Priced(boundary, tariff.name, charged)
