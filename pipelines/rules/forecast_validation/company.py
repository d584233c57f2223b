"""The company's forecast for one unit (CUSC 14.17.21, and the worked examples of UoSCM-M-12).

The letters in labels are those of the worked examples. Each quantity takes the first method that its data allows.
"""

from collections.abc import Callable, Iterator
from datetime import date, timedelta
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from pipelines.core.calendar import add_months, add_years, year_end
from pipelines.core.facts import Output
from pipelines.core.workings import Working
from pipelines.rules.forecast_validation.volumes import QUANTITIES, Quantity, SystemData, Totals, UnitData

NO_DATA = (
    "There is nothing to forecast from. Supply supplier_volumes and the Triad for the year before or, "
    "for a new unit, system_volumes for that year."
)
GIVEN_UP = "The user has given up the unit, and every method forecasts up to 31 March. The user's forecast stands."

_COLUMNS = {"hh": "hh_demand_kw", "export": "embedded_export_kw", "nhh": "nhh_energy_kwh"}
_LABELS = {"hh": "Gross demand at the Triad", "export": "Embedded export at the Triad", "nhh": "NHH energy"}
_UNITS = {"hh": "kW", "export": "kW", "nhh": "kWh"}


class _Lacking(Exception):
    """A method cannot be used. The message says why."""


class _Figure(NamedTuple):
    value: Fraction
    working: Working


@cache
def _span(first: date, last: date) -> str:
    return f"{first} to {last}"


def _scale(value: Fraction, by: Fraction, over: Fraction) -> Fraction:
    """`value` x `by` / `over`, reduced once."""
    return Fraction(
        value.numerator * by.numerator * over.denominator, value.denominator * by.denominator * over.numerator
    )


Method = Callable[[], _Figure]


def company_forecast(unit: UnitData, system: SystemData) -> Output:
    """The columns of `company_forecasts`. A quantity that cannot be forecast is left out, and `missing` says why."""
    row: dict[str, object] = {}
    parts, reasons = [], []
    for quantity in QUANTITIES:
        if quantity == "nhh" and not unit.has_nhh:
            row[_COLUMNS[quantity]] = Fraction(0)
            continue
        try:
            method, figure = _Forecaster(unit, system, quantity).first_possible()
        except _Lacking as lacking:
            reasons.append(str(lacking))
            continue
        row[_COLUMNS[quantity]] = -figure.value if quantity == "export" else figure.value
        row[f"{quantity}_method"] = method
        parts.append(figure.working)
    whole = Working("The company's forecast", paragraph="CUSC 14.17.21", parts=parts, name="company_forecast")
    return row | {
        "missing": " ".join(dict.fromkeys(reasons)) or None,
        "workings": whole if parts else None,
    }


