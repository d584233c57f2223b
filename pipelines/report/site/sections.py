"""Sets a site's year out as sections of a report."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal

from matplotlib.axes import Axes

from pipelines.core import calendar
from pipelines.core.facts import Row
from pipelines.core.money import total
from pipelines.report import charts
from pipelines.report.blocks import Block, Chart, Headline, Headlines, Note, Section, Table
from pipelines.report.duos_bill import pieces_of
from pipelines.report.site.charges import GROUPS, SiteYear
from pipelines.report.site.half_hours import HalfHour, HalfHourCosts
from pipelines.report.steps import parse_steps
from pipelines.report.wording import count, long_date, long_month, number, pounds, title
from pipelines.rules.duos.names import flow_of
from schemas.duos_bills import DUOS_COMPONENTS
from schemas.site_transmission import SITE_COMPONENTS

_HALF_HOURS_LISTED = 12
_CHARGES = {"DUoS": DUOS_COMPONENTS, "TNUoS": SITE_COMPONENTS[:-1], "BSUoS": ("bsuos",)}
_NAMES = {"hh_demand": "Triad", "embedded_export": "Triad export", "super_red": "Super-red"}
_STATUSES = {"so_far": "so far", "indicative": "on an indicative Triad"}


def sections_of(site: SiteYear) -> list[Section]:
    half_hours = HalfHourCosts(site, site.view.store).all() if site.view.store else []
    return [section for section in (_cost(site), _half_hours(half_hours), _meters(site)) if section]


def _name(component: str) -> str:
    return (_NAMES.get(component) or title(component)) + " units" * (component in GROUPS["DUoS units"])


def _sum(amounts: Mapping[str, Decimal], components: Iterable[str]) -> Decimal | None:
    own = [amounts[name] for name in components if name in amounts]
    return total(own) if own else None


def _cell(amount: Decimal | None, is_short: bool = False) -> str:
    if amount is None:
        return "missing" * is_short
    return pounds(amount) + " (part)" * is_short


def _cost(site: SiteYear) -> Section:
    if not site.by_month:
        return Section("Network cost", f"Nothing is charged for {site.year} so far: a month is charged once it ends.")
    months, lacking = list(site.by_month), {component for _, component in site.missing}
    charged = [month for month, amounts in site.by_month.items() if amounts] or months
    span = " to ".join(dict.fromkeys(map(long_month, (charged[0], charged[-1]))))
    lead = f"{site.site_id}'s network charges for {span} come to {pounds(total(site.totals.values()))}, before VAT."
    if lacking:
        lead = f"{lead} Some are missing, so that is not the whole cost." if site.totals else "Its charges are missing."
    if site.left_out:
        lead += f" That leaves out {' and '.join(site.left_out)}: supply line loss factors and NESO's tariffs."
    series = {name: [_sum(own, parts) for own in site.by_month.values()] for name, parts in GROUPS.items()}

    def draw(axes: Axes) -> None:
        charts.stack(axes, series)
        charts.month_axis(axes, months)

    chart = Chart(
        "Cost by month", "Each month's charges. A Triad half hour's cost is in the month that it fell in.", draw
    )
    blocks: list[Block] = [
        _headlines(site, lacking),
        *([chart] if site.totals else []),
        _by_month(site),
        _by_charge(site, lacking),
    ]
    return Section("Network cost", lead, [*blocks, *_notes(site)])


def _headlines(site: SiteYear, lacking: set[str]) -> Headlines:
    items = []
    for label, components in {"In all": (*DUOS_COMPONENTS, *SITE_COMPONENTS), **_CHARGES}.items():
        amount, is_short = _sum(site.totals, components), not lacking.isdisjoint(components)
        statuses = [row["status"] for name, row in site.whole_years.items() if name in components]
        detail = "Some is missing" if is_short else "On an indicative Triad" if "indicative" in statuses else ""
        if amount is not None or is_short:
            value = "Missing" if amount is None else pounds(amount)
            items.append(Headline(label, value, "" if amount is None else detail, is_short))
    return Headlines(items)


def _by_month(site: SiteYear) -> Table:
    held = {*site.totals, *(component for _, component in site.missing)}
    groups = {name: parts for name, parts in GROUPS.items() if not held.isdisjoint(parts)} | {"Total": tuple(held)}

    def cells(amounts: Mapping[str, Decimal], months: Sequence[str]) -> list[str]:
        lacking = {component for month, component in site.missing if month in months}
        return [_cell(_sum(amounts, parts), not lacking.isdisjoint(parts)) for parts in groups.values()]

    rows = [(long_month(month), *cells(own, [month])) for month, own in site.by_month.items()]
    summed = {name: total(own.get(name, Decimal(0)) for own in site.by_month.values()) for name in site.totals}
    if rounding := {name: gbp - summed[name] for name, gbp in site.totals.items() if gbp != summed[name]}:
        rows.append(("Rounding", *cells(rounding, [])))
    return Table("By month", ("Month", *groups), rows, total=(site.year, *cells(site.totals, list(site.by_month))))


def _by_charge(site: SiteYear, lacking: set[str]) -> Table:
    rows = []
    for component in (name for parts in GROUPS.values() for name in parts if name in {*site.totals, *lacking}):
        whole = site.whole_years.get(component)
        lines = [whole] if whole else [line for line in site.lines if line["component"] == component and line["unit"]]
        units = {line["unit"] for line in lines}
        is_measured = len(units) == 1 and None not in units
        quantity = _quantity(lines, min(units)) if is_measured else ""
        charge = next(name for name, parts in _CHARGES.items() if component in parts)
        name = ", ".join(filter(None, (_name(component), _STATUSES.get(whole["status"]) if whole else None)))
        rows.append((charge, name, quantity, _cell(site.totals.get(component), component in lacking)))
    return Table("By charge", ("Charge", "Component", "Quantity", "Amount"), rows, labels=2)


def _quantity(lines: Sequence[Row], unit: str) -> str:
    """A DUoS line adds a site's import to its export, so its workings tell them apart."""
    flows: dict[str, Decimal] = defaultdict(Decimal)
    duos = [line["workings"] for line in lines if line["component"] in DUOS_COMPONENTS and line["workings"]]
    for piece in (piece for tree in parse_steps(duos, {}, {}) for piece in pieces_of(tree)):
        flows[flow_of(piece.tariff)] += piece.quantity
    if len(flows) > 1:
        return ", ".join(f"{number(flows[flow], 3)} {unit} of {flow}" for flow in ("import", "export"))
    return f"{number(sum(line['quantity'] for line in lines), 3)} {unit}"


