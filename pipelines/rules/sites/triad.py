"""A site's demand and export over the Triad, after losses, at its zone's tariffs (14.17.13-18)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction

from pipelines.core.calendar import year_start
from pipelines.core.money import plain, times
from pipelines.core.workings import About, Working
from pipelines.parameters.demand import HAS_DEMAND_RULES, IS_DEMAND_NET
from pipelines.rules.sites import lacks
from pipelines.rules.sites.energy import tariff_label
from pipelines.rules.sites.measured import Lack, Leg, Piece, ZoneTariff
from schemas.rows import SiteTransmissionTerms, Triads

LEGS = 3
_HALF_HOURS_IN_AN_HOUR = Working("Half hours in an hour", 2)


def _component(term: SiteTransmissionTerms) -> str:
    """Until March 2018 export was netted off demand, at the same tariff."""
    is_apart = term["flow"] == "export" and not IS_DEMAND_NET.on(term["first_day"])
    return "embedded_export" if is_apart else "hh_demand"


def _mean(tariff: ZoneTariff) -> Fraction:
    return Fraction(sum(tariff["rates"])) / len(tariff["rates"])


@dataclass(frozen=True)
class Winter:
    """A year's Triad, which may not be known, and its tariffs by zone and component."""

    year: str
    half_hours: Sequence[Triads]
    tariffs: Mapping[tuple[int, str], ZoneTariff]
    any_factors: bool

    @property
    def is_indicative(self) -> bool:
        return any(row["status"] == "indicative" for row in self.half_hours)

    def pieces(self, terms: Iterable[SiteTransmissionTerms], legs: Iterable[Leg]) -> Iterator[Piece]:
        """An MPAN that has days in the winter, but no Triad half hour among them, has a piece of nothing."""
        by_term = defaultdict(list)
        for leg in legs:
            by_term[leg["mpan"], leg["first_day"]].append(leg)
        start = year_start(self.year)
        first, last = start.replace(month=11), date(start.year + 1, 3, 1) - timedelta(1)
        for term in terms:
            if term["charged_as"] is None:
                yield Piece(term, "hh_demand", term["first_day"], (lacks.no_class(term),))
            elif term["charged_as"] == "hh" and term["first_day"] <= last and term["last_day"] >= first:
                own = by_term[term["mpan"], term["first_day"]]
                if own and len(self.half_hours) == LEGS:
                    yield from map(self._of_leg, own)
                else:
                    yield Piece(term, _component(term), min(term["last_day"], last), self._lacks(term), unit="kW")

    def _lacks(self, term: SiteTransmissionTerms) -> tuple[Lack, ...]:
        if not HAS_DEMAND_RULES.on(term["first_day"]):
            return (lacks.NO_RULES,)
        has_tariff = (term["demand_zone"], _component(term)) in self.tariffs
        return (
            *([] if len(self.half_hours) == LEGS else [lacks.NO_TRIAD]),
            *([] if has_tariff else [lacks.no_zone_tariff(term["demand_zone"], _component(term))]),
        )

    def _of_leg(self, leg: Leg) -> Piece:
        day, kwh, factor, component = leg["settlement_date"], leg["metered_kwh"], leg["loss_factor"], _component(leg)
        lacking = lacks.of_energy(
            leg, any_factors=self.any_factors, has_factors=factor is not None, is_read=kwh is not None
        )
        if kwh is None or factor is None or self._lacks(leg):
            return Piece(leg, component, day, (*lacking, *self._lacks(leg)))
        kwh = -kwh if leg["flow"] == "export" else kwh
        kw, whose = times(2 * kwh, factor), f"distributor {leg['mpan'][:2]}'s LLFC {leg['llfc']}"
        parts = (
            Working(f"Metered {leg['flow']}", kwh, "kWh", files=leg["reading_files"] or (), name="metered"),
            Working(f"Line loss factor, {whose}", factor, files=filter(None, [leg["factor_file"]]), name="loss_factor"),
            _HALF_HOURS_IN_AN_HOUR,
        )
        about: About = {"mpan": leg["mpan"], "day": day, "period": leg["settlement_period"]}
        formula, files = f"charged at the Triad, as {leg['reason']}", [leg["site_file"]]
        working = Working(leg["mpan"], kw, "kW", "", formula, "product", parts, files, name="meter_demand", about=about)
        share = Fraction(kw) / LEGS
        gbp = share * _mean(self.tariffs[leg["demand_zone"], component])
        return Piece(leg, component, day, (), share, "kW", gbp, working)

    def workings(self, pieces: Sequence[Piece], elsewhere: str) -> Iterator[Working]:
        """A product for each zone. `elsewhere` says why a half hour that has no piece counts as nothing."""
        component = pieces[0].component
        for zone in sorted({piece.term["demand_zone"] for piece in pieces}):
            own = [piece for piece in pieces if piece.term["demand_zone"] == zone]
            legs = [self._half_hour(row, own, elsewhere) for row in self.half_hours]
            kw, tariff = sum(Fraction(piece.quantity) for piece in own), self.tariffs[zone, component]
            label = "Export over the Triad" if component == "embedded_export" else "Demand over the Triad"
            how = "net of export, as in years before 2018/19" if IS_DEMAND_NET.on(year_start(self.year)) else ""
            mean = Working(label, kw, "kW", "CUSC 14.17.13-15", how, "mean", legs, name="quantity")
            parts = (mean, _tariff_working(tariff))
            yield Working(f"Zone {zone}", kw * _mean(tariff), "GBP", "", "", "product", parts, name="zone_charge")

    @staticmethod
    def _half_hour(row: Triads, pieces: Sequence[Piece], elsewhere: str) -> Working:
        own = [piece for piece in pieces if piece.day == row["settlement_date"] and piece.working]
        kw = LEGS * sum(Fraction(piece.quantity) for piece in own)
        label = f"Period {row['settlement_period']} of {row['settlement_date']} ({row['status']})"
        if not own:
            return Working(label, 0, "kW", formula=elsewhere, name="leg")
        return Working(label, kw, "kW", operation="sum", parts=[p.working for p in own if p.working], name="leg")


def _tariff_working(tariff: ZoneTariff) -> Working:
    zone, rates = tariff["demand_zone"], tariff["rates"]
    return Working(
        tariff_label(f"Mean of the twelve monthly tariffs, zone {zone}", tariff["is_calculated"]),
        _mean(tariff),
        "GBP/kW",
        "CUSC 14.17.7, 14.17.12",
        "the same all year" if len(set(rates)) == 1 else f"April to March: {', '.join(map(plain, rates))}",
        files=filter(None, tariff["files"]),
        name="tariff",
        about={"zone": zone, "calculated": tariff["is_calculated"]},
    )


def unpaid_export(terms: Iterable[SiteTransmissionTerms], legs: Iterable[Leg]) -> Iterator[Piece]:
    """Export is settled on an MPAN of its own. Where a site has none, what its import MPAN shows earns nothing."""
    exporting = {term["site_id"] for term in terms if term["flow"] == "export"}
    cause = "MPAN {} is for import, so its export at the Triad is not paid for: add the site's export MPAN to sites"
    for leg in legs:
        if leg["reverse_kwh"] and leg["site_id"] not in exporting:
            yield Piece(leg, "embedded_export", leg["settlement_date"], (lacks.of_mpan(cause, leg),))
