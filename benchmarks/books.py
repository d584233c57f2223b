"""What drafts cost: the same runs on the demo's market, with open books and with each run closing.

python -m benchmarks.books [--rounds 3]
"""

import argparse
import shutil
import statistics
import tempfile
from collections import defaultdict
from datetime import timedelta
from pathlib import Path

from benchmarks.timing import GRIDCHARGE, timed
from pipelines.demo import AS_OF, write_market
from pipelines.workspace.folder import Workspace

_FORECAST = (
    "financial_year,bm_unit_id,received_date,hh_gross_demand_kw,hh_embedded_export_kw,nhh_energy_kwh\n"
    f"2025/26,2__KDEMO003,{AS_OF},46000,5000,60000000\n"
)


def one_round(market: Path, root: Path, close: str) -> dict[str, float]:
    workspace = Workspace.init(root)
    workspace.settings_file.write_text(f'[books]\nclose = "{close}"\n')
    shutil.copytree(market, root / "inputs", dirs_exist_ok=True)

    def run(days_on: int = 0) -> float:
        return timed(*GRIDCHARGE, "run", "--workspace", root, "--as-of", AS_OF + timedelta(days_on)).seconds

    seconds = {"The first run": run()}
    (root / "inputs" / "forecast.csv").write_text(_FORECAST)
    return seconds | {"A new forecast": run(), "The next day": run(1)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    ratios = defaultdict(list)
    with tempfile.TemporaryDirectory() as name:
        write_market(market := Path(name, "market"))
        for number in range(parser.parse_args().rounds):
            order = ["manual", "each_run"][:: -1 if number % 2 else 1]
            found = {close: one_round(market, Path(name, f"{close}-{number}"), close) for close in order}
            for work, seconds in found["manual"].items():
                ratios[work].append(seconds / found["each_run"][work])
    for work, each in ratios.items():
        print(f"{work}: {statistics.median(each):.2f} ({min(each):.2f} to {max(each):.2f}) of the time when closing")


if __name__ == "__main__":
    main()
