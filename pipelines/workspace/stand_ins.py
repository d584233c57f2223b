"""Where only later runs of a day are held, the earliest stands in for SF, known on the day that SF was due."""

import duckdb

from pipelines.core.calendar import timetable_date
from pipelines.core.sql import literal
from schemas.columns import RUN_TYPES

_RANK = f"list_position({list(RUN_TYPES)}, run_type)"


def find_stand_ins(db: duckdb.DuckDBPyConnection, versions: str, day: str, is_whole: str = "true") -> str | None:
    """A query for the rows of the table `versions` that stand in, with `stands_from` in place of `known_from`.

    `day` lists the columns that tell one series and day from another. None if no row stands in.
    """
    # Most workspaces hold SF for every day, which one pass shows.
    lacking = f"select {day} from {versions} where run_type <> 'II' group by all having not bool_or(run_type = 'SF')"
    days = [found for (found,) in db.sql(f"select distinct settlement_date from ({lacking})").fetchall()]
    if not days:
        return None
    listed, due = ([str(each) for each in dates] for dates in (days, (timetable_date(d, "SF") for d in days)))
    return f"""
        with later as (
            select * from {versions} semi join ({lacking}) using ({day})
            where run_type <> 'II' and {is_whole}
            qualify {_RANK} = min({_RANK}) over (partition by {day})
        ),
        timetable as (
            select unnest({literal(listed)}::date[]) as settlement_date, unnest({literal(due)}::date[]) as due
        )
        select later.*, if(known_from = min(known_from) over one_day, due, known_from) as stands_from
        from later join timetable using (settlement_date)
        window one_day as (partition by {day})
        qualify min(known_from) over one_day > due
    """
