models:
  - name: int_user_components
    description: One row for each year, user and component that the user pays, with the user's first month.

  - name: int_forecast_occasions
    description: >
      One row for each user and date on which its forecast is priced, and the purpose of pricing it. Those whose purpose
      is `coming` are on the as-of date, for the invoice of a later month_start.

  - name: int_user_forecasts
    description: >
      One row for each version of a registered unit's forecast, with the user whose it is, as known between two dates.

  - name: int_unit_forecasts
    description: >
      One row for each occasion and unit, with the user's own forecast that counts then (3.10.3, 3.11.2, 3.22.3).
      Its quantities are empty if there is none.

unit_tests:
  - name: a_forecast_is_the_lead_partys_on_the_day_received
    description: >
      The buyer leads from 16 March. A forecast for the next year is its own however early it came, and one that names
      the seller is the seller's.
    model: int_user_forecasts
    given:
      - input: ref('stg_bm_units')
        format: csv
        rows: |
          bm_unit_id,user_id,effective_from,effective_to,known_from,known_to
          U,SELLER,2025-04-01,2026-03-15,2025-04-01,9999-12-31
          U,BUYER,2026-03-16,9999-12-31,2025-04-01,9999-12-31
      - input: ref('stg_demand_forecasts')
        format: csv
        rows: |
          forecast_year,bm_unit_id,received_date,known_from,known_to,named_user
          2025/26,U,2026-03-15,2026-03-15,9999-12-31,
          2025/26,U,2026-03-16,2026-03-16,9999-12-31,
          2025/26,U,2026-03-17,2026-03-17,9999-12-31,SELLER
          2026/27,U,2026-03-02,2026-03-02,9999-12-31,
    expect:
      rows:
        - {received_date: 2026-03-15, user_id: SELLER}
        - {received_date: 2026-03-16, user_id: BUYER}
        - {received_date: 2026-03-17, user_id: SELLER}
        - {received_date: 2026-03-02, user_id: BUYER}

  - name: the_tenth_is_in_time_for_a_first_forecast_alone
    description: The first forecast, of 10 March, is in April's invoice. A revision of 10 April waits for June's (3.11.2).
    model: int_unit_forecasts
    given:
      - input: source('run', 'context')
        rows: [{billing_hold_export_credit: false}]
      - input: source('run', 'years')
        rows: [{financial_year: 2025/26, has_demand_rules: true, forecast_cut_off_day: 10}]
      - input: source('stations', 'station_terms')
        rows: []
      - input: ref('int_registrations')
        format: csv
        rows: |
          financial_year,user_id,bm_unit_id,kind,first_day,known_from,known_to
          2025/26,ACME,U,supplier,2025-04-01,2025-04-01,9999-12-31
      - input: ref('int_forecast_occasions')
        format: csv
        rows: |
          occasion_id,financial_year,user_id,purpose,known_date,month_start
          1,2025/26,ACME,invoice,2025-04-01,2025-04-01
          2,2025/26,ACME,invoice,2025-05-01,2025-05-01
          3,2025/26,ACME,invoice,2025-06-01,2025-06-01
      - input: ref('int_user_forecasts')
        format: csv
        rows: |
          forecast_year,user_id,bm_unit_id,received_date,known_from,known_to
          2025/26,ACME,U,2025-03-10,2025-03-10,9999-12-31
          2025/26,ACME,U,2025-04-10,2025-04-10,9999-12-31
    expect:
      rows:
        - {month_start: 2025-04-01, received_date: 2025-03-10}
        - {month_start: 2025-05-01, received_date: 2025-03-10}
        - {month_start: 2025-06-01, received_date: 2025-04-10}
