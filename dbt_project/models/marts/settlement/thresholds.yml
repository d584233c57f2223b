unit_tests:
  - name: a_day_is_overdue_only_from_sf_and_below_the_run_that_is_due
    description: A day with no run is in time while only II is due. One that has reached the run that is due is too.
    model: coverage
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2025-01-01}]
      - input: ref('int_unit_days')
        rows: [{financial_year: 2024/25, bm_unit_id: A}]
      - input: ref('int_registered_days')
        rows:
          - {financial_year: 2024/25, bm_unit_id: A, settlement_date: 2024-12-20, run_rank: null, due_rank: 1}
          - {financial_year: 2024/25, bm_unit_id: A, settlement_date: 2024-12-01, run_rank: 1, due_rank: 2}
          - {financial_year: 2024/25, bm_unit_id: A, settlement_date: 2024-11-30, run_rank: 2, due_rank: 2}
    expect:
      rows:
        - {settlement_date: 2024-12-20, is_overdue: false}
        - {settlement_date: 2024-12-01, is_overdue: true}
        - {settlement_date: 2024-11-30, is_overdue: false}
