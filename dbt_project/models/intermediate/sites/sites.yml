models:
  - name: int_site_tariffs
    description: One row for each year, zone and component, with its twelve monthly tariffs as known on the as-of date.

  - name: int_site_band_rates
    description: One row for each year, residual band and run of days with one rate, as known on the as-of date.

  - name: int_site_bsuos_days
    description: One row for each day that has a BSUoS price, with its fixed tariff or its latest run's capped prices.

  - name: int_loss_factors
    description: >
      One row for each half hour of each distributor's LLFC that a site has, and that has any factors. A typed factor
      replaces a published one. The factor is empty where there is none, or where two typed rows have an equal claim.

  - name: int_site_legs
    description: One row for each Triad half hour and MPAN that is charged at it, with its reading and its loss factor.

  - name: int_site_usage
    description: >
      One row for each row of site_transmission_terms, ended month, BSUoS tariff and residual rate, with its energy
      before and after losses.
      A figure is empty unless each of its half hours has both a reading and a factor.

unit_tests:
  - name: a_sites_bsuos_price_is_the_kind_then_in_force_and_is_capped
    model: int_site_bsuos_days
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2024-01-01}]
      - input: source('bsuos_rules', 'bsuos_day_rules')
        rows:
          - {settlement_date: 2023-03-30, has_fixed_tariff: false, cap_gbp_per_mwh: 40, cap_source: CMP395}
          - {settlement_date: 2023-03-31, has_fixed_tariff: false, cap_gbp_per_mwh: 40, cap_source: CMP395}
          - {settlement_date: 2023-04-01, has_fixed_tariff: true}
      - input: source('store', 'bsuos_tariffs')
        format: csv
        rows: |
          effective_from,effective_to,bsuos_tariff_gbp_per_mwh,known_from,known_to
          2023-03-01,2023-09-30,13,2023-03-01,9999-12-31
      - input: source('store', 'bsuos_prices_days')
        format: csv
        rows: |
          version_id,settlement_date,run_type,is_complete,known_from,known_to
          1,2023-03-30,SF,true,2023-05-01,9999-12-31
          2,2023-03-31,SF,true,2023-05-01,9999-12-31
          3,2023-04-01,SF,true,2023-05-01,9999-12-31
      - input: source('store', 'bsuos_prices')
        format: csv
        rows: |
          version_id,settlement_period,bsuos_price_gbp_per_mwh
          1,1,40
          2,1,40.01
          3,1,50
    expect:
      rows:
        - {settlement_date: 2023-03-30, bsuos_source: bsuos_prices, cap_source: null}
        - {settlement_date: 2023-03-31, bsuos_source: bsuos_prices, cap_source: CMP395}
        - {settlement_date: 2023-04-01, bsuos_source: bsuos_tariffs, cap_source: null}
