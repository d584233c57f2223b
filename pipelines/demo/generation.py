"""The demo's generators. Their average charge is within the Limiting Regulation in 2023/24, and above it in 2024/25."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from pipelines.core.calendar import year_start
from pipelines.demo import market
from pipelines.demo.market import FIRST_DAY, YEARS, Series, save

Rows = Iterator[dict[str, object]]


@dataclass(frozen=True)
class Station:
    station_id: str
    user_id: str
    gsp_group: str
    zone: int
    plant_class: str
    plant_type: str
    tec_mw: int
    local: str
    local_in_limit: str
    alf: str | None = None

    @property
    def bm_unit_id(self) -> str:
        return f"T_{self.station_id}-1"


WIND = Station("DEMOFELL", "DEMO-ELM", "_N", 11, "intermittent", "Onshore_Wind", 420, "1.4", "0.35")
GAS = Station("DEMOMARSH", "DEMO-FIR", "_M", 15, "conventional_carbon", "Gas", 800, "0.3", "0", alf="0.52")
PEAKER = Station("DEMOQUAY", "DEMO-FIR", "_L", 27, "conventional_carbon", "Gas", 140, "0.2", "0", alf="0.06")
STATIONS = (WIND, GAS, PEAKER)

# Peak, shared and not shared, before each year's level. The far south is negative.
_ZONES = {11: (3.0, 14.0, 7.5), 15: (4.2, 2.6, 0.4), 27: (-3.4, -7.5, 0.0)}
_LEVELS = (1.0, 1.35, 1.1)
_ADJUSTMENTS = (-0.9, -0.6, -1.3)
_EUR_PER_GBP = ("1.16", "1.19", "1.17")


def write(folder: Path) -> None:
    save(folder / "bm-units.csv", _units())
    save(folder / "stations.csv", _stations())
    save(folder / "tariffs.csv", _tariffs())
    tec = [{"station_id": s.station_id, "effective_from": str(FIRST_DAY), "tec_mw": s.tec_mw} for s in STATIONS]
    extension = {"station_id": WIND.station_id, "effective_from": "2024-10-14", "tec_mw": 460}
    save(folder / "tec.csv", [*tec, extension])
    winter = {"product": "sttec", "effective_from": "2025-01-06", "effective_to": "2025-02-02", "capacity_mw": 40}
    save(folder / "short-term-capacity.csv", [{"station_id": GAS.station_id} | winter])
    generic = {"plant_type": WIND.plant_type, "generic_alf": "0.39"}
    save(folder / "generic-alfs.csv", ({"financial_year": year} | generic for year in YEARS))
    outturn = zip(YEARS, _EUR_PER_GBP, strict=True)
    save(folder / "outturn.csv", ({"financial_year": y, "eur_per_gbp": r, "whole_market": True} for y, r in outturn))
    volumes = pl.concat(station_volumes(station) for station in STATIONS)
    for run_type in ("SF", "RF"):
        save(folder / f"output-{run_type}.csv", market.settlement_run(volumes, run_type))
    save(folder / "output-R1-to-R3.csv", pl.concat(market.newest_run(volumes, run) for run in ("R1", "R2", "R3")))


def station_volumes(station: Station) -> pl.DataFrame:
    """The columns of `unit_volumes`, without a run. A station that is not running imports a little."""
    load = _load(station)
    mwh = station.tec_mw / 2 * np.where(load > 0, load, -0.004)
    return market.half_hours().with_columns(bm_unit_id=pl.lit(station.bm_unit_id), metered_mwh=mwh)


def _load(station: Station) -> Series:
    """Output as a share of TEC: gas follows the demand that wind leaves, and the peaker only its top."""
    wind = np.clip(0.41 + 0.27 * market.daily_wander("wind", 2), 0, 0.98)
    demand = market.system_demand_mw()
    scarcity = (demand - demand.mean()) / demand.std() - 1.5 * (wind - 0.41)
    loads = {WIND: wind, GAS: np.clip(0.55 + 0.3 * scarcity, 0, 0.97), PEAKER: np.clip(scarcity - 1.2, 0, 0.94)}
    return loads[station]


def _units() -> Rows:
    for station in STATIONS:
        yield {
            "bm_unit_id": station.bm_unit_id,
            "user_id": station.user_id,
            "kind": "power_station",
            "gsp_group": station.gsp_group,
            "effective_from": FIRST_DAY,
            "station_id": station.station_id,
        }


def _stations() -> Rows:
    for year in YEARS:
        for station in STATIONS:
            yield {
                "financial_year": year,
                "station_id": station.station_id,
                "generation_zone": station.zone,
                "plant_class": station.plant_class,
                "alf": station.alf,
                "local_gbp_per_kw": station.local,
                "local_in_limit_gbp_per_kw": station.local_in_limit,
                "plant_type": station.plant_type,
            }


def _tariffs() -> Rows:
    for year, level, adjustment in zip(YEARS, _LEVELS, _ADJUSTMENTS, strict=True):
        for zone, (peak, shared, not_shared) in _ZONES.items():
            yield {
                "effective_from": year_start(year),
                "generation_zone": zone,
                "peak_gbp_per_kw": peak * level,
                "shared_gbp_per_kw": shared * level,
                "not_shared_gbp_per_kw": not_shared * level,
                "adjustment_gbp_per_kw": adjustment,
            }
