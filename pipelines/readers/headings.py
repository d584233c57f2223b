"""What a heading means: its column, whatever its spelling, and the unit that it states."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import product

from pipelines.core.errors import Refusal
from pipelines.readers.usual_names import usual_names, vague_names
from schemas import catalogue
from schemas.columns import SETTLEMENT_DATE, SETTLEMENT_PERIOD, Column
from schemas.files import HEADINGS
from schemas.settings import Settings
from schemas.tables import Input

_MONEY = (("p", 0), ("gbp", 2))
# Units that differ by a power of ten, with that power. Compound units come first, as `_p_per_kwh` ends in `_kwh`.
_FAMILIES: tuple[dict[str, int], ...] = (
    {"gbp_per_mwh": 0, "p_per_kwh": 1, "gbp_per_kwh": 3},
    {"gbp_per_mw": 0, "p_per_kw": 1, "gbp_per_kw": 3},
    {"gbp_per_mvarh": 0, "p_per_kvarh": 1, "gbp_per_kvarh": 3},
    {f"{money}_per_{what}": power for money, power in _MONEY for what in ("kva_day", "kva_per_day")},
    {
        f"{money}_per_{what}": power
        for money, power in _MONEY
        for what in ("site_day", "site_per_day", "mpan_day", "mpan_per_day", "day")
    },
    {"wh": 0, "kwh": 3, "mwh": 6, "gwh": 9, "twh": 12},
    {"kw": 0, "mw": 3, "gw": 6},
    {"kva": 0, "mva": 3},
    {"kvarh": 0, "mvarh": 3},
    {"pence": 0, "gbp": 2, "gbp_k": 5, "gbp_000": 5, "gbp_000s": 5, "gbp_m": 8},
)
_UNITS = tuple(
    family | {f"pence{unit[1:]}": power for unit, power in family.items() if unit.startswith("p_")}
    for family in _FAMILIES
)
UNIT_NAMES = frozenset(unit for family in _UNITS for unit in family)
UNIT_KEYS = frozenset(unit.replace("_", "") for unit in UNIT_NAMES) | {"pct"}  # as `key` spells them
_GO_WITHOUT_SAYING = ("_gbp", "_kva")  # as units of a column under one of its usual names
_WORDS_FOR_A_PRICE = ("charge", "rate", "tariff", "unit charge", "unit rate")
_OWN_NAME, _OTHER_UNIT, _USUAL_NAME = range(3)
_VAGUE_NAME = 10
# A pound sign, also as the wrong code page leaves it.
_POUND = re.compile("[ÂÃ\u201a]*[£œ\ufffd]+")


@dataclass(frozen=True)
class Meaning:
    column: Column
    shift: int = 0  # the power of ten that turns the file's unit into the column's
    rank: int = _OWN_NAME  # the lowest wins where two headings mean one column

    @property
    def is_own_name(self) -> bool:
        """In any unit."""
        return self.rank < _USUAL_NAME

    @property
    def is_vague(self) -> bool:
        return self.rank >= _VAGUE_NAME

    @property
    def currency(self) -> str | None:
        """`pence` or `gbp`, for money or a price as the file gives it."""
        unit = next((unit for unit, shift in units(self.column)[1].items() if shift == self.shift), "")
        return {"p": "pence", "pence": "pence", "gbp": "gbp"}.get(unit.split("_")[0])


def words_of(heading: str) -> list[str]:
    text = _POUND.sub(" gbp ", heading).casefold()
    for sign, word in {"/": "per", "%": "pct", "€": "eur", "$": "usd"}.items():
        text = text.replace(sign, f" {word} ")
    return [word for word in re.findall(r"[^\W_]+", text) if word != "in"]


@lru_cache(maxsize=4096)
def key(heading: str) -> str:
    """A heading without its case, spacing or punctuation."""
    return "".join(words_of(heading))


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


def spellings(table: Input, column: Column) -> list[str]:
    """A column's own name, with and without its unit, and its usual names."""
    return [column.name, units(column)[0], *(name for rank in usual_names(table.name, column) for name in rank)]


def _other_headings(table: Input, column: Column) -> Iterator[tuple[str, Meaning]]:
    stem, shifts = units(column)
    ranks = [*enumerate(usual_names(table.name, column), _USUAL_NAME)]
    ranks += enumerate(vague_names(table.name, column), _VAGUE_NAME)
    for rank, names in ranks if not shifts or column.name.endswith(_GO_WITHOUT_SAYING) else ():
        yield from ((name, Meaning(column, 0, rank)) for name in names)
    for rank, names in [(_OTHER_UNIT, [stem]), *ranks]:
        for name, (unit, shift) in product(names, shifts.items()):
            yield f"{name} {unit}", Meaning(column, shift, rank)
            for word in _WORDS_FOR_A_PRICE if "_per_" in unit else ():
                yield f"{name} {word} {unit}", Meaning(column, shift, max(rank, _USUAL_NAME))


@cache
def vocabulary(table: Input) -> dict[str, Meaning]:
    others = [pair for column in readable(table) for pair in _other_headings(table, column)]
    found = {"".join(words_of(name)): meaning for name, meaning in sorted(others, key=lambda pair: -pair[1].rank)}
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

    def names(self, heading: str) -> bool:
        """Whether the user has said what the heading is."""
        return key(heading) in self._targets

    def meaning(self, heading: str, table: Input) -> Meaning | None:
        """The user's meaning, if the table has it, and otherwise the heading's own."""
        known, targets = vocabulary(table), self._targets.get(key(heading), [])
        for target in targets:
            if target in known:
                return Meaning(known[target].column, known[target].shift)
        return None if "" in targets else known.get(key(heading))
