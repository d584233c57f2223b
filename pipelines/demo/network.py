"""A made-up network of sixteen nodes, windy in the north, with all that is needed to set a year's tariffs on it."""

from collections.abc import Sequence
from pathlib import Path

from pipelines.demo.market import YEARS, save
from schemas.demand import SITE_BANDS

YEAR = YEARS[-1]
FORECAST_DATE = f"{YEAR[:4]}-01-20"

# From north to south, one in each demand zone: demand in MW, and generation zone.
_TOWNS = {
    "Skerry": (700, 1),
    "Glenmoor": (2900, 2),
    "Fellside": (2300, 3),
    "Millbeck": (3700, 3),
    "Wolds": (3500, 3),
    "Slatey": (2400, 4),
    "Middlemarch": (4300, 4),
    "Anvil": (3900, 4),
    "Fenwick": (5800, 5),
    "Cwmglas": (1700, 6),
    "Chalkhill": (3600, 5),
    "Capital": (3900, 5),
    "Downland": (5100, 6),
    "Landsend": (2400, 6),
}
# Double circuits, by the demand zones at their ends, and their km.
_ROUTES = (
    *((1, 2, 210), (2, 3, 170), (2, 4, 230), (3, 5, 110), (4, 5, 90), (4, 6, 70), (5, 7, 100), (6, 8, 110)),
    *((7, 8, 60), (7, 9, 120), (8, 10, 140), (8, 13, 130), (9, 12, 70), (11, 12, 50), (12, 13, 80), (10, 13, 150)),
    (13, 14, 190),
)
# Wind farms on one circuit of their own: the town that it reaches, and its km.
_SPURS = {"Highmoss": ("Skerry", 35), "Longridge": ("Glenmoor", 18)}
_STATIONS = (
    ("Highmoss", "intermittent", 900, "0.41"),
    ("Longridge", "intermittent", 1200, "0.36"),
    ("Skerry", "intermittent", 4000, "0.44"),
    ("Skerry", "hydro", 1100, "0.40"),
    ("Glenmoor", "intermittent", 4500, "0.35"),
    ("Glenmoor", "conventional", 2200, "0.38"),
    ("Fellside", "nuclear_ccs", 3400, "0.72"),
    ("Wolds", "conventional", 13000, "0.45"),
    ("Slatey", "pumped_storage", 2100, "0.10"),
    ("Middlemarch", "conventional", 11000, "0.40"),
    ("Fenwick", "intermittent", 7000, "0.47"),
    ("Fenwick", "conventional", 8000, "0.42"),
    ("Chalkhill", "interconnector", 4000, None),
    ("Cwmglas", "conventional", 6500, "0.50"),
    ("Downland", "peaking", 2500, "0.02"),
    ("Landsend", "nuclear_ccs", 3200, "0.80"),
)
_PARAMETERS = {
    "expansion_constant_gbp_per_mw_km": "18",
    "security_factor": "1.75",
    "agic_gbp_per_kw": "2.8",
    "error_margin": "0.28",
    "eur_per_gbp": "1.17",
    "output_mwh": "205000000",
    "target_revenue_gbp": "4500000000",
}


def _save(path: Path, headings: str, rows: Sequence[Sequence[object]]) -> None:
    save(path, ({"financial_year": YEAR, **dict(zip(headings.split(), row, strict=True))} for row in rows))


def _write_network(folder: Path) -> None:
    names = list(_TOWNS)
    nodes = [(town, mw, at + 1, zone) for at, (town, (mw, zone)) in enumerate(_TOWNS.items())]
    nodes += [(spur, 0, names.index(town) + 1, _TOWNS[town][1]) for spur, (town, _) in _SPURS.items()]
    _save(folder / "nodes.csv", "node demand_mw demand_zone generation_zone", nodes)
    routes = [(names[a - 1], names[b - 1], km, side) for a, b, km in _ROUTES for side in (1, 2)]
    routes += [(spur, town, km, 1) for spur, (town, km) in _SPURS.items()]
    _save(
        folder / "circuits.csv",
        "circuit_id from_node to_node reactance_pct line_km cable_km line_factor cable_factor",
        [(f"{a}-{b}-{side}", a, b, km / 50, km, 0, 1, 10) for a, b, km, side in routes],
    )
    low_carbon = ("intermittent", "hydro", "nuclear_ccs")
    _save(
        folder / "generation.csv",
        "node station_id plant_type low_carbon tec_mw alf connection_kv substation_redundancy",
        [(at, f"{at} {kind}", kind, kind in low_carbon, mw, alf, 400, at in _TOWNS) for at, kind, mw, alf in _STATIONS],
    )


def _write_bases(folder: Path) -> None:
    _save(
        folder / "demand-bases.csv",
        "forecast_date demand_zone gross_triad_demand_kw hh_triad_demand_kw triad_export_kw nhh_energy_kwh",
        [
            (FORECAST_DATE, at + 1, mw * 1100, mw * 400, mw * 100, mw * 500_000)
            for at, (mw, _) in enumerate(_TOWNS.values())
        ],
    )
    # Each band has half the sites of the one before.
    bands: list[Sequence[object]] = [
        (FORECAST_DATE, band, 7 * 10**9, 2**20 >> at) for at, band in enumerate(SITE_BANDS[1:])
    ]
    bands += [(FORECAST_DATE, "Domestic", 95 * 10**9, 29_000_000), (FORECAST_DATE, "Unmetered", 2 * 10**9, None)]
    _save(folder / "residual-bases.csv", "forecast_date band consumption_kwh forecast_sites", bands)


def write(folder: Path) -> None:
    _write_network(folder)
    _write_bases(folder)
    _save(folder / "parameters.csv", "parameter value", list(_PARAMETERS.items()))
    _save(
        folder / "substation-tariffs.csv",
        "connection_kv from_tec_mw substation_redundancy substation_gbp_per_kw",
        [(400, 0, False, 0.12), (400, 0, True, 0.25), (400, 1320, True, 0.5)],
    )
    _save(
        folder / "scenarios.csv",
        "scenario action subject node plant_type low_carbon tec_mw alf local_gbp_per_kw",
        [
            (
                "A 3 GW wind farm at Glenmoor",
                "set_station",
                "Glenmoor extension",
                "Glenmoor",
                "intermittent",
                True,
                3000,
                0.4,
                0.5,
            )
        ],
    )
    buried = [("Bury 20 km at the border", "set_circuit", f"Glenmoor-Fellside-{side}", 150, 20) for side in (1, 2)]
    _save(folder / "circuit-scenarios.csv", "scenario action subject line_km cable_km", buried)
