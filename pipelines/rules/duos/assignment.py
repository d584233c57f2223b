"""The tariff of one MPAN on one day: by its name, its LLFC, or its characteristics (92A, 132C, 135A, 141, 142)."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from pipelines.core.calendar import add_months
from pipelines.parameters.duos import HOST_DISTRIBUTORS, TNUOS_BANDS_BEGAN
from pipelines.rules.duos import names
from pipelines.rules.duos.schedules import RATE_COLUMNS, Schedule, Unknown
from schemas.duos_values import llfc_of
from schemas.rows import DuosTariffs, Sites

_AGGREGATED_CLASSES, _UNMETERED_CLASSES = ("A", "F", "G"), ("B", "D")
_MEND_OR_NAME = "mend that in sites, or give the tariff's name there"


class Invalid(Exception):
    """A combination that no tariff is for. An area's own distributor charges it at the default tariff (141, note 2)."""


@dataclass(frozen=True)
class Assigned:
    tariff: DuosTariffs
    basis: str
    warning: str | None = None  # it is billed, but the user should look
    is_calculated: bool = False  # its rates are the CDCM's, in place of published ones


@dataclass(frozen=True)
class Protection:
    """What Part 4 makes of a migrated CT site on one day."""

    is_aggregated: bool
    domestic: bool
    basis: str
    mic_kva: Decimal | None = None
    since: date = date.min  # the day that MIC was set


def lv_sub_from(site: Sites) -> date | None:
    """The month after the distributor agrees (141, note 5)."""
    agreed = site["lv_sub_agreed_date"]
    return agreed and add_months(agreed.replace(day=1), 1)


def voltage_on(site: Sites, day: date) -> str | None:
    start = lv_sub_from(site)
    if start is None or site["voltage"] == "HV":
        return site["voltage"]
    return "LV Sub" if day >= start else "LV"


def majority_boundary(boundaries: Iterable[str]) -> str | None:
    """The boundary of more than half of an LDNO's domestic connections, which prices its unmetered ones (142)."""
    counts = Counter(boundaries)
    return next((boundary for boundary, count in counts.items() if 2 * count > counts.total()), None)


def _aggregated(site: Sites, voltage: str) -> str:
    """The table of 132C."""
    kind, domestic = site["measurement_class"], site["domestic"]
    if voltage != "LV":
        raise Invalid(f"class {kind} is not for {voltage}")
    if kind == "G" and site["metering"] == "ct":
        raise Invalid("class G is not for CT metering")
    if kind != "A" and domestic is not None and domestic != (kind == "F"):
        raise Invalid(f"class {kind} is not for {'domestic' if domestic else 'non-domestic'} sites")
    if kind == "A" and domestic is None:
        raise Unknown("say in sites whether a class A MPAN is domestic")
    tariff = names.DOMESTIC if domestic or kind == "F" else names.NON_DOMESTIC
    return names.RELATED[tariff] if site["related_mpan"] else tariff


def before_matching(site: Sites, day: date, protection: Protection | None = None) -> tuple[str, str]:
    """The tariff before its residual band, and the paragraph that gives it. Raises `Invalid` or `Unknown`."""
    kind, voltage = site["measurement_class"], voltage_on(site, day)
    if kind in _UNMETERED_CLASSES:
        return names.UNMETERED, "141"
    if protection:
        if protection.is_aggregated:
            return names.DOMESTIC if protection.domestic else names.NON_DOMESTIC, protection.basis
        return names.site_specific(voltage or "LV"), protection.basis
    if kind in _AGGREGATED_CLASSES:
        if not site["export_mpan"]:
            return _aggregated(site, voltage or "LV"), "132C"
        if voltage == "HV":
            raise Unknown(f"no export tariff is for class {kind} at HV: give the MPAN's llfc or tariff")
        return f"{voltage or 'LV'} Generation Aggregated", "142"
    if voltage is None:
        raise Unknown(f"give the voltage of a class {kind} MPAN in sites")
    if site["export_mpan"]:
        return f"{voltage} Generation Site Specific", "142"
    if site["metering"] == "whole_current" or site["related_mpan"]:
        raise Invalid(
            f"class {kind} is not for {'a related MPAN' if site['related_mpan'] else 'whole current metering'}"
        )
    return names.site_specific(voltage), "135A"


