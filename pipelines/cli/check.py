"""`check`: received invoice lines against ours."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from decimal import Decimal, InvalidOperation
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from pipelines.cli.options import format_option, output_option, workspace_option
from pipelines.cli.output import emit_rows, text_table
from pipelines.cli.staleness import open_to_read
from pipelines.core.money import pennies, plain
from pipelines.report.wording import count, pounds, printable
from schemas.columns import integer, money, number, text

if TYPE_CHECKING:
    from pipelines.report.check.books import Finding
    from pipelines.report.check.figures import Figure as PrintedFigure
    from pipelines.report.check.figures import Figures

_COLUMNS = (
    text("status", "different, duplicate, unknown (not ours) or missing (not in the file)."),
    integer("line", "The line in the file."),
    text("month", "The month, or the year of a line that has none."),
    text("user_id", "The user."),
    text("site_id", "The site of a distribution charge, or of one that is passed through."),
    text("component", "The part of the charge."),
    text("kind", "The kind of document."),
    text("item", "The settlement day or other item."),
    text("figure", "amount_gbp, interest_gbp, vat_gbp, total_with_vat_gbp, rate or quantity."),
    money("received_gbp", "The file's figure."),
    money("ours_gbp", "Ours."),
    money("difference_gbp", "What the file charges beyond what we do."),
    text("cause", "The usual mistake that gives exactly the file's figure, if one does."),
    number("received", "The file's rate or quantity.", scale=9).widen(),
    number("ours", "Ours, in the same unit.", scale=9).widen(),
    text("unit", "That unit."),
)
_STATUSES = {"different": "different", "duplicate": "duplicate", "unknown": "unknown to us", "missing": "missing"}


class Figure(click.ParamType):
    name = "number"

    def __init__(self, least: int) -> None:
        self.least = least

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Decimal:
        try:
            figure = Decimal(str(value).strip("£% "))
            if self.least <= figure < 10**12:
                return figure
        except InvalidOperation:
            pass
        raise click.BadParameter(f"{value!r} is not a number from {self.least} up.")


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--user", help="The user, for a file that does not name one.")
@click.option("--tolerance", type=Figure(0), default="0", metavar="GBP", help="Pass a line that is within this much.")
@format_option
@output_option
@workspace_option
def check(file: Path, user: str | None, tolerance: Decimal, form: str | None, output: Path | None, root: Path) -> None:
    """Compare invoice lines (month, user_id, component, amount_gbp) with ours. Exit 1 if any differs.

    Add a stage column for a reconciliation statement, settlement_date for BSUoS, or site_id or mpan for a site's
    own charges: DUoS, or the TNUoS and BSUoS that a supplier passes through. Usual headings, such as Supplier,
    Description and Net, are understood. For a supplier's own TNUoS and BSUoS, a VAT line and a total with VAT are
    compared too. Other totals are left out. Columns such as Quantity and Rate (p/kWh) are compared with our own.
    """
    from pipelines.report.check.books import Books
    from pipelines.report.check.causes import Diagnosis
    from pipelines.report.check.compare import compare
    from pipelines.report.check.figures import compare_figures
    from pipelines.report.check.received import left_out, nothing_to_check, read_invoice
    from pipelines.report.check.vat import compare_vat
    from pipelines.report.steps import read_steps
    from pipelines.workspace.query import connect
    from pipelines.workspace.settings import read_settings
    from schemas.duos import DEFAULT_USER

    workspace = open_to_read(root)
    settings = read_settings(workspace)
    received, summaries, notes = read_invoice(file, settings, user)
    with connect(workspace) as db:
        books = Books.read(db, [*received, *summaries], settings[DEFAULT_USER])
        findings = Diagnosis(workspace, db, books).explain(compare(books, received, tolerance))
        figures = compare_figures(findings, lambda texts: read_steps(workspace, db, texts))
    findings = figures.findings
    of_vat, passed_over = compare_vat(books, findings, summaries, tolerance)
    if not received and not of_vat:
        raise nothing_to_check(file)
    findings += of_vat
    for note in (*left_out(passed_over), *notes, *figures.notes):
        click.echo(printable(f"{file}: {note}"), err=True)
    faults = [*(_row(finding) for finding in findings if finding.status != "agrees"), *map(_figure_row, figures.wrong)]
    for_people = output is None and form in (None, "table")
    if not for_people:
        emit_rows(_COLUMNS, faults, form, output)
    elif faults:
        click.echo(_for_people(faults) + "\n")
    click.echo(_summary(len(received) + len(of_vat), findings, tolerance, figures), err=not for_people)
    if faults:
        raise click.exceptions.Exit(1)


def _row(finding: "Finding") -> dict[str, Any]:
    key, figures = finding.key, (finding.received_gbp, finding.ours_gbp, finding.difference_gbp)
    user, site, item = (key.item, key.party, "") if key.by_site else (key.party, "", key.item)
    values = (
        finding.status,
        finding.received and finding.received["line"],
        key.period or None,
        user or None,
        site or None,
        key.component,
        key.kind,
        item or None,
        finding.column,
        *(None if figure is None else pennies(figure) for figure in figures),
        _cause(finding) or None,
    )
    return {column.name: value for column, value in zip_longest(_COLUMNS, values)}


def _figure_row(figure: "PrintedFigure") -> dict[str, Any]:
    return _row(figure.finding) | {
        **dict.fromkeys(("received_gbp", "ours_gbp", "difference_gbp")),
        "status": "different",
        "line": figure.row["line"],
        "figure": figure.name,
        "cause": f"It is for {figure.part}" if figure.part else None,
        "received": figure.printed.value,
        "ours": Decimal(plain(figure.reading.value, 6)),
        "unit": figure.reading.shown,
    }


def _cause(finding: "Finding") -> str:
    lines = ", ".join(map(str, finding.added))
    whole = "site" if finding.key.by_site else "charge"
    return ". ".join(
        filter(None, (finding.cause, lines and f"Lines {lines} are for one {whole}, and are added together"))
    )


def _for_people(faults: Sequence[dict[str, Any]]) -> str:
    """A table of amounts, and one of rates and quantities."""
    tables = ([row for row in faults if (row["unit"] is None) == is_amount] for is_amount in (True, False))
    return "\n\n".join(_table(rows) for rows in tables if rows)


def _table(rows: Sequence[dict[str, Any]]) -> str:
    """Columns that say nothing are left out, and each cause has a line of its own."""
    usual = {"kind": "monthly_invoice", "figure": "amount_gbp"}
    names = [name for name in rows[0] if name != "cause" and any(r[name] not in (None, usual.get(name)) for r in rows)]
    heading, rule, *lines = text_table(names, [[row[name] for name in names] for row in rows]).split("\n")
    causes = (f"\n    ↳ {printable(row['cause'])}." if row["cause"] else "" for row in rows)
    return "\n".join([heading, rule, *(line + cause for line, cause in zip(lines, causes, strict=True))])


def _summary(lines: int, findings: Sequence["Finding"], tolerance: Decimal, figures: "Figures") -> str:
    counts = Counter(finding.status for finding in findings for _ in range(len(finding.added) or 1))
    noun = "figure" if any(found.received and found.received.get("is_beside_line") for found in findings) else "line"
    checked = f"Checked {count(lines, noun)}{f' to within {pounds(tolerance)}' if tolerance else ''}"
    wrong, compared = len(figures.wrong), len(figures.compared)
    passed_over = sum(map(len, figures.passed_over.values()))
    tally = f"{compared - wrong:,} in agreement, {wrong:,} different" + f", {passed_over:,} not compared" * bool(
        passed_over
    )
    printed = f" Rates and quantities: {tally}." if compared or passed_over else ""
    if counts.keys() == {"agrees"}:
        return f"{checked}: {'the amounts' if wrong else 'all'} agree with ours.{printed}"
    faults = ", ".join(f"{counts[status]:,} {words}" for status, words in _STATUSES.items() if counts[status])
    # A total repeats the differences in the lines above it, so it counts only where they have none.
    by_figure: dict[tuple[str, bool], Decimal] = defaultdict(Decimal)
    for found in findings:
        by_figure[found.column, bool(found.received and found.received.get("is_beside_line"))] += found.difference_gbp
    vat, gross = (by_figure[name, True] or by_figure[name, False] for name in ("vat_gbp", "total_with_vat_gbp"))
    net = by_figure["amount_gbp", False] + by_figure["interest_gbp", False] + vat or gross
    charges = f"{pounds(abs(net))} {'more' if net > 0 else 'less'} than" if net else "the same as"
    return f"{checked}: {counts['agrees']:,} in agreement, {faults}. In all, the file charges {charges} we do.{printed}"
