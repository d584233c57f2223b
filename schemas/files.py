"""Settings that say how to read a file which does not say so itself."""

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
    "Whether columns headed with times of day are in `utc` or UK `local` time. With `auto`, settlement data is "
    "local and meter readings are refused.",
    choices=("auto", "utc", "local"),
)
INSIGHTS_RUN_TYPE = Setting(
    "files.insights_run_type",
    str,
    "II",
    "The settlement run of Elexon Insights (B1610) records that do not state one.",
    choices=("II", "SF", "R1", "R2", "R3", "RF", "DF"),
)
