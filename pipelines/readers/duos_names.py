"""Whose schedule of charges a workbook is, from the company's name in its title."""

import re

from pipelines.parameters.duos import HOST_DISTRIBUTORS

# The first that matches wins, so a longer name comes before one that it contains.
_AREAS = {
    "_J": r"south ?east|\bspn\b",
    "_B": r"east midlands|\bemeb\b",
    "_E": r"west midlands|\bmidlands|\bmide\b",
    "_K": r"south wales|\bswae\b",
    "_L": r"south ?west|\bsweb\b",
    "_G": r"north ?west|\benwl?\b",
    "_F": r"north ?east",
    "_M": r"yorkshire",
    "_D": r"manweb|merseyside|north wales|\bspm\b",
    "_P": r"scottish hydro|\bshepd\b|north(ern)? (of )?scotland",
    "_N": r"\bsp distribution|\bspd\b|south(ern)? (of )?scotland",
    "_H": r"southern|\bsepd\b",
    "_C": r"london|\blpn\b",
    "_A": r"eastern|east (of )?england|\bepn\b",
}
# Licensees that are named after, or alongside, their own area.
_HOSTS = (
    r"(eastern|london) power networks|^uk power networks(?!.*idno)|national grid|\bnged\b|western power|\bwpd\b"
    r"|northern powergrid|electricity north west|\bsp (manweb|distribution)|southern electric|scottish hydro"
    r"|\b(ukpn|ssen|shepd|sepd|enwl|sp energy networks)\b"
)
_ANOTHER_COMPANY = r"\b(limited|ltd|networks?|power)\b"
_INDEPENDENTS = {
    "24": r"independent power networks",
    "25": r"\besp electricity",
    "26": r"last mile|energetics",
    "27": r"electricity network company",
    "29": r"harlaxton",
    "30": r"\bleep\b|peel electricity",
    "31": r"uk power distribution",
    "32": r"energy assets",
    "33": r"eclipse power",
    "35": r"fulcrum",
    "36": r"vattenfall",
}
_STATED_GROUP = re.compile(r"(?:(?<![a-z])_|\bgsp[ _]*(?:group|area)?[ _:]+)([a-hj-np])(?![a-z0-9])")


def _first(patterns: dict[str, str], text: str) -> str | None:
    return next((found for found, pattern in patterns.items() if re.search(pattern, text)), None)


def _plain(text: str) -> str:
    return " ".join(text.casefold().replace("-", " ").split())


def stated_group(text: str) -> str | None:
    """As in `GSP Group A`, or a sheet's name that ends `charges_A`."""
    found = _STATED_GROUP.search(re.sub(r"_(?=.$)", " _", _plain(text)))
    return f"_{found[1].upper()}" if found else None


def identify(company: str, beside: str = "") -> tuple[str | None, str | None]:
    """The GSP group and the distributor's id, where the name or the words beside it tell them.

    A stated group is the one charged in, which need not be the licensee's own.
    """
    text = _plain(company)
    area = _first(_AREAS, text)
    group = stated_group(company) or stated_group(beside) or area or _first(_AREAS, _plain(beside))
    if independent := _first(_INDEPENDENTS, text):
        return group, independent
    host = re.search(_HOSTS, text.replace("scottish and southern electricity networks", "ssen"))
    if host and not re.search(_ANOTHER_COMPANY, host.string[: host.start()]):
        own_area = _first(_AREAS, host.string[max(host.start() - len("south "), 0) : host.end()]) or area
        return group, HOST_DISTRIBUTORS.get(own_area or group or "")
    return group, None
