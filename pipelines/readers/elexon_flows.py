"""Elexon's settlement files: GSP group takes (C0291), BM Unit volumes (C0421) and settlement reports (S0141, S0142)."""

from collections.abc import Callable, Iterator
from typing import Any

import polars as pl

from pipelines.readers.batch import Batch, Note
from pipelines.readers.cells import Cells
from pipelines.readers.flows import Flow, Record, Section, inherit
from pipelines.readers.formats import FlatFormat, Unrecognised
from pipelines.readers.text import Text
from schemas.bsuos import LOSS_MULTIPLIERS, UNIT_LOSS_MULTIPLIERS
from schemas.columns import BM_UNIT_ID, GSP_GROUP, RUN_TYPE, SETTLEMENT_DATE, SETTLEMENT_PERIOD, Column
from schemas.settings import Settings
from schemas.settlement import GSP_GROUP_TAKES, UNIT_FINAL_DEMAND, UNIT_FPN, UNIT_VOLUMES
from schemas.tables import HalfHourly

AGV = Record("AGV", {"gsp_group": 1, "settlement_date": 2, "run_type": 3})
AGP = Record("AGP", {"settlement_period": 1, "direction": 3, "volume": 4})
ABV = Record("ABV", {"bm_unit_id": 1, "settlement_date": 2, "run_type": 3})
ABP = Record("ABP", {"settlement_period": 1, "volume": 3, "direction": 4})
SRH = Record("SRH", {"settlement_date": 1, "run_type": 2})
SPI = Record("SPI", {"settlement_period": 1})
BPI = Record("BPI", {"bm_unit_id": 1, "fpn_mwh": 3, "metered_mwh": 4})
SP7 = Record("SP7", {"settlement_period": 1})
BP7 = Record("BP7", {"bm_unit_id": 1, "fpn_mwh": 4, "metered_mwh": 8, "loss_multiplier": 12, "final_demand_mwh": 24})
SPH = Record("SPH", {"settlement_period": 1})
BPD = Record("BPD", {"bm_unit_id": 1, "fpn_mwh": 4, "metered_mwh": 8})

_REPORTED = {"metered_mwh": UNIT_VOLUMES, "fpn_mwh": UNIT_FPN, "final_demand_mwh": UNIT_FINAL_DEMAND}


def _from_parent(section: Section, children: Cells, parent: Record, *columns: Column) -> dict[str, pl.Series]:
    """A parent's fault is refused here, so that it is reported on the parent's own line."""
    parents = section.parents(parent)
    values = {column.name: parents.parse(column.name, column) for column in columns}
    for column in columns:
        parents.refuse(values[column.name].is_null(), column.name, "must have a value")
        if column.choices:
            cause = f"is not one of {', '.join(column.choices)}"
            parents.refuse(~values[column.name].is_in(column.choices), column.name, cause)
    return inherit(children, parents, parent, values)


def _directed(
    flow: Flow, parent: Record, child: Record, series: Column, table: HalfHourly, value: str, positive: str
) -> Iterator[Batch]:
    """A flow that gives a magnitude and `I` or `E`. `positive` is the direction that the table counts so."""
    for section in flow.sections(parent, child):
        periods = section.children(child)
        direction, volume = periods.text("direction").fill_null(""), periods.number("volume")
        periods.refuse(~direction.is_in(["I", "E"]), "direction", "is not I (import) or E (export)")
        values: dict[str, Any] = _from_parent(section, periods, parent, series, SETTLEMENT_DATE, RUN_TYPE)
        values[value] = pl.select(pl.when(direction == positive).then(volume).otherwise(-pl.lit(volume))).to_series()
        yield periods.batch(
            table, settlement_period=periods.integer("settlement_period"), run_date=flow.created, **values
        )


def _group_takes(flow: Flow, _: Settings) -> Iterator[Batch]:
    return _directed(flow, AGV, AGP, GSP_GROUP, GSP_GROUP_TAKES, "take_mwh", positive="I")


def _unit_volumes(flow: Flow, _: Settings) -> Iterator[Batch]:
    return _directed(flow, ABV, ABP, BM_UNIT_ID, UNIT_VOLUMES, "metered_mwh", positive="E")


def _settlement_report(flow: Flow, settings: Settings) -> Iterator[Batch]:
    """Each unit is reported by period (BPI) and again by party (BP7). Only BP7 has final demand, so it comes first."""
    by_period: list[Section] = []
    by_party = False
    for section in flow.sections(SRH, SPI, BPI, SP7, BP7):
        if section.has(BP7):
            by_party = True
            by_period.clear()
            yield from _reported(flow, section, SP7, BP7, with_losses=settings[LOSS_MULTIPLIERS])
        elif not by_party:
            by_period.append(section)
    for section in by_period:
        yield from _reported(flow, section, SPI, BPI)


def _party_report(flow: Flow, _: Settings) -> Iterator[Batch]:
    """The copy that a party receives, which has only its own units."""
    for section in flow.sections(SRH, SPH, BPD):
        yield from _reported(flow, section, SPH, BPD)


def _reported(flow: Flow, section: Section, period: Record, unit: Record, with_losses: bool = False) -> Iterator[Batch]:
    units = section.children(unit)
    keys = {
        "bm_unit_id": units.parse("bm_unit_id", BM_UNIT_ID),
        **_from_parent(section, units, SRH, SETTLEMENT_DATE, RUN_TYPE),
        **_from_parent(section, units, period, SETTLEMENT_PERIOD),
    }
    for name, table in _REPORTED.items():
        if name in unit.fields:
            rows = units.batch(table, run_date=flow.created, **keys, **{name: units.number(name)}).rows
            yield Batch(table, rows.drop_nulls(name))  # a blank is not zero
    if with_losses:
        multipliers = units.number("loss_multiplier")
        rows = units.batch(UNIT_LOSS_MULTIPLIERS, run_date=flow.created, loss_multiplier=multipliers, **keys).rows
        has_final_demand = units.number("final_demand_mwh").is_not_null()
        yield Batch(UNIT_LOSS_MULTIPLIERS, rows.filter(has_final_demand).drop_nulls("loss_multiplier"))


_FLOWS: dict[str, Callable[[Flow, Settings], Iterator[Batch]]] = {
    "C0291": _group_takes,
    "C0421": _unit_volumes,
    "S0141": _party_report,
    "S0142": _settlement_report,
}


def _read(text: Text, settings: Settings) -> Iterator[Batch | Note]:
    flow = Flow(text)
    if flow.test_flag:
        yield Note(f"its header marks it as test data ({flow.test_flag[:20]}), so it does not count")
        return
    if flow.name not in _FLOWS:
        raise Unrecognised(f"it is Elexon's flow {flow.name!r}, and only {', '.join(_FLOWS)} are read", line=flow.line)
    empty = True
    for batch in _FLOWS[flow.name](flow, settings):
        if batch.rows.height:
            empty = False
            yield batch
    if empty:
        yield Note(f"it is a whole {flow.name} file with no volumes")


SETTLEMENT_FILES = FlatFormat("Elexon's settlement files", lambda head: head.startswith(b"AAA|"), _read)
