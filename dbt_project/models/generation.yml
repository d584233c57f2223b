sources:
  - name: store
    tables:
      - name: generation_tariffs
      - name: market_outturn

  - name: stations
    schema: main
    description: What the Python step `rate_stations` gives.
    tables:
      - name: station_terms

models:
  - name: stg_generation_tariffs
    description: One row for each version of a zone's wider tariff, in the years being built.

  - name: int_ex_post_dates
    description: >
      One row for each user, stream and date on which the ex-post adjustment is due or could change, in the years
      that have a `market_outturn` row.

  - name: int_station_days
    description: >
      One row for each occasion, station and day that is needed, with the station's positive net output and its
      peak. They are empty unless every unit has a run that counts.

  - name: int_station_actuals
    description: One row for each generation occasion, station and component, with its capacity and unrounded charge.

  - name: station_charges
    description: One row for each year, stage, user, station and component.
    data_tests:
      - station_charges_capacity_is_within_tec:
          name: station_charges_capacity_is_within_tec
