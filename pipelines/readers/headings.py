"""What a heading means: its column, whatever its spelling, and the unit that it states."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache

from pipelines.core.errors import Refusal
from schemas import catalogue
from schemas.columns import SETTLEMENT_DATE, SETTLEMENT_PERIOD, Column
from schemas.files import HEADINGS
from schemas.settings import Settings
from schemas.tables import Input

# Units that differ by a power of ten, with that power. Compound units come first, as `_p_per_kwh` ends in `_kwh`.
_UNITS: tuple[dict[str, int], ...] = (
    {"gbp_per_mwh": 0, "p_per_kwh": 1, "pence_per_kwh": 1, "gbp_per_kwh": 3},
    {"gbp_per_mw": 0, "p_per_kw": 1, "gbp_per_kw": 3},
    {"p_per_site_day": 0, "p_per_site_per_day": 0, "gbp_per_site_day": 2, "gbp_per_site_per_day": 2},
    {"wh": 0, "kwh": 3, "mwh": 6, "gwh": 9, "twh": 12},
    {"kw": 0, "mw": 3, "gw": 6},
    {"kva": 0, "mva": 3},
    {"kvarh": 0, "mvarh": 3},
    {"pence": 0, "gbp": 2, "gbp_k": 5, "gbp_000": 5, "gbp_m": 8},
)
# What the industry often calls a column. A heading that is the column's own name comes first.
_USUAL_NAMES = {
    "settlement_date": ("date", "settlement day", "sett date", "reading date", "read date"),
    "settlement_period": ("period", "sp", "sett period"),
    "run_type": ("run", "settlement run", "settlement run type"),
    "bm_unit_id": ("bm unit", "bmu", "bmu id"),
    "gsp_group": ("gsp group id",),
    "financial_year": ("charging year",),
    "mpan": ("mpan core",),
}
_OWN_NAME, _OTHER_UNIT, _USUAL_NAME = range(3)
# A pound sign, also as the wrong code page leaves it.
_POUND = re.compile("[ÂÃ\u201a]*[£œ\ufffd]+")


@dataclass(frozen=True)
class Meaning:
    column: Column
    shift: int = 0  # the power of ten that turns the file's unit into the column's
    rank: int = _OWN_NAME  # the lowest wins where two headings mean one column


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """A heading without its case, spacing or punctuation."""
    text = _POUND.sub(" gbp ", heading).casefold().replace("/", " per ").replace("%", " pct ")
    return "".join(word for word in re.findall(r"[^\W_]+", text) if word != "in")


def units(column: Column) -> tuple[str, dict[str, int]]:
    """A column's name without its unit, and the shift from each unit that it can be given in."""
    if column.kind == "decimal":
        for family in _UNITS:
            for unit, power in family.items():
                stem = f"_{column.name}".removesuffix(f"_{unit}")
                if stem != f"_{column.name}" and not stem.endswith("_per"):
                    return stem, {other: other_power - power for other, other_power in family.items()}
    return column.name, {}


@cache
def readable(table: Input) -> tuple[Column, ...]:
    """A table's visible columns. A settlement date and period can stand in for `start_utc`."""
    both_clocks = {"start_utc", "settlement_date", "settlement_period"} <= set(table.names)
    stand_ins = (SETTLEMENT_DATE, SETTLEMENT_PERIOD) if both_clocks else ()
    return (*table.visible, *(column for column in stand_ins if table.column(column.name).hidden))


@cache
def vocabulary(table: Input) -> dict[str, Meaning]:
    found: dict[str, Meaning] = {}
    for column in readable(table):
        found |= {key(name): Meaning(column, 0, _USUAL_NAME) for name in _USUAL_NAMES.get(column.name, ())}
        stem, shifts = units(column)
        found |= {key(f"{stem} {unit}"): Meaning(column, shift, _OTHER_UNIT) for unit, shift in shifts.items()}
    for column in readable(table):
        found |= dict.fromkeys((key(column.name), column.name.replace("_", "")), Meaning(column))
    return found


def plain_tables() -> list[Input]:
    return [table for table in catalogue.inputs().values() if table.plain]


class Glossary:
    """The user's own headings, from the settings."""

    def __init__(self, settings: Settings) -> None:
        self._targets: dict[str, list[str]] = {}
        for heading, given in settings[HEADINGS].items():
            targets = given if isinstance(given, list) else [given]
            for target in targets:
                known = isinstance(target, str) and any(key(target) in vocabulary(t) for t in plain_tables())
                if not known and target != "":
                    raise Refusal(
                        f"the setting {HEADINGS.name} maps {heading!r} to {target!r}, which is not a column of any "
                        "input table, in its own unit or another"
                    )
            self._targets[key(heading)] = [key(target) for target in targets]

    def meaning(self, heading: str, table: Input) -> Meaning | None:
        """The user's meaning, if the table has it, and otherwise the heading's own."""
        known, targets = vocabulary(table), self._targets.get(key(heading), [])
        for target in targets:
            if target in known:
                return Meaning(known[target].column, known[target].shift)
        return None if "" in targets else known.get(key(heading))
