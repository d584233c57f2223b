"""NESO's local substation, local circuit and offshore tariff files, as its data portal publishes them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import polars as pl

from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.formats import TableFormat
from pipelines.readers.headings import key
from pipelines.readers.neso import ISSUE, NO_FINAL, charging_year, latest_final
from schemas.local_tariffs import LOCAL_CIRCUIT_TARIFFS, OFFSHORE_TARIFFS
from schemas.tariff_setting import SUBSTATION_TARIFFS

_PLACES = 6  # to which NESO publishes and bills a tariff


def tariff(cells: Cells, name: str) -> pl.Series:
    return cells.number(name, scale=_PLACES)


def _kilovolts(text: str) -> int:
    if not (found := re.fullmatch(r"(\d{2,3}) ?(kv)?", text, re.I)):
        raise ValueError("is not a voltage such as 132kV")
    return int(found[1])


def _least_tec(text: str) -> int:
    if not (found := re.fullmatch(r"(<|>=?|≥) ?(\d{1,5}) ?(mw)?", text.replace(",", ""), re.I)):
        raise ValueError("is not a rating such as <1320 MW or >=1320 MW")
    return 0 if found[1] == "<" else int(found[2])


def _has_redundancy(text: str) -> bool:
    if key(text) not in ("redundancy", "noredundancy"):
        raise ValueError("is not Redundancy or No redundancy")
    return key(text) == "redundancy"


def substation_tariffs(cells: Cells, year: pl.Series | str) -> Batch:
    """NESO writes 0 or n/a for a kind of substation that has no tariff, and no station is charged nothing for that."""
    batch = cells.batch(
        SUBSTATION_TARIFFS,
        financial_year=year,
        connection_kv=cells.each("voltage", _kilovolts, pl.Int32()),
        from_tec_mw=cells.each("rating", _least_tec, pl.Int32()),
        substation_redundancy=cells.each("redundancy", _has_redundancy, pl.Boolean()),
        substation_gbp_per_kw=tariff(cells, "rate"),
    )
    return replace(batch, rows=batch.rows.filter(pl.col("substation_gbp_per_kw") != 0))


def circuit_tariffs(cells: Cells, year: pl.Series | str) -> Batch:
    name, rate = cells.text("name"), tariff(cells, "rate")
    batch = cells.batch(LOCAL_CIRCUIT_TARIFFS, financial_year=year, local_circuit=name, circuit_gbp_per_kw=rate)
    return replace(batch, rows=batch.rows.drop_nulls("circuit_gbp_per_kw"))


def offshore_tariffs(cells: Cells, year: pl.Series | str) -> Batch:
    """Only a generator that connects through a distribution network has ETUoS, so an empty one is nil."""
    batch = cells.batch(
        OFFSHORE_TARIFFS,
        financial_year=year,
        offshore_generator=cells.text("name"),
        substation_gbp_per_kw=tariff(cells, "substation"),
        circuit_gbp_per_kw=tariff(cells, "circuit"),
        etuos_gbp_per_kw=tariff(cells, "etuos").fill_null(0),
    )
    return replace(batch, rows=batch.rows.drop_nulls(["substation_gbp_per_kw", "circuit_gbp_per_kw"]))


def _final(read: Callable[[Cells, pl.Series], Batch], by: tuple[str, ...], cells: Cells) -> Iterator[Batch | Note]:
    final = latest_final(cells, by)
    yield read(final, charging_year(final)) if final else NO_FINAL


LOCAL_SUBSTATIONS = TableFormat(
    "NESO's local substation tariffs",
    ISSUE
    | {
        "voltage": ("Voltage",),
        "rating": ("Sum of TEC at Connecting Substation",),
        "redundancy": ("Connection Type",),
        "rate": ("Tariff", "Tariff_£/kW"),
    },
    partial(_final, substation_tariffs, ("voltage", "rating", "redundancy")),
)
LOCAL_CIRCUITS = TableFormat(
    "NESO's onshore local circuit tariffs",
    ISSUE | {"name": ("Substation_Name",), "rate": ("Tariff_£/kW",)},
    partial(_final, circuit_tariffs, ("name",)),
)
OFFSHORE_GENERATORS = TableFormat(
    "NESO's offshore local tariffs",
    ISSUE
    | {
        "name": ("OffshoreGenerator",),
        "substation": ("Substation_£/kW",),
        "circuit": ("Circuit_£/kW",),
        "etuos": ("ETUoS_£/kW",),
    },
    partial(_final, offshore_tariffs, ("name",)),
)
