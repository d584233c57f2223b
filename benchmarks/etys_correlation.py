"""How a workspace's zonal marginal km correlate with the zonal tariffs in a workbook of NESO's tariff tables.

python -m benchmarks.etys_correlation WORKSPACE TABLES.xlsx [--year 2024/25]
"""

import argparse
from pathlib import Path
from statistics import correlation

from pipelines.readers.workbook import Workbook
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect

# The sheet of the 2026/27 workbook, and the columns that add up to each background's tariff.
PUBLISHED = {
    ("generation", "peak"): ("T2", (2,)),
    ("generation", "year_round"): ("T2", (3, 4)),
    ("demand", "peak"): ("T25", (4,)),
    ("demand", "year_round"): ("T25", (5,)),
}


def correlations(workspace: Path, tables: Path, year: str) -> dict[tuple[str, str], tuple[int, float]]:
    """The number of zones and Pearson's r. A tariff is km times a constant, so no constant need be assumed."""
    book, found = Workbook(tables.read_bytes()), {}
    with connect(Workspace.open(workspace)) as db:
        for (side, background), (sheet, columns) in PUBLISHED.items():
            rows = (row for row in book.rows(sheet, 10) if row[0].isdigit())
            published = {int(row[0]): sum(float(row[at]) for at in columns) for row in rows}
            query = f"select zone, {background}_km::double from zonal_marginal_km where side = ? and financial_year = ?"
            ours = dict(db.execute(query, [side, year]).fetchall())
            zones = sorted(ours.keys() & published.keys())
            found[side, background] = len(zones), correlation([ours[z] for z in zones], [published[z] for z in zones])
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workspace", type=Path)
    parser.add_argument("tables", type=Path)
    parser.add_argument("--year", default="2024/25")
    options = parser.parse_args()
    for (side, background), (zones, r) in correlations(options.workspace, options.tables, options.year).items():
        print(f"{side:<11}{background:<11}{zones} zones  r = {r:.2f}")


if __name__ == "__main__":
    main()
