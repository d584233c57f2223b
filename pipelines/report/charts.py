"""Charts as inline SVG. Marks differ by lightness, hatching, dashes or shape, and never by colour alone."""

import io
import re
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import matplotlib
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pipelines.report.blocks import Chart
from pipelines.report.wording import short_pounds

INK, MUTED, RULE = "#17212b", "#56626e", "#dde2e7"
DARK, MID, PALE, ACCENT = "#16405f", "#6f9fc2", "#c9dcea", "#b8500b"
WIDE, NARROW = 9.0, 3.7  # inches
_PHONE_LEGEND_LETTERS = 28

# Styles for series in turn: `axes.bar(..., **FILLS[0])` and `axes.plot(..., **LINES[0])`.
FILLS: tuple[dict[str, Any], ...] = (
    {"facecolor": DARK, "edgecolor": DARK, "linewidth": 0.5},
    {"facecolor": PALE, "edgecolor": DARK, "linewidth": 0.5},
    {"facecolor": "white", "edgecolor": ACCENT, "linewidth": 0.5, "hatch": "////"},
    {"facecolor": MID, "edgecolor": DARK, "linewidth": 0.5},
    {"facecolor": "white", "edgecolor": DARK, "linewidth": 0.5, "hatch": ".."},
    {"facecolor": "white", "edgecolor": MUTED, "linewidth": 0.5, "hatch": "xx"},
)
LINES: tuple[dict[str, Any], ...] = (
    {"color": DARK, "linewidth": 1.8},
    {"color": ACCENT, "linewidth": 1.6, "linestyle": (0, (4, 2))},
    {"color": INK, "linewidth": 1.4, "linestyle": (0, (1, 1.5))},
)

_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",
    "font.size": 9.5,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.unicode_minus": False,
    "grid.color": RULE,
    "hatch.linewidth": 1.3,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "ytick.major.size": 0,
    "legend.frameon": False,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
}


def is_narrow(axes: Axes) -> bool:
    return bool(axes.figure.bbox.width / axes.figure.dpi < (WIDE + NARROW) / 2)


def pounds_axis(axes: Axes, which: str = "y") -> None:
    axis = axes.yaxis if which == "y" else axes.xaxis
    axis.set_major_locator(MaxNLocator(3 if which == "x" and is_narrow(axes) else 5, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda value, _: short_pounds(round(value, 2))))


def date_axis(axes: Axes) -> None:
    locator = AutoDateLocator(minticks=2, maxticks=6 if is_narrow(axes) else 13)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))


def month_axis(axes: Axes, months: Sequence[str]) -> None:
    """Label marks drawn at 0, 1, 2... with months such as 2024-04, as many as fit."""
    every = next((n for n in (1, 3, 6) if len(months) / n <= (6 if is_narrow(axes) else 18)), 12)
    days = [date.fromisoformat(f"{month}-01") for month in months[::every]]
    labels = [f"{d:%b}\n{d.year}" if not i or d.year != days[i - 1].year else f"{d:%b}" for i, d in enumerate(days)]
    axes.set_xticks(range(0, len(months), every), labels)
    spare = max(0, 6 - len(months)) / 2
    axes.set_xlim(-0.7 - spare, len(months) - 0.3 + spare)


def stack(axes: Axes, series: Mapping[str, Sequence[Decimal | None]]) -> None:
    """Bars of pounds at 0, 1, 2..., with credits below the axis. A series keeps its fill if others are empty."""
    above = below = np.zeros(max(map(len, series.values())))
    for (label, values), fill in zip(series.items(), FILLS, strict=False):
        amounts = np.array([float(value or 0) for value in values])
        if amounts.any():
            axes.bar(range(len(amounts)), amounts, bottom=np.where(amounts < 0, below, above), label=label, **fill)
            above, below = above + amounts.clip(min=0), below + amounts.clip(max=0)
    axes.set_ylim(1.05 * below.min(), 1.05 * above.max() or (0 if below.any() else 1))
    pounds_axis(axes)


def svg(chart: Chart, width: float, salt: str) -> Markup:
    """The same chart always gives the same text. `salt` keeps its ids apart from those of the page's other charts."""
    text = io.StringIO()
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text, in its own fonts
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE | {"svg.hashsalt": f"{salt} {width}"})
        figure = Figure(figsize=(width, chart.height), layout="constrained")
        axes = figure.subplots()
        chart.draw(axes)
        labels = axes.get_legend_handles_labels()[1]
        if labels and not axes.get_legend():
            across = 6 if not is_narrow(axes) else 3 if len("".join(labels)) <= _PHONE_LEGEND_LETTERS else 2
            figure.legend(loc="outside upper left", ncols=across, borderaxespad=0.1)
        figure.savefig(text, format="svg", transparent=True)
    drawn = text.getvalue()
    box = re.findall(r'viewBox="[^"]*"', drawn)[0]
    body = re.sub(r"<style.*?</style>", "", drawn[drawn.index("</metadata>") + len("</metadata>") :], flags=re.S)
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r"font-family: [^;\"]*;? ?", "", body)
    body = re.sub(r' d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", " " + " ".join(path[0].split())), body)
    body = re.sub(r">\s+<", "><", body)
    return Markup(f'<svg {box} aria-hidden="true">{body.strip()}')
