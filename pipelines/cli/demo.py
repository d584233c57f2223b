"""`demo`: a made-up market, end to end."""

import shutil
import sys
from pathlib import Path

import click

from pipelines.cli.books import _as_typed
from pipelines.cli.options import workspace_option
from pipelines.core.errors import UserError
from pipelines.workspace.folder import DEMO_INPUTS, Workspace, default_root

_REPORT = "report.html"
_TO_TRY = (
    "show",
    "show triads",
    "show accruals --user DEMO-BIRCH",
    "show reconciliations --year 2023/24",
    "explain reconciliations --year 2024/25 --user DEMO-BIRCH --month 2024-12 --component hh_demand",
    "what-if --user DEMO-BIRCH --year 2024/25 --forecast-change 15",
    "report --site DEMO-WORKS --year 2024/25 --output site.html",
    "ui",
)


@click.command()
@workspace_option
def demo(root: Path) -> None:
    """Write a made-up market, run everything, and say what to try next."""
    from pipelines.cli.run import take_and_build
    from pipelines.demo import AS_OF, write_market
    from pipelines.report import write_report
    from pipelines.workspace.store import Store

    workspace = Workspace.open(root, create=True)
    inputs = workspace.root / DEMO_INPUTS
    if any(DEMO_INPUTS not in Path(file.origin).parts for file in Store.read(workspace).files):
        raise UserError(f"{root} holds your own files, and the demo would bill beside them. Name a new --workspace.")
    if not workspace.settings_file.exists():
        pinned = f'# The made-up market stops at this date, so the UI\'s schedule does too.\nas_of = "{AS_OF}"\n'
        workspace.settings_file.write_text(f"[automation]\n{pinned}", encoding="utf-8")
    click.echo(f"Writing a made-up market to {root / DEMO_INPUTS}. No company or figure in it is real.")
    write_market(inputs)
    if take_and_build(workspace, [inputs], AS_OF).refused:
        raise click.exceptions.Exit(1)
    write_report(workspace, root / _REPORT)
    click.echo(f"\nThe report is {root / _REPORT}. Open it in a browser.")
    click.echo("\nTry next:")
    for line in _to_try(root):
        click.echo(f"  {line}")


def _to_try(root: Path) -> list[str]:
    where = "" if root == default_root() else f" --workspace {_as_typed(root)}"
    return [f"{_program()} {command}{where}" for command in _TO_TRY]


def _program() -> str:
    """This program as it can be typed here. After `make demo` it is in .venv, and not on the path."""
    started, on_path = Path(sys.argv[0]), shutil.which("gridcharge")
    if started.name == "__main__.py":
        return f"{_as_typed(Path(sys.executable))} -m pipelines"
    if started.stem != "gridcharge" or (on_path and Path(on_path).resolve().parent == started.resolve().parent):
        return "gridcharge"
    return _as_typed(started if started.parent.parts else started.absolute())
