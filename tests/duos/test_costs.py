from decimal import Decimal

from pipelines.rules.duos.costs import Usage, yearly_cost
from schemas.duos import RATES


def test_a_yearly_costs_workings_give_each_quantity_and_rate_its_own_unit():
    months = [Usage(days, *map(Decimal, (100, 200, 300, 40, peak))) for days, peak in ((30, 60), (31, 45))]
    tariff = {"tariff": "T", "file_number": 1} | {rate.name: Decimal(2) for rate in RATES}
    charges = yearly_cost(months, tariff, Decimal(50)).working.parts
    assert [(c.label, c.parts[0].value, c.parts[0].unit, c.parts[1].unit, str(c.value)) for c in charges] == [
        ("Red charge", 200, "kWh", "p/kWh", "4.00"),
        ("Amber charge", 400, "kWh", "p/kWh", "8.00"),
        ("Green charge", 600, "kWh", "p/kWh", "12.00"),
        ("Fixed charge", 61, "days", "p/day", "1.22"),
        ("Capacity charge", 50 * 61, "kVA days", "p/kVA/day", "61.00"),
        ("Exceeded capacity charge", 10 * 30, "kVA days", "p/kVA/day", "6.00"),
        ("Reactive charge", 80, "kVArh", "p/kVArh", "1.60"),
    ]
    assert charges[4].parts[0].formula == "the MIC of 50 kVA × the days"
