"""The security requirement against allowed credit and security held."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from functools import partial

from matplotlib.axes import Axes
from matplotlib.dates import date2num

from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report import charts
from pipelines.report.blocks import Block, Chart, Note, Section, Table
from pipelines.report.view import View
from pipelines.report.wording import count, long_date, pounds, short_pounds

ORDER = 50
_USERS_CHARTED = 10
_FIGURES = {
    "security_requirement_gbp": "Requirement",
    "allowed_credit_gbp": "Allowed credit",
    "security_amount_gbp": "Security held",
    "shortfall_gbp": "Shortfall",
}
_ONE_USER = "Where the line is above both shaded bands, the user is short of security."


def build(view: View) -> Section | None:
    if not view.years("security_cover"):
        return None
    reviews = view.rows(f"select * exclude (workings) from {view.of('security_cover')} order by review_date, user_id")
    last = reviews[-1]["review_date"]
    latest = sorted((row for row in reviews if row["review_date"] == last), key=_exposure, reverse=True)
    blocks: list[Block] = []
    if len(latest) > 1:
        shown = latest[:_USERS_CHARTED]
        whose = "" if shown == latest else f"These are the {len(shown)} most exposed of {len(latest):,}. "
        description = f"{whose}A user whose marker is beyond its bar is short of security.{_cut_off(shown)}"
        blocks.append(Chart(f"On {long_date(last)}", description, partial(_draw_users, shown), 0.9 + 0.3 * len(shown)))
    # One user's spare credit covers nobody else, so the history is of the most exposed user and not of a total.
    user = latest[0]["user_id"]
    history = [row for row in reviews if row["user_id"] == user]
    blocks.append(Chart(f"{user}, review by review", _ONE_USER + _cut_off(history), partial(_draw_history, history)))
    blocks += [_table(latest), *_notes(latest)]
    return Section("Security cover", _lead(latest) + _residual_caveat(latest), blocks)


def _table(latest: Sequence[Row]) -> Table:
    headings = ["User", *_FIGURES.values()]
    rows = [[row["user_id"], *(_figure(row[name]) for name in _FIGURES)] for row in latest]
    if any(row["unsecured_residual_gbp"] for row in latest):
        headings.append("Residual left out")
        for cells, row in zip(rows, latest, strict=True):
            cells.append(pounds(residual) if (residual := row["unsecured_residual_gbp"]) else "")
    heading = f"The review of {long_date(latest[0]['review_date'])}"
    return Table(heading, tuple(headings), [tuple(cells) for cells in rows], folded=len(rows) > _USERS_CHARTED)


def _notes(latest: Sequence[Row]) -> Iterator[Note]:
    """Each note once, with every user that it is about, unless it is about them all."""
    users = defaultdict(list)
    for row in latest:
        users[row["note"]].append(row["user_id"])
    for note, whose in users.items():
        if note:
            yield Note(note if len(users) == 1 else f"{', '.join(sorted(whose))}: {note}")


def _residual_caveat(latest: Sequence[Row]) -> str:
    affected = [row for row in latest if row["unsecured_residual_gbp"]]
    if not affected:
        return ""
    whose = affected[0]["user_id"] if len(affected) == 1 else count(len(affected), "user")
    return (
        f" That leaves out the banded residual, {pounds(total(row['unsecured_residual_gbp'] for row in affected))} "
        f"a year for {whose}, so the security required may be too low."
    )


def _exposure(row: Row) -> tuple[Decimal, ...]:
    return tuple(
        row[name] or Decimal(0) for name in ("shortfall_gbp", "security_cover_gbp", "security_requirement_gbp")
    )


def _figure(value: Decimal | None) -> str:
    return "not known" if value is None else pounds(value)


def _lead(latest: Sequence[Row]) -> str:
    when = f"At the review of {long_date(latest[0]['review_date'])}"
    short = [row for row in latest if row["shortfall_gbp"]]
    unknown = [row for row in latest if row["shortfall_gbp"] is None]
    if len(unknown) == len(latest):
        return f"{when}, the cover needed could not be calculated. What to supply is listed above."
    caveat = f" It could not be calculated for {count(len(unknown), 'user')}." if unknown else ""
    if not short:
        return f"{when}, there was no shortfall.{caveat}"
    who = f"{short[0]['user_id']} was" if len(short) == 1 else f"{count(len(short), 'user')} were"
    return f"{when}, {who} short of security by {pounds(total(row['shortfall_gbp'] for row in short))}.{caveat}"


def _series(rows: Sequence[Row]) -> tuple[list[float], list[float], list[float]]:
    """The requirement, which is not drawn where unknown, then allowed credit, and that with the security held."""
    required = [float("nan" if (gbp := row["security_requirement_gbp"]) is None else gbp) for row in rows]
    allowed = [float(row["allowed_credit_gbp"] or 0) for row in rows]
    return required, allowed, [gbp + float(row["security_amount_gbp"]) for gbp, row in zip(allowed, rows, strict=True)]


def _reach(rows: Sequence[Row]) -> float:
    """Where the axis ends. Cover far beyond any requirement runs off it, or the requirement could not be seen."""
    required = float(max(row["security_requirement_gbp"] or 0 for row in rows))
    covered = max(_series(rows)[2])
    return 1.06 * max(required, min(covered, 2 * required or covered), 1)


def _cut_off(rows: Sequence[Row]) -> str:
    covered = max(_series(rows)[2])
    if covered <= _reach(rows):
        return ""
    return (
        " The axis is cut short so that the requirement shows: "
        f"allowed credit and security held together reach {short_pounds(covered)}."
    )


def _draw_users(users: Sequence[Row], axes: Axes) -> None:
    required, allowed, _ = _series(users)
    held, places = [float(row["security_amount_gbp"]) for row in users], range(len(users))
    axes.plot(required, places, "D", color=charts.INK, markeredgecolor="white", clip_on=False, label="Requirement")
    axes.barh(places, allowed, 0.6, label="Allowed credit", **charts.FILLS[1])
    if posted := [n for n in places if held[n]]:
        widths, starts = [held[n] for n in posted], [allowed[n] for n in posted]
        axes.barh(posted, widths, 0.6, left=starts, label="Security held", **charts.FILLS[2])
    most = 14 if charts.is_narrow(axes) else 30
    names = [name if len(name := row["user_id"]) <= most else f"{name[: most - 1]}…" for row in users]
    axes.set_yticks(places, names)
    axes.set_ylim(len(users) - 0.4, -0.6)
    axes.tick_params(axis="y", pad=8)
    axes.set_xlim(0, _reach(users))
    axes.grid(False, axis="y")
    axes.grid(True, axis="x")
    charts.pounds_axis(axes, "x")


def _draw_history(reviews: Sequence[Row], axes: Axes) -> None:
    # The last review is drawn on for some days, so that it shows.
    days = list(date2num([row["review_date"] for row in reviews]))
    days.append(days[-1] + 10)
    required, allowed, covered = _series([*reviews, reviews[-1]])
    axes.step(days, required, where="post", label="Requirement", color=charts.INK, linewidth=1.8)
    axes.fill_between(days, allowed, step="post", label="Allowed credit", **charts.FILLS[1])
    axes.fill_between(days, allowed, covered, step="post", label="Security held", **charts.FILLS[2] | {"linewidth": 0})
    axes.set_ylim(0, _reach(reviews))
    axes.set_xlim(days[0], days[-1])
    charts.date_axis(axes)
    charts.pounds_axis(axes)
