"""Rows of `stations` that can be charged, and are probably not what NESO charges."""

from collections.abc import Iterator, Sequence
from datetime import date

from pipelines.core.facts import as_at
from pipelines.core.money import plain
from pipelines.parameters.generation import EMBEDDED_PAYS_FROM_MW, HAS_NOT_SHARED_FLAG, PLANT_CLASSES
from pipelines.rules.generation.capacity import highest_tec
from pipelines.rules.generation.register import Register, type_key
from schemas.rows import ChosenTariffs, Stations

_EMBEDDED = "E_"  # how Elexon's names for embedded BM Units begin


def station_doubts(
    register: Register, station: Stations, unit_ids: Sequence[str], chosen_local: Sequence[ChosenTariffs], day: date
) -> Iterator[str]:
    name, start = station["station_id"], register.start
    usual = PLANT_CLASSES.get(type_key(station), station["plant_class"])
    if usual != station["plant_class"] and HAS_NOT_SHARED_FLAG.on(start):
        yield f"{name} is charged as {station['plant_class']}, but NESO charges {station['plant_type']} as {usual}."
    opening = (station["generation_zone"], station["plant_class"], station["alf"])
    for row in as_at(register.stations[name], day):
        if (row["generation_zone"], row["plant_class"], row["alf"] or station["alf"]) != opening:
            yield (
                f"The row for {name} from {row['effective_from'] or start} revises only its local tariff. Its zone, "
                "class and ALF stay those of its first row of the year."
            )
    for chosen in chosen_local:
        if station["local_gbp_per_kw"] is not None and (rate := chosen["rate"]) != station["local_gbp_per_kw"]:
            yield (
                f"From {chosen['effective_from'] or start}, {name} is charged the calculated local tariff of "
                f"£{plain(rate)}/kW, not its £{plain(station['local_gbp_per_kw'])}/kW, as tariffs.use_calculated asks."
            )
    tec, least = highest_tec(as_at(register.tec[name], day), register.year, day), EMBEDDED_PAYS_FROM_MW.on(start)
    if tec and tec["tec_mw"] and unit_ids and all(unit.upper().startswith(_EMBEDDED) for unit in unit_ids):
        if tec["tec_mw"] < least:
            yield (
                f"{name} is charged, but its units' names say that it is embedded. Below {least} MW, such a station "
                "usually pays no generation charges: if so, give it a TEC of 0."
            )
        elif station["local_gbp_per_kw"] or (station["local_gbp_per_kw"] is None and station["connection_kv"]):
            yield f"{name} is charged a local tariff, but its units' names say that it is embedded, and so pays none."
