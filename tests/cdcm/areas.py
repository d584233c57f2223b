"""Made-up areas. Each is a dictionary of tables, named as the fields of `Inputs`, whose rows are tuples or lists."""

import csv
import random
from decimal import Decimal

from pipelines.rules.cdcm.inputs import Inputs
from pipelines.rules.cdcm.tiers import DiscountInputs
from schemas import catalogue
from schemas.cdcm import LEVELS

HOMES, OFF_PEAK = "Domestic Aggregated", "Domestic Aggregated (Related MPAN)"
WORKS, SOLAR = "HV Site Specific Band 1", "LV Generation Aggregated"
PARAMETERS = {
    **{"days": 365, "rate_of_return": 0, "annuity_years": 40, "power_factor": 1, "model_peak_mw": 500},
    **{"direct_132_hv_share": 0, "transmission_exit_gbp": 2_500_000, "direct_cost_gbp": 4_000_000},
    **{"indirect_cost_gbp": 8_000_000, "indirect_share": 0.5, "network_rates_gbp": 2_000_000},
    **{"red_hours": 876, "amber_hours": 2628, "green_hours": 5256},
    **{"ums_black_hours": 438, "ums_yellow_hours": 3066, "ums_green_hours": 5256},
}


def parameters(**changes):
    return [tuple((PARAMETERS | changes).values())]


def small(**changes):
    """An area to work on paper. It has no losses, no diversity above LV, and every level peaks in red.

    Assets are £400/kW at HV and £200/kW on LV circuits, paid off at 2.5% a year. At the peak, homes take 200 MW,
    the HV works 100 MW, and generators give 50 MW. Maximum demand is 250 MW for homes, so that LV's diversity is 0.25
    and each has 1 kVA, and 125 MW for the works. Chargeable load is 250 MW at the GSPs, 275 MW at HV and 200 MW at LV.
    That needs £150m of assets, and services £50m, so £10m of operating costs is 5%. A kW then costs £10 a year at
    the GSPs, £30 at HV (£25 to the works, which paid for half), and £15 at LV.

    Those rates raise £15.65m. Homes and works use the same energy, so each has half of a residual of £7.3m.
    """
    assets = {"HV": 200_000_000, "LV circuits": 100_000_000}
    return {
        "tariffs": [
            (HOMES, HOMES, "aggregated", "LV", "Domestic", True, False, False),
            (OFF_PEAK, HOMES, "related", "LV", None, False, False, False),
            (WORKS, "HV Site Specific", "site_specific", "HV", "HV MIC 1", True, True, True),
            (SOLAR, SOLAR, "generation", "LV", None, True, False, False),
        ],
        "parameters": parameters(),
        "network_levels": [(level, 0, assets.get(level, 0), 1, 0.5, 1, 0, 0, 1) for level in LEVELS],
        "contributions": [("HV", "HV", 0.5)],
        "service_models": [("House", 196), ("Works", 5000)],
        "service_model_use": [(HOMES, "House", 1), ("HV Site Specific", "Works", 2)],
        "load_profiles": [(HOMES, "aggregated", 0.8, 0.4), ("HV Site Specific", "site_specific", 0.8, 0.8)],
        "volumes": [
            ("direct", HOMES, 175_200, 300_800, 400_000, 250_000, 0, 0, 0),
            ("direct", WORKS, 87_600, 288_400, 500_000, 100, 120_000, 5000, 0),
            ("direct", SOLAR, 43_800, 10_000, 10_000, 900, 0, 0, 0),
        ],
        "ldno_discounts": [("LV", "LV", 0.25), ("HV", "LV", 0.5), ("HV", "HV", 0.1)],
        "targets": [(23_862_500, 912_500, 0)],
    } | changes


def small_discounts(**changes):
    """Assets, capital spending and costs are all 10% LV services, 30% mains, 10% HV/LV, 30% HV and 20% above that.

    A tenth of the revenue is for transmission exit, and 60% of every tier's costs are direct.
    """
    upper = ("EHV/HV", "EHV", "132kV/EHV", "132kV")
    lower = {"LV services": 10, "LV mains": 30, "HV/LV": 10, "HV": 30}
    return {
        "parameters": [(0.5, 0.5, 3e7, 3e7, 4e7, 1e8, 0, 0, 1000, 0, 0, 0, 1e9, 0, 4e7, 1e7, 3e7, 1e7, 1e7, 0.25)],
        "costs": [("Faults", 6e6, 0, 0, 0, 0), ("Offices", 4e6, 0, 0, 0, 0), ("Exit", 1e7, 0, 0, 0, 0)],
        "cost_types": [("Faults", "assets", 0, True), ("Offices", "assets", 0, False), ("Exit", "upstream", 0, True)],
        "assets": [*((tier, count, 1e6) for tier, count in lower.items()), *((level, 5, 1e6) for level in upper)],
        "asset_types": [*((tier, tier, None) for tier in lower), *((level, "EHV+", level) for level in upper)],
    } | changes


