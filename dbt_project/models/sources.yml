sources:
  - name: store
    description: >
      The input tables. Each row of a reference table has `known_from`, `known_to` (excluded) and `file_number`.
      A half-hourly table's rows have a `version_id`, and its `_days` table says when each version was known.
    tables:
      - name: base_rates
      - name: bm_units
      - name: daily_peaks
      - name: demand_forecasts
      - name: demand_tariffs
      - name: notified_triads
      - name: operational_demand
      - name: operational_demand_days
      - name: residual_tariffs
      - name: site_counts
      - name: supplier_volumes
      - name: supplier_volumes_days
      - name: system_demand
      - name: system_demand_days
      - name: unit_volumes
      - name: unit_volumes_days
      - name: unmetered_supply

  - name: issued
    description: What was closed, and not superseded, when the run began. These are views over files that dbt cannot write.
    tables:
      - name: determined_triads
      - name: last_documents
        description: The date of the last closed document of each year, user and kind of charge.
      - name: ledger

  - name: run
    description: The run's own context, from pipelines/engine/context.py.
    tables:
      - name: context
        description: One row, with the as-of date and each setting.
      - name: days
        description: Each day of the years in view, with the date on which each of its runs is due.
      - name: files
      - name: gsp_groups
      - name: years
        description: The years being built, each with its parameters.
      - name: years_in_view
        description: Those years and the two before each.
