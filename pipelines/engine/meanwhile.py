"""Work for the time that a large file takes to read."""

from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import Self


class Meanwhile:
    """Runs `work` at most once, beside its caller. The work must be safe to leave undone.

    The pipeline gives it no imports to do: two threads that import at once can each see a half-made module.
    """

    def __init__(self, work: Callable[[], object]) -> None:
        self._work = work
        self._thread = Thread(target=self._run, daemon=True)

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._thread.ident is not None:
            self._thread.join()

    def _run(self) -> None:
        with suppress(Exception):  # whoever needs the work does it again, and meets the error then
            self._work()
