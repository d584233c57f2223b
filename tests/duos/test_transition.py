import random
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from pipelines.rules.duos.costs import Comparison, Usage
from pipelines.rules.duos.migrations import Assessment, gather
from pipelines.rules.duos.schedules import Schedules
from pipelines.rules.duos.transition import Transition, default_mic
from schemas.duos_migration import CT_MIGRATIONS
from tests.duos.made_up import mpan, rates, schedule, site, tariff_rows

SHOP = Transition(date(2025, 4, 1), domestic=False, voltage="LV", default_mic_kva=Decimal(55))


@pytest.mark.parametrize(
    ("migration", "data_end", "assessment_end"),
    [
        ("2025-04-01", "2026-03-31", "2026-09-30"),
        ("2024-02-29", "2025-02-28", "2025-08-31"),
        ("2025-08-31", "2026-08-30", "2027-02-28"),
    ],
)
def test_deadlines(migration, data_end, assessment_end):
    found = replace(SHOP, migration_date=date.fromisoformat(migration))
    assert (str(found.data_end), str(found.assessment_end)) == (data_end, assessment_end)


@pytest.mark.parametrize(
    ("day", "status"),
    [
        ("2025-03-31", "awaiting_migration"),
        ("2025-04-01", "collecting_data"),
        ("2026-03-31", "collecting_data"),
        ("2026-04-01", "assessing"),
        ("2026-09-30", "assessing"),
        ("2026-10-01", "site_specific"),
    ],
)
def test_stages(day, status):
    assert SHOP.stage(date.fromisoformat(day))[0] == status


@pytest.mark.parametrize(
    ("changes", "move"),
    [
        ({"capacity_kva": Decimal("69.999")}, date(2026, 10, 1)),
        ({"capacity_kva": Decimal(70)}, date(2025, 4, 1)),
        ({"voltage": "LV Sub"}, date(2025, 4, 1)),
        ({"agreed_date": date(2025, 6, 1)}, date(2026, 4, 1)),
        ({"agreed_date": date(2026, 9, 30)}, date(2026, 9, 30)),
        ({"opts_for_aggregated": True}, date(2026, 10, 1)),
        ({"opts_for_aggregated": True, "domestic": True}, None),
    ],
)
def test_the_day_of_the_move(changes, move):
    assert replace(SHOP, **changes).move_date == move


def test_a_late_agreement_replaces_the_default_from_its_own_day():
    late = replace(SHOP, agreed_date=date(2026, 11, 5), agreed_mic_kva=Decimal(40))
    assert [late.on(date(2026, *day)).mic_kva for day in ((9, 30), (11, 4), (11, 5))] == [None, 55, 40]


def test_headroom_is_added_to_the_peak():
    assert default_mic(Decimal(60), Decimal(10)) == 66
    assert default_mic(Decimal("60.0001"), Decimal(0)) == Decimal("60.001")


def premises(*dates):
    rows = [dict.fromkeys(CT_MIGRATIONS.names) | {"mpan": mpan(n), "migration_date": d} for n, d in enumerate(dates)]
    sites = [site(mpan=mpan(n), site_id="works", llfc="1") for n in range(len(dates))]
    [found], _ = gather(rows, sites, Schedules({"tariffs": tariff_rows()}))
    return found


def test_the_clock_starts_with_a_premises_first_migration():
    found = premises(date(2025, 8, 20), date(2025, 5, 10))
    after = [(first, len(mpans)) for side, first, _, mpans in found.spans() if side == "after"]
    assert (found.migration_date, after[0], after[4]) == (
        date(2025, 5, 10),
        (date(2025, 5, 10), 1),
        (date(2025, 8, 20), 2),
    )


def test_the_year_before_tests_70_kva_and_part_of_a_year_sets_no_default():
    month = {"is_complete": False, "peak_kva": Decimal(71), "whole_days": 3, "lacks_reactive": False}
    found, as_of = premises(date(2025, 5, 10)), date(2027, 1, 1)
    assert Assessment(found, [month], [], as_of, Decimal(0)).row()["status"] == "not_protected"
    short = Assessment(found, [], [month], as_of, Decimal(0))
    assert (short.row()["domestic"], short.row()["mic_kva"]) == (True, None)
    assert [result for result, _ in short.problems()] == ["ct_transitions"]


@pytest.mark.parametrize("seed", range(8))
def test_no_whole_mic_costs_less_than_the_cheapest(seed):
    draw, nothing = random.Random(seed), Decimal(0)
    peaks = [Decimal(draw.randrange(20_000, 60_000 + 40_000 * seed)) / 1000 for _ in range(12)]

    def pence(mic):
        fixed, capacity, exceeded = rates(f"LV Site Specific Band {1 + sum(mic > top for top in (80, 150, 231))}")[3:6]
        return sum(30 * (fixed + capacity * mic + exceeded * max(peak - mic, 0)) for peak in peaks)

    months = [Usage(30, nothing, nothing, nothing, nothing, peak) for peak in peaks]
    cheapest = Comparison(months, schedule(), date.max).cheapest("LV")
    assert pence(cheapest.mic_kva) == min(map(pence, range(1, 400)))
    assert abs(cheapest.amount_gbp - pence(cheapest.mic_kva) / 100) < Decimal("0.18")


@pytest.mark.parametrize(("red_kwh", "mic"), [(1000, 79), (5000, 81)])
def test_a_mic_above_the_peak_is_cheapest_if_its_band_saves_more_than_it_costs(red_kwh, mic):
    """Two more kVA cost 2 x 30 x 8 = 480p a month, and band 2 saves 0.4p on each red kWh: 400p, or 2,000p."""
    charges = {"fixed_p_per_day": 0, "capacity_p_per_kva_day": 8, "exceeded_capacity_p_per_kva_day": 8}
    reds = {"LV Site Specific Band 1": Decimal("5.7"), "LV Site Specific Band 2": Decimal("5.3")}
    rows = [row | charges | {"red_p_per_kwh": reds[row["tariff"]]} for row in tariff_rows() if row["tariff"] in reds]
    nothing = Decimal(0)
    months = [Usage(30, Decimal(red_kwh), nothing, nothing, nothing, Decimal(79))] * 12
    falling = Schedules({"tariffs": rows}).find("2025/26", "_C", mpan(0))
    assert Comparison(months, falling, date.max).cheapest("LV").mic_kva == mic
