unit_tests:
  - name: statements_are_numbered_after_those_issued
    description: An issued line's notional amount is its actual less its difference, and a new statement follows it.
    model: reconciliations
    given:
      - input: ref('stg_issued_lines')
        rows:
          - {kind: monthly_invoice, is_statement: false, amount_gbp: 90, document_number: 1}
          - {kind: initial_statement, is_statement: true, amount_gbp: 10, actual_gbp: 100, document_number: 13}
      - input: ref('int_statement_months')
        rows: [{stage: final, turn: 1, actual_gbp: 97, notional_gbp: 100, difference_gbp: -3}]
      - input: ref('int_restated_interest')
        rows: []
    expect:
      rows:
        - {stage: initial, statement_number: 1, notional_gbp: 90, difference_gbp: 10}
        - {stage: final, statement_number: 2, notional_gbp: 100, difference_gbp: -3}
