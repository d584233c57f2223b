unit_tests:
  - name: statements_fall_on_30_april_and_30_june_unless_the_data_is_later
    description: >
      Generation is reconciled on 30 April (3.13.2) and demand on 30 June (3.13.4). A user whose SF run comes on
      1 July waits for it.
    model: int_statement_dates
    given:
      - input: source('run', 'context')
        rows: [{last_file: 1}]
      - input: source('run', 'years')
        rows: [{financial_year: 2024/25, last_day: 2025-03-31}]
      - input: ref('int_registrations')
        format: csv
        rows: |
          financial_year,user_id,bm_unit_id,is_station,first_day,last_day,known_from,known_to
          2024/25,PROMPT,A,false,2025-03-31,2025-03-31,2025-03-01,9999-12-31
          2024/25,LATE,B,false,2025-03-31,2025-03-31,2025-03-01,9999-12-31
      - input: ref('int_unit_days')
        format: csv
        rows: |
          bm_unit_id,is_station,settlement_date,run_rank,is_complete,known_from
          A,false,2025-03-31,2,true,2025-06-29
          B,false,2025-03-31,2,true,2025-07-01
      - input: ref('int_user_components')
        rows:
          - {financial_year: 2024/25, user_id: PROMPT, stream: demand, first_known: 2025-03-01}
          - {financial_year: 2024/25, user_id: LATE, stream: demand, first_known: 2025-03-01}
          - {financial_year: 2024/25, user_id: LATE, stream: generation, first_known: 2025-03-01}
      - {input: ref('stg_issued_lines'), rows: []}
    expect:
      rows:
        - {user_id: PROMPT, stream: demand, first_date: 2025-06-30}
        - {user_id: LATE, stream: demand, first_date: 2025-07-01}
        - {user_id: LATE, stream: generation, first_date: 2025-04-30}

  - name: the_ex_post_adjustment_is_not_priced_before_30_june
    description: Totals that are known on 29 June wait for the 30th, although generation was reconciled in April.
    model: int_ex_post_dates
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2025-07-01}]
      - input: source('run', 'years')
        rows: [{financial_year: 2024/25, last_day: 2025-03-31}]
      - input: source('store', 'market_outturn')
        rows: [{financial_year: 2024/25, whole_market: false, known_from: 2025-06-29, known_to: 9999-12-31}]
      - input: ref('int_statement_dates')
        rows: [{financial_year: 2024/25, user_id: A, stream: generation, first_date: 2025-04-30}]
      - {input: ref('int_change_dates'), rows: []}
    expect:
      rows: [{known_date: 2025-06-30}, {known_date: 2025-07-01}]
