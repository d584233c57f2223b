"""`report` and `documents`: files for people to read, print and pass on."""

from pathlib import Path
from typing import Any

import click

from pipelines.cli.explain import document_option, given
from pipelines.cli.options import month_option, name_option, user_option, workspace_option, year_option
from pipelines.cli.progress import progress
from pipelines.cli.staleness import open_to_read
from pipelines.core.errors import UserError
from pipelines.report import write_report
from pipelines.report.wording import count
from schemas.names import SITE


@click.command()
@year_option
@user_option
@name_option("--site", SITE, "Write the page of this site, or of the site that has this MPAN.")
@click.option("--output", type=click.Path(dir_okay=False, path_type=Path), required=True, help="The HTML file.")
@workspace_option
def report(year: str | None, user: str | None, output: Path, root: Path, site: str | None = None) -> None:
    """Write one HTML file that works offline, for a user, a site or the whole market."""
    write_report(open_to_read(root, year), output, year, user, site)
    click.echo(f"Saved {output}", err=True)


@click.command()
@year_option
@user_option
@month_option
@click.option("--kind", help="Only this kind of document, such as monthly_invoice, final, duos_bill or credit_note.")
@document_option
@click.option("--format", "form", type=click.Choice(["html", "xlsx"]), help="[default: both]")
@click.option(
    "--output", type=click.Path(file_okay=False, path_type=Path), default="documents", show_default=True, metavar="DIR"
)
@workspace_option
def documents(form: str | None, output: Path, root: Path, **options: Any) -> None:
    """Save invoices, credit notes and statements as printable HTML and as backing workbooks."""
    from pipelines.report.backing import backing_workbook
    from pipelines.report.documents import read_documents
    from pipelines.report.explain import why_none
    from pipelines.report.html import save
    from pipelines.workspace.query import connect
    from schemas.ledger import LEDGER

    workspace, saved = open_to_read(root), 0
    with connect(workspace, [LEDGER.name]) as db, progress() as say:
        for saved, document in enumerate(read_documents(workspace, db, given(options)), 1):
            if saved % 50 == 0:
                say(f"Writing document {saved:,}")
            if form != "xlsx":
                save(output / f"{document.file_stem}.html", document.html())
            if form != "html":
                save(output / f"{document.file_stem}.xlsx", backing_workbook(document))
        if not saved:
            raise UserError(why_none(db, LEDGER, given(options)))
    click.echo(f"Saved {count(saved, 'document')} in {output}", err=True)
