"""Sensitivity runs: the whole model again, on a network with some changes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipelines.core.facts import Output
from pipelines.rules.tariffs.expansion import CONSTANT
from pipelines.rules.tariffs.figures import exact
from pipelines.rules.tariffs.model import run_tariffs, security_factor
from pipelines.rules.tariffs.schedule import Schedule
from pipelines.rules.tariffs.study import Missing, Study, listed
from pipelines.rules.tariffs.transport import run_transport
from schemas.network import NETWORK_CIRCUITS, NETWORK_GENERATION, NETWORK_NODES
from schemas.rows import NetworkScenarios, NodalMarginalKm
from schemas.tariff_setting import NETWORK_SCENARIOS, ZONAL_TARIFFS

RESULT = "tariff_sensitivity"
_SUBJECTS = {
    "node": (NETWORK_NODES, "node"),
    "circuit": (NETWORK_CIRCUITS, "circuit_id"),
    "station": (NETWORK_GENERATION, "station_id"),
}


def _apply(study: Study, change: NetworkScenarios) -> None:
    verb, kind = change["action"].split("_")
    (table, key), subject = _SUBJECTS[kind], change["subject"]
    values = {name: value for name, value in change.items() if name in NETWORK_SCENARIOS.values and value is not None}
    if strays := values.keys() - (set(table.names) - {key}):
        raise Missing(f"a row for {kind} {subject} without {listed(strays)}, which a {kind} does not have")
    rows = study.rows(table.name)
    found, others = [row for row in rows if row[key] == subject], [row for row in rows if row[key] != subject]
    if verb == "remove":
        if not found:
            raise Missing(f"a {kind} named {subject} to remove")
        study.tables[table.name] = others
        return
    if len(found) > 1:
        raise Missing(f"station {subject} at only one node, or else remove it and add another")
    row = {**(found[0] if found else {"financial_year": study.year, key: subject}), **values}
    needed = [
        c.name for c in table.columns if not c.optional or (not found and c.name in ("line_factor", "cable_factor"))
    ]
    if lacking := [name for name in needed if row.get(name) is None]:
        raise Missing(f"{listed(lacking)} for the new {kind} {subject}")
    study.tables[table.name] = [*others, row]


def _run(study: Study, fix_ahead: bool) -> Schedule:
    run_transport(study)
    return run_tariffs(study, fix_ahead=fix_ahead)


def _compare(base: Schedule, changed: Schedule) -> Iterator[Output]:
    for tariff in ZONAL_TARIFFS:
        before, after = base.rates[tariff], changed.rates[tariff]
        for zone, rate in (before | after).items():
            old, new = (exact(rates[zone]) if zone in rates else None for rates in (before, after))
            change = None if old is None or new is None else new - old
            yield {
                "tariff": tariff,
                "zone": int(zone),
                "base": old,
                "changed": new,
                "change": change,
                "unit": rate.unit,
            }


def _changed(study: Study, base: Study, changes: Sequence[NetworkScenarios]) -> Study:
    """The security factor is fixed for a price control, so a scenario keeps that of the base."""
    changed = Study(study.year, dict(study.tables))
    if (factor := security_factor(base)) and not base.unindexed_parameter("security_factor"):
        changed.give("tariff_parameters", [{"parameter": "security_factor", "value": factor.value}])
    for change in sorted(changes, key=lambda change: (change["action"], change["subject"])):
        _apply(changed, change)
    return changed


def run_scenarios(study: Study, *, fix_ahead: bool = False) -> None:
    """Gives tariff_sensitivity. `study` holds the inputs and the expansion factors, and no later result."""
    scenarios = defaultdict(list)
    for row in study.rows(NetworkScenarios):
        scenarios[row["scenario"]].append(row)
    if not scenarios:
        return
    base = _run(Study(study.year, dict(study.tables)), fix_ahead)
    if not base.study.rows(NodalMarginalKm) or not any(base.rates[tariff] for tariff in ZONAL_TARIFFS):
        study.gap(RESULT, f"a network that can be solved, with zones, and {CONSTANT} in tariff_parameters")
        return
    for name, changes in sorted(scenarios.items()):
        try:
            changed = _changed(study, base.study, changes)
        except Missing as missing:
            study.gap(RESULT, f"in scenario {name}: {missing}")
            continue
        schedule = _run(changed, fix_ahead)
        new_gaps = [missing for result, missing in changed.gaps if (result, missing) not in base.study.gaps]
        solved = bool(changed.rows(NodalMarginalKm))
        for words in new_gaps if solved else new_gaps[:1]:
            study.gap(RESULT, f"in scenario {name}: {words}")
        if solved:
            study.give(RESULT, ({"scenario": name, **row} for row in _compare(base, schedule)))
