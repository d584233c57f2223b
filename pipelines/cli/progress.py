"""Progress on stderr: a spinner on a terminal, and a line now and then in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import click

_LOG_SECONDS = 2


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.text import Text

        with Console(stderr=True).status("Starting") as status:
            yield lambda message: status.update(Text(message))
        return
    last = float("-inf")

    def log(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _LOG_SECONDS or message.startswith("Waiting"):
            last = time.monotonic()
            click.echo(f"{message}...", err=True)

    yield log