def _notes(site: SiteYear) -> Iterator[Note]:
    causes: dict[str, list[str]] = defaultdict(list)
    for line in site.lines:
        for cause in (line.get("missing") or "").split("; "):
            causes[cause].append(_name(line["component"]))
    for cause, components in causes.items():
        yield from [Note(f"For {', '.join(dict.fromkeys(components))}: {cause}.")] if cause else ()
    if any(component in DUOS_COMPONENTS for _, component in site.missing):
        yield Note("To see what the missing DUoS waits for:", f"gridcharge show gaps --year {site.year}")
    chosen = f"--site {shlex.quote(site.site_id)} --year {site.year}"
    if any(line["component"] in SITE_COMPONENTS for line in site.lines):
        yield Note(
            "DUoS standing is the fixed and capacity charges, and DUoS excess is exceeded capacity and reactive power. "
            "TNUoS and BSUoS are on readings after losses, and are rounded once for the year. To trace them:",
            f"gridcharge explain site_transmission_charges {chosen}",
        )
    yield Note("To trace its DUoS:", f"gridcharge explain duos_charges {chosen}")


def _start(half_hour: HalfHour) -> datetime:
    return calendar.period_start(half_hour.day, half_hour.period).astimezone(calendar.UK)


def _half_hours(half_hours: Sequence[HalfHour]) -> Section | None:
    whole = sum((each.total_gbp for each in half_hours), Decimal(0))
    if not whole:
        return None
    sign, verb = (-1, "earn") if whole < 0 else (1, "cost")
    most = sorted(half_hours, key=lambda each: -sign * each.total_gbp)[:_HALF_HOURS_LISTED]
    charges = {name: parts for name, parts in _CHARGES.items() if any(_sum(each.gbp, parts) for each in half_hours)}
    rows = [
        (
            f"{each.day:%a} {long_date(each.day)}, {_start(each):%H:%M}",
            _name(max(each.gbp, key=lambda name: sign * each.gbp[name])),
            f"{each.kwh:,.1f}",
            *(_cell(_sum(each.gbp, parts)) for parts in charges.values()),
            pounds(each.total_gbp),
        )
        for each in most
    ]
    lead = (
        f"{pounds(abs(whole))} of the {'credit' if whole < 0 else 'cost'} depends on when the site "
        f"{'exports' if whole < 0 else 'takes'} its energy. These {count(len(most), 'half hour')} {verb} "
        f"{pounds(abs(sum((each.total_gbp for each in most), Decimal(0))))} of that."
    )
    blocks: list[Block] = [
        Table("One by one", ("Starting", "Mostly", "Net kWh", *charges, "Total"), rows, labels=2),
        Chart(
            "By time of day",
            "The year's charges in each half hour of the UK clock, over all days.",
            lambda axes: _draw_day(axes, half_hours),
        ),
        Note(
            "Daily charges and reactive power belong to no half hour, and are left out. A month's exceeded capacity is "
            "put down to the half hour of its peak. Times are by the UK clock."
        ),
    ]
    return Section(f"The half hours that {verb} most", lead, blocks)


def _draw_day(axes: Axes, half_hours: Sequence[HalfHour]) -> None:
    group_of = {component: name for name, parts in GROUPS.items() for component in parts}
    series = {name: [Decimal(0)] * 48 for name in GROUPS}
    for each in half_hours:
        start = _start(each)
        for component, gbp in each.gbp.items():
            series[group_of[component]][2 * start.hour + start.minute // 30] += gbp
    charts.stack(axes, series)
    hours = range(0, 25, 6 if charts.is_narrow(axes) else 3)
    axes.set_xticks([2 * hour - 0.5 for hour in hours], [f"{hour:02}:00" for hour in hours])
    axes.set_xlim(-1.5, 48.5)


def _meters(site: SiteYear) -> Section:
    def tariff(meter: Mapping[str, str]) -> str:
        return meter["tariff"] or ("De-energised" if meter["basis"] else "Not known")

    def span(row: Mapping[str, date]) -> str:
        return f"{long_date(row['first_day'])} to {long_date(row['last_day'])}"

    duos = [
        (m["mpan"], span(m), m["user_id"], tariff(m), f"{number(m['capacity_kva'])} kVA" if m["capacity_kva"] else "")
        for m in site.meters
    ]
    blocks = [Table("For DUoS", ("MPAN", "Days", "Supplier", "Tariff", "Capacity"), duos, labels=4)]
    ways = {"hh": "At the Triad", "nhh": "On evening energy", None: "Not known"}
    terms = [
        (t["mpan"], span(t), f"LLFC {t['llfc'] or 'not known'}", ways[t["charged_as"]], t["band"] or "")
        for t in site.terms
    ]
    if terms:
        blocks.append(Table("For TNUoS", ("MPAN", "Days", "Losses", "Charged", "Residual band"), terms, labels=5))
    return Section("How it is charged", "", blocks)
