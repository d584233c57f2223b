models:
  - name: stg_bm_units
    description: One row for each version of a unit's registration, with its demand zone.

  - name: stg_demand_tariffs
    description: One row for each version of one component's tariff, in one zone, from one month.

  - name: stg_demand_forecasts
    description: One row for each version of a forecast. Export is negative.

  - name: stg_residual_tariffs
    description: One row for each version of a band's tariff for a year.

  - name: stg_site_counts
    description: One row for each version of a user's count of sites in a band, from a date.

  - name: stg_issued_lines
    description: One row for each line of the TNUoS invoices and statements already issued for the years being built.
