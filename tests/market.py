"""Small made-up inputs whose volumes are simple enough to work the charges out by hand."""

from datetime import date, timedelta

import polars as pl


def half_hours(first, last):
    """Every settlement period of the days, counted from time zone data and not by the product's calendar."""
    first, last = date.fromisoformat(str(first)), date.fromisoformat(str(last))
    starts = pl.datetime_range(first, last + timedelta(1), "30m", closed="left", time_zone="Europe/London", eager=True)
    return pl.DataFrame({"settlement_date": starts.dt.date()}).with_columns(
        settlement_period=pl.int_range(1, pl.len() + 1).over("settlement_date")
    )


def rows(first, last, **columns):
    """Half-hourly rows. Each column is a constant or a polars expression."""
    given = {name: value if isinstance(value, pl.Expr) else pl.lit(str(value)) for name, value in columns.items()}
    return half_hours(first, last).with_columns(**{name: value.cast(pl.String) for name, value in given.items()})


def volumes(unit, first, last, run, run_date, hh=0, export=0, nhh=0, **more):
    return rows(
        first,
        last,
        run_type=run,
        run_date=run_date,
        bm_unit_id=unit,
        hh_gross_demand_mwh=hh,
        hh_embedded_export_mwh=export,
        nhh_demand_mwh=nhh,
        **more,
    )


def on(day, period=None):
    that_day = pl.col("settlement_date") == date.fromisoformat(day)
    return that_day if period is None else that_day & (pl.col("settlement_period") == period)


def save(harness, name, *frames):
    path = harness.folder / "inputs" / name
    path.parent.mkdir(exist_ok=True)
    pl.concat(frames, how="diagonal").write_csv(path)
    return path


def annual(harness, user, component, stage, year="2023/24"):
    """A statement's annual actual charge, or None if there is no such statement."""
    lines = harness.table("reconciliations", user_id=user, component=component, stage=stage, financial_year=year)
    return sum(line["actual_gbp"] for line in lines) if lines else None
