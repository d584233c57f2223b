"""The zones of ETYS substations: NESO's list of Grid Supply Points, and the map from the gb-grid-tool project."""

import json
import re
from collections.abc import Iterator

import polars as pl

from pipelines.core.errors import Refusal
from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import FlatFormat, TableFormat
from pipelines.readers.text import Text
from schemas.columns import GSP_GROUP, GSP_GROUPS
from schemas.etys import SITE_ZONES
from schemas.settings import Settings


def _supply_points(cells: Cells) -> Iterator[Batch | Note]:
    zone_of = {group: zone for zone, group in enumerate(GSP_GROUPS, 1)}
    zone = cells.parse("group", GSP_GROUP).replace_strict(zone_of, default=None, return_dtype=pl.Int32)
    cells.refuse(zone.is_null(), "group", "is not a GSP group")
    rows = cells.batch(SITE_ZONES, site_code=cells.text("gsp").str.head(4), demand_zone=zone).rows
    yield Batch(SITE_ZONES, rows.sort("demand_zone", "line").unique("site_code", keep="first", maintain_order=True))
    if (
        shared := rows.filter(pl.col("demand_zone").n_unique().over("site_code") > 1)["site_code"]
        .unique()
        .sort()
        .to_list()
    ):
        yield Note(f"sites that supply several GSP groups were put in the lowest-numbered zone: {', '.join(shared)}")


def _zone_map(text: Text, _: Settings) -> Iterator[Batch | Note]:
    try:
        zones = {code: site["zone"] for code, site in json.loads(text.whole())["substations"].items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise Refusal(f"it is not JSON with a zone for each of its substations ({error})") from None
    rows = ((1, code, re.sub("^GZ", "", str(zone))) for code, zone in zones.items() if zone)
    cells = Cells.of(("code", "zone"), rows)
    yield cells.batch(SITE_ZONES, site_code=cells.text("code"), generation_zone=cells.integer("zone"))
    yield Note("this map of generation zones is not NESO's. A site_zones file taken in later corrects it")


SUPPLY_POINTS = TableFormat(
    "NESO's list of Grid Supply Points",
    {"gsp": ("GSP ID",), "group": ("GSP Group",), "flop": ("Minor FLOP",)},
    _supply_points,
)
ZONE_MAP = FlatFormat(
    "a map of substations to generation zones",
    lambda head: head.startswith(b"{") and re.search(rb'"substations"\s*:\s*\{', head) is not None,
    _zone_map,
)
