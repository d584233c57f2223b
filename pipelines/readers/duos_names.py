"""Whose schedule of charges a workbook is, from the company's name in its title."""

import re

from pipelines.parameters.duos import HOST_DISTRIBUTORS
from schemas.duos_values import hyphenated

# The first that matches wins, so a longer name comes before one that it contains.
_AREAS = {
    "_J": r"south ?east|\bspn\b",
    "_B": r"east midlands|\b(emeb|emid)\b",
    "_E": r"west midlands|\bmidlands|\b(mide|wmid)\b",
    "_K": r"south wales|\b(swae|swales)\b",
    "_L": r"south ?west|\b(sweb|swest)\b",
    "_G": r"north ?west|\benwl?\b",
    "_F": r"north ?east",
    "_M": r"yorkshire",
    "_D": r"manweb|merseyside|north wales|\bspm\b",
    "_P": r"scottish hydro|\bshepd\b|north(ern)? (of )?scotland|\bssen\W+north",
    "_N": r"\b(sp|scottish ?power) distribution|\bspd\b|south(ern)? (of )?scotland",
    "_H": r"southern|\bsepd\b|\bssen\W+south",
    "_C": r"london|\blpn\b",
    "_A": r"eastern|east (of )?england|\bepn\b",
}
# Licensees that are named after, or alongside, their own area.
_HOSTS = (
    r"(eastern|london) power networks|^uk power networks(?!.*idno)|national grid|\bnged\b|western power|\bwpd\b"
    r"|northern powergrid|electricity north west|\bsp (manweb|distribution)|southern electric|scottish hydro"
    r"|\b(ukpn|npg|ssen|shepd|sepd|enwl|sp energy networks|scottish ?power( distribution)?)\b"
)
_ANOTHER_COMPANY = r"\b(limited|ltd|networks?|power|electricity|energy|assets|connections)\b"
_INDEPENDENTS = {
    "24": r"independent power networks|\bipnl(?![a-z])",
    "25": r"\besp(e| electricity)?(?![a-z])",
    "26": r"last mile|energetics",
    "27": r"electricity network company|\b(enc|etcl)(?![a-z])",
    "28": r"uk power networks\W+idno",
    "29": r"harlaxton",
    "30": r"\bleep\b|peel electricity",
    "31": r"uk power distribution",
    "32": r"energy assets",
    "33": r"eclipse power",
    "34": r"\bmurphy|\bmua\b",
    "35": r"fulcrum",
    "36": r"vattenfall",
    "37": r"optimal power|forbury assets",
    "38": r"indigo power",
}
_STATED_GROUP = re.compile(r"(?:(?<![a-z])_|\bgsp[ _]*(?:group|area)?[ _:]*)([a-hj-np])(?![a-z0-9])")


def _first(patterns: dict[str, str], text: str) -> str | None:
    return next((found for found, pattern in patterns.items() if re.search(pattern, text)), None)


def _plain(text: str) -> str:
    text = " ".join(hyphenated(text).casefold().replace("-", " ").split())
    return re.sub(r"scottish (and|&) southern( (electricity|energy))?( networks| power distribution)?", "ssen", text)


def stated_group(text: str) -> str | None:
    """As in `GSP Group A`, or a sheet's name that ends `charges_A`."""
    found = _STATED_GROUP.search(re.sub(r"_(?=.$)", " _", _plain(text)))
    return f"_{found[1].upper()}" if found else None


def identify(company: str, beside: str = "") -> tuple[str | None, str | None]:
    """The GSP group and the distributor's id, where the name or the words beside it tell them.

    A stated group, or a second area, is the one charged in, which need not be the licensee's own.
    """
    text = _plain(company)
    stated, area = stated_group(company) or stated_group(beside), _first(_AREAS, text)
    group = stated or area or _first(_AREAS, _plain(beside))
    if group is None and (letter := re.search(r"(?:\(|\b(?:in|area|group|region) )([a-hj-np])\)?$", text)):
        group = f"_{letter[1].upper()}"
    if independent := _first(_INDEPENDENTS, text):
        return group, independent
    host = re.search(_HOSTS, text)
    if host and not re.search(_ANOTHER_COMPANY, text[: host.start()]):
        named_area = _first(_AREAS, text[max(host.start() - len("south "), 0) : host.end()])
        after = _plain(beside) if named_area is None else f"{text[host.end() :]} {_plain(beside)}"
        return stated or _first(_AREAS, after) or group, HOST_DISTRIBUTORS.get(named_area or area or group or "")
    return group, None
