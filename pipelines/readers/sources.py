"""The settings with which one file is read."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from schemas.duos import D0036_CLOCK
from schemas.files import CLOCK, HEADINGS, SOURCES
from schemas.settings import Settings

_WILDCARDS = {"**/": "(?:.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}


def settings_for(path: Path, settings: Settings, options: Mapping[str, Any]) -> Settings:
    """The workspace's settings, under those of the sources that match the path, under a run's `options`.

    `options` holds `files.` settings, such as `files.clock`.
    """
    own: dict[str, Any] = {}
    for source in reversed(settings[SOURCES]):
        if _matches(path, source["path"]):
            given = {f"files.{name}": value for name, value in source.items() if name != "path"}
            if HEADINGS.name in given:
                given[HEADINGS.name] = own.get(HEADINGS.name, settings[HEADINGS]) | given[HEADINGS.name]
            own |= given
    own |= options
    if own.get(CLOCK.name, "auto") != "auto":  # the clock of these very files, whatever their format
        own[D0036_CLOCK.name] = own[CLOCK.name]
    return Settings({**settings.given, **own})


def _matches(path: Path, pattern: str) -> bool:
    """Whether the pattern fits the end of the path, in any case. One that ends in `/` fits all below that folder."""
    pattern = re.sub(r"/$", "/**", pattern.strip().replace("\\", "/").removeprefix("./"))
    parts = (_WILDCARDS.get(part, re.escape(part)) for part in re.split(r"(\*\*/|\*\*|\*|\?)", pattern))
    return bool(re.search(f"(?:^|/){''.join(parts)}$", path.absolute().as_posix(), re.IGNORECASE))
