"""The tariffs to be set, in their families: a family is one tariff before revenue matching."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pipelines.rules.cdcm.figures import Unsolvable
from pipelines.rules.cdcm.inputs import keyed
from schemas import rows
from schemas.cdcm import DIRECT
from schemas.duos_values import tariff_key


class Charge(NamedTuple):
    """One of a tariff's seven rates."""

    column: str
    label: str
    unit: str
    places: int  # as published
    quantity: str  # the column that it is charged on
    quantity_unit: str

    @property
    def is_daily(self) -> bool:
        return self.unit.endswith("/day")


UNIT_RATES = RED, AMBER, GREEN = tuple(
    Charge(f"{band}_p_per_kwh", f"{band} rate", "p/kWh", 3, f"{band}_mwh", "MWh") for band in ("red", "amber", "green")
)
FIXED = Charge("fixed_p_per_day", "fixed charge", "p/day", 2, "mpans", "MPANs")
CAPACITY = Charge("capacity_p_per_kva_day", "capacity charge", "p/kVA/day", 2, "capacity_kva", "kVA")
EXCEEDED = Charge("exceeded_capacity_p_per_kva_day", "exceeded capacity charge", "p/kVA/day", 2, "exceeded_kva", "kVA")
REACTIVE = Charge("reactive_p_per_kvarh", "reactive power charge", "p/kVArh", 3, "reactive_mvarh", "MVArh")
CHARGES = (*UNIT_RATES, FIXED, CAPACITY, EXCEEDED, REACTIVE)
DOMESTIC_POOL = "Domestic"


@dataclass(frozen=True, eq=False)
class Tariff:
    name: str
    key: str
    kind: str
    voltage: str
    pool: str | None
    charges: tuple[Charge, ...]

    def is_offered_at(self, boundary: str) -> bool:
        """An LDNO has no tariff above its own voltage, and none of the generators' without a reactive charge."""
        return boundary == DIRECT or ("norpcharge" not in self.key and (boundary != "LV" or self.voltage == "LV"))


@dataclass(frozen=True, eq=False)
class Family:
    name: str
    key: str
    kind: str
    voltage: str
    main: tuple[Tariff, ...]
    related: tuple[Tariff, ...]

    @property
    def tariffs(self) -> tuple[Tariff, ...]:
        return (*self.main, *self.related)


def _tariff(key: str, row: rows.CdcmInputTariffs) -> Tariff:
    held = (True, True, True, row["has_fixed"], row["has_capacity"], row["has_capacity"], row["has_reactive"])
    charges = tuple(charge for charge, has in zip(CHARGES, held, strict=True) if has)
    return Tariff(row["tariff"], key, row["kind"], row["voltage"], row["residual_pool"], charges)


def families_of(listed: Iterable[rows.CdcmInputTariffs]) -> list[Family]:
    members, names = defaultdict(list), {}
    for key, row in keyed(listed, lambda row: tariff_key(row["tariff"]), "cdcm_input_tariffs").items():
        members[tariff_key(row["family"])].append(_tariff(key, row))
        names[tariff_key(row["family"])] = row["family"]
    return [_family(names[key], key, tariffs) for key, tariffs in members.items()]


def _family(name: str, key: str, tariffs: Sequence[Tariff]) -> Family:
    main, related = (tuple(t for t in tariffs if (t.kind == "related") == wanted) for wanted in (False, True))
    if len({(t.kind.replace("related", "aggregated"), t.voltage) for t in tariffs}) > 1 or not main:
        raise Unsolvable(
            f"in cdcm_input_tariffs, the family {name} must have one voltage and one kind, "
            "and a related tariff needs an aggregated one beside it"
        )
    return Family(name, key, main[0].kind, main[0].voltage, main, related)
