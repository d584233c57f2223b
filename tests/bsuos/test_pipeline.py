"""From files to `bsuos_charges`, the ledger and gaps."""

from datetime import date
from decimal import Decimal

import pytest

from pipelines.core.calendar import periods_in_day
from pipelines.workspace.store import withdraw
from tests.harness import Harness

TARIFFS = """Publication,Fixed Tariff Title,Published Date,Fixed Tariff Start Date,Fixed Tariff End Date,Fixed Tariff_GBP per MWh
Final,First,2023-06-30,2024-04-01,2024-09-30,9
Final,First,2023-12-22,2024-04-01,2024-09-30,10
Final,Second,2023-12-22,2024-10-01,2025-03-31,20
Draft,Second,2024-02-01,2024-10-01,2025-03-31,99
Draft,Third,2024-02-01,2025-04-01,2025-09-30,99"""  # noqa: E501
RATES = "effective_from,rate_pct\n2020-01-01,3.65"


def half_hours(day, run_type, periods=None, **columns):
    """A column may be a function of the period."""
    return [
        {"settlement_date": day, "settlement_period": period, "run_type": run_type}
        | {name: value(period) if callable(value) else value for name, value in columns.items()}
        for period in range(1, (periods or periods_in_day(date.fromisoformat(day))) + 1)
    ]


def volumes(user_id, day, run_type, mwh, periods=None):
    return half_hours(day, run_type, periods, user_id=user_id, chargeable_mwh=mwh)


def published_prices(day, run_type, price):
    heading = "Settlement Date,Settlement Period,BSUoS Tariff_GBP per MWh,Volume_MWh,Run Type\n"
    return heading + "\n".join(f"{day}T00:00:00,{period},{price(period)},12000,{run_type}" for period in range(1, 49))


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    final_demand = [
        *half_hours("2024-05-01", "SF", bm_unit_id="ONE", final_demand_mwh=-1),
        *half_hours("2024-05-01", "SF", bm_unit_id="TWO", final_demand_mwh=-2),
        *half_hours("2024-05-01", "RF", bm_unit_id="ONE", final_demand_mwh=-9),
        *half_hours("2024-05-02", "SF", bm_unit_id="ONE", final_demand_mwh=-1),
        *half_hours("2024-05-02", "SF", bm_unit_id="TWO", final_demand_mwh=-2),
        *half_hours("2024-05-02", "SF", bm_unit_id="SOLD", final_demand_mwh=-5),
        *half_hours("2022-06-01", "SF", bm_unit_id="ONE", final_demand_mwh=-1),
    ]
    return Harness(tmp_path_factory.mktemp("bsuos")).run(
        TARIFFS,
        RATES,
        published_prices("2022-06-01", "SF", lambda period: period),
        published_prices("2022-06-01", "RF", lambda period: -period),
        [
            *volumes("CLOCKS", "2024-10-27", "SF", 1),
            *volumes("CLOCKS", "2025-03-30", "SF", 1),
            *volumes("EDGE", "2024-09-30", "SF", 1),
            *volumes("EDGE", "2024-10-01", "SF", 1),
            *volumes("EDGE", "2024-10-02", "SF", 0),
            *volumes("EDGE", "2024-10-03", "SF", 1, periods=20),
            *volumes("EDGE", "2025-04-01", "SF", 1),
            *volumes("OLD", "2022-06-01", "SF", lambda period: period),
            *volumes("OLD", "2022-06-01", "RF", 1),
        ],
        final_demand,
        """bm_unit_id,user_id,kind,gsp_group,effective_from
        ONE,UNITS,supplier,_C,2022-04-01
        TWO,UNITS,supplier,_C,2022-04-01
        TWO,BUYER,supplier,_C,2024-05-02
        SOLD,SELLER,supplier,_C,2022-04-01
        SOLD,HEIR,supplier,_C,2024-05-02""",
        as_of="2025-09-01",
    )


def charges(ran, user_id):
    rows = ran.sql(f"from bsuos_charges where user_id = '{user_id}' order by settlement_date, known_date")
    return [row["amount_gbp"] for row in rows]


def test_the_tariff_changes_with_the_half_year_and_zero_is_a_volume(ran):
    assert charges(ran, "EDGE") == [480, 960, 0]


def test_long_and_short_days_are_charged_for_all_their_periods(ran):
    assert charges(ran, "CLOCKS") == [50 * 20, 46 * 20]


def test_each_half_hour_has_its_own_price_before_april_2023(ran):
    squares, total = 48 * 49 * 97 // 6, 48 * 49 // 2
    assert charges(ran, "OLD") == [squares, -total]
    [line] = ran.table("ledger", user_id="OLD", kind="bsuos_reconciliation", component="bsuos")
    assert (line["amount_gbp"], line["settled_by"], line["item"]) == (-total - squares, "credit_note", "2022-06-01")


def test_final_demand_goes_to_each_days_lead_party_and_needs_every_unit(ran):
    assert (charges(ran, "UNITS"), charges(ran, "BUYER")) == ([3 * 480, 480], [2 * 480])
    assert (charges(ran, "SELLER"), charges(ran, "HEIR")) == ([], [5 * 480])
    [gap] = ran.gaps(user_id="UNITS", result="bsuos_charges")
    assert "only part of the BSUoS volume for 2024-05-01" in gap


def test_part_days_missing_days_and_missing_prices_are_gaps(ran):
    [part_day] = ran.gaps(user_id="EDGE", financial_year="2024/25")
    [no_price] = ran.gaps(user_id="EDGE", financial_year="2025/26")
    [hole] = ran.gaps(user_id="CLOCKS")
    assert "only part of the BSUoS volume for 2024-10-03" in part_day
    assert "No BSUoS price for 2025-04-01" in no_price
    assert "153 days from 2024-10-28 to 2025-03-29" in hole


def test_corrections_withdrawals_and_late_rates_only_add_to_the_ledger(harness):
    ledgers = []

    def run(*inputs, as_of):
        ledgers.append(harness.run(*inputs, as_of=as_of).sql("from ledger order by document_number, component"))

    run(TARIFFS, RATES, volumes("A", "2024-05-01", "SF", 10), as_of="2024-06-01")
    correction = harness.file(volumes("A", "2024-05-01", "SF", 15))
    run(correction, as_of="2024-07-01")
    run(as_of="2024-07-15")
    withdraw(harness.workspace, str(correction))
    run(as_of="2024-08-01")
    run(volumes("A", "2024-05-01", "RF", 9), as_of="2025-09-01")
    assert all(ledgers[-1][: len(ledger)] == ledger for ledger in ledgers)
    assert [
        (line["document_id"], str(line["document_date"]), line["amount_gbp"], line["interest_gbp"])
        for line in ledgers[-1]
        if line["component"] == "bsuos"
    ] == [
        ("BSUOS-ADV-2024-05-01-SF-A", "2024-05-24", 4800, 0),
        # Interest is 0.01% a day from 30 May 2024: for 39, 70 and 400 days.
        ("BSUOS-DIS-2024-05-01-SF-A", "2024-07-01", 2400, Decimal("9.36")),
        ("BSUOS-DIS-2024-05-01-SF.2-A", "2024-08-01", -2400, Decimal("-16.80")),
        ("BSUOS-REC-2024-05-01-RF-A", "2025-06-27", -480, Decimal("-19.20")),
    ]
