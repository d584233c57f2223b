"""How each settlement run moved the charge."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report import charts
from pipelines.report.blocks import Chart, Note, Section, Table
from pipelines.report.view import View
from pipelines.report.wording import pounds, short_pounds
from schemas.columns import RUN_TYPES

ORDER = 40


def build(view: View) -> Section | None:
    # Users hold different runs, so a total is built up from each user's first charge and its movements.
    runs = view.rows(f"""
        select financial_year, run_type, max(day_count) as day_count, sum(movement_gbp) as movement,
            sum(sum(movement_gbp)) over in_turn as moved_so_far,
            sum(sum(charge_gbp) filter (movement_gbp is null)) over (partition by financial_year) as first_charge
        from {view.of("run_movements")}
        group by financial_year, run_type
        window in_turn as (partition by financial_year order by list_position({list(RUN_TYPES)}, run_type))
        order by financial_year, list_position({list(RUN_TYPES)}, run_type)
    """)
    if not runs:
        return None
    moves = [run for run in runs if run["movement"] is not None]
    if not moves:
        return Section("Settlement runs", "Only one run is held for each user, so none has moved the charge yet.")
    largest = max(moves, key=lambda run: abs(run["movement"]))
    moved = pounds(total(run["movement"] for run in moves), signed=True)
    lead = (
        f"Later runs have moved the locational demand charge by {moved} in all. "
        f"The largest move was the {largest['run_type']} run of {largest['financial_year']}."
    )
    description = "The change in the HH, embedded export and NHH charges when each run replaces the one before."
    rows = [
        (
            run["financial_year"],
            run["run_type"],
            str(run["day_count"]),
            "first" if run["movement"] is None else pounds(run["movement"], signed=True),
            pounds(run["first_charge"] + (run["moved_so_far"] or 0)),
        )
        for run in runs
    ]
    return Section(
        "Settlement runs",
        lead,
        [
            Chart("How each run moved the charge", description, partial(_draw, moves), 0.9 + 0.3 * len(moves)),
            Table("Run by run", ("Year", "Run", "Days held", "Moved by", "Charge"), rows, labels=2, folded=True),
            Note("Every run is priced on the latest Triad and tariffs. A year in progress counts the days so far."),
        ],
    )


def _draw(moves: Sequence[Row], axes: Axes) -> None:
    for rises, label, fill in ((True, "Raised it", charts.FILLS[0]), (False, "Lowered it", charts.FILLS[1])):
        if chosen := {n: run["movement"] for n, run in enumerate(moves) if (run["movement"] >= 0) == rises}:
            bars = axes.barh(list(chosen), [float(value) for value in chosen.values()], 0.6, label=label, **fill)
            axes.bar_label(
                bars, [f"{'+' if value > 0 else ''}{short_pounds(value)}" for value in chosen.values()], padding=3
            )
    amounts = [0.0, *(float(run["movement"]) for run in moves)]
    room = (max(amounts) - min(amounts) or 1) * (0.45 if charts.is_narrow(axes) else 0.1)
    axes.set_xlim(min(amounts) - room * (min(amounts) < 0), max(amounts) + room)
    axes.set_yticks(range(len(moves)), [f"{run['financial_year']} {run['run_type']}" for run in moves])
    axes.set_ylim(len(moves) - 0.4, -0.6)
    axes.axvline(0, color=charts.MUTED, linewidth=0.8)
    axes.grid(False, axis="y")
    charts.pounds_axis(axes, "x")