class _Forecaster(NamedTuple):
    unit: UnitData
    system: SystemData
    quantity: Quantity

    def first_possible(self) -> tuple[str, _Figure]:
        """If none is, the reason given is that of the method that the unit would normally take."""
        reasons: dict[str, _Lacking] = {}
        for name, method in self._methods():
            try:
                return name, method()
            except _Lacking as lacking:
                reasons.setdefault(name, lacking)
        raise reasons["new_user"] if self.unit.is_new else next(iter(reasons.values()))

    def _methods(self) -> Iterator[tuple[str, Method]]:
        so_far = self.unit.totals.get(("to_date", 0))
        if so_far and (self.quantity == "nhh" or so_far.half_hours):
            yield "year_to_date", partial(self._grown, 0, 1)
            if ("since_joining", 0) in self.unit.totals:
                yield "year_to_date", self._grown_since_joining
            yield "two_years_earlier", partial(self._grown, 0, 2)
        else:
            yield "last_year", self._last_year
            yield "two_years_earlier", partial(self._grown, 1, 2)
        before = self.unit.totals.get(("to_date", 1))
        if self.unit.is_new or (before and not getattr(before, self.quantity)):
            yield "new_user", partial(self._new_user, 1)
            yield "new_user", partial(self._new_user, 2)

    def _last_year(self) -> _Figure:
        base = self._base(1)
        return self._forecast(base.value, "existing", "as in the year before", [base])

    def _grown(self, recent: int, back: int) -> _Figure:
        """An earlier year's outturn, scaled by the growth since then in the year to date."""
        return self._scaled([], self._base(back), self._own("D", "to_date", recent), self._own("P", "to_date", back))

    def _grown_since_joining(self) -> _Figure:
        """Only the days that both years have are compared. This year's energy before them is added as it was."""
        now, then = self._own("D", "since_joining", 0), self._own("P", "since_joining", 1)
        if self.quantity == "nhh":
            return self._scaled([self._own("J", "before_anniversary", 0)], self._own("E", "part_year", 1), now, then)
        return self._scaled([], self._base(1), now, then)

    def _scaled(self, earlier: list[_Figure], base: _Figure, now: _Figure, then: _Figure) -> _Figure:
        if now.value and not then.value:
            raise _Lacking(f"{_LABELS[self.quantity]} has grown from zero. Supply system_volumes for the year before.")
        grown = _scale(base.value, now.value, then.value) if then.value else base.value
        value = sum((part.value for part in earlier), grown)
        growth = " x D / P" if then.value else ", unchanged as D and P are both zero"
        formula = f"{'J + ' * len(earlier)}{'E' if self.quantity == 'nhh' else 'T'}{growth}"
        return self._forecast(value, "existing", formula, [*earlier, base, now, then])

    def _new_user(self, back: int) -> _Figure:
        """The unit's last complete month, scaled by how the system's same month stood to its outturn."""
        month = self.unit.totals.get(("month", 0))
        if month is None:
            raise _Lacking("A new unit needs a complete calendar month of this year's supplier_volumes.")
        year, first = add_years(self.unit.year, -back), add_months(month.first, -12 * back)
        own, usual = self._own("M", "month", 0), self._system("W", first, add_months(first, 1) - timedelta(1))
        if self.quantity == "nhh":
            outturn = self._system("R", first, year_end(year))
            earlier = [self._own("J", "before_month", 0)] if ("before_month", 0) in self.unit.totals else []
        else:
            what = f"the {year} Triad and its system_volumes"
            outturn, earlier = self._figure("T: system at the Triad", self.system.triad(year), what), []
        if own.value and not usual.value:
            raise _Lacking(f"{_LABELS[self.quantity]} is zero in system_volumes for {first:%B %Y}. Correct it.")
        value = sum((part.value for part in earlier), own.value and _scale(own.value, outturn.value, usual.value))
        formula = f"{'J + ' * len(earlier)}M x {'R' if self.quantity == 'nhh' else 'T'} / W"
        return self._forecast(value, "new", formula, [*earlier, own, outturn, usual])

    def _base(self, back: int) -> _Figure:
        if self.quantity == "nhh":
            return self._own("E", "year", back)
        what = f"the {add_years(self.unit.year, -back)} Triad and the unit's supplier_volumes in it"
        return self._figure("T: mean at the Triad", self.unit.totals.get(("triad", back)), what)

    def _own(self, letter: str, span: str, back: int) -> _Figure:
        what = f"the unit's supplier_volumes for {add_years(self.unit.year, -back)}"
        return self._figure(f"{letter}: {self._measured}", self.unit.totals.get((span, back)), what)

    def _system(self, letter: str, first: date, last: date) -> _Figure:
        what = f"system_volumes from {first} to {last}"
        return self._figure(f"{letter}: system {self._measured}", self.system.between(first, last), what)

    @property
    def _measured(self) -> str:
        return "energy from 16:00 to 19:00" if self.quantity == "nhh" else "mean in weekdays' period 35"

    def _figure(self, label: str, totals: Totals | None, what: str) -> _Figure:
        if totals is None:
            raise _Lacking(f"It needs {what}.")
        span = _span(totals.first, totals.last)
        if totals.days < totals.wanted:
            raise _Lacking(f"It needs {what}: {totals.days} of {totals.wanted} days were known, {span}.")
        if self.quantity != "nhh" and not totals.half_hours:
            raise _Lacking(f"There is no weekday from {span} to compare.")
        value = totals.measure(self.quantity)
        return _Figure(value, Working(f"{label}, {span}", value, _UNITS[self.quantity], files=totals.files))

    def _forecast(self, value: Fraction, user: str, formula: str, parts: list[_Figure]) -> _Figure:
        clause = {"existing": ("i", "ii"), "new": ("iii", "iv")}[user][self.quantity == "nhh"]
        label, unit, used = _LABELS[self.quantity], _UNITS[self.quantity], [part.working for part in parts]
        paragraph, about = f"CUSC 14.17.21({clause})", {"quantity": self.quantity}
        return _Figure(
            value, Working(label, value, unit, paragraph, formula, parts=used, name="forecast_quantity", about=about)
        )
