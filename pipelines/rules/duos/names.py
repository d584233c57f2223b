"""The CDCM's tariff names, and what a name says about a tariff."""

import re

from schemas.duos_values import tariff_key

DOMESTIC = "Domestic Aggregated or CT"
NON_DOMESTIC = "Non-Domestic Aggregated or CT"
UNMETERED = "Unmetered Supplies"
RELATED = {DOMESTIC: "Domestic Aggregated (Related MPAN)", NON_DOMESTIC: "Non-Domestic Aggregated (Related MPAN)"}
# The residual bands of each tariff that has four (92A).
BAND_GROUP = {
    NON_DOMESTIC: "LV_NoMIC",
    "LV Site Specific": "LV",
    "LV Sub Site Specific": "LV",
    "HV Site Specific": "HV",
}
NO_RESIDUAL = 0


def site_specific(voltage: str) -> str:
    return f"{voltage} Site Specific"


def banded(tariff: str, band: int) -> str:
    return f"{tariff} No Residual" if band == NO_RESIDUAL else f"{tariff} Band {band}"


def for_ldno(tariff: str, boundary: str | None) -> str:
    return f"LDNO {boundary}: {tariff}" if boundary else tariff


def ehv(site: str, flow: str) -> str:
    return f"EHV {flow}: {site}"


def is_ehv(tariff: str) -> bool:
    return tariff.startswith(("EHV import: ", "EHV export: "))


def is_ldno(tariff: str) -> bool:
    return tariff_key(tariff).startswith("ldno")


def is_export(tariff: str) -> bool:
    return "generation" in tariff_key(tariff)


def flow_of(tariff: str) -> str:
    """An EHV site's own name says nothing of its flow."""
    exports = tariff.startswith(ehv("", "export")) if is_ehv(tariff) else is_export(tariff)
    return "export" if exports else "import"


def is_site_specific(tariff: str) -> bool:
    return is_ehv(tariff) or "sitespecific" in tariff_key(tariff)


def is_unmetered(tariff: str) -> bool:
    return "unmetered" in tariff_key(tariff)


def is_aggregated(tariff: str) -> bool:
    return "aggregated" in tariff_key(tariff)


def is_domestic(tariff: str) -> bool:
    return tariff_key(tariff.rpartition(":")[2]).startswith("domestic")


def is_common(tariff: str) -> bool:
    """Whether it is one of the CDCM's tariffs, as against one that a user has named for a site of their own."""
    families = r"(non)?domesticaggregated|(lv|lvsub|hv)(sitespecific|generation)|unmeteredsupplies"
    return re.match(families, tariff_key(tariff.rpartition(":")[2])) is not None


def band_of(tariff: str) -> int | None:
    key = tariff_key(tariff)
    found = re.search(r"band([1-4])$", key)
    return int(found[1]) if found else NO_RESIDUAL if key.endswith("noresidual") else None


def voltage_of(tariff: str) -> str:
    key = tariff_key(tariff.rpartition(":")[2])
    return "HV" if key.startswith("hv") else "LV Sub" if key.startswith("lvsub") else "LV"


def band_name(group: str, band: int) -> str:
    """As NESO writes it."""
    return f"{group}_{band}" if group == "LV_NoMIC" else f"{group}{band}"


def tnuos_band(tariff: str) -> str | None:
    """No Residual, related-MPAN, unmetered and generation tariffs have none."""
    key, band = tariff_key(tariff.rpartition(":")[2]), band_of(tariff)
    if key == tariff_key(DOMESTIC):
        return "Domestic"
    group = next((group for name, group in BAND_GROUP.items() if key.startswith(tariff_key(name))), None)
    return band_name(group, band) if group and band else None
