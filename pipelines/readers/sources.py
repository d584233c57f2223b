"""The settings with which one file is read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from schemas.settings import Settings


def settings_for(path: Path, settings: Settings, options: Mapping[str, Any]) -> Settings:
    """The workspace's settings, under the `files.` settings that a run's options give, such as `files.clock`."""
    return Settings({**settings.given, **options})
