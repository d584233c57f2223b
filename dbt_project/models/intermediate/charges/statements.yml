unit_tests:
  - name: a_statement_is_issued_once_its_date_has_come_and_restated_only_if_its_charge_moves
    description: >
      The check of 1 July finds the same charge, and that of 2 July a penny more. The one of 3 July is after the
      as-of date. Each statement is due 30 days after its date (3.13.6(a)).
    model: int_statements
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2025-07-02}]
      - input: source('run', 'years')
        rows: [{financial_year: 2024/25, statement_payment_days: 30}]
      - input: ref('stg_issued_lines')
        rows: []
      - input: ref('int_occasions')
        rows: []
      - input: ref('int_registrations')
        rows: []
      - input: ref('int_user_components')
        rows: [{financial_year: 2024/25, user_id: A, component: residual}]
      - input: ref('int_actual_charges')
        format: csv
        rows: |
          financial_year,user_id,component,stream,data_stage,purpose,known_date,annual_gbp
          2024/25,A,residual,demand,initial,statement,2025-06-30,100
          2024/25,A,residual,demand,initial,check,2025-07-01,100
          2024/25,A,residual,demand,initial,check,2025-07-02,100.01
          2024/25,A,residual,demand,initial,check,2025-07-03,200
    expect:
      rows:
        - {stage: initial, statement_date: 2025-06-30, due_date: 2025-07-30}
        - {stage: restatement, statement_date: 2025-07-02, due_date: 2025-08-01}
