"""Settings that say how to read a file which does not say so itself."""

from typing import Any

from schemas.duos_values import is_mpan, mpan_core
from schemas.settings import Setting

HEADINGS = Setting(
    "files.headings",
    dict,
    {},
    'Your own headings, each with the column that it stands for: `"Meter" = "bm_unit_id"`. Name the unit that your '
    'figures are in, and they are converted: `"Volume" = "metered_kwh"`. A list gives a heading several meanings, '
    'for different tables, and `""` ignores the column.',
)
DATE_ORDER = Setting(
    "files.date_order",
    str,
    "auto",
    "How to read 01/04/2024 in a file where no other date shows the order. With `auto` the day is first, but dates "
    "that look like a run of months with the month first are refused or warned of.",
    choices=("auto", "day_first", "month_first"),
)
DECIMAL_MARK = Setting(
    "files.decimal_mark",
    str,
    "auto",
    "How to read 1,234 in a file where no other number shows the decimal mark. With `auto` it is a thousand and "
    "more in a workbook or a comma-separated file. Elsewhere it is refused, unless many volumes or rates between "
    "semicolons are written so.",
    choices=("auto", "point", "comma"),
)
ENCODING = Setting("files.encoding", str, "cp1252", "The code page of text that is not UTF-8, UTF-16 or UTF-32.")
BARE_YEAR = Setting(
    "files.bare_year",
    str,
    "refuse",
    "Whether a financial year written 2024 is the one `starting` or the one `ending` in 2024.",
    choices=("refuse", "starting", "ending"),
)
CLOCK = Setting(
    "files.clock",
    str,
    "auto",
    "Whether a meter file that does not show its clock is in `utc` or UK `local` time. With `auto`, numbered periods "
    "in summer are local, with a warning, and times of day in summer are refused. It also settles settlement data "
    "whose columns are headed with times, which is otherwise local.",
    choices=("auto", "utc", "local"),
)
STAMPS = Setting(
    "files.stamps",
    str,
    "auto",
    "Whether the time on each row of a meter file is the `start` or the `end` of its half hour, where the file does "
    "not say. With `auto`, a file of whole days is read by its first and last times, with a warning.",
    choices=("auto", "start", "end"),
)


class _Mpan(Setting):
    def parse(self, value: Any) -> str:
        core = mpan_core(super().parse(str(value) if type(value) is int else value))
        if core and not is_mpan(core):
            raise ValueError("must be an MPAN of 13 or 21 digits that ends in its check digit")
        return core


METER_MPAN = _Mpan("files.mpan", str, "", "The MPAN of a meter file that names none.")


class _Sources(Setting):
    def parse(self, value: Any) -> list[dict[str, Any]]:
        if type(value) is not list or any(type(entry) is not dict for entry in value):
            raise ValueError(f"must be written as sections, each headed [[{self.name}]]")
        return [_source(number, entry) for number, entry in enumerate(value, 1)]


def _source(number: int, entry: dict[str, Any]) -> dict[str, Any]:
    known = {setting.name.removeprefix("files."): setting for setting in (CLOCK, STAMPS, METER_MPAN, HEADINGS)}
    if unknown := [name for name in entry if name not in ("path", *known)]:
        raise ValueError(f"entry {number} has {unknown[0]}, which is not one of path, {', '.join(known)}")
    if type(entry.get("path")) is not str or not entry["path"].strip():
        raise ValueError(f'entry {number} needs the pattern of its files, such as path = "portal/*.csv"')
    parsed = dict(entry)
    for name in sorted(entry.keys() & known.keys()):
        try:
            parsed[name] = known[name].parse(entry[name])
        except ValueError as error:
            raise ValueError(f"entry {number} ({entry['path']}): {name} {error}") from None
    return parsed


SOURCES = _Sources(
    "files.sources",
    list,
    [],
    "Sections headed `[[files.sources]]`, each with a `path` pattern and the `clock`, `stamps`, `mpan` or `headings` "
    "of the files that match it. Where several match, the first to give a value wins.",
)
INSIGHTS_RUN_TYPE = Setting(
    "files.insights_run_type",
    str,
    "II",
    "The settlement run of Elexon Insights (B1610) records that do not state one.",
    choices=("II", "SF", "R1", "R2", "R3", "RF", "DF"),
)


class _Parties(Setting):
    def parse(self, value: Any) -> dict[str, str]:
        if not all(type(user) is str and user.strip() for user in super().parse(value).values()):
            raise ValueError('must give each party\'s user in quotes, such as ACMEID = "Acme Energy"')
        return {party.strip(): user.strip() for party, user in value.items()}


PARTIES = _Parties(
    "files.parties",
    dict,
    {},
    'Your BSC party ids, each with your name for the user: `ACMEID = "Acme Energy"`. Only their units are then taken '
    "from Elexon's register of BM Units.",
)
