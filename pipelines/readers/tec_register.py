"""NESO's register of Transmission Entry Capacity."""

from collections.abc import Iterator

import polars as pl

from pipelines.readers.batch import Batch
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from schemas.etys import TEC_REGISTER

# The register lists a station's technologies without their capacities, so 14.15.8 cannot be applied as written.
# The first of these that it names is taken to be the largest. Other storage is scaled as pumped storage.
_PLANT_TYPES = (
    (("interconnector",), "interconnector"),
    (("nuclear",), "nuclear_ccs"),
    (("ccgt", "coal", "biomass"), "conventional"),
    (("pump storage", "pumped storage"), "pumped_storage"),
    (("wind", "tidal", "wave"), "intermittent"),
    (("hydro",), "hydro"),
    (("ocgt", "oil", "gas reciprocating"), "peaking"),
    (("pv array",), "intermittent"),
    (("energy storage", "laes"), "pumped_storage"),
)
_LOW_CARBON = ["intermittent", "nuclear_ccs", "hydro"]


def _plant_type(technologies: str) -> str:
    named = [f"{name.strip()} " for name in technologies.lower().split(";")]
    fitting = (kind for names, kind in _PLANT_TYPES for name in names for text in named if text.startswith(f"{name} "))
    return next(fitting, "conventional")


def _read(cells: Cells) -> Iterator[Batch]:
    project, plant_type = cells.text("project"), cells.each("technology", _plant_type, pl.String())
    cells.refuse(plant_type.is_null(), "technology", "is not a plant type")
    named = cells.text("number").fill_null(project) + "/" + cells.text("stage").fill_null("").str.strip_suffix(".0")
    repeat = named.alias("entry").to_frame().select(pl.int_range(pl.len()).over("entry").cast(pl.String)).to_series()
    yield cells.batch(
        TEC_REGISTER,
        entry=named + "/" + repeat,
        project=project,
        connection_site=cells.text("site"),
        plant_type=plant_type,
        low_carbon=plant_type.is_in(_LOW_CARBON),
        connected_mw=cells.number("connected"),
        change_mw=cells.number("change"),
        change_date=cells.day("date"),
    )


REGISTER = TableFormat(
    "NESO's TEC register",
    {
        "project": ("Project Name",),
        "site": ("Connection Site",),
        "stage": ("Stage",),
        "connected": ("MW Connected",),
        "change": ("MW Increase / Decrease",),
        "date": ("MW Effective From",),
        "technology": ("Plant Type",),
        "number": ("Project Number",),
    },
    _read,
    optional=("stage", "number"),
)
