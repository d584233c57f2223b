"""Gives names and facts to the workings in older ledgers, which said everything in words.

A closed document never changes, so these patterns must match what was written then, whatever labels say today.
"""

import re
from typing import Any

Stored = dict[str, Any]

_CALCULATED = " (calculated, not published)"
_DAY = r"\d{4}-\d\d-\d\d"
# Each step's name and its label, whose named groups are its facts.
_LABELS = [
    (name, re.compile(label, re.DOTALL))
    for name, label in (
        ("left_to_bill", "Left for the rest of the year"),
        ("forecast", "Forecast (?:energy|at the Triad)"),
        ("tariff", r"(?:Mean of the twelve monthly tariffs|Tariff), zone (?P<zone>\d+)|Tariff"),
        ("wider_tariff", r"Wider tariff, zone (?P<zone>\d+)"),
        ("wider_spell", r"From (?P<month>\d{4}-\d\d), for (?P<months>\d+) months?"),
        ("alf", r"ALF\b.*"),
        ("meter_charge", r"(?P<mpan>\d{13}) on (?P<tariff>.+)"),
        ("site_days", "Site-days"),
        ("quantity", "Quantity"),
        ("rate", "Rate in pence"),
        ("rate_days", rf"Base Rate times days, from (?P<first_day>{_DAY}) up to {_DAY}"),
        ("interest", rf"Interest|Statement of {_DAY}"),
        ("bsuos_charge", rf"BSUoS charge for {_DAY}"),
    )
]
# The facts in the formula of a step of each name.
_FORMULAS = {
    name: [re.compile(pattern) for pattern in patterns]
    for name, patterns in {
        "forecast": [rf"(?P<received>{_DAY})$"],
        "site_days": [rf"(?P<sites>\d+) sites for \d+ days from {_DAY}$"],
        "wider_spell": [r"(?P<plant_class>.+)"],
        "quantity": [
            rf"from (?P<first_day>{_DAY}) to (?P<last_day>{_DAY})$",
            r"a peak of (?P<peak_kva>[\d.]+) kVA.* against (?P<capacity_kva>[\d.]+) kVA",
        ],
    }.items()
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WHOLE_NUMBERS = ("zone", "months")


def add_keys(step: Stored) -> Stored:
    """Fills in, in place, the name and facts of each step that has none. Also for `json.loads` as its `object_hook`.

    It looks at a step's parts, so they must have been through it first.
    """
    if "label" not in step or "name" in step:
        return step
    label, formula = step["label"] or "", step.get("formula") or ""
    name, about = _from_label(label)
    about |= facts_in_formula(name, formula)
    if "rounded to the penny" in formula:
        about["rounding"] = "penny"
    parts = [part for part in step.get("parts") or () if part]
    for tariff in (part for part in parts if part.get("name") == "tariff" and step.get("operation") == "product"):
        facts = tariff.setdefault("about", {})
        name, about = ("unit_charge", {"bm_unit": label}) if "zone" in facts else ("band_charge", {"band": label})
        if tariff["label"].startswith("Tariff, zone") and "first_month" not in facts:
            first = (parts[0].get("formula") or "")[:3]
            facts["first_month"] = _MONTHS.index(first) + 1 if first in _MONTHS else None
    if any(part.get("name") == "forecast" for part in parts):
        name, about = "unit_charge", {"bm_unit": label}
    if name:
        step["name"] = name
    if about:
        step["about"] = about | (step.get("about") or {})
    return step


def facts_in_formula(name: str, formula: str) -> Stored:
    found = (pattern.search(formula) for pattern in _FORMULAS.get(name, ()))
    return {key: fact for match in found if match for key, fact in match.groupdict().items()}


def _from_label(label: str) -> tuple[str, Stored]:
    bare = label.removesuffix(_CALCULATED)
    for name, pattern in _LABELS:
        if match := pattern.fullmatch(bare):
            facts = {key: int(v) if key in _WHOLE_NUMBERS else v for key, v in match.groupdict().items() if v}
            return name, facts | ({"calculated": bare != label} if name in ("tariff", "wider_spell") else {})
    return "", {}
