"""A supplier's lines that pass a site's TNUoS and BSUoS through: ours to match them with, and the usual mistakes."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import partial

from pipelines.core.calendar import add_years
from pipelines.core.facts import Row, newest
from pipelines.report.check.mistakes import Changes, Inputs
from pipelines.report.steps import Step
from pipelines.report.wording import long_date
from schemas.columns import GSP_GROUPS
from schemas.demand import SITE_BANDS
from schemas.site_transmission import UNMETERED

Rate = Callable[[Step], Fraction | None]  # what stands in for a step that is a tariff
_LATEST = date.max - timedelta(1)
_NO_LOSSES = {"losses": Fraction(0), "loss_factor": Fraction(1)}


def mistakes(
    component: str, trees: Sequence[Step], inputs: Inputs, bsuos_tariffs: Sequence[Row]
) -> Iterator[tuple[Changes, str]]:
    """Other values for the steps of our workings, the likeliest first."""
    steps = [step for tree in trees for step in tree.walk()]
    tariffs = [step for step in steps if step.name == "tariff"]
    unadjusted = {step: _NO_LOSSES[step.name] for step in steps if step.name in _NO_LOSSES}
    if unadjusted:
        yield unadjusted, "There is no loss adjustment: it is on the meter's readings, without line loss factors"
    yield from _other_demands(steps)
    others = list(_other_tariffs(component, tariffs, inputs, bsuos_tariffs))
    for also in ({}, unadjusted) if unadjusted else ({},):
        for rate, cause in others:
            changes = {step: rate(step) for step in tariffs}
            if all(changes.values()):  # some zone's tariff is often nil, which would explain any nil line
                yield also | changes, cause + (", and there is no loss adjustment" if also else "")


def _other_demands(steps: Sequence[Step]) -> Iterator[tuple[Changes, str]]:
    means = [step for step in steps if step.named("leg")]
    ways: dict[str, Callable[[list[Fraction]], Fraction]] = {
        "A half hour's kWh were taken as kW, without doubling them": lambda legs: sum(legs, Fraction()) / 6,
        "The three Triad half hours were added, and not averaged": lambda legs: sum(legs, Fraction()),
        "The highest Triad half hour was used, and not the mean of the three": lambda legs: max(legs, key=abs),
    }
    for cause, demand in ways.items() if means else ():
        yield {step: demand([leg.exact or Fraction() for leg in step.parts]) for step in means}, cause


def _other_tariffs(
    component: str, tariffs: Sequence[Step], inputs: Inputs, bsuos_tariffs: Sequence[Row]
) -> Iterator[tuple[Rate, str]]:
    if not tariffs:
        return
    if component == "bsuos":
        for row in newest(bsuos_tariffs):
            cause = f"Another period's BSUoS tariff was used: the one from {long_date(row['effective_from'])}"
            yield partial(_always, Fraction(row["bsuos_tariff_gbp_per_mwh"])), cause
        return
    rate = partial(_band_rate, inputs) if component == "residual" else partial(_zone_rate, inputs, component)
    if any(step.about.get("calculated") for step in tariffs):
        yield partial(rate, inputs.year, {}), "The published tariff was used: ours is the calculated one"
    for years, which in ((-1, "Last"), (1, "Next")):
        year = add_years(inputs.year, years)
        yield partial(rate, year, {}), f"{which} year's tariff ({year}) was used"
    if component == "residual":
        for own in dict.fromkeys(step.about["band"] for step in tariffs if step.about["band"] != UNMETERED):
            for band in (band for band in SITE_BANDS if band != own):
                yield partial(rate, inputs.year, {own: band}), f"The wrong band was used: {band} in place of {own}"
        return
    for own in dict.fromkeys(step.about["zone"] for step in tariffs):
        for _, zone in sorted((abs(zone - own), zone) for zone in range(1, len(GSP_GROUPS) + 1) if zone != own):
            cause = f"Another zone's tariff was used: zone {zone} in place of zone {own}"
            yield partial(rate, inputs.year, {own: zone}), cause
    if component == "embedded_export":
        yield partial(_zone_rate, inputs, "hh_demand", inputs.year, {}), "Export was paid at the HH demand tariff"


def _always(rate: Fraction, _: Step) -> Fraction:
    return rate


def _band_rate(inputs: Inputs, year: str, swaps: dict[str, str], step: Step) -> Fraction | None:
    band = step.about["band"]
    if swaps and band not in swaps:
        return step.exact
    return inputs.residual.get((year, swaps.get(band, band)))


def _zone_rate(inputs: Inputs, component: str, year: str, swaps: dict[int, int], step: Step) -> Fraction | None:
    zone = step.about["zone"]
    rates = list(inputs.monthly_rates(year, swaps.get(zone, zone), component, _LATEST).values())
    if not rates:
        return None
    return rates[step.about["first_month"] - 4] if "first_month" in step.about else sum(rates, Fraction()) / len(rates)
