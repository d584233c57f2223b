"""What twelve months of a site's readings would cost on each tariff, and the MIC that would cost it least."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from fractions import Fraction

from pipelines.core.money import Exact, pennies, plain, total
from pipelines.core.workings import Working
from pipelines.rules.duos import names
from pipelines.rules.duos.schedules import Rate, Schedule, Unknown
from schemas.duos_bills import RATE_UNITS
from schemas.rows import DuosTariffs

# Each rate's charge, its quantity's unit, and what the quantity is.
_CHARGES: dict[Rate, tuple[str, str, str]] = {
    "red_p_per_kwh": ("Red", "kWh", "import in the band"),
    "amber_p_per_kwh": ("Amber", "kWh", "import in the band"),
    "green_p_per_kwh": ("Green", "kWh", "import in the band"),
    "fixed_p_per_day": ("Fixed", "days", "once for the site"),
    "capacity_p_per_kva_day": ("Capacity", "kVA days", "the MIC of {mic} kVA × the days"),
    "exceeded_capacity_p_per_kva_day": (
        "Exceeded capacity",
        "kVA days",
        "each month's peak above the MIC of {mic} kVA × that month's days",
    ),
    "reactive_p_per_kvarh": ("Reactive", "kVArh", "reactive power above the allowance"),
}


@dataclass(frozen=True)
class Usage:
    """A site's readings in one calendar month, or in the part of one that is inside the twelve months."""

    day_count: int
    red_kwh: Decimal
    amber_kwh: Decimal
    green_kwh: Decimal
    excess_kvarh: Decimal
    peak_kva: Decimal
    files: Sequence[int] = ()
    estimated: int = 0  # half hours whose reactive power is an estimate

    @property
    def kwh(self) -> Decimal:
        return self.red_kwh + self.amber_kwh + self.green_kwh

    def quantities(self, mic_kva: Decimal) -> dict[Rate, Exact]:
        """What each rate is charged on."""
        return {
            "red_p_per_kwh": self.red_kwh,
            "amber_p_per_kwh": self.amber_kwh,
            "green_p_per_kwh": self.green_kwh,
            "fixed_p_per_day": self.day_count,
            "capacity_p_per_kva_day": mic_kva * self.day_count,
            "exceeded_capacity_p_per_kva_day": max(self.peak_kva - mic_kva, Decimal(0)) * self.day_count,
            "reactive_p_per_kvarh": self.excess_kvarh,
        }


@dataclass(frozen=True)
class Cost:
    tariff: str
    mic_kva: Decimal | None
    amount_gbp: Decimal
    working: Working


def yearly_cost(months: Sequence[Usage], tariff: DuosTariffs, mic_kva: Decimal | None = None) -> Cost:
    """Each month's lines are rounded as a bill's are."""
    quantities, parts = [month.quantities(mic_kva or Decimal(0)) for month in months], []
    amounts = []
    for name in quantities[0]:
        if rate := Fraction(tariff[name] or 0):
            amounts.append(total(pennies(Fraction(month[name]) * rate / 100) for month in quantities))
            label, unit, what = _CHARGES[name]
            quantity = sum(Fraction(month[name]) for month in quantities)
            used = (
                Working("Quantity", quantity, unit, name="quantity", formula=what.format(mic=plain(mic_kva or 0))),
                Working("Rate", rate, RATE_UNITS[unit], files=[tariff["file_number"]], name="rate"),
            )
            how = "quantity × rate ÷ 100, with each month rounded to the penny"
            parts.append(
                Working(
                    f"{label} charge",
                    amounts[-1],
                    "GBP",
                    formula=how,
                    parts=used,
                    name="yearly_charge",
                    about={"rate": name},
                )
            )
    files = [number for month in months for number in month.files]
    estimated = sum(month.estimated for month in months)
    how = f"with reactive power estimated at a power factor of 0.95 in {estimated:,} half hours" if estimated else ""
    working = Working(
        tariff["tariff"],
        total(amounts),
        "GBP",
        "CDCM 136",
        how,
        operation="sum",
        parts=parts,
        files=files,
        name="yearly_cost",
    )
    return Cost(tariff["tariff"], mic_kva, total(amounts), working)


@dataclass(frozen=True)
class Comparison:
    """One site's twelve months, at one schedule's rates on one day."""

    months: Sequence[Usage]
    schedule: Schedule
    day: date
    band: int | None = None  # of its aggregated tariff, if that is known

    def _tariff(self, name: str, band: int) -> DuosTariffs:
        has_bands = name in names.BAND_GROUP and self.schedule.has_bands(name, self.day)
        return self.schedule.named(names.banded(name, band) if has_bands else name, self.day)

    def before(self, domestic: bool) -> Cost:
        used = sum((month.kwh for month in self.months), Decimal(0))
        band = self.schedule.band_for("LV_NoMIC", used) if self.band is None else self.band
        return yearly_cost(self.months, self._tariff(names.DOMESTIC if domestic else names.NON_DOMESTIC, band))

    def after(self, voltage: str, mic_kva: Decimal) -> Cost:
        tariff = names.site_specific(voltage)
        is_exempt = self.band == names.NO_RESIDUAL
        band = names.NO_RESIDUAL if is_exempt else self.schedule.band_for(names.BAND_GROUP[tariff], mic_kva)
        return yearly_cost(self.months, self._tariff(tariff, band), mic_kva)

    def cheapest(self, voltage: str) -> Cost:
        """The cheapest whole number of kVA.

        Cost is a straight line between the monthly peaks and the band limits, so only those are tried. Where
        exceeding costs the same as reserving, many MICs tie to within the rounding of the lines, and the highest up
        to the peak, which is the least often exceeded, is taken. One above the peak can win only by reaching a band
        whose residual is more negative.
        """
        peaks = [month.peak_kva for month in self.months]
        limits = map(Decimal, self.schedule.limits(names.BAND_GROUP[names.site_specific(voltage)]))
        top = max(max(peaks).to_integral_value(ROUND_CEILING), Decimal(1))
        corners = {point.to_integral_value(ROUND_FLOOR) + step for point in (*peaks, *limits) for step in (0, 1)}
        mics = sorted((corners | {Decimal(1), top}) - {Decimal(0)}, key=lambda mic: (mic > top, abs(mic - top)))
        costs = [self.after(voltage, mic) for mic in mics if mic <= top]
        with suppress(Unknown):  # plain tariffs need not list the bands above the site's own
            costs.extend(self.after(voltage, mic) for mic in mics if mic > top)
        return min(costs, key=self._unrounded)

    def _unrounded(self, cost: Cost) -> Fraction:
        tariff = self.schedule.named(cost.tariff, self.day)
        lines = (line for month in self.months for line in month.quantities(cost.mic_kva or Decimal(0)).items())
        return sum((Fraction(quantity) * Fraction(tariff[name] or 0) for name, quantity in lines), Fraction(0))
