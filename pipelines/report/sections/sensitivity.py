"""How each scenario changes each zone's tariffs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from matplotlib.axes import Axes

from pipelines.core.facts import Row
from pipelines.core.money import round_to
from pipelines.report.blocks import Block, Chart, Note, Section, Table
from pipelines.report.charts import FILLS, MUTED, is_narrow
from pipelines.report.view import View
from pipelines.report.wording import count, number, unit_price

ORDER = 80
_CHARTED_SCENARIOS = 4
_PLACES = 3  # of £/kW
_SIDES = {
    "generation": {"generation_peak": "Peak", "generation_shared": "Shared", "generation_not_shared": "Not shared"},
    "demand": {"demand_peak": "Peak", "demand_year_round": "Year round"},
}


def _moved(rows: Sequence[Row]) -> set[str]:
    """The tariffs that change by enough to show."""
    return {row["tariff"] for row in rows if round_to(row["change"], _PLACES)}


def _draw(side: str, rows: Sequence[Row], axes: Axes) -> None:
    zones, moved = sorted({row["zone"] for row in rows}), _moved(rows)
    tariffs = [(*named, fill) for named, fill in zip(_SIDES[side].items(), FILLS, strict=False) if named[0] in moved]
    width = 0.8 / max(len(tariffs), 2)
    for at, (tariff, label, fill) in enumerate(tariffs):
        own, offset = [row for row in rows if row["tariff"] == tariff], (at + 0.5 - len(tariffs) / 2) * width
        places = [zones.index(row["zone"]) + offset for row in own]
        axes.bar(places, [float(row["change"]) for row in own], width, label=label, **fill)
    every = 2 if is_narrow(axes) and len(zones) > 14 else 1
    axes.set_xticks(range(0, len(zones), every), [str(zone) for zone in zones[::every]])
    axes.axhline(0, color=MUTED, linewidth=0.8)
    axes.set(xlabel=f"{side.capitalize()} zone", ylabel="Change, £/kW")


def _or_hardly(rows: Sequence[Row]) -> str:
    return f" by as much as £{10**-_PLACES}/kW" if any(row["change"] for row in rows) else ""


def _greatest(rows: Sequence[Row]) -> str:
    row = max(rows, key=lambda row: abs(row["change"]))
    if not _moved(rows):
        return f"No zone's locational tariff changes{_or_hardly(rows)}."
    side = row["tariff"].split("_")[0]
    move = f"{'rises' if row['change'] > 0 else 'falls'} by {unit_price(abs(row['change']), _PLACES)}/kW"
    tariff = _SIDES[side][row["tariff"]].lower()
    return f"The greatest change is in {side} zone {row['zone']}, whose {tariff} tariff {move}."


def _blocks(name: str, rows: Sequence[Row]) -> Iterator[Block]:
    for side, tariffs in _SIDES.items():
        own = [row for row in rows if row["tariff"] in tariffs]
        if moved := _moved(own):
            still = [row for row in own if row["tariff"] not in moved]
            labels = " or ".join(dict.fromkeys(tariffs[row["tariff"]].lower() for row in still))
            others = f" No {labels} tariff changes{_or_hardly(still)}." if still else ""
            yield Chart(f"{name}: {side} tariffs", _greatest(own) + others, partial(_draw, side, own), height=2.4)
        elif own:
            yield Note(f"{name}: no {side} zone's locational tariff changes{_or_hardly(own)}.")
    cells = [
        [row["tariff"], row["unit"], str(row["zone"]), *(number(row[at], 4) for at in ("base", "changed", "change"))]
        for row in rows
    ]
    yield Table(f"{name}: every tariff", ["Tariff", "Unit", "Zone", "Base", "Changed", "Change"], cells, 2, folded=True)


def build(view: View) -> Section | None:
    if not (years := view.years("tariff_sensitivity")):
        return None
    newest = view.of("tariff_sensitivity", years[0])
    rows = view.rows(f"select * from {newest} where change is not null order by scenario, tariff, zone")
    locational = [row for row in rows if any(row["tariff"] in tariffs for tariffs in _SIDES.values())]
    if not locational:
        return None
    scenarios = defaultdict(list)
    for row in rows:
        scenarios[row["scenario"]].append(row)
    blocks = [block for name in list(scenarios)[:_CHARTED_SCENARIOS] for block in _blocks(name, scenarios[name])]
    note = Note("These are the model's tariffs, not NESO's. For every scenario:", "gridcharge show tariff_sensitivity")
    lead = f"{count(len(scenarios), 'scenario')} for {years[0]}. {_greatest(locational)}"
    return Section("Tariff sensitivity", lead, [*blocks, note])
