"""The areas and years that the user has chosen to bill on calculated tariffs."""

from pipelines.core.calendar import year_named
from pipelines.core.errors import UserError
from schemas.cdcm import BILL_CALCULATED
from schemas.columns import GSP_GROUPS
from schemas.settings import Settings
from schemas.tables import FIRST_YEAR, LAST_YEAR


def chosen_areas(settings: Settings) -> set[tuple[str, str]]:
    """Each is a year and a GSP group. A year alone stands for all fourteen."""
    years, found = [year_named(year) for year in range(FIRST_YEAR, LAST_YEAR + 1)], set[tuple[str, str]]()
    for entry in settings[BILL_CALCULATED]:
        year, *groups = str(entry).upper().split() or [""]
        if year not in years or not set(groups) <= set(GSP_GROUPS):
            how = 'Write a year as "2027/28", or a year and an area as "2027/28 _C"'
            raise UserError(f"settings.toml: {BILL_CALCULATED.name} has {entry!r}. {how}")
        found |= {(year, group) for group in groups or GSP_GROUPS}
    return found
