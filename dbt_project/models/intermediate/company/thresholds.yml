unit_tests:
  - name: the_system_is_compared_at_period_35_of_weekdays
    description: Friday's period 35 counts as HH demand, and Saturday's does not. NHH energy counts on both (14.17.21).
    model: int_company_system_days
    given:
      - input: source('run', 'context')
        rows: [{demand_nhh_window: clock}]
      - input: source('run', 'years_in_view')
        rows: [{financial_year: 2024/25, compared_period: 35, nhh_first_period: 33, nhh_last_period: 38}]
      - input: source('run', 'days')
        rows:
          - {financial_year: 2024/25, settlement_date: 2024-12-06, period_shift: 0}
          - {financial_year: 2024/25, settlement_date: 2024-12-07, period_shift: 0}
      - input: source('store', 'system_volumes_days')
        rows:
          - {version_id: 1, settlement_date: 2024-12-06, run_type: SF, is_complete: true}
          - {version_id: 2, settlement_date: 2024-12-07, run_type: SF, is_complete: true}
      - input: source('store', 'system_volumes')
        format: csv
        rows: |
          version_id,settlement_date,settlement_period,system_hh_gross_demand_mwh,system_nhh_demand_mwh
          1,2024-12-06,35,1,1
          1,2024-12-06,38,2,2
          1,2024-12-06,39,4,4
          2,2024-12-07,35,8,8
      - {input: "source('store', 'notified_triads')", rows: []}
      - {input: "source('store', 'system_demand_days')", rows: []}
      - {input: "source('store', 'daily_peaks')", rows: []}
      - {input: ref('int_triads'), rows: []}
    expect:
      rows: [{settlement_date: 2024-12-06, hh: 1, nhh: 3}, {settlement_date: 2024-12-07, hh: null, nhh: 8}]
