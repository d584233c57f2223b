# A macro with a comment above it is described from that comment, in _macros.yml.
macros:
  - name: as_of
    description: The run's as-of date.
  - name: never
    description: The date 9999-12-31, which stands for a day that has not come or an end that is not known.
  - name: run_types
    description: The settlement runs, as a list in the order in which they come.
  - name: month_start
    description: The first day of a date's month.
  - name: chargeable_hh_mwh
    description: A row's half-hourly gross demand, or 0 where its measurement class is charged as NHH.
  - name: chargeable_nhh_mwh
    description: A row's NHH demand, with its half-hourly demand where its measurement class is charged as NHH.
  - name: test_int_duos_usage_counts_no_half_hour_twice
    description: No part of a DUoS bill holds more half hours than its days have.
  - name: materialization_table_duckdb
    description: Builds a table with `create_in_scratch`.
  - name: materialization_view_duckdb
    description: Builds a view with `create_in_scratch`.
