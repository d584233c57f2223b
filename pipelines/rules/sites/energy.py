"""A site's charges that build up through the year: NHH energy, the residual and BSUoS."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from pipelines.core.money import times
from pipelines.core.workings import About, Working
from pipelines.parameters.demand import HAS_DEMAND_RULES
from pipelines.rules.sites import lacks
from pipelines.rules.sites.measured import BandTariff, Lack, Piece, Usage, ZoneTariff
from schemas.site_transmission import UNMETERED

_PENNY, _KWH = Decimal("0.01"), Decimal("0.001")
_POUNDS_IN_A_PENNY, _MWH_IN_A_KWH = Working("Pounds in a penny", _PENNY), Working("MWh in a kWh", _KWH)


def tariff_label(label: str, is_calculated: bool) -> str:
    return f"{label} (calculated, not published)" if is_calculated else label


def _with_losses(label: str, usage: Usage, metered: Decimal, adjusted: Decimal, unit: str = "kWh") -> Working:
    """Export is negative."""
    sign = -1 if usage["flow"] == "export" else 1
    how = f"by each half hour's line loss factor for distributor {usage['mpan'][:2]}'s LLFC {usage['llfc']}"
    parts = (
        Working(f"Metered {usage['flow']}", sign * metered, unit, files=usage["reading_files"], name="metered"),
        Working("Losses", sign * (adjusted - metered), unit, "", how, files=usage["factor_files"], name="losses"),
    )
    return Working(label, sign * adjusted, unit, operation="sum", parts=parts, name="quantity")


def _piece(
    usage: Usage,
    component: str,
    quantity: Decimal | Fraction | int,
    unit: str,
    gbp: Decimal | Fraction,
    parts: Iterable[Working],
    formula: str = "",
) -> Piece:
    first, last = usage["first_day"], usage["last_day"]
    about: About = {"mpan": usage["mpan"], "llfc": usage["llfc"], "first_day": first, "last_day": last}
    label, files = f"{usage['mpan']}, {first} to {last}", [usage["site_file"]]
    working = Working(label, gbp, "GBP", "", formula, "product", parts, files, name="meter_charge", about=about)
    return Piece(usage, component, first, (), quantity, unit, gbp, working)


def _waiting(usage: Usage, component: str, lacking: Iterable[Lack]) -> Piece:
    return Piece(usage, component, usage["first_day"], tuple(lacking))


@lru_cache(maxsize=1024)
def _tariff(label: str, rate: Decimal, unit: str, files: tuple[int, ...], **about: str | int | bool) -> Working:
    """Many sites share each, and so its text is written once."""
    label = tariff_label(label, bool(about.get("calculated")))
    return Working(label, rate, unit, files=files, name="tariff", about=about)


def nhh_energy(usage: Usage, tariff: ZoneTariff | None, any_factors: bool) -> Iterator[Piece]:
    """Each day's evening at its own month's tariff (14.17.8, 14.17.29)."""
    if usage["flow"] == "export" or usage["charged_as"] == "hh":
        return
    metered, adjusted, zone = usage["nhh_metered_kwh"], usage["nhh_adjusted_kwh"], usage["demand_zone"]
    if usage["charged_as"] is None:
        yield _waiting(usage, "nhh_energy", [lacks.no_class(usage)])
    elif not HAS_DEMAND_RULES.on(usage["first_day"]):
        yield _waiting(usage, "nhh_energy", [lacks.NO_RULES])
    elif metered is None or adjusted is None or tariff is None:
        read = adjusted is not None
        lacking = lacks.of_energy(usage, any_factors=any_factors, has_factors=usage["has_nhh_factors"], is_read=read)
        yield _waiting(usage, "nhh_energy", lacking + ([] if tariff else [lacks.no_zone_tariff(zone, "nhh_energy")]))
    else:
        month = usage["first_day"].month
        rate, files = tariff["rates"][month - 4], (tariff["files"][month - 4],)
        about = {"zone": zone, "calculated": tariff["is_calculated"], "first_month": month}
        parts = (
            _with_losses("Energy from 16:00 to 19:00", usage, metered, adjusted),
            _tariff(f"Tariff, zone {zone}", rate, "p/kWh", files, **about),
            _POUNDS_IN_A_PENNY,
        )
        gbp = times(adjusted, rate * _PENNY)
        yield _piece(usage, "nhh_energy", adjusted, "kWh", gbp, parts, f"charged on energy, as {usage['reason']}")


def _band_tariff(tariff: BandTariff) -> Working:
    band, unit = tariff["band"], "p/kWh" if tariff["band"] == UNMETERED else "GBP/site/day"
    files, calculated = (tariff["rate_file"],), tariff["is_calculated"]
    return _tariff(f"Tariff, {band}", tariff["rate"], unit, files, band=band, calculated=calculated)


def residual(usage: Usage, tariffs: Sequence[BandTariff], any_factors: bool) -> Iterator[Piece]:
    """A rate for each day in a band or, if unmetered, for each kWh."""
    band, first, days = usage["band"], usage["first_day"], usage["day_count"]
    if band is None:
        yield from [] if usage["is_band_known"] else [_waiting(usage, "residual", [lacks.no_band(usage)])]
        return
    tariff = next((row for row in tariffs if row["rate_from"] <= first <= row["rate_to"]), None)
    metered, adjusted = usage["metered_kwh"], usage["adjusted_kwh"]
    lacking = [] if tariff else [lacks.no_band_tariff(band)]
    if band == UNMETERED:
        read = adjusted is not None
        lacking += lacks.of_energy(usage, any_factors=any_factors, has_factors=usage["has_factors"], is_read=read)
    if tariff is None or lacking:
        yield _waiting(usage, "residual", lacking)
    elif band == UNMETERED and metered is not None and adjusted is not None:
        parts = (_with_losses("Unmetered energy", usage, metered, adjusted), _band_tariff(tariff), _POUNDS_IN_A_PENNY)
        yield _piece(usage, "residual", adjusted, "kWh", times(adjusted, tariff["rate"] * _PENNY), parts)
    else:
        counted = Working("Days in the band", days, "days", name="quantity")
        yield _piece(usage, "residual", days, "days", days * tariff["rate"], (counted, _band_tariff(tariff)))


def bsuos(usage: Usage, any_factors: bool) -> Iterator[Piece]:
    """The fixed tariff or, before April 2023, each half hour's own price."""
    if not usage["pays_bsuos"]:
        return
    metered, adjusted, rate = usage["metered_kwh"], usage["adjusted_kwh"], usage["bsuos_tariff"]
    if metered is None or adjusted is None or usage["bsuos_source"] is None:
        read = adjusted is not None
        lacking = lacks.of_energy(usage, any_factors=any_factors, has_factors=usage["has_factors"], is_read=read)
        yield _waiting(usage, "bsuos", lacking + ([] if usage["bsuos_source"] else [lacks.NO_PRICE]))
        return
    sign, files = -1 if usage["flow"] == "export" else 1, tuple(usage["bsuos_files"])
    mwh, note = sign * times(adjusted, _KWH), "export is credited until March 2021" if sign < 0 else ""
    if rate is not None:
        tariff = _tariff("Fixed tariff", rate, "GBP/MWh", files)
        parts = (_with_losses("Energy", usage, metered, adjusted), tariff, _MWH_IN_A_KWH)
        yield _piece(usage, "bsuos", mwh, "MWh", times(mwh, rate), parts, note)
        return
    metered_gbp, adjusted_gbp = usage["metered_gbp"], usage["adjusted_gbp"]
    assert metered_gbp is not None and adjusted_gbp is not None, "a day's prices count only if they are whole"
    label = "Energy at each half hour's price" + (f", capped by {usage['cap_source']}" if usage["cap_source"] else "")
    priced = usage | {"reading_files": [*usage["reading_files"], *files]}
    cost = _with_losses(label, priced, metered_gbp, adjusted_gbp, "GBP")
    yield _piece(usage, "bsuos", mwh, "MWh", sign * adjusted_gbp, [cost], note)
