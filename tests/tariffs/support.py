"""Small tables for the tests, typed as the store would give them, and a slow exact load flow to check against."""

import csv
import random
from datetime import date
from decimal import Decimal
from fractions import Fraction

from pipelines.rules.tariffs.expansion import run_expansion
from pipelines.rules.tariffs.model import run_tariffs
from pipelines.rules.tariffs.study import Study
from pipelines.rules.tariffs.transport import run_transport
from schemas import catalogue

YEAR = "2026/27"
_PARSERS = {
    "decimal": Decimal,
    "integer": int,
    "date": date.fromisoformat,
    "boolean": lambda text: text.lower() == "true",
}


def table(name, rows, year=YEAR):
    """`rows` is CSV text or dictionaries. The year may be left out."""
    if isinstance(rows, str):
        rows = csv.DictReader((line.strip() for line in rows.strip().splitlines()), restval="")
    declared, typed = catalogue.inputs()[name], []
    for row in rows:
        full = dict.fromkeys(declared.names) | {"financial_year": year, "file_number": 1}
        for column, value in row.items():
            if value not in ("", None):
                full[column] = _PARSERS.get(declared.column(column).kind, str)(str(value))
        typed.append(full)
    return typed


def study(year=YEAR, parameters=None, **tables):
    if parameters:
        tables["tariff_parameters"] = [{"parameter": name, "value": value} for name, value in parameters.items()]
    return Study(year, {name: table(name, rows, year) for name, rows in tables.items()})


def run(year=YEAR, *, fix_ahead=False, **tables):
    found = study(year, **tables)
    run_expansion(found)
    run_transport(found)
    run_tariffs(found, fix_ahead=fix_ahead)
    return found


def keyed(found, result, key):
    return {row[key]: row for row in found.rows(result)}


def rates(found, tariff, effective_from=None):
    rows = (row for row in found.rows("calculated_tariffs") if row["effective_from"] == (effective_from or found.start))
    return {row["applies_to"]: row["rate"] for row in rows if row["tariff"] == tariff}


def figures(found):
    return {row["figure"]: row["value"] for row in found.rows("tariff_figures") + found.rows("transport_figures")}


def gaps(found):
    return " | ".join(missing for _, missing in found.gaps)


def circuit(start, end, km=10, x=1, name=None, **more):
    ends = {"circuit_id": name or f"{start}{end}", "from_node": start, "to_node": end}
    return ends | {"reactance_pct": x, "line_km": km, "cable_km": 0, "line_factor": 1, "cable_factor": 10} | more


def station(node, mw, kind="conventional", name=None, **more):
    low_carbon = kind in ("intermittent", "nuclear_ccs", "hydro")
    row = {"node": node, "station_id": name or f"{node} {kind}", "plant_type": kind, "low_carbon": low_carbon}
    return row | {"tec_mw": mw} | more


def nodes(**demand):
    return [{"node": node, "demand_mw": mw} for node, mw in demand.items()]


def random_network(seed, scale=1):
    """Meshed, with parallel circuits, exporting nodes and spurs. At a scale of 1, most flows are near zero."""
    chance = random.Random(seed)
    names = [f"N{n}" for n in range(chance.randint(4, 9))]
    pairs = [(name, chance.choice(names[:at])) for at, name in enumerate(names) if at]
    pairs += [chance.sample(names, 2) for _ in names]
    demand = [20, 4, *(chance.choice([0, 0, -1, 1, 3]) for _ in names[2:])]
    kinds = ("conventional", "intermittent", "nuclear_ccs", "interconnector", "hydro", "pumped_storage", "peaking")
    return {
        "network_nodes": [
            {"node": name, "demand_mw": mw * scale, "demand_zone": min(at, 1) + 1, "generation_zone": at % 3 + 1}
            for at, (name, mw) in enumerate(zip(names, demand, strict=True))
        ],
        "network_circuits": [
            circuit(a, b, chance.randint(0, 90), chance.randint(1, 40) / 10, f"C{at}", cable_km=chance.randint(0, 2))
            for at, (a, b) in enumerate(pairs)
        ],
        "network_generation": [station(chance.choice(names), chance.randint(1, 5) * scale, kind) for kind in kinds],
    }


def exact_flows(circuits, injections):
    """By Gauss-Jordan elimination in fractions, with the last node as the slack."""
    names = list(injections)[:-1]
    rows = {a: dict.fromkeys(names, Fraction(0)) | {"=": injections[a]} for a in names}
    for row in circuits:
        for a, b in ((row["from_node"], row["to_node"]), (row["to_node"], row["from_node"])):
            if a in rows:
                rows[a][a] += 1 / Fraction(str(row["reactance_pct"]))
                if b in rows:
                    rows[a][b] -= 1 / Fraction(str(row["reactance_pct"]))
    for pivot in names:
        for other in set(names) - {pivot}:
            times = rows[other][pivot] / rows[pivot][pivot]
            rows[other] = {name: value - times * rows[pivot][name] for name, value in rows[other].items()}
    angle = dict.fromkeys(injections, 0) | {name: rows[name]["="] / rows[name][name] for name in names}
    return [(angle[row["from_node"]] - angle[row["to_node"]]) / Fraction(str(row["reactance_pct"])) for row in circuits]
