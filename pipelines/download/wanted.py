"""The years and units that a workspace needs, where the user names none."""

from contextlib import suppress

import polars as pl

from pipelines.core.calendar import add_years, financial_year, today
from pipelines.core.errors import Refusal
from pipelines.download.subjects import REGISTER
from pipelines.engine.folders import files_in
from pipelines.readers import read_file
from pipelines.readers.batch import Batch
from pipelines.readers.limits import MB
from pipelines.workspace.durable import sha256
from pipelines.workspace.folder import Workspace
from pipelines.workspace.settings import read_settings
from pipelines.workspace.store import DOWNLOADS, Store
from schemas.settlement import BM_UNITS

_YEARS_STILL_OPEN = 3  # a year's final statement comes in the second year after it
_LARGEST_REGISTER_BYTES = 8 * MB


def usual_years(workspace: Workspace) -> list[str]:
    """Those of the user's own files that have been run, and otherwise those that are not yet finally reconciled."""
    store, now = Store.read(workspace), financial_year(today())
    if any(part.year and not file.is_downloaded for file, part in store.counted()):
        return store.years(today())
    return [add_years(now, -back) for back in reversed(range(_YEARS_STILL_OPEN))]


def station_units(workspace: Workspace) -> list[str]:
    """Power stations' units in `bm_units`, whether or not their files have been run yet."""
    store, settings, columns = Store.read(workspace), read_settings(workspace), ["bm_unit_id", "kind"]
    held = [(file, part) for file, part in store.counted() if part.table == BM_UNITS.name]
    found = [pl.read_parquet(workspace.store / p.path(f.sha256), columns=columns, glob=False) for f, p in held]
    known = {file.sha256 for file, _ in store.counted()}
    for path in files_in(workspace, workspace.inputs, []) if workspace.inputs else ():
        could_list_units = path.parent.name != DOWNLOADS or path.name == REGISTER
        if could_list_units and path.stat().st_size < _LARGEST_REGISTER_BYTES and sha256(path) not in known:
            with suppress(Refusal):  # `run` says why
                batches = (item for item in read_file(path, settings) if isinstance(item, Batch))
                found += [batch.rows.select(columns) for batch in batches if batch.table is BM_UNITS]
    return sorted({unit.upper() for rows in found for unit, kind in rows.rows() if kind == "power_station"})
