"""The register of BM Units from Elexon's Insights service. It has no dates, and does not say which units are exempt."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.cells import Cells
from pipelines.readers.elexon_register import STATION, SUPPLIER, of_own_parties
from schemas.columns import BM_UNIT_ID, GSP_GROUP, USER_ID
from schemas.files import PARTIES
from schemas.settings import Settings
from schemas.settlement import BM_UNITS
from schemas.tables import FIRST_YEAR

FIELDS = ("elexonBmUnit", "leadPartyId", "gspGroupId")
_MOST_IN_AN_EXTRACT = 200  # the whole market has thousands


def read_units(every: Cells, settings: Settings) -> Iterator[Batch | Note]:
    if len(every) > _MOST_IN_AN_EXTRACT and not settings[PARTIES]:
        yield Note(
            f"it lists the whole market's {len(every):,} BM Units, and none was taken. To take yours, name your BSC "
            f'party under [{PARTIES.name}] in settings.toml, such as ACMEID = "Acme Energy"'
        )
        return
    unit = every.text("elexonBmUnit").str.to_uppercase()
    has_group = every.text("gspGroupId").is_not_null()
    is_charged = unit.str.contains(STATION) | (unit.str.contains(SUPPLIER) & has_group)
    units = every.filter((is_charged & every.text("leadPartyId").is_not_null()).fill_null(False))
    if left_out := len(every) - len(units):
        yield Note(f"left out {left_out:,} interconnector and secondary units, and units with no id, party or group")
    unit = units.parse("elexonBmUnit", BM_UNIT_ID)
    kind = pl.when(unit.str.to_uppercase().str.contains(SUPPLIER)).then(pl.lit("supplier"))
    batch = units.batch(
        BM_UNITS,
        bm_unit_id=unit,
        user_id=units.parse("leadPartyId", USER_ID),
        kind=pl.select(kind.otherwise(pl.lit("power_station"))).to_series(),
        gsp_group=units.parse("gspGroupId", GSP_GROUP.or_empty()),
        effective_from=date(FIRST_YEAR, 4, 1),
    )
    batch = yield from of_own_parties(batch, settings)
    if batch.rows.height:
        yield replace(batch, gives_way=True)
        yield Caution(
            "this register has no dates and no exempt export flag, so each unit was taken to have always had its "
            "present lead party, and none to be exemptible. Your own bm_units overrule it: once they list every "
            "unit, remove this file",
            BM_UNITS.name,
        )
