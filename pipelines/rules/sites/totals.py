"""Adds the pieces of sites' charges into months and years, each rounded once."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction

from pipelines.core.calendar import month_of
from pipelines.core.facts import Output
from pipelines.core.money import pennies
from pipelines.core.workings import TO_THE_PENNY, Working
from pipelines.rules.sites.measured import Piece
from pipelines.rules.sites.triad import Winter
from schemas.rows import SiteTransmissionTerms
from schemas.site_transmission import TRIAD_COMPONENTS

_NAMES = {
    "hh_demand": ("Triad charge", "CUSC 14.17.27"),
    "embedded_export": ("Embedded export payment", "CUSC 14.17.18, 14.17.28"),
    "nhh_energy": ("NHH energy charge", "CUSC 14.17.29"),
    "residual": ("Residual charge", "CMP343"),
    "bsuos": ("BSUoS charge", "CUSC 3.15.1"),
}


def _figures(pieces: Sequence[Piece], winter: Winter, period: str, elsewhere: str) -> dict[str, object]:
    component, units = pieces[0].component, {piece.unit for piece in pieces}
    amount = pennies(sum(Fraction(piece.gbp) for piece in pieces))
    if component in TRIAD_COMPONENTS:
        parts = list(winter.workings(pieces, elsewhere))
    else:
        parts = [piece.working for piece in pieces if piece.working]
    name, paragraph = _NAMES[component]
    label = f"{name} of {pieces[0].term['site_id']} for {period}"
    working = Working(
        label, amount, "GBP", paragraph, "rounded to the penny", "sum", parts, name="site_charge", about=TO_THE_PENNY
    )
    measure = {"quantity": sum(Fraction(piece.quantity) for piece in pieces), "unit": min(units)}
    return {"amount_gbp": amount, "workings": working} | (measure if len(units) == 1 else {})


def by_month(pieces: Iterable[Piece], winter: Winter) -> Iterator[Output]:
    """Rows of `site_transmission_months`."""
    grouped = defaultdict(list)
    for piece in pieces:
        if piece.working or piece.lacks:
            grouped[month_of(piece.day), piece.term["site_id"], piece.component, piece.term["user_id"]].append(piece)
    for key, own in grouped.items():
        row = dict(zip(("month", "site_id", "component", "user_id"), key, strict=True), financial_year=winter.year)
        if lacking := dict.fromkeys(str(lack) for piece in own for lack in piece.lacks):
            yield row | {"missing": "; ".join(lacking)}
        else:
            yield row | _figures(own, winter, key[0], "not in this month, or not on this supplier's days")


def by_year(
    pieces: Iterable[Piece], terms: Iterable[SiteTransmissionTerms], winter: Winter, as_of: date
) -> Iterator[Output]:
    """Rows of `site_transmission_charges`."""
    grouped = defaultdict(list)
    for piece in pieces:
        grouped[piece.term["site_id"], piece.component].append(piece)
    ended = (as_of + timedelta(1)).replace(day=1) - timedelta(1)
    running = {term["site_id"] for term in terms if term["last_day"] > ended}
    for (site, component), own in grouped.items():
        if any(piece.lacks for piece in own):
            continue
        status, period = ("so_far", f"{winter.year} up to {ended}") if site in running else ("complete", winter.year)
        if component in TRIAD_COMPONENTS:
            status, period = "indicative" if winter.is_indicative else "complete", winter.year
        users = {piece.term["user_id"] for piece in own}
        yield {
            "financial_year": winter.year,
            "site_id": site,
            "component": component,
            "status": status,
            "user_id": min(users) if len(users) == 1 else None,
            **_figures(own, winter, period, "the site had no energised MPAN that was charged at the Triad that day"),
        }
