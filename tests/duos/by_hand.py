"""Bills for the made-up distributor, a half hour at a time in 60-digit decimals, with none of the pipeline's code."""

from collections import defaultdict
from decimal import ROUND_HALF_UP, Decimal, localcontext

from tests.duos.made_up import UK, rates


def colour(start, unmetered=False):
    clock = start.astimezone(UK)
    if clock.weekday() > 4:
        return "amber" if clock.hour == 1 and not unmetered else "green"
    if not 7 <= clock.hour < 23:
        return "green"
    if not unmetered:
        return "red" if 16 <= clock.hour < 19 else "amber"
    date = (clock.month, clock.day)
    winter = (11, 1) <= date < (12, 22) or (1, 4) < date < (3, 1)
    return "black" if winter and 16 <= clock.hour < 19 else "yellow"


def bills(readings, terms):
    """`readings` has (kWh, reactive import, reactive export) by UTC start. `terms(day)` is the tariff and MIC."""
    with localcontext(prec=60):
        pence, worst, days = defaultdict(Decimal), defaultdict(Decimal), set()
        for start, (kwh, *reactive) in readings.items():
            day = start.astimezone(UK).date()
            month, (tariff, mic) = f"{day:%Y-%m}", terms(day)
            red, amber, green, _, _, exceeded, per_kvarh = rates(tariff)
            band = colour(start, "Unmetered" in tariff)
            pence[month, band] += kwh * {"red": red, "black": red, "green": green}.get(band, amber)
            kvarh = max(reactive) if kwh else 0
            pence[month, "reactive"] += max(0, kvarh - Decimal("0.33") * kwh) * per_kvarh
            if exceeded:
                worst[month] = max(worst[month], 2 * (kwh * kwh + kvarh * kvarh).sqrt() - mic)
            days.add(day)
        for day in days:
            month, (tariff, mic) = f"{day:%Y-%m}", terms(day)
            fixed, capacity, exceeded = rates(tariff)[3:6]
            pence[month, "fixed"] += fixed
            pence[month, "capacity"] += capacity * (mic or 0)
            pence[month, "exceeded_capacity"] += exceeded * worst[month]
        pounds = {key: (amount / 100).quantize(Decimal("0.01"), ROUND_HALF_UP) for key, amount in pence.items()}
    return {key: amount for key, amount in pounds.items() if amount}


def is_super_red(clock):
    is_winter = clock.month in (11, 12, 1, 2) and (1, 4) < (clock.month, clock.day) < (12, 22)
    times = ("16:30", "19:30") if is_winter else ("11:00", "14:00") if clock.month in (6, 7, 8) else ("", "")
    return clock.weekday() < 5 and times[0] <= f"{clock:%H:%M}" < times[1]


def ehv_bills(readings, kva, rates_on):
    """Pounds by month and component. `rates_on` gives a day's four rates as text."""
    pence, peaks, days = defaultdict(Decimal), defaultdict(Decimal), set()
    for start, (kwh, *reactive) in readings.items():
        clock = start.astimezone(UK)
        month = f"{clock:%Y-%m}"
        pence[month, "super_red"] += kwh * is_super_red(clock) * Decimal(rates_on(clock.date()).split()[0])
        peaks[month] = max(peaks[month], 2 * (kwh**2 + max(reactive) ** 2).sqrt() if kwh else 0)
        days.add(clock.date())
    for day in days:
        month, (_, fixed, capacity, exceeded) = f"{day:%Y-%m}", map(Decimal, rates_on(day).split())
        pence[month, "fixed"] += fixed
        pence[month, "capacity"] += kva * capacity
        pence[month, "exceeded_capacity"] += max(peaks[month] - kva, 0) * exceeded
    pounds = {key: (amount / 100).quantize(Decimal("0.01"), ROUND_HALF_UP) for key, amount in pence.items()}
    return {key: amount for key, amount in pounds.items() if amount}
