"""A workspace to test in. It runs the same steps as the CLI, without Dagster, which is several times quicker."""

import csv
import re
from datetime import date, datetime
from itertools import count
from pathlib import Path
from unittest import mock

from pipelines.assets import load_graph
from pipelines.engine.commit import bring_up_to_date
from pipelines.engine.intake import How, take_in
from pipelines.workspace.folder import Workspace
from pipelines.workspace.query import connect
from schemas import catalogue
from schemas.ledger import RECORDS
from tests.compiled_dbt import compiled_once


def write_csv(path, rows):
    """`rows` is CSV text, whose lines may be indented, or a list of dictionaries."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(rows, str):
        path.write_text("".join(line.strip() + "\n" for line in rows.strip().splitlines()), encoding="utf-8")
        return path
    rows = list(rows)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def today_is(day):
    class Clock(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime.fromisoformat(f"{day}T12:00").replace(tzinfo=zone)

    return mock.patch("pipelines.core.calendar.datetime", Clock)


class Harness:
    def __init__(self, folder, *, init=False):
        """With `init`, the books are open and each run mirrors `workspace.inputs`."""
        self.folder = Path(folder)
        root = self.folder / "workspace"
        self.workspace = Workspace.init(root) if init else Workspace.open(root, create=True)
        self._numbers = count(1)

    def file(self, rows, name=None):
        return write_csv(self.folder / "inputs" / (name or f"file-{next(self._numbers)}.csv"), rows)

    def put(self, name, rows):
        """Save a file in the mirrored folder."""
        return write_csv(self.workspace.inputs / name, rows)

    def take(self, *inputs, as_of, **how):
        """Each input is a path, or rows as `write_csv` takes them. Gives the `Intake`, refusals and all."""
        paths = [given if isinstance(given, Path) else self.file(given) for given in inputs]
        return take_in(self.workspace, paths, date.fromisoformat(str(as_of)), how=How(self.workspace.inputs, **how))

    def run(self, *inputs, as_of, years=(), **how):
        refused = self.take(*inputs, as_of=as_of, **how).refused
        assert not refused, [str(refusal) for refusal in refused]
        with compiled_once():
            bring_up_to_date(load_graph(self.workspace), self.workspace, date.fromisoformat(str(as_of)), years)
        return self

    def sql(self, query):
        """Making a view of every table would take longer than most queries do."""
        named = {*catalogue.published(), *(table.name for table in RECORDS)} & set(re.findall(r"\w+", query))
        with connect(self.workspace, named) as db:
            cursor = db.execute(query)
            names = [column[0] for column in cursor.description]
            return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]

    def table(self, name, **where):
        rows = self.sql(f"select * from {name}")
        return [row for row in rows if all(row[column] == value for column, value in where.items())]

    def gaps(self, **where):
        return [row["missing"] for row in self.table("gaps", **where)]
