"""The tariffs set so far for a year, and the volumes that each is expected to be charged on."""

from collections import defaultdict
from fractions import Fraction

from pipelines.core.workings import Working
from pipelines.rules.tariffs.figures import brief, exact, stated
from pipelines.rules.tariffs.study import Study


class Schedule:
    """Both are keyed by tariff, and then by the zone, band or station as text.

    A rate times its base is in pounds, so a base in kWh is held in hundreds, and export's is negative.
    """

    def __init__(self, study: Study) -> None:
        self.study = study
        self.rates: dict[str, dict[str, Working]] = defaultdict(dict)
        self.bases: dict[str, dict[str, Fraction]] = defaultdict(lambda: defaultdict(Fraction))

    def set(self, tariff: str, applies_to: object, rate: Working) -> None:
        self.rates[tariff][str(applies_to)] = rate
        row = {"effective_from": self.study.start, "tariff": tariff, "applies_to": str(applies_to)}
        self.study.give("calculated_tariffs", [row | {"rate": exact(rate), "unit": rate.unit, "workings": rate}])

    def expect(self, tariff: str, applies_to: object, volume: Fraction) -> None:
        self.bases[tariff][str(applies_to)] += volume

    def revenue(self, tariff: str, paragraph: str) -> Working:
        """What the tariff is expected to recover. It is also given as a row of tariff_figures."""
        rates = self.rates[tariff]
        parts = [
            stated(name, exact(rates[name]) * base, "GBP", "", "rate x base", brief(rates[name]), Working("base", base))
            for name, base in self.bases[tariff].items()
            if base
        ]
        total = sum(map(exact, parts), Fraction(0))
        found = Working(f"{tariff} revenue", total, "GBP", f"CUSC {paragraph}", operation="sum", parts=parts)
        self.study.give_figure("tariff_figures", f"{tariff}_revenue", found)
        return brief(found)