def drawn(seed):
    """Every kind of tariff, with figures that are drawn at random."""
    between = random.Random(seed).uniform

    def some(low, high):
        return round(between(low, high), 6)

    tariffs = [(HOMES, HOMES, "aggregated", "LV", "Domestic", True, False, False)]
    for family, kind, voltage, group in (
        ("Shops", "aggregated", "LV", "LV no MIC"),
        *((f"{v} Sites", "site_specific", v, f"{v[:2]} MIC") for v in ("LV", "LV Sub", "HV")),
    ):
        charges = (True, *[kind == "site_specific"] * 2)
        tariffs += [(f"{family} {n}", family, kind, voltage, f"{group} {n}" if n else None, *charges) for n in range(3)]
    tariffs += [
        (f"{family} off-peak", family, "related", "LV", None, False, False, False) for family in (HOMES, "Shops")
    ]
    tariffs += [("Lamps", "Lamps", "unmetered", "LV", "Unmetered", False, False, False)]
    tariffs += [
        (f"{v} Export", f"{v} Export", "generation", v, None, True, False, True) for v in ("LV", "LV Sub", "HV")
    ]
    families, volumes = list(dict.fromkeys(row[1] for row in tariffs)), []
    for name, _, kind, voltage, *_ in tariffs:
        for boundary, scale in (("direct", 1), ("HV", 0.1), ("LV", 0.05))[: 3 if voltage == "LV" else 2]:
            size = scale * (0.03 if kind in ("generation", "related", "unmetered") else 1)
            energy = [size * some(1, 3) * mwh for mwh in (2e4, 7e4, 9e4)]
            metered = [size * some(1, 2) * each * (kind == "site_specific") for each in (9e4, 2e3)]
            mpans = size * some(1, 3) * (3e4 if kind == "aggregated" else 300)
            volumes.append((boundary, name, *energy, mpans, *metered, size * some(0, 2e4)))
    financial = {"rate_of_return": some(0.02, 0.07), "annuity_years": some(30, 50), "power_factor": some(0.9, 1)}
    hours = {name: value * some(0.99, 1.01) for name, value in PARAMETERS.items() if name.endswith("_hours")}
    return {
        "tariffs": tariffs,
        "parameters": parameters(direct_132_hv_share=some(0, 0.7), **financial, **hours),
        "network_levels": [
            [
                *(level, some(0, 0.3), some(1e7, 2e8) * bool(at), 1 + at * some(0.009, 0.011), some(0.1, 0.4)),
                *(some(0.5, 0.7), some(0.2, 0.3), some(0.01, 0.1), some(0.3, 0.5)),
            ]
            for at, level in enumerate(LEVELS)
        ],
        "contributions": [(voltage, level, some(0, 0.9)) for voltage in ("LV", "LV Sub", "HV") for level in LEVELS[3:]],
        "service_models": [("A", some(100, 500)), ("B", some(500, 900))],
        "service_model_use": [(family, model, some(0, 1)) for family in families for model in "AB"],
        "load_profiles": [
            (family, kind, some(0, 0.1) if kind == "related" else some(0.6, 1), some(0.3, 0.7))
            for family, kind in dict.fromkeys(row[1:3] for row in tariffs if row[2] != "generation")
        ],
        "volumes": volumes,
        "related_mpan_shares": [(None, 0.1), ("LV no MIC 1", 0.3), ("LV no MIC 2", 0.6)],
        "ldno_discounts": [("LV", "LV", some(0.2, 0.4)), *(("HV", v, some(0.05, 0.5)) for v in ("LV", "LV Sub", "HV"))],
        "targets": [(some(1e8, 2e8), some(0, 1e6), some(0, 1e5))],
    }


def named(area, prefix="cdcm_input_", year="2022/23", gsp_group="_C"):
    """Each table's rows as dictionaries, as in a file."""
    tables = {}
    for field, rows in area.items():
        table = catalogue.inputs()[prefix + field]
        where = (year, gsp_group) if table.year_from else ()
        tables[field] = [dict(zip(table.names, (*where, *row), strict=True)) for row in rows]
    return tables


def _typed(tables, prefix):
    def cell(column, value):
        if value in (None, ""):
            return None
        parse = {
            "decimal": lambda text: round(Decimal(text), 15),
            "integer": int,
            "boolean": ("1", "True").__contains__,
        }
        return parse.get(column.kind, str)(str(value))

    return {
        field: [
            {c.name: cell(c, row[c.name]) for c in catalogue.inputs()[prefix + field].columns}
            | {"file_number": number, "line": line}
            for line, row in enumerate(rows, 2)
        ]
        for number, (field, rows) in enumerate(tables.items(), 1)
    }


def inputs_of(area, year="2022/23"):
    return Inputs(year, "_C", **_typed(named(area, year=year), "cdcm_input_"))


def discount_inputs_of(area):
    return DiscountInputs(**_typed(named(area, "cdcm_discount_"), "cdcm_discount_"))


def read_area(folder, fields, gsp_group, prefix="cdcm_input_"):
    """One area's typed rows, from files that are named after their fields."""
    tables = {}
    for field in fields:
        with (folder / f"{field}.csv").open(encoding="utf-8") as file:
            rows = (row | {"revenue_line": row.get("line")} for row in csv.DictReader(file))
            tables[field] = [row for row in rows if row.get("gsp_group", gsp_group) == gsp_group]
    return _typed(tables, prefix)
