"""What a site's charge can be waiting for, in words that say what to supply, and the gaps that come of it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date

from pipelines.core.calendar import month_of, timetable_date, year_start
from pipelines.core.wording import some_of
from pipelines.rules.sites.measured import Lack, Piece
from schemas.rows import SiteTransmissionTerms

NO_FACTORS = Lack("supply line loss factors: each distributor's D0265 file, or line_loss_factors", by_month=False)
NO_TRIAD = Lack(
    "the Triad is not known: once the winter has begun, supply notified_triads or daily_peaks", by_month=False
)
NO_RULES = Lack("the rules of demand charges before 2004/05 are not implemented", by_month=False)
NO_PRICE = Lack("supply bsuos_tariffs or, before April 2023, bsuos_prices")
_ZONE_TARIFFS = {
    "hh_demand": "HH tariff (hh_gbp_per_kw)",
    "embedded_export": "embedded export tariff (embedded_export_gbp_per_kw)",
    "nhh_energy": "NHH tariff (nhh_p_per_kwh)",
}


def of_mpan(cause: str, term: SiteTransmissionTerms) -> Lack:
    return Lack(cause, term["mpan"], is_the_users=True)


def no_class(term: SiteTransmissionTerms) -> Lack:
    return of_mpan("give the measurement_class of MPAN {} in sites", term)


def no_band(term: SiteTransmissionTerms) -> Lack:
    cause = (
        "the residual band of MPAN {} cannot be told: supply its DUoS tariff with a tnuos_band, or its residual_band"
    )
    return of_mpan(cause, term)


def no_zone_tariff(zone: int, component: str) -> Lack:
    cause = f"supply the {_ZONE_TARIFFS[component]} in demand_tariffs for zone {{}}, for every month"
    return Lack(cause, str(zone), by_month=False)


def no_band_tariff(band: str) -> Lack:
    return Lack("supply residual_tariffs for {}", band, by_month=False)


def of_energy(term: SiteTransmissionTerms, *, any_factors: bool, has_factors: bool, is_read: bool) -> list[Lack]:
    """Readings are only looked at once they have factors."""
    if not any_factors:
        return [NO_FACTORS]
    if term["llfc"] is None:
        return [of_mpan("give the llfc of MPAN {} in sites, which its line loss factors go by", term)]
    if not has_factors:
        whose = f"distributor {term['mpan'][:2]}'s line loss factors for LLFC {{}}"
        return [Lack(f"supply {whose}, in its D0265 file or in line_loss_factors", term["llfc"])]
    return [] if is_read else [of_mpan("half hours are missing for MPAN {}: supply site_readings", term)]


def _is_too_soon(lack: Lack, year: str, as_of: date) -> bool:
    """No Triad can be found until the first three days that are ten clear days apart have been settled."""
    return lack == NO_TRIAD and as_of < timetable_date(year_start(year).replace(month=11, day=23), "SF")


def gaps(pieces: Iterable[Piece], as_of: date) -> Iterator[tuple[str | None, str]]:
    """A user, or None, and a message. Each cause has one, however many sites it holds up."""
    found: dict[tuple[str | None, str], list[tuple[Lack, Piece]]] = defaultdict(list)
    for piece in pieces:
        for lack in (lack for lack in piece.lacks if not _is_too_soon(lack, piece.term["financial_year"], as_of)):
            found[piece.term["user_id"] if lack.is_the_users else None, lack.cause].append((lack, piece))
    for (user, cause), held in found.items():
        subjects = sorted({lack.subject for lack, _ in held}, key=lambda subject: (len(subject), subject))
        days = [piece.day for _, piece in held]
        first, last = month_of(min(days)), month_of(max(days))
        when = "" if not held[0][0].by_month else f" in {first}" if first == last else f" between {first} and {last}"
        components = ", ".join(sorted({piece.component for _, piece in held}))
        yield user, f"Sites' charges ({components}) are missing{when}: {cause.replace('{}', some_of(subjects))}."
