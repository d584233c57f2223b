"""The consumption component classes in use before market-wide half-hourly settlement.

Import or export, and HH or NHH, are those of table X-9 in Annex X-2 of the Balancing and Settlement Code. The
measurement classes are inferred from the order of that table.
"""

# For each volume and measurement class: the classes of energy, and those of the line losses on it.
CLASSES: dict[tuple[str, str], tuple[tuple[int, ...], tuple[int, ...]]] = {
    ("nhh_import", "A"): ((17, 18), (20, 21)),
    ("nhh_import", "B"): ((19,), (22,)),
    ("nhh_export", "A"): ((32, 33), (34, 35)),
    ("hh_import", "C"): ((1, 9), (3, 4, 11, 12)),
    ("hh_import", "D"): ((2, 10), (5, 13)),
    ("hh_import", "E"): ((23, 28), (25, 26, 30, 31)),
    ("hh_import", "F"): ((42, 45), (43, 44, 46, 47)),
    ("hh_import", "G"): ((54, 57), (55, 56, 58, 59)),
    ("hh_export", "C"): ((6, 14), (7, 8, 15, 16)),
    ("hh_export", "E"): ((36, 39), (37, 38, 40, 41)),
    ("hh_export", "F"): ((48, 51), (49, 50, 52, 53)),
    ("hh_export", "G"): ((60, 63), (61, 62, 64, 65)),
}
