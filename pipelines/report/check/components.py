"""What invoices usually call each component."""

import re
from functools import cache

from schemas.duos_bills import DUOS_COMPONENTS

_USUAL_NAMES = {
    "red": ("red black",),
    "black": ("red black",),
    "amber": ("amber yellow",),
    "yellow": ("amber yellow",),
    "green": (),
    "super_red": ("superred",),
    "fixed": ("standing",),
    "capacity": ("availability", "agreed capacity", "available capacity", "import capacity", "supply capacity", "mic"),
    "exceeded_capacity": ("excess capacity", "excess availability", "exceeded availability", "capacity exceedance"),
    "reactive": ("reactive power", "reactive energy", "excess reactive", "excess reactive power"),
    "hh_demand": ("hh", "hh gross demand", "triad", "triad demand", "triads", "locational"),
    "embedded_export": ("hh embedded export", "eet", "triad export", "triad benefit", "triad credit"),
    "nhh_energy": ("nhh", "nhh demand", "nhh consumption"),
    "residual": ("demand residual", "transmission demand residual", "tdr"),
    "unmetered": ("unmetered supply", "unmetered supplies", "ums"),
    "generation_wider": ("wider",),
    "generation_local": ("local",),
    "bsuos": ("balancing services", "balancing services use of system"),
}
_FILLER = re.compile(
    r"pass|through|passthrough|charges?|units?|rates?|tariff|time|band|daily|monthly|kwh?|kva|kvarh|p|per|day|mpan"
)


def _words(name: str) -> frozenset[str]:
    short = re.sub(r"non[\W_]*hh", "nhh", re.sub(r"half[\W_]*hourly", "hh", name.casefold()))
    return frozenset(word for word in re.findall(r"[^\W_]+", short) if not _FILLER.fullmatch(word))


@cache
def components_called(name: str) -> tuple[str, ...]:
    """The components that a name can mean, whatever the order of its words, and with or without "charge" or a unit."""
    return tuple(
        component
        for component, others in _USUAL_NAMES.items()
        if _words(name) - {"duos" if component in DUOS_COMPONENTS else "tnuos"} in map(_words, (component, *others))
    )
