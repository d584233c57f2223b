unit_tests:
  - name: a_determined_triad_never_moves
    description: A search that now finds another half hour does not replace the one in the ledger (14.17.26).
    model: determined_triads
    given:
      - input: source('issued', 'determined_triads')
        rows: [{financial_year: 2023/24, settlement_date: 2024-01-17, determined_date: 2024-03-22}]
      - input: ref('int_triad_search')
        rows:
          - {financial_year: 2023/24, settlement_date: 2024-01-18, determined_date: 2024-03-22}
          - {financial_year: 2024/25, settlement_date: 2025-01-09, determined_date: 2025-03-24}
          - {financial_year: 2025/26, settlement_date: 2025-11-20, determined_date: null}
    expect:
      rows:
        - {financial_year: 2023/24, settlement_date: 2024-01-17}
        - {financial_year: 2024/25, settlement_date: 2025-01-09}
