"""Matching the TEC register's names to the ETYS's substations. The register has no node codes."""

import re
from collections import defaultdict
from collections.abc import Iterable

from schemas.rows import EtysSites

_VOLTAGES = re.compile(r"\d+(\s*/\s*\d+)*\s*kv?\b|\(.*?\)")
_FILLER = {
    *("substation", "substations", "gsp", "grid", "main", "switching", "station", "power", "platform", "the"),
    *("offshore", "offshores", "onshore", "wind", "farm", "windfarm", "wf", "and", "ofto", "ltd", "limited"),
}


def words(name: str) -> tuple[str, ...]:
    plain = _VOLTAGES.sub(" ", re.sub("['’.]", "", name.casefold()))
    return tuple(word for word in re.findall(r"[a-z0-9]+", plain) if word not in _FILLER)


class SiteNames:
    def __init__(self, sites: Iterable[EtysSites]) -> None:
        self._codes: dict[tuple[str, ...], set[str]] = defaultdict(set)
        for row in sites:
            if name := words(row["site_name"]):
                self._codes[name].add(row["site_code"])

    def _exactly(self, name: tuple[str, ...]) -> set[str]:
        return {code for known, codes in self._codes.items() if "".join(known) == "".join(name) for code in codes}

    def _extending(self, name: tuple[str, ...]) -> set[str]:
        """The sites of the only name that begins with this one, or with which this one begins."""
        found = [codes for known, codes in self._codes.items() if known[: len(name)] == name[: len(known)]]
        return found[0] if found and all(codes == found[0] for codes in found) else set()

    def codes(self, connection_site: str | None, project: str) -> set[str]:
        """Nothing is guessed from spelling: a wrong place would be worse than one that is reported as missing."""
        site, own = words(connection_site or ""), words(project)
        tries = ((self._exactly, site), (self._exactly, own), (self._extending, site))
        return next(filter(None, (find(name) for find, name in tries if name)), set())
