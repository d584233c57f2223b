"""Errors that a user can act on. The CLI prints them without a traceback and exits with status 1."""


class UserError(Exception):
    """Its message says what is wrong and what to do."""


class Refusal(UserError):
    """A file that cannot be taken in. Intake fills in `file`, so readers need not."""

    def __init__(
        self,
        cause: str,
        *,
        line: int | None = None,
        column: str | None = None,
        part: str = "",
        file: str = "",
    ) -> None:
        super().__init__(cause)
        self.cause, self.line, self.column, self.file = cause, line, column, file
        self.part = part  # a workbook's sheet or an archive's member

    def __str__(self) -> str:
        place = [
            self.file,
            self.part,
            self.line and f"line {self.line}",
            self.column and f"column {self.column}",
        ]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause
