"""A file's name never says how it is read, but it can cast doubt on a channel or a unit that had to be assumed."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pipelines.readers.batch import Batch, Caution, Note
from pipelines.readers.meters.quantities import CODES, Quantity, Tags, quantity, said, said_in_passing
from schemas.duos import SITE_READINGS


@dataclass(frozen=True)
class Assumed(Note):
    """What some figures were read as, and all that their file says of them. Its text names their sheet or member."""

    tags: Tags
    found: Quantity


def against_name(name: str, items: Iterable[Batch | Note]) -> Iterator[Batch | Note]:
    """The items, with each `Assumed` taken out, or made a warning if the name suggests something else."""
    warned = set()
    for item in items:
        if not isinstance(item, Assumed):
            yield item
            continue
        member = re.match(r"(.*\.\w{3,7}): ", item.text)
        own = member[1] if member else name
        other = quantity(item.tags, (_suggested(own),))
        if other and other not in (item.found, quantity(item.tags)) and (item.text, other) not in warned:
            warned.add((item.text, other))
            yield Caution(
                f"{item.text}its figures were read as {item.found.channel}, but the name {own[-60:]!r} suggests "
                "another channel or unit. Say which in a title, or in columns headed Channel and Unit",
                SITE_READINGS.name,
            )


def _suggested(name: str) -> Tags:
    text = re.sub(r"(?i)\b(?:data|csv|file|report|portal) export\b", " ", re.sub(r"[_./-]", " ", name))
    codes = (word for word in text.split() if word.isupper() and word.lower() in CODES)
    return said_in_passing(text).union(*map(said, codes))
