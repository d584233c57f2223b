"""Elexon's list of registered BM Units."""

from collections.abc import Iterator

import polars as pl

from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from schemas.columns import BM_UNIT_ID, GSP_GROUP, USER_ID, flag
from schemas.settlement import BM_UNITS

_SUPPLIER, _STATION = "^[2C]_", "^[TME]_"
_LEFT_OUT = {"^I_": "interconnector units", "^V_": "secondary units, whose volumes are in a primary unit"}


def _read(cells: Cells) -> Iterator[Batch | Note]:
    every = cells.text("unit").str.to_uppercase().fill_null("")
    known = every.str.contains("|".join((_SUPPLIER, _STATION, *_LEFT_OUT)))
    cells.refuse(~known, "unit", "does not start as a BM Unit does, with 2__, C__, T_, M_, E_, I_ or V__")
    units = cells.filter(every.str.contains(f"{_SUPPLIER}|{_STATION}"))
    unit, group = units.parse("unit", BM_UNIT_ID), units.parse("group", GSP_GROUP.or_empty())
    kind = (
        pl.when(unit.str.to_uppercase().str.contains(_SUPPLIER))
        .then(pl.lit("supplier"))
        .when(units.parse("exempt", flag("exempt", "")) & group.is_not_null())
        .then(pl.lit("exemptible"))
        .otherwise(pl.lit("power_station"))
    )
    yield units.batch(
        BM_UNITS,
        bm_unit_id=unit,
        user_id=units.parse("party", USER_ID),  # the letters in a unit's id are often a former owner's
        kind=pl.select(kind).to_series(),
        gsp_group=group,
        effective_from=units.day("from"),
        effective_to=units.day("to"),
    )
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
