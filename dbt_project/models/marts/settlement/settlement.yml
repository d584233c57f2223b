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

  - name: a_whole_market_may_be_one_percent_from_its_group_take
    description: >
      Two suppliers have 99 MWh in each half hour. That is within 1% of the SF take of 100 and not of the R1 take of
      101. It is under half of the R2 take of 199, so is not the whole market.
    model: group_take_warnings
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2026-01-01}]
      - input: source('run', 'years')
        rows: [{financial_year: 2025/26, first_day: 2025-04-01, last_day: 2026-03-31}]
      - input: source('run', 'gsp_groups')
        rows: [{gsp_group: _A, demand_zone: 9}]
      - input: source('run', 'files')
        rows: [{file_number: 1, name: sf}, {file_number: 2, name: r1}, {file_number: 3, name: r2}]
      - input: source('store', 'gsp_group_takes_days')
        format: csv
        rows: |
          version_id,run_type,settlement_date,known_from,known_to
          1,SF,2025-04-01,2025-05-01,9999-12-31
          2,R1,2025-04-01,2025-06-01,9999-12-31
          3,R2,2025-04-01,2025-08-01,9999-12-31
      - input: source('store', 'gsp_group_takes')
        format: csv
        rows: |
          version_id,file_number,gsp_group,settlement_date,settlement_period,take_mwh
          1,1,_A,2025-04-01,1,100
          2,2,_A,2025-04-01,1,101
          3,3,_A,2025-04-01,1,199
      - input: ref('int_registrations')
        format: csv
        rows: |
          bm_unit_id,user_id,kind,demand_zone,is_current,first_day,last_day
          ONE,ONE,supplier,9,true,2025-04-01,2026-03-31
          TWO,TWO,supplier,9,true,2025-04-01,2026-03-31
      - input: ref('int_unit_days')
        format: sql
        rows: |
          select *, bm_unit_id as version_id, date '2025-04-01' as settlement_date, false as is_station,
            true as is_complete, null as stand_in, date '2025-08-01' as known_from, date '9999-12-31' as known_to
          from unnest(['ONE', 'TWO']) as units (bm_unit_id), unnest(['SF', 'R1', 'R2']) as runs (run_type)
      - input: ref('int_hh_volumes')
        format: sql
        rows: |
          select unnest(['ONE', 'TWO']) as version_id, 1 as settlement_period, 49.5 as hh_mwh, 0 as nhh_mwh,
            0 as export_mwh
    expect:
      rows: [{file: r1}]
