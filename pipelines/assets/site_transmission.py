"""Each site's TNUoS and BSUoS. dbt adjusts the half hours for losses and adds them up, and the rules price them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipelines.core.facts import Output, as_at, newest
from pipelines.engine.build import Build
from pipelines.engine.steps import DbtStep, Outputs, step
from pipelines.rules.duos.terms import as_billing_sees
from pipelines.rules.sites import energy, lacks, totals
from pipelines.rules.sites.loss_factors import rules_in
from pipelines.rules.sites.measured import BandTariff, Leg, Piece, Usage, ZoneTariff
from pipelines.rules.sites.terms import SiteTerms
from pipelines.rules.sites.triad import Winter, unpaid_export
from schemas import rows
from schemas.bsuos import LOSS_MULTIPLIERS
from schemas.loss_factors import LOSS_FACTOR_RULES
from schemas.site_transmission import (
    EXEMPT_NO_RESIDUAL,
    SITE_TRANSMISSION_CHARGES,
    SITE_TRANSMISSION_MONTHS,
    SITE_TRANSMISSION_TERMS,
    SITE_TRANSMISSION_WARNINGS,
    UNMETERED,
)

_FACTORS, _PRICES = ("line_loss_factors", "published_loss_factors"), ("bsuos_tariffs", "bsuos_prices")
_INPUTS = (*_FACTORS, *_PRICES, "demand_tariffs", "residual_tariffs")
# Sites that are held for their DUoS alone call for none of this.
SITES_CHARGED = tuple(("sites", table) for table in _INPUTS)

SITE_LOSSES = DbtStep("site_losses", when=SITES_CHARGED)


def _holds(build: Build, year: str, *tables: str) -> bool:
    return any(build.snapshot.store.parts_for(table, [year]) for table in tables)


@step(
    group="sites",
    gives=[SITE_TRANSMISSION_TERMS, LOSS_FACTOR_RULES],
    needs=["duos_terms", "sites", "duos_tariffs", "ct_migrations", *_INPUTS],
    when=SITES_CHARGED,
    uses={LOSS_FACTOR_RULES: ["line_loss_factors"]},
)
def assign_transmission_terms(build: Build) -> Outputs:
    """How each MPAN is charged for transmission, and the loss factors that were typed for each year."""
    years = [year for year in build.years if _holds(build, year, *_INPUTS)]
    terms = SiteTerms(
        newest(as_billing_sees(build.facts(rows.Sites), build.as_of)),
        newest(as_billing_sees(build.facts(rows.DuosTariffs), build.as_of)),
        as_at(build.facts(rows.CtMigrations), build.as_of),
        build.settings[EXEMPT_NO_RESIDUAL],
    )
    current = (term for term in newest(build.table(rows.DuosTerms)) if term["financial_year"] in years)
    typed = as_at(build.facts(rows.LineLossFactors), build.as_of)
    return {
        SITE_TRANSMISSION_TERMS: list(terms.rows(current)),
        LOSS_FACTOR_RULES: [rule for year in years for rule in rules_in(year, typed)],
    }


def _pieces(build: Build, winter: Winter, terms: Sequence[rows.SiteTransmissionTerms]) -> Iterator[Piece]:
    """A charge for which the user has supplied nothing is not asked for, and so is no gap."""
    year, any_factors = winter.year, winter.any_factors

    def is_asked(*tariffs: str) -> bool:
        return any_factors or (_holds(build, year, *tariffs) and _holds(build, year, "site_readings"))

    has_demand, has_bsuos, has_unmetered = is_asked("demand_tariffs"), is_asked(*_PRICES), is_asked("residual_tariffs")
    has_residual = any_factors or _holds(build, year, "residual_tariffs")
    bands = defaultdict(list)
    for rate in build.select(BandTariff, "from int_site_band_rates where financial_year = ?", [year]):
        bands[rate["band"]].append(rate)
    for usage in build.select(Usage, "from int_site_usage where financial_year = ? order by first_day, mpan", [year]):
        if has_demand:
            yield from energy.nhh_energy(usage, winter.tariffs.get((usage["demand_zone"], "nhh_energy")), any_factors)
        if has_unmetered if usage["band"] == UNMETERED else has_residual:
            yield from energy.residual(usage, bands[usage["band"] or ""], any_factors)
        if has_bsuos:
            yield from energy.bsuos(usage, any_factors)
    if has_demand:
        legs = build.select(Leg, "from int_site_legs where financial_year = ? order by mpan", [year])
        yield from winter.pieces(terms, legs)
        yield from unpaid_export(terms, legs)


@step(
    group="sites",
    gives=[SITE_TRANSMISSION_CHARGES, SITE_TRANSMISSION_MONTHS, SITE_TRANSMISSION_WARNINGS],
    needs=[
        "site_transmission_terms",
        "triads",
        *(f"int_site_{name}" for name in ("usage", "legs", "tariffs", "band_rates")),
    ],
    when=SITES_CHARGED,
)
def charge_sites(build: Build) -> Outputs:
    """Each site's Triad or NHH charge, export payment, residual and BSUoS, by year and by month."""
    years: list[Output] = []
    months: list[Output] = []
    warnings: list[Output] = []
    all_terms, triads = build.table(rows.SiteTransmissionTerms), build.table(rows.Triads)
    for year in build.years:
        terms = [term for term in all_terms if term["financial_year"] == year]
        tariffs = build.select(ZoneTariff, "from int_site_tariffs where financial_year = ?", [year])
        winter = Winter(
            year,
            sorted((row for row in triads if row["financial_year"] == year), key=lambda row: row["settlement_date"]),
            {(row["demand_zone"], row["component"]): row for row in tariffs},
            _holds(build, year, *_FACTORS),
        )
        pieces = list(_pieces(build, winter, terms))
        years += totals.by_year(pieces, terms, winter, build.as_of)
        months += totals.by_month(pieces, winter)
        for user, missing in lacks.gaps(pieces, build.as_of):
            build.gap(year, SITE_TRANSMISSION_CHARGES.name, missing, user)
        if build.settings[LOSS_MULTIPLIERS] and any(p.component == "bsuos" and p.working for p in pieces):
            warning = (
                f"Sites' BSUoS bears no transmission losses despite {LOSS_MULTIPLIERS.name}: a site has no BM Unit."
            )
            warnings.append({"financial_year": year, "table_name": SITE_TRANSMISSION_CHARGES.name, "warning": warning})
    return {SITE_TRANSMISSION_CHARGES: years, SITE_TRANSMISSION_MONTHS: months, SITE_TRANSMISSION_WARNINGS: warnings}
