"""What a migrating customer must be told, by the supplier beforehand (19.15) and the distributor after (19.16)."""

from collections.abc import Iterator

from pipelines.core.money import plain
from pipelines.rules.duos.migrations import Assessment
from pipelines.rules.duos.transition import Transition

_CAUSES = {"P432": "BSC modification P432", "MHHS": "market-wide half-hourly settlement"}
_RIGHTS = (
    "Your rights are in section 3 of the National Terms of Connection. They include asking your distributor to vary "
    "your maximum import capacity."
)


def _process(found: Transition) -> str:
    if found.stays_aggregated:
        return "You have chosen to stay on the domestic aggregated tariff, so you need no maximum import capacity."
    if reason := found.why_unprotected:
        return (
            f"Your site goes straight on to a site-specific tariff, because {reason}. That tariff charges for a "
            "maximum import capacity, which your distributor will assess and may ask you to agree."
        )
    choice = " As a domestic customer you may choose to stay on the aggregated tariff." if found.domestic else ""
    return (
        f"At first you will pay only fixed and unit charges. Your distributor will assess your readings up to "
        f"{found.data_end}, and may ask you to agree a maximum import capacity by {found.assessment_end}. Without an "
        "agreement it will set one from your highest demand. You will then move to a site-specific tariff, which "
        f"also charges for capacity, exceeded capacity and reactive power.{choice}"
    )


def contents(assessment: Assessment) -> Iterator[tuple[str, str, str | None]]:
    """Each item's clause, name and text. One with no text is named after its column of `ct_migrations`."""
    premises, found = assessment.premises, assessment.transition
    serials = [row["meter_serial_numbers"] for row in premises.migrations]
    cause = _CAUSES.get(premises.migration["reason"] or "", " or ".join(_CAUSES.values()))
    yield "19.15.1", "site_address", premises.migration["site_address"]
    yield "19.15.1", "mpans", ", ".join(row["mpan"] for row in premises.migrations)
    yield "19.15.1", "meter_serial_numbers", ", ".join(filter(None, serials)) if all(serials) else None
    yield "19.15.2", "reason", f"Your CT meter is to be settled half-hourly under {cause}, and its charges will change."
    yield "19.15.3", "migration_date", str(found.migration_date)
    yield "19.15.4", "distributor_contact", premises.migration["distributor_contact"]
    yield "19.15.5", "process", _process(found)
    mic, basis = assessment.mic
    if mic is not None and (basis == "agreed" or (basis == "default" and assessment.as_of > found.assessment_end)):
        how = "as you agreed" if basis == "agreed" else "set from your highest demand, as none was agreed"
        since = max(found.change_days)
        yield "19.16", "customer_contact", premises.migration["customer_contact"]
        yield "19.16", "mic", f"From {since} your maximum import capacity is {plain(mic, 3)} kVA, {how}."
        yield "19.16", "rights", _RIGHTS
