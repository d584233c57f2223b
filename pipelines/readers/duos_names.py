"""Whose schedule of charges a workbook is, from the company's name in its title."""

import re

from pipelines.parameters.duos import HOST_DISTRIBUTORS

# The first that matches wins, so a longer name comes before one that it contains.
_AREAS = {
    "_J": r"south east",
    "_B": r"east midlands",
    "_E": r"west midlands|\bmidlands",
    "_K": r"south wales",
    "_L": r"south west",
    "_G": r"north west",
    "_F": r"north ?east",
    "_M": r"yorkshire",
    "_D": r"manweb|merseyside|north wales",
    "_P": r"scottish hydro|\bshepd\b|north(ern)? (of )?scotland",
    "_N": r"\bsp distribution|\bspd\b|south(ern)? (of )?scotland",
    "_H": r"southern|\bsepd\b",
    "_C": r"london",
    "_A": r"eastern|east (of )?england",
}
# Licensees that are named after, or alongside, their own area.
_HOSTS = (
    r"(eastern|london) power networks|^uk power networks(?!.*idno)|national grid|\bnged\b|western power|\bwpd\b"
    r"|northern powergrid|electricity north west|\bsp (manweb|distribution)|southern electric|scottish hydro"
)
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
_STATED_GROUP = re.compile(r"(?:(?<![a-z])_|\bgsp[ _]*(?:group|area)?[ _]+)([a-hj-np])(?![a-z0-9])")


def _first(patterns: dict[str, str], text: str) -> str | None:
    return next((found for found, pattern in patterns.items() if re.search(pattern, text)), None)


def identify(company: str) -> tuple[str | None, str | None]:
    """The GSP group and the distributor's id, where the name tells them. A stated group is the one charged in."""
    text = " ".join(company.casefold().replace("-", " ").split())
    stated, area = _STATED_GROUP.search(text), _first(_AREAS, text)
    group = f"_{stated[1].upper()}" if stated else area
    if independent := _first(_INDEPENDENTS, text):
        return group, independent
    if host := re.search(_HOSTS, text):
        own_area = _first(_AREAS, text[max(host.start() - len("south "), 0) : host.end()]) or area
        return group, HOST_DISTRIBUTORS.get(own_area or group or "")
    return group, None
