"""One area's inputs for one year, and what is missing from them."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from pipelines.core.wording import some_of
from pipelines.rules.cdcm.figures import Figure, Unsolvable
from schemas import rows

Fact = TypeVar("Fact", bound=rows.Fact)
Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Inputs:
    """Each field is the rows of the table `cdcm_input_<field>`, the oldest file's first."""

    year: str
    gsp_group: str
    tariffs: Sequence[rows.CdcmInputTariffs] = ()
    areas: Sequence[rows.CdcmInputAreas] = ()
    parameters: Sequence[rows.CdcmInputParameters] = ()
    network_levels: Sequence[rows.CdcmInputNetworkLevels] = ()
    contributions: Sequence[rows.CdcmInputContributions] = ()
    service_models: Sequence[rows.CdcmInputServiceModels] = ()
    service_model_use: Sequence[rows.CdcmInputServiceModelUse] = ()
    load_profiles: Sequence[rows.CdcmInputLoadProfiles] = ()
    volumes: Sequence[rows.CdcmInputVolumes] = ()
    moves: Sequence[rows.CdcmInputMoves] = ()
    related_mpan_shares: Sequence[rows.CdcmInputRelatedMpanShares] = ()
    ldno_discounts: Sequence[rows.CdcmInputLdnoDiscounts] = ()
    revenue: Sequence[rows.CdcmInputRevenue] = ()
    targets: Sequence[rows.CdcmInputTargets] = ()
    published_adders: Sequence[rows.CdcmInputPublishedAdders] = ()
    calculated_discounts: Sequence[rows.CdcmDiscounts] = ()  # from `cdcm_discounts`

    def require_tables(self) -> None:
        """An absent row may be zero, but a table with no rows for the area is missing."""
        require(
            {
                "cdcm_input_tariffs": self.tariffs,
                "cdcm_input_parameters": self.parameters,
                "cdcm_input_network_levels": self.network_levels,
                "cdcm_input_contributions (one row of 0, if there are none)": self.contributions,
                "cdcm_input_service_models": self.service_models,
                "cdcm_input_service_model_use": self.service_model_use,
                "cdcm_input_load_profiles": self.load_profiles,
                "cdcm_input_volumes": self.volumes,
                "cdcm_input_revenue or cdcm_input_targets": self.revenue or self.targets,
            }
        )


def require(tables: Mapping[str, Sequence[object]]) -> None:
    if missing := [name for name, held in tables.items() if not held]:
        raise Unsolvable(f"supply {', '.join(missing)}")


def require_known(named: Mapping[str, str], known: Iterable[str], table: str, register: str) -> None:
    """`named` has names as `table` spells them, by their keys."""
    if unknown := sorted(named[key] for key in named.keys() - set(known)):
        raise Unsolvable(f"{table} names {some_of(list(map(repr, unknown)))}, which {register} lacks: mend one of them")


def keyed(held: Iterable[Fact], key: Callable[[Fact], Key], table: str) -> dict[Key, Fact]:
    """Where two spellings of a name share a key, the later file's row replaces the earlier's."""
    found: dict[Key, Fact] = {}
    for row in held:
        earlier = found.get(name := key(row))
        if earlier and earlier["file_number"] == row["file_number"]:
            raise Unsolvable(
                f"lines {earlier['line']} and {row['line']} of {table} spell one name in two ways: keep one"
            )
        found[name] = row
    return found


def name_key(name: str) -> str:
    return "".join(name.casefold().split())


def given(label: str, value: Decimal | int, row: rows.Fact, unit: str = "") -> Figure:
    return Figure(label, Decimal(value), unit, file=row["file_number"])
