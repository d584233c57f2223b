"""One area's results, as rows with their workings."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from pipelines.core.facts import Output
from pipelines.core.workings import Working
from pipelines.parameters.cdcm import FIRST_YEAR, SMART_METER_COSTS_FROM
from pipelines.rules.cdcm.discounts import find_discounts
from pipelines.rules.cdcm.doubts import Doubt, doubts_about
from pipelines.rules.cdcm.figures import Record, Unsolvable
from pipelines.rules.cdcm.inputs import Inputs
from pipelines.rules.cdcm.model import Solution, set_tariffs
from pipelines.rules.cdcm.tiers import DiscountInputs
from pipelines.rules.cdcm.workings import Writer
from pipelines.rules.duos.names import for_ldno
from schemas.cdcm import DIRECT
from schemas.cdcm_discounts import CDCM_DISCOUNT_FIGURES


@dataclass
class Tables:
    """Rows without their year and area."""

    rows: list[Output] = field(default_factory=list)
    figures: list[Output] = field(default_factory=list)
    shared: dict[str, str] = field(default_factory=dict)
    doubts: list[Doubt] = field(default_factory=list)
    gaps: list[str] = field(default_factory=list)


def tariff_tables(inputs: Inputs) -> Tables:
    try:
        solution = set_tariffs(inputs)
    except Unsolvable as cause:
        return Tables(gaps=[f"No tariffs are set for {inputs.gsp_group}: {cause}."])
    writer, whose = Writer(), "".join(f" for {row['company']}" for row in inputs.areas)
    figures = _figures(solution.record, writer)
    newest = max(row["file_number"] for held in vars(inputs).values() if not isinstance(held, str) for row in held)
    rows: list[Output] = [
        {"boundary": boundary, "tariff": tariff, "file_number": newest}
        | {charge.column: rate.published.value for charge, rate in rates.items()}
        | {
            "workings": Working(
                for_ldno(tariff, None if boundary == DIRECT else boundary),
                formula=f"calculated{whose} by the CDCM's rules of {FIRST_YEAR}",
                parts=[writer.part(rate.published) for rate in rates.values()],
                name="calculated_tariff",
            )
        }
        for boundary, tariff, rates in solution.schedule
    ]
    gaps = list(_without_discounts(inputs, solution))
    return Tables(rows, figures, writer.shared, list(doubts_about(inputs, solution)), gaps)


def _without_discounts(inputs: Inputs, solution: Solution) -> Iterator[str]:
    lacking = {
        f"{tariff.voltage} users at the {boundary} boundary": None
        for boundary in solution.discounts.boundaries
        for tariff in solution.volumes.net
        if tariff.kind != "generation" and tariff.is_offered_at(boundary)
        if not solution.discounts.covers(boundary, tariff)
    }
    if lacking:
        yield (
            f"No LDNO tariffs are set in {inputs.gsp_group} for {', '.join(lacking)}: "
            "supply cdcm_input_ldno_discounts, or the cdcm_discount_ tables."
        )


def discount_tables(year: str, gsp_group: str, inputs: DiscountInputs) -> Tables:
    record, writer = Record(CDCM_DISCOUNT_FIGURES.name), Writer()
    try:
        discounts = find_discounts(inputs, record)
    except Unsolvable as cause:
        return Tables(gaps=[f"No LDNO discounts are worked out for {gsp_group}: {cause}."])
    rows: list[Output] = [
        {"boundary": boundary, "voltage": voltage, "flow": flow, "discount": figure.value}
        | {"file_number": max(writer.files(figure)), "workings": writer.working(figure)}
        for boundary, voltage, flow, figure in discounts
    ]
    doubts = []
    if not FIRST_YEAR <= year < SMART_METER_COSTS_FROM:
        later = f", which lack the smart meter costs that DCP 395 adds from {SMART_METER_COSTS_FROM}"
        doubts.append(Doubt("cdcm_discounts", f"the rules of {FIRST_YEAR} are used{later * (year > FIRST_YEAR)}"))
    if odd := [found.figure.label for found in discounts if not 0 <= found.figure.value <= 1]:
        doubts.append(Doubt("cdcm_discounts", f'"{odd[0]}" is not from 0 to 1, which suggests a slip in its inputs'))
    return Tables(rows, _figures(record, writer), writer.shared, doubts)


def _figures(record: Record, writer: Writer) -> list[Output]:
    return [
        {"figure": name, "item": item, "value": figure.value, "unit": figure.unit or None}
        | {"workings": writer.working(figure)}
        for (name, item), figure in record.figures.items()
    ]
