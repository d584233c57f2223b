"""The made-up Midlands distributor's forecasts for the current year, from which the CDCM sets its tariffs."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pipelines.demo.market import YEARS, save
from pipelines.rules.duos import names
from schemas import cdcm
from schemas.duos import VOLTAGES
from schemas.tables import Input

Cells = tuple[object, ...]

# Each family's kind, voltage and pools, its coincidence and load factors, and the cost of its service.
_DEMAND = {
    names.DOMESTIC: ("aggregated", "LV", "Domestic", 0.9, 0.44, 350),
    names.NON_DOMESTIC: ("aggregated", "LV", "LV no MIC", 0.7, 0.41, 700),
    "LV Site Specific": ("site_specific", "LV", "LV MIC", 0.76, 0.54, 1500),
    "LV Sub Site Specific": ("site_specific", "LV Sub", "LV MIC", 0.77, 0.62, 1200),
    "HV Site Specific": ("site_specific", "HV", "HV MIC", 0.8, 0.7, 11000),
    names.UNMETERED: ("unmetered", "LV", "Unmetered", 0.95, 0.47, 250),
}
# For each residual band: its MPANs, and the MWh and kVA of each.
_CUSTOMERS: dict[str, list[tuple[int, float, float]]] = {
    names.DOMESTIC: [(1_000_000, 3.5, 0)],
    names.NON_DOMESTIC: [(30_000, 1.5, 0), (22_000, 8, 0), (11_000, 18, 0), (10_000, 60, 0)],
    "LV Site Specific": [(2400, 100, 55), (2000, 170, 110), (900, 280, 190), (900, 600, 400)],
    "LV Sub Site Specific": [(20, 120, 60), (30, 200, 120), (30, 330, 200), (120, 1000, 600)],
    "HV Site Specific": [(500, 450, 250), (400, 1500, 700), (150, 3400, 1400), (150, 10_000, 3800)],
    names.UNMETERED: [(800, 130, 0)],
}
_LEVELS = (  # diversity, gross assets in £m, and the loss factor
    *((0.03, 0, 1), (0.04, 70, 1.003), (0, 28, 1.007), (0.08, 55, 1.014), (0, 45, 1.02), (0, 9, 1.02)),
    *((0.3, 160, 1.04), (0, 70, 1.055), (0, 140, 1.08)),
)


def write(folder: Path) -> None:
    def table(declared: Input, rows: Iterable[Cells]) -> None:
        area = (YEARS[-1], "_E") if declared.year_from else ()
        cells = (dict(zip(declared.names, map(str, (*area, *row)), strict=True)) for row in rows)
        save(folder / f"{declared.name.replace('_', '-')}.csv", cells)

    costs, hours = (6e6, 22e6, 55e6, 0.6, 13e6), (783, 2740.5, 5236.5, 258, 3265.5, 5236.5)
    table(cdcm.TARIFF_TYPES, _tariffs())
    table(cdcm.PARAMETERS, [(365, 0.04, 40, 0.95, 500, 0.2, *costs, *hours)])
    table(
        cdcm.NETWORK_LEVELS,
        (
            (level, diversity, assets * 10**6, losses, 0.24, 0.68, 0.27, 0.05, 0.6)
            for level, (diversity, assets, losses) in zip(cdcm.LEVELS, _LEVELS, strict=True)
        ),
    )
    table(cdcm.CONTRIBUTIONS, [("LV", "LV circuits", 0)])
    table(cdcm.SERVICE_MODELS, ((f"DEMO{n}", own[-1]) for n, own in enumerate(_DEMAND.values(), 1)))
    table(cdcm.SERVICE_MODEL_USE, ((family, f"DEMO{n}", 1) for n, family in enumerate(_DEMAND, 1)))
    profiles = [(family, own[0], *own[3:5]) for family, own in _DEMAND.items()]
    table(cdcm.LOAD_PROFILES, [*profiles, *((family, "related", 0, 0.2) for family in names.RELATED)])
    table(cdcm.VOLUMES, _volumes())
    table(cdcm.RELATED_MPAN_SHARES, ((f"LV no MIC {band}", band / 10) for band in range(1, 5)))
    table(cdcm.LDNO_DISCOUNTS, [("LV", "LV", 0.31), ("HV", "LV", 0.46), ("HV", "LV Sub", 0.2), ("HV", "HV", 0.1)])
    table(cdcm.TARGETS, [(215_000_000, 1_500_000, 200_000)])


def _banded(family: str) -> list[tuple[str, str]]:
    """Each tariff that pays a residual, with its pool."""
    pool = _DEMAND[family][2]
    if family not in names.BAND_GROUP:
        return [(family, pool)]
    return [(names.banded(family, band), f"{pool} {band}") for band in range(1, 5)]


def _tariffs() -> Iterator[Cells]:
    """The thirty-two of Annex 1."""
    for family, (kind, voltage, *_) in _DEMAND.items():
        charges = (int(kind != "unmetered"), *[int(kind == "site_specific")] * 2)
        exempt = [(names.banded(family, names.NO_RESIDUAL), "")] if family in names.BAND_GROUP else []
        for tariff, pool in (*exempt, *_banded(family)):
            yield tariff, family, kind, voltage, pool, *charges
        if family in names.RELATED:
            yield names.RELATED[family], family, "related", voltage, "", 0, 0, 0
    for voltage in VOLTAGES:
        for ending in ("Aggregated", "Site Specific", "Site Specific no RP charge")[voltage == "HV" :]:
            name = f"{voltage} Generation {ending}"
            yield name, name, "generation", voltage, "", 1, 0, int(ending == "Site Specific")


def _volumes() -> Iterator[Cells]:
    def row(boundary: str, tariff: str, mpans: int, mwh: float, kva: float, red: float, amber: float) -> Cells:
        energy = [round(mpans * mwh * share) for share in (red, amber, 1 - red - amber)]
        return boundary, tariff, *energy, mpans, mpans * kva, round(mpans * kva * 0.015), round(mpans * kva * 0.16)

    for family, bands in _CUSTOMERS.items():
        shape = (0.05, 0.2) if family == names.UNMETERED else (0.13, 0.36)
        for (tariff, _), customers in zip(_banded(family), bands, strict=True):
            yield row(cdcm.DIRECT, tariff, *customers, *shape)
    for tariff in names.RELATED.values():
        yield row(cdcm.DIRECT, tariff, 3000, 4, 0, 0.01, 0.2)
    for boundary in ("LV", "HV"):
        yield row(boundary, names.DOMESTIC, 25_000, 3, 0, 0.13, 0.36)
    yield row(cdcm.DIRECT, "LV Generation Site Specific", 400, 90, 0, 0.06, 0.55)
    yield row(cdcm.DIRECT, "HV Generation Site Specific", 120, 3500, 0, 0.09, 0.38)