def mic_of(site: Sites, protection: Protection | None) -> Decimal | None:
    """Part 4's MIC, unless the site's row is newer and has its own."""
    if protection is None or protection.mic_kva is None:
        return site["mic_kva"]
    is_newer = site["mic_kva"] is not None and site["effective_from"] >= protection.since
    return site["mic_kva"] if is_newer else protection.mic_kva


def _stated_band(site: Sites, protection: Protection | None) -> int | None:
    """A band stated before a move was one of the bands without a MIC, and has lapsed."""
    stated = None if site["residual_band"] is None else int(site["residual_band"])
    has_moved = protection and not protection.is_aggregated and site["effective_from"] < protection.since
    return None if stated and has_moved else stated


def _band(site: Sites, group: str, schedule: Schedule, protection: Protection | None) -> int:
    if (stated := _stated_band(site, protection)) is not None:
        return stated
    size = site["annual_kwh"] if group == "LV_NoMIC" else mic_of(site, protection)
    if size is None:
        raise Unknown(f"give residual_band or {'annual_kwh' if group == 'LV_NoMIC' else 'mic_kva'} in sites")
    return schedule.band_for(group, size)


def _by_llfc(site: Sites, schedule: Schedule, day: date) -> DuosTariffs:
    llfc = llfc_of(site["llfc"] or "")
    if schedule.is_anothers(site["mpan"]):
        raise Unknown(
            f"supply distributor {site['mpan'][:2]}'s own Schedule of charges workbook for {schedule.gsp_group} in "
            f"{schedule.year}, as its LLFCs mean nothing in distributor {schedule.distributor_id}'s"
        )
    found = schedule.with_llfc(llfc, day)
    if len(found) > 1:
        wanted = site["measurement_class"] in _AGGREGATED_CLASSES
        found = [row for row in found if names.is_aggregated(row["tariff"]) == wanted] or found
    if len({tuple(row[rate] for rate in RATE_COLUMNS) for row in found}) > 1:
        listed = " and ".join(row["tariff"] for row in found)
        raise Unknown(f"LLFC {llfc} is on {listed} in {schedule}: name the tariff in sites")
    if found:
        return found[0]
    if schedule.lists_elsewhere(llfc):
        if schedule.lacks_ehv_sites:
            raise Unknown(
                f"LLFC {llfc} is an EHV or preserved tariff, and {_read_again(schedule)}. For a preserved tariff, "
                "give its rates in duos_tariffs"
            )
        raise Unknown(
            f"LLFC {llfc} is an EHV or preserved tariff in {schedule}: name its EHV site as the tariff in sites, or "
            "give its rates in duos_tariffs"
        )
    cause = f"LLFC {llfc} is not in {schedule}"
    if site["export_mpan"]:
        raise Unknown(f"{cause}: {_MEND_OR_NAME}")
    raise Invalid(cause)


def ehv_doubts(site: Sites, schedule: Schedule, tariff: DuosTariffs) -> Iterator[str]:
    """Where an MPAN that is on an ordinary tariff may be an EHV site's. Raises `Unknown` if it must be."""
    llfc = llfc_of(site["llfc"] or "")
    if not names.is_common(tariff["tariff"]):
        return
    if site.get("msid"):
        yield f"it is billed on {tariff['tariff']}, as {schedule} lists no EHV site with its msid: check that in sites"
    if schedule.lacks_ehv_sites and schedule.lists_elsewhere(llfc) and not site["tariff"]:
        doubt = f"LLFC {llfc} is on {tariff['tariff']}, and may be an EHV site's too, but {_read_again(schedule)}"
        if site["mic_kva"] and names.is_unmetered(tariff["tariff"]):
            raise Unknown(doubt)
        yield doubt


def _read_again(schedule: Schedule) -> str:
    return f"no EHV sites are held from {schedule}: run its workbook again with --replace, which reads them"


def doubts(site: Sites, tariff: str) -> Iterator[str]:
    """Where the rest of an MPAN's row does not fit its tariff."""
    if site["export_mpan"] is not None and site["export_mpan"] != names.is_export(tariff):
        marked, charged = ("export", "import") if site["export_mpan"] else ("import", "export")
        yield f"it is marked as {marked}, but {tariff} is an {charged} tariff: check its llfc or tariff in sites"
    if names.is_unmetered(tariff) and (site["mic_kva"] or site["measurement_class"] not in (None, *_UNMETERED_CLASSES)):
        yield f"it has a MIC or a metered class, but is billed on {tariff}: check its llfc or tariff in sites"


