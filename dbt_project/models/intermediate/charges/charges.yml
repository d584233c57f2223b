models:
  - name: int_lapsed_components
    description: >
      One row for each user and component, saying whether its annual charge is zero, and not missing, if nothing can be
      priced for it, as when a lead party or a name has been mended. `is_forecast_zero` says so of invoices, and
      `is_actual_zero` of statements. It is zero in any statement from `corrected_on`, the day from which the files say
      that the user pays for no day of the year.

  - name: int_forecast_charges
    description: One row for each invoice or credit review and component, with the annual forecast charge.

  - name: invoice_lines
    description: One row for each month, user and component whose instalment is due and not yet issued.

  - name: int_statement_dates
    description: >
      One row for each year, user and stream, with the dates of its first and final statements (3.13.2, 3.13.4,
      3.13.7). A date that has not been reached for want of data is 9999-12-31.

  - name: int_change_dates
    description: One row for each date on which something became known that could alter an issued statement.

  - name: int_occasions
    description: >
      One row for each user and date on which its actual charge is worked out. `data_stage` says which runs count,
      `data_date` the day as at which they are chosen, and `known_date` the day up to which corrections count.

  - name: int_chosen_days
    description: One row for each occasion, unit and day, with the version of the highest run that counts.

  - name: int_capacities
    description: >
      One row for each occasion, unit or station, and zone. Triad demands are sums over the three legs, so that
      nothing is divided before it is charged.

  - name: int_demand_actuals
    description: One row for each demand occasion and component, with the annual charge. It is empty if data lacks.

  - name: int_actual_charges
    description: One row for each occasion and component, of demand or generation, with the annual actual charge.
    data_tests:
      - one_row_per:
          name: a_component_is_charged_once_an_occasion
          arguments: {columns: [occasion_id, component]}

  - name: int_statements
    description: One row for each statement and component that is due and not yet issued.

  - name: int_interest_factors
    description: One row for each statement date and month, with Base Rate summed over the days that bear interest.

  - name: int_statement_months
    description: One row for each new statement, component and month, with its difference and interest.
    data_tests:
      - sums_to:
          name: a_statements_months_add_up_to_its_annual_charge
          arguments: {parts: actual_gbp, whole: annual_gbp, within: [financial_year, user_id, component, turn]}

  - name: int_restated_interest
    description: >
      One row for each month of each restatement of interest alone, which is due when the Base Rate now known is not
      the one that a component's statements bore.

  - name: statement_lines
    description: One row for each line of the new statements that can be issued.

  - name: charges_workings
    description: One row for each annual charge and interest factor that other rows' workings refer to.

unit_tests:
  - name: interest_runs_from_each_due_date_at_the_rate_of_each_day
    description: >
      From 15 March up to 30 July is 17 days at 5% and then 120 at 4%. A change after the statement is not used.
    model: int_interest_factors
    given:
      - input: source('run', 'context')
        rows: [{billing_invoice_day: 1, billing_due_day: 15}]
      - input: source('run', 'years')
        rows: [{financial_year: 2024/25, first_day: 2025-03-01, last_day: 2025-03-31, interest_year_days: 365}]
      - input: ref('int_statements')
        rows: [{financial_year: 2024/25, statement_date: 2025-06-30, due_date: 2025-07-30}]
      - input: source('store', 'base_rates')
        format: csv
        rows: |
          effective_from,rate_pct,known_from,known_to,file_number
          2024-01-01,5,2024-01-01,9999-12-31,1
          2025-04-01,4,2025-04-01,9999-12-31,1
          2025-07-10,9,2025-06-01,9999-12-31,1
    expect:
      rows: [{month_start: 2025-03-01, pct_days: 565, divisor: 36500}]

  - name: only_a_positive_forecast_is_charged
    description: >
      At £10/kW, 100 kW of demand is charged beside 99 kW of export, and not beside 100 kW (14.17.20).
    model: int_forecast_charges
    given:
      - input: ref('int_user_components')
        rows: [{financial_year: 2025/26, user_id: ACME, component: hh_demand, component_known: 2025-04-01}]
      - input: ref('int_forecast_occasions')
        format: csv
        rows: |
          occasion_id,financial_year,user_id,purpose,known_date
          1,2025/26,ACME,invoice,2025-04-01
          2,2025/26,ACME,invoice,2025-05-01
      - input: ref('int_unit_forecasts')
        format: csv
        rows: |
          occasion_id,financial_year,known_date,demand_zone,is_demand_net,hh_demand_kw,embedded_export_kw
          1,2025/26,2025-04-01,9,false,100,-99
          2,2025/26,2025-05-01,9,false,100,-100
      - input: ref('stg_demand_tariffs')
        format: csv
        rows: |
          financial_year,demand_zone,component,effective_from,usable_from,is_manifest_error,rate
          2025/26,9,hh_demand,2025-04-01,2025-04-01,false,10
      - {input: "source('run', 'context')", rows: []}
      - {input: "source('run', 'years')", rows: []}
      - {input: "source('validation', 'forecast_tests')", rows: []}
      - {input: "source('validation', 'company_forecasts')", rows: []}
      - {input: "source('store', 'unmetered_supply')", rows: []}
      - {input: "source('stations', 'tec_holders')", rows: []}
      - {input: "source('stations', 'station_terms')", rows: []}
      - {input: "ref('manifest_errors')", rows: []}
      - {input: "ref('stg_residual_tariffs')", rows: []}
      - {input: "ref('stg_site_counts')", rows: []}
      - {input: "ref('stg_bm_units')", rows: []}
      - {input: "ref('int_registrations')", rows: []}
      - {input: "ref('int_lapsed_components')", rows: []}
    expect:
      rows: [{occasion_id: 1, annual_gbp: 1000}, {occasion_id: 2, annual_gbp: 0}]
