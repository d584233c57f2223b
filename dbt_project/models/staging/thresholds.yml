unit_tests:
  - name: a_demand_tariff_is_never_below_zero
    description: A negative tariff counts as zero (14.17.3), and one just above zero is kept.
    model: stg_demand_tariffs
    given:
      - input: source('run', 'years')
        rows: [{financial_year: 2024/25, first_day: 2024-04-01, last_day: 2025-03-31}]
      - input: source('store', 'demand_tariffs')
        rows:
          - {demand_zone: 1, effective_from: 2024-04-01, hh_gbp_per_kw: -0.01}
          - {demand_zone: 2, effective_from: 2024-04-01, hh_gbp_per_kw: 0.01}
      - {input: "source('tariff_setting', 'chosen_tariffs')", rows: []}
    expect:
      rows: [{demand_zone: 1, rate: 0}, {demand_zone: 2, rate: 0.01}]
