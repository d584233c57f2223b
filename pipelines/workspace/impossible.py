"""Rows with a date that cannot be right. Intake refuses them, but a workspace of format 1 may hold some."""

from schemas.tables import Input


def has_impossible_date(table: Input) -> str:
    """SQL for whether a row has one. The year 1, and such years as 2999 and 9999, stand for no date at all."""
    years = [f'year("{column.name}")' for column in table.columns if column.kind == "date"]
    tests = [
        f"{y} between 2 and 1693 or ({y} > 2099 and {y} % 100 not in (0, 99) and {y} not in (4712, 9998))"
        for y in years
    ]
    return f"coalesce({' or '.join(tests) or 'false'}, false)"
