"""What people read: explanations, invoice checks, printable documents, comparisons and the report.

All of it is drawn from published results, the ledger and the store. Nothing here changes a workspace.
"""

from pathlib import Path

from pipelines.workspace.folder import Workspace


def write_report(
    workspace: Workspace, output: Path, year: str | None = None, user: str | None = None, site: str | None = None
) -> None:
    """Write one self-contained HTML file, for a user, a site or the whole market."""
    from pipelines.report.html import save
    from pipelines.report.page import render_report  # `explain` must not pay for matplotlib

    save(output, render_report(workspace, year, user, site))
