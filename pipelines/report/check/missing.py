"""Finds the lines of ours that a file should have, and lacks."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from pipelines.core.facts import Row
from pipelines.report.check.books import Books, Finding, Key

_DAY = re.compile(r"\d{4}-\d\d-\d\d")


def missing_lines(books: Books, covered: Sequence[Key], tolerance: Decimal) -> Iterator[Finding]:
    """Our other lines for each party and period that the file pairs, on each kind of document that it has."""
    by_kind: dict[tuple[str, bool], list[Key]] = defaultdict(list)
    for key in covered:
        by_kind[key.kind, key.by_site].append(key)
    seen = {id(line) for key in covered for line in books.find(key)}
    for keys in by_kind.values():
        # A file of amounts before VAT has no VAT lines to lack.
        has_vat = any(key.component.endswith("_vat") for key in keys)
        scopes = {_scope(key): key for key in (*keys, *_holes(keys))}
        lacking: dict[Key, list[Row]] = defaultdict(list)
        for scope, like in scopes.items():
            for component in books.kinds(scope.party, scope.by_site):
                key = scope._replace(component=component)
                for line in books.find(key) if has_vat or not component.endswith("_vat") else ():
                    if id(line) not in seen:
                        seen.add(id(line))
                        lacking[key._replace(item=like.item and (line["item"] or ""))].append(line)
        findings = (Finding("missing", key, None, lacking[key]) for key in sorted(lacking))
        yield from (found for found in findings if abs(found.difference_gbp) > tolerance)


def _day(key: Key) -> str:
    return key.item if _DAY.fullmatch(key.item) else ""


def _scope(key: Key) -> Key:
    """What a line shows the file to cover. One for a day, a supplier or a document covers only that."""
    return key._replace(component="", item=key.item if key.by_site else _day(key))


def _holes(keys: Sequence[Key]) -> Iterator[Key]:
    """The periods that a party lacks altogether, in a file that has it for most periods.

    Such a period counts if it lies between two of the party's, or if most parties have it. A stray line does neither.
    """
    held: dict[str, dict[tuple[str, str], Key]] = defaultdict(dict)
    for key in keys:
        held[key.party][key.period, _day(key)] = key
    parties = Counter(period for own in held.values() for period in own)
    for own in held.values():
        if 2 * len(own) > len(parties):
            first, last = min(own), max(own)
            for period, day in parties.keys() - own.keys():
                if first < (period, day) < last or 2 * parties[period, day] > len(held):
                    like = own[first]
                    yield like._replace(period=period, item=day if day or _day(like) else like.item, document="")
