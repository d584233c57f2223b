"""A made-up workbook in the layout of NESO's tariff tables."""

from tests.readers.files import workbook


def tariff_tables(issue="2024/25 Final", before="2024/25 Draft", domestic=0.11, **changed):
    generation = ["System Peak Tariff", "Shared Year Round Tariff", "Not Shared Year Round Tariff", "Adjustment Tariff"]
    demand = ["HH Demand Tariff (£/kW)", "NHH Demand Tariff (p/kWh)", "Embedded Export Tariff (£/kW)"]
    parts = ["Substation", "Circuit", "ETUoS"]
    tables = {
        "T2": ("Generation Wider Tariffs", [None, None, *generation], ["Zone", "Zone Name"], [1, "N", 2, 10, 5, -1]),
        "T3": (
            "Local Substation Tariffs",
            ["Substation\nRating", "Connection\nType", "132kV", "400kV"],
            ["<1320 MW", "Redundancy", 0.41, 0.1],
            ["≥1320 MW", "No redundancy", 0, 0.3],
        ),
        "T4": (
            "Onshore Local Circuit Tariffs",
            ["Substation Name", "(£/kW)"] * 2,
            ["HIGH MOOR", 1.5000004, "Vale", -0.25],
            ["Low Moor", 0, 0, 0],
        ),
        "T5": (
            "Offshore Local Tariffs",
            ["Offshore Generator", f"{before}\nTariff", None, None, f"{issue}\nTariff"],
            [None, *parts, *parts],
            ["Near Sands", 1, 2, 3, 4, 5, 6],
        ),
        "T6": ("Demand Tariffs", ["Zone", "Zone Name", *demand], [12, "L", 6.25, 0.6, 8], [], ["Residual:", None, 0]),
        "T7": (
            "Non-locational banded charges",
            [None, "Band", None, before, issue, "Change"],
            [None, "Domestic", "Tariff - £/Site/Day", 9, domestic, 1],
            [],
            [None, "Unmetered demand", None, "p/kWh", "p/kWh"],
            [None, "Unmetered", None, 9, 1.25],
            [None, "Demand Residual (£m)", None, 3000, 3100],
        ),
        "T8": ("Generic Annual Load Factors", ["Technology", "Generic ALF"], ["Wave*", 0.03], [], ["*Note:"]),
    } | changed
    return workbook(**{name: [[f"Table {name[1:]} – {title}"], [], *rows] for name, (title, *rows) in tables.items()})
