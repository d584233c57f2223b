unit_tests:
  - name: an_increase_is_sampled_on_business_days_at_five_and_from_four_to_seven
    description: HH demand is period 35's, and NHH energy that of periods 33 to 38. A bank holiday is left out.
    model: int_peak_demands
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2025-02-01}]
      - input: source('run', 'years_in_view')
        rows: [{financial_year: 2024/25, nhh_first_period: 33, nhh_last_period: 38}]
      - input: source('run', 'days')
        rows:
          - {financial_year: 2024/25, settlement_date: 2024-12-24, is_business_day: true}
          - {financial_year: 2024/25, settlement_date: 2024-12-25, is_business_day: false}
      - input: source('store', 'system_volumes_days')
        rows:
          - {version_id: 1, settlement_date: 2024-12-24, is_complete: true, known_from: 2025-01-20}
          - {version_id: 2, settlement_date: 2024-12-25, is_complete: true, known_from: 2025-01-20}
      - input: source('store', 'system_volumes')
        format: csv
        rows: |
          version_id,settlement_date,settlement_period,system_hh_gross_demand_mwh,system_nhh_demand_mwh
          1,2024-12-24,32,1,1
          1,2024-12-24,33,2,2
          1,2024-12-24,35,4,4
          1,2024-12-24,38,8,8
          1,2024-12-24,39,16,16
          2,2024-12-25,35,32,32
      - {input: "source('run', 'years')", rows: []}
      - {input: "source('store', 'demand_increases')", rows: []}
      - {input: ref('stg_bm_units'), rows: []}
      - {input: ref('int_hh_volumes'), rows: []}
      - {input: ref('int_unit_days'), rows: []}
    expect:
      rows: [{settlement_date: 2024-12-24, hh_mwh: 4, nhh_mwh: 14}]
