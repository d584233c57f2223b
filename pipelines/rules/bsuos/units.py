"""The days on which a user leads a BM Unit. Its own volumes need none, but units show when it joined or left."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TypedDict

from pipelines.core.calendar import financial_year
from pipelines.parameters.bsuos import ONLY_FINAL_DEMAND_PAYS


class Spell(TypedDict):
    first_day: date
    last_day: date
    is_supplier: bool


@dataclass(frozen=True)
class Units:
    spells: Sequence[Spell] = ()

    def has_none(self, day: date) -> bool:
        """False for the years before its first unit's, of which the files may simply not tell."""
        if not self.spells or any(spell["first_day"] <= day <= spell["last_day"] for spell in self.spells):
            return False
        return financial_year(day) >= financial_year(min(spell["first_day"] for spell in self.spells))

    def only_generates(self, day: date) -> bool:
        """Whether it has units, but none of a kind that paid BSUoS on that day."""
        held = (spell for spell in self.spells if spell["first_day"] <= day <= spell["last_day"])
        kinds = {spell["is_supplier"] for spell in held}
        return kinds == {False} and ONLY_FINAL_DEMAND_PAYS.on(day)
