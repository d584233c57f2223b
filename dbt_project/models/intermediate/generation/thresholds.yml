unit_tests:
  - name: a_load_factor_looks_back_over_five_years
    description: With a lag of two years, those for 2025/26 run from 1 April 2019 to 31 March 2024 (14.15.102).
    model: int_station_history
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2025-04-01, generation_alf_lag_years: 2}]
      - input: source('run', 'years')
        rows: [{financial_year: 2025/26, first_day: 2025-04-01, last_day: 2026-03-31, alf_years: 5}]
      - input: source('store', 'stations')
        rows: [{financial_year: 2025/26, station_id: HILL}]
      - input: source('store', 'bm_units')
        format: csv
        rows: |
          bm_unit_id,station_id,kind,effective_from,known_from,known_to
          T_HILL,HILL,power_station,2019-01-01,2019-01-01,9999-12-31
      - input: source('store', 'unit_volumes_days')
        format: csv
        rows: |
          version_id,bm_unit_id,settlement_date,run_type,is_complete,first_known,known_from,known_to
          1,T_HILL,2019-03-31,SF,true,2024-05-01,2024-05-01,9999-12-31
          2,T_HILL,2019-04-01,SF,true,2024-05-01,2024-05-01,9999-12-31
          3,T_HILL,2024-03-31,SF,true,2024-05-01,2024-05-01,9999-12-31
          4,T_HILL,2024-04-01,SF,true,2024-05-01,2024-05-01,9999-12-31
      - input: source('store', 'unit_volumes')
        rows: [{version_id: 1}, {version_id: 2}, {version_id: 3}, {version_id: 4}]
      - {input: "source('store', 'unit_fpn')", rows: []}
      - {input: "source('store', 'unit_fpn_days')", rows: []}
    expect:
      rows: [{past_year: 2019/20}, {past_year: 2023/24}]
