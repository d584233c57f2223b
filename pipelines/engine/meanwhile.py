"""Work for the time that a large file takes to read."""

import sys
from collections.abc import Callable
from contextlib import suppress
from threading import Thread
from typing import Self

# Python code keeps the interpreter this long before a reader that needs it for a moment gets its turn.
_SWITCH_SECONDS = 0.0001


class Meanwhile:
    """Runs `work` at most once, beside its caller. The work must be safe to leave undone, as importing early is."""

    def __init__(self, work: Callable[[], object]) -> None:
        self._work, self._usual_switch = work, sys.getswitchinterval()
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
        sys.setswitchinterval(_SWITCH_SECONDS)
        try:
            with suppress(Exception):  # whoever needs the work does it again, and meets the error then
                self._work()
        finally:
            sys.setswitchinterval(self._usual_switch)
