import json
import random
from decimal import Decimal
from fractions import Fraction

from pipelines.core.money import round_to, times
from pipelines.core.workings import Working


def test_a_decimal_rounds_as_its_fraction_does():
    chance = random.Random(1)
    edges = ["-0.004", "-0.005", "0.005", "-0", "1E+3", "9" * 30 + ".995"]
    for value in map(Decimal, [*edges, *(f"{chance.randint(-(10**6), 10**6)}E-3" for _ in range(300))]):
        for places in (0, 2, 9):
            assert str(round_to(value, places)) == str(round_to(Fraction(value), places))


def test_a_long_product_keeps_every_digit():
    long = Decimal("123456789.123456789")
    assert times(long, long) == Fraction(long) ** 2


def test_workings_are_json_whatever_the_text_and_leave_out_empty_fields():
    text = 'a "quoted" \\ £\n'
    part = Working(text, Fraction(1, 3), "GBP", files=iter([3, 1, 3]))
    assert json.loads(Working("Sum", 0, "GBP", operation="sum", parts=iter([part])).as_json()) == {
        "label": "Sum",
        "value": "0.00",
        "unit": "GBP",
        "operation": "sum",
        "parts": [{"label": text, "value": "0.333333333", "unit": "GBP", "files": [1, 3]}],
    }
