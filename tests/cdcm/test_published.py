"""All fourteen areas' tariffs for 2022/23, against their schedules of charges."""

import csv
from dataclasses import replace
from decimal import Decimal

import pytest

from pipelines.rules.cdcm.discounts import find_discounts
from pipelines.rules.cdcm.doubts import doubts_about
from pipelines.rules.cdcm.figures import Record
from pipelines.rules.cdcm.inputs import Inputs
from pipelines.rules.cdcm.model import set_tariffs
from pipelines.rules.cdcm.tariffs import CHARGES
from pipelines.rules.cdcm.tiers import DiscountInputs
from schemas.columns import GSP_GROUPS
from tests.cdcm.areas import read_area
from tests.harness import Harness
from tests.paths import SHARED, needs_shared

pytestmark = needs_shared
FOLDER = SHARED / "data" / "cdcm"
FIELDS = (
    *("areas", "contributions", "ldno_discounts", "load_profiles", "network_levels", "parameters", "published_adders"),
    *("related_mpan_shares", "revenue", "service_model_use", "service_models", "tariffs", "volumes"),
)
DISCOUNT_FIELDS = ("asset_types", "assets", "cost_types", "costs", "parameters")


@pytest.fixture(scope="module")
def areas():
    return [Inputs("2022/23", group, **read_area(FOLDER / "inputs", FIELDS, group)) for group in GSP_GROUPS]


def schedule_of(areas):
    return {
        (inputs.gsp_group, boundary, tariff): {charge.column: rate.published.value for charge, rate in rates.items()}
        for inputs in areas
        for boundary, tariff, rates in set_tariffs(inputs).schedule
    }


def matched(schedule, annex):
    """How many cells are as published, and how many there are. Publishers write a blank and 0 alike."""
    with (FOLDER / "expected" / f"{annex}.csv").open(encoding="utf-8") as file:
        cells = [
            (schedule[row["gsp_group"], row.get("boundary", "direct"), row["tariff"]].get(charge.column) or 0)
            == Decimal(row[charge.column] or 0)
            for row in csv.DictReader(file)
            for charge in CHARGES
        ]
    return sum(cells), len(cells)


def test_with_the_published_adders_every_cell_matches(areas):
    schedule = schedule_of(areas)
    assert [matched(schedule, annex) for annex in ("annex1", "annex4")] == [(3136, 3136), (4410, 4410)]
    assert len(schedule) == 14 * (32 + 45)
    assert [doubt for inputs in areas for doubt in doubts_about(inputs, set_tariffs(inputs))] == []


def test_without_them_only_a_few_fixed_charges_differ(areas):
    schedule = schedule_of(replace(inputs, published_adders=()) for inputs in areas)
    assert [matched(schedule, annex)[0] for annex in ("annex1", "annex4")] == [3130, 4393]


def test_calculated_discounts_match_those_supplied_and_price_the_higher_boundaries(areas):
    with_discounts = []
    for inputs in areas:
        held = read_area(FOLDER / "discount_inputs", DISCOUNT_FIELDS, inputs.gsp_group, "cdcm_discount_")
        found = find_discounts(DiscountInputs(**held), Record(""))
        by_key = {(each.boundary, each.voltage): each.figure.value for each in found[:4]}
        assert all(abs(by_key[r["boundary"], r["voltage"]] - r["discount"]) < 3e-7 for r in inputs.ldno_discounts)
        rows = [each._asdict() | {"discount": each.figure.value, "file_number": 1} for each in found]
        with_discounts.append(replace(inputs, calculated_discounts=rows))
    # North West publishes an adder that is 0.01p higher at two boundaries.
    assert matched(schedule_of(with_discounts), "annex4_higher_boundaries") == (14208, 14210)


@pytest.mark.slow
def test_the_files_run_as_they_are_with_no_gap_or_warning(tmp_path):
    files = [*(f"inputs/{name}" for name in FIELDS), *(f"discount_inputs/{name}" for name in DISCOUNT_FIELDS)]
    harness = Harness(tmp_path).run(*(FOLDER / f"{name}.csv" for name in files), as_of="2023-01-01")
    schedule = {(row["gsp_group"], row["boundary"], row["tariff"]): row for row in harness.table("cdcm_schedule")}
    assert [matched(schedule, annex)[0] for annex in ("annex1", "annex4")] == [3136, 4410]
    assert (harness.gaps(), harness.table("warnings")) == ([], [])
