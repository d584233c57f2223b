"""The input tables that each kind of user needs, and where each table's rows come from."""

from collections.abc import Mapping
from dataclasses import dataclass

_CREDIT = ("credit_standing", "credit_limits", "security_instruments", "invoice_payments")
_SUPPLY = ("bm_units", "demand_forecasts", "site_counts", "unmetered_supply", "supplier_volumes")
_DEMAND_RATES = ("demand_tariffs", "residual_tariffs", "notified_triads")


@dataclass(frozen=True)
class Role:
    purpose: str
    tables: tuple[str, ...]  # each has a sheet
    further: Mapping[str, tuple[str, ...]]  # what else can be worked out, and from which other tables

    @property
    def downloads(self) -> list[str]:
        return list(dict.fromkeys(DOWNLOADS[name] for name in self.tables if name in DOWNLOADS))


ROLES = {
    "supplier": Role(
        "a supplier's transmission (TNUoS) invoices and reconciliations",
        (*_SUPPLY, *_DEMAND_RATES, "base_rates"),
        {"Security cover": _CREDIT, "Balancing (BSUoS) charges": ("bsuos_volumes", "bsuos_tariffs")},
    ),
    "generator": Role(
        "a generator's transmission (TNUoS) invoices and reconciliations",
        (
            *("bm_units", "stations", "entry_capacity", "short_term_capacity", "unit_volumes"),
            *("generation_tariffs", "generic_alfs", "demand_tariffs", "notified_triads", "base_rates"),
        ),
        {"Security cover": _CREDIT, "One-off charges": ("agreed_charges",)},
    ),
    "sites": Role(
        "the distribution (DUoS) bills of metered sites, and their share of transmission charges",
        ("sites", "site_readings", "duos_tariffs", "duos_time_bands", *_DEMAND_RATES, "bsuos_tariffs"),
        {"The protection of current transformer (CT) sites": ("ct_migrations",)},
    ),
    "market": Role(
        "every user's transmission (TNUoS) charges and security cover",
        (
            *(*_SUPPLY, "stations", "entry_capacity", "unit_volumes", "market_outturn", *_CREDIT),
            *(*_DEMAND_RATES, "generation_tariffs", "generic_alfs", "base_rates"),
        ),
        {"Balancing (BSUoS) charges": ("bsuos_volumes", "bsuos_tariffs")},
    ),
}

# Published tables, each with what `gridcharge download` calls the files that stand for it.
DOWNLOADS = {
    "demand_tariffs": "tariffs",
    "residual_tariffs": "tariffs",
    "generation_tariffs": "tariffs",
    "base_rates": "bank-rate",
    "bsuos_tariffs": "bsuos",
}
# Tables that usually come as a file, each with what that file is.
FILES = {
    "supplier_volumes": "your settlement volumes (after losses and group correction, and not meter totals), which can "
    "be by consumption component class as `class_volumes`,",
    "unit_volumes": "Elexon's settlement reports, or what `gridcharge download volumes` fetches,",
    "generic_alfs": "NESO's yearly workbook of tariff tables",
    "site_readings": "your half-hourly meter files",
    "duos_tariffs": "the distributor's Schedule of charges workbook",
    "duos_time_bands": "the distributor's Schedule of charges workbook",
}
# What to type in some of the others.
TYPED = {
    "bm_units": "Type your own units here first, as the other sheets offer their names.",
    "sites": "Type a row for each meter number (MPAN), and another whenever its tariff or capacity changes.",
    "notified_triads": "Type the three half hours that NESO announces each spring. Until then, "
    "`gridcharge download peaks` gives an indicative Triad.",
    "demand_forecasts": "Give each forecast that was sent to NESO, in kW and kWh.",
    "site_counts": "Give a row for each band, and another whenever its count changes.",
}