def band_doubts(site: Sites, tariff: str, band: int | None, protection: Protection | None = None) -> Iterator[str]:
    """`band` is the tariff's own, which is the one that is charged."""
    stated = _stated_band(site, protection)
    if None not in (stated, band) and stated != band:
        own = "No Residual" if band == names.NO_RESIDUAL else f"band {band}"
        yield (
            f"its residual_band of {stated} is not used, as {tariff} is charged as {own}: "
            "check its residual_band, llfc or tariff in sites"
        )


def class_doubts(site: Sites, tariff: str, protection: Protection | None) -> Iterator[str]:
    """The class decides how TNUoS is charged, whatever the tariff. A migrated site's may be from before it moved."""
    kind = site["measurement_class"]
    is_half_hourly = names.is_site_specific(tariff) or (site["mic_kva"] and not names.is_common(tariff))
    if kind in (*_AGGREGATED_CLASSES, "B") and is_half_hourly and not protection:
        yield (
            f"{tariff} is not a tariff for measurement class {kind}, and the class decides whether TNUoS is charged "
            "as non-half-hourly or at the Triad: check its measurement_class in sites"
        )


def area_doubt(site: Sites, held: Collection[str]) -> str | None:
    """`held` has the distributors with a schedule for the GSP group, as a host can have networks outside its area."""
    distributor, group = site["mpan"][:2], site["gsp_group"]
    home = next((own for own, host in HOST_DISTRIBUTORS.items() if host == distributor), group)
    if home == group or distributor in held:
        return None
    return (
        f"distributor {distributor}'s own area is {home}, not {group}: check the gsp_group in sites, which also sets "
        "the TNUoS zone"
    )


def assign(site: Sites, schedule: Schedule, day: date, protection: Protection | None = None) -> Assigned:
    """What the MPAN is registered on comes first, because that is what its distributor bills. Raises `Unknown`."""
    if site["export_mpan"]:
        protection = None  # Part 4 is for a supply of electricity (181)
    found = _assigned(site, schedule, day, protection)
    name = found.tariff["tariff"]
    if protection and not found.warning and names.is_aggregated(name) != protection.is_aggregated:
        due = "an aggregated" if protection.is_aggregated else "a site-specific"
        return replace(
            found, warning=f"billed as registered, on {name}, though {protection.basis} calls for {due} tariff"
        )
    return found


def _assigned(site: Sites, schedule: Schedule, day: date, protection: Protection | None) -> Assigned:
    boundary, warning = site["ldno_boundary"], None
    try:
        if site["tariff"]:
            name, basis = site["tariff"], "named in sites"
            is_own = not boundary and not schedule.is_anothers(site["mpan"])
            listed = schedule.with_llfc(llfc_of(site["llfc"]), day) if site["llfc"] and is_own else []
            if listed and not names.is_ldno(name) and schedule.named(name, day) not in listed:
                warning = f"billed at the tariff named, though LLFC {site['llfc']} is {listed[0]['tariff']}: mend one"
        elif site["llfc"] and not boundary:
            return Assigned(_by_llfc(site, schedule, day), f"LLFC {llfc_of(site['llfc'])}")
        elif site["measurement_class"] is None and site.get("msid"):
            unlisted = f"{schedule} lists no EHV site with its msid: {_MEND_OR_NAME}"
            raise Unknown(_read_again(schedule) if schedule.lacks_ehv_sites else unlisted)
        elif site["measurement_class"] is None:
            raise Unknown("an LDNO's own LLFC does not tell its host's tariff: give a tariff or a measurement_class")
        else:
            name, paragraph = before_matching(site, day, protection)
            basis = paragraph if protection else f"class {site['measurement_class']} (CDCM {paragraph})"
            if (group := names.BAND_GROUP.get(name)) and schedule.has_bands(name, day):
                name = names.banded(name, _band(site, group, schedule, protection))
    except Invalid as invalid:
        if schedule.is_independent:
            raise Unknown(f"{invalid}: {_MEND_OR_NAME}") from None
        name, basis = names.DOMESTIC, "the default tariff (CDCM 141, note 2)"
        residual = " and so in the Domestic band of the TNUoS residual," if day >= TNUOS_BANDS_BEGAN else ""
        warning = f"billed at the default tariff, {names.DOMESTIC},{residual} because {invalid}: mend it in sites"
    return Assigned(
        schedule.named(name if names.is_ldno(name) else names.for_ldno(name, boundary), day), basis, warning
    )
