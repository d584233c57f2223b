"""Great Britain's electricity network charges, from Python.

import gridcharge

books = gridcharge.open("acme")
books.run("more.csv", as_of="2026-12-01")
books.table("ledger", year="2026/27")
books.sql("select user_id, sum(amount_gbp) from ledger group by all")
"""

from pipelines.api import Books, Run, open
from pipelines.core.errors import Refusal, UserError

__all__ = ["Books", "Refusal", "Run", "UserError", "open"]
