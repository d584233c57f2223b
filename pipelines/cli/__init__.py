"""The `gridcharge` command.

Each module here that defines a click command adds it. A module imports what is slow inside its command, as
`--help` loads them all.
"""

import errno
import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from pipelines.core.errors import UserError
from pipelines.core.runtime import collect_garbage_rarely


class _Commands(click.Group):
    def _load(self, modules: list[str]) -> None:
        for name in modules:
            for value in vars(import_module(f"{__name__}.{name}")).values():
                if isinstance(value, click.Command):
                    self.add_command(value)

    def list_commands(self, ctx: click.Context) -> list[str]:
        self._load([module.name for module in pkgutil.iter_modules(__path__)])
        return sorted(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        own = cmd_name.replace("-", "_")
        if own.isidentifier() and Path(__file__).with_name(f"{own}.py").is_file():
            self._load([own])
        if cmd_name not in self.commands:
            self.list_commands(ctx)
        return self.commands.get(cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (
            click.ClickException,
            click.exceptions.Exit,
            click.Abort,
            BrokenPipeError,
            KeyboardInterrupt,
            SystemExit,
        ):
            raise
        except BaseException as error:  # Dagster's interruption is no Exception
            if os.environ.get("GRIDCHARGE_TRACEBACK"):
                raise
            raise click.ClickException(_plain_message(error)) from error


def _plain_message(error: BaseException) -> str:
    """Words for an error, however many libraries have wrapped it."""
    cause: BaseException | None = error
    seen = set()  # Dagster's wrapping makes the chain a loop
    while cause and id(cause) not in seen:
        seen.add(id(cause))
        text = str(cause)
        if isinstance(cause, UserError):
            return text
        if type(cause).__name__ == "DagsterExecutionInterruptedError":
            return "Stopped. The workspace is whole, and the next run finishes the work."
        full = (os.strerror(errno.ENOSPC), os.strerror(errno.EFBIG), "quota exceeded", "disk is full", "disk I/O error")
        if any(words in text for words in full):
            return "The disk is full, or cannot be written to. The workspace is whole: free some space and run again."
        if isinstance(cause, OSError) and cause.filename:
            return f"{cause.filename}: {cause.strerror}."
        cause = cause.__cause__ or cause.__context__
    return (
        f"This is a fault in gridcharge: {type(error).__name__}: {error}\n"
        "The workspace is whole. Set GRIDCHARGE_TRACEBACK=1 to see where it arose."
    )


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="gridcharge")
@click.option("--workspace", metavar="DIR", help="The workspace. It may also follow the command.")
@click.pass_context
def main(ctx: click.Context, workspace: str | None) -> None:
    """Great Britain's electricity network charges, from settlement runs to final reconciliation.

    Start with `gridcharge init`, or see it work with `gridcharge demo`.

    Exit status: 0 done, 1 input refused or a check failed, 2 wrong usage.
    """
    ctx.obj = workspace
    collect_garbage_rarely()
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace", encoding=None if stream.isatty() else "utf-8")
