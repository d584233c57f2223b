unit_tests:
  - name: export_and_the_residual_are_components_only_in_their_years
    description: Each year's parameters decide its components. A year before the demand rules has none.
    model: int_user_components
    given:
      - input: source('run', 'years')
        rows:
          - {financial_year: 2003/04, has_demand_rules: false, is_demand_net: true, has_banded_residual: false}
          - {financial_year: 2017/18, has_demand_rules: true, is_demand_net: true, has_banded_residual: false}
          - {financial_year: 2023/24, has_demand_rules: true, is_demand_net: false, has_banded_residual: true}
      - input: ref('int_registrations')
        rows:
          - {financial_year: 2003/04, user_id: A, kind: supplier}
          - {financial_year: 2017/18, user_id: A, kind: supplier}
          - {financial_year: 2023/24, user_id: A, kind: supplier}
      - {input: "source('run', 'context')", rows: []}
      - {input: "source('stations', 'tec_holders')", rows: []}
      - {input: "source('store', 'unmetered_supply')", rows: []}
      - {input: "source('issued', 'last_documents')", rows: []}
      - {input: ref('stg_site_counts'), rows: []}
      - {input: ref('stg_bm_units'), rows: []}
      - {input: ref('stg_issued_lines'), rows: []}
    expect:
      rows:
        - {financial_year: 2017/18, component: hh_demand}
        - {financial_year: 2017/18, component: nhh_energy}
        - {financial_year: 2023/24, component: hh_demand}
        - {financial_year: 2023/24, component: embedded_export}
        - {financial_year: 2023/24, component: nhh_energy}
        - {financial_year: 2023/24, component: residual}
