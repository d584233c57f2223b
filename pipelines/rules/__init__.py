"""The industry codes as plain functions, with no Dagster and no I/O."""
