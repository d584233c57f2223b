"""Elexon's list of registered BM Units."""

from collections.abc import Generator, Iterator
from dataclasses import replace

import polars as pl

from pipelines.core.wording import some_of
from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from schemas.columns import BM_UNIT_ID, GSP_GROUP, USER_ID, flag
from schemas.files import PARTIES
from schemas.settings import Settings
from schemas.settlement import BM_UNITS

SUPPLIER, STATION = "^[2C]_", "^[TME]_"
_LEFT_OUT = {"^I_": "interconnector units", "^V_": "secondary units, whose volumes are in a primary unit"}


def of_own_parties(batch: Batch, settings: Settings) -> Generator[Note, None, Batch]:
    """The units of the parties that the settings name, under their users' names. With none named, all of them."""
    users = {party.upper(): user for party, user in settings[PARTIES].items()}
    if not users:
        return batch
    party = pl.col("user_id").str.to_uppercase()
    rows = batch.rows.filter(party.is_in(list(users)))
    if absent := sorted(users.keys() - set(rows.select(party).to_series())):
        yield Caution(f"{some_of(absent)}, in {PARTIES.name}, leads no unit in this register", BM_UNITS.name)
    return replace(batch, rows=rows.with_columns(party.replace(users)))


def _read(cells: Cells) -> Iterator[Batch | Note]:
    every = cells.text("unit").str.to_uppercase().fill_null("")
    known = every.str.contains("|".join((SUPPLIER, STATION, *_LEFT_OUT)))
    cells.refuse(~known, "unit", "does not start as a BM Unit does, with 2__, C__, T_, M_, E_, I_ or V__")
    units = cells.filter(every.str.contains(f"{SUPPLIER}|{STATION}"))
    unit, group = units.parse("unit", BM_UNIT_ID), units.parse("group", GSP_GROUP.or_empty())
    kind = (
        pl.when(unit.str.to_uppercase().str.contains(SUPPLIER))
        .then(pl.lit("supplier"))
        .when(units.parse("exempt", flag("exempt", "")) & group.is_not_null())
        .then(pl.lit("exemptible"))
        .otherwise(pl.lit("power_station"))
    )
    batch = units.batch(
        BM_UNITS,
        bm_unit_id=unit,
        user_id=units.parse("party", USER_ID),  # the letters in a unit's id are often a former owner's
        kind=pl.select(kind).to_series(),
        gsp_group=group,
        effective_from=units.day("from"),
        effective_to=units.day("to"),
    )
    yield (yield from of_own_parties(batch, cells.style.settings))
    for prefix, what in _LEFT_OUT.items():
        if count := every.str.contains(prefix).sum():
            yield Note(f"left out {count:,} {what}")


REGISTER = TableFormat(
    "Elexon's register of BM Units",
    {
        "unit": ("BM Unit ID",),
        "party": ("Party ID",),
        "group": ("GSP Group Id",),
        "exempt": ("Exempt Export Flag",),
        "from": ("Effective From",),
        "to": ("Effective To",),
    },
    _read,
    optional=("to",),
)
