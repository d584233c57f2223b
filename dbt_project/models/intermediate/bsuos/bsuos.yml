models:
  - name: int_bsuos_prices
    description: >
      One row for each version of a whole day's half-hourly prices. `gbp_per_mwh` is the price after any cap, and is
      empty where that varies in the day.

  - name: int_bsuos_volumes
    description: >
      One row for each version of a user's day and run, from its own volumes or from final demand. `mwh` is empty for
      part of a day. `costs_gbp` maps each version of prices that vary in the day to the sum of volume times price.

  - name: int_bsuos_units
    description: One row for each spell in which a user leads a BM Unit, as known on the as-of date.

  - name: int_unit_final_demand
    description: One row for each version of a unit's day and run, with its final demand as a positive total.

  - name: int_final_demand_losses
    description: >
      One row for each version of a unit's final demand and each version of that run's loss multipliers that was known
      with it. It is empty unless the setting `bsuos.loss_multipliers` is on.

  - name: final_demand_days
    description: >
      One row for each version of a user's day and run: the final demand of the supplier units that it led on that day.

  - name: final_demand_gaps
    description: One row for each year and each reason for which some final demand is charged to nobody.

  - name: final_demand_warnings
    description: One row for each year, user and file with final demand of the wrong sign, or an odd loss multiplier.

unit_tests:
  - name: a_bsuos_price_is_held_to_its_days_cap
    description: A price at the cap is not capped, a day wholly above it has one price, and a day with none is as given.
    model: int_bsuos_prices
    given:
      - input: source('bsuos_rules', 'bsuos_day_rules')
        rows:
          - {settlement_date: 2022-01-16}
          - {settlement_date: 2022-01-17, cap_gbp_per_mwh: 20}
          - {settlement_date: 2022-01-18, cap_gbp_per_mwh: 20}
      - input: source('store', 'bsuos_prices_days')
        rows:
          - {version_id: 1, settlement_date: 2022-01-16, is_complete: true}
          - {version_id: 2, settlement_date: 2022-01-17, is_complete: true}
          - {version_id: 3, settlement_date: 2022-01-18, is_complete: true}
      - input: source('store', 'bsuos_prices')
        format: csv
        rows: |
          version_id,bsuos_price_gbp_per_mwh
          1,25
          1,25
          2,19
          2,20
          2,21
          3,25
          3,30
    expect:
      rows:
        - {version_id: 1, capped_periods: 0, highest_gbp_per_mwh: 25, gbp_per_mwh: 25}
        - {version_id: 2, capped_periods: 1, highest_gbp_per_mwh: 20, gbp_per_mwh: null}
        - {version_id: 3, capped_periods: 2, highest_gbp_per_mwh: 20, gbp_per_mwh: 20}

  - name: a_loss_multiplier_is_odd_outside_a_fifth_of_one
    description: Each half hour's demand is multiplied by its own multiplier, and 0.8 and 1.2 are the last that pass.
    model: int_final_demand_losses
    given:
      - input: source('run', 'context')
        rows: [{bsuos_loss_multipliers: true}]
      - input: ref('int_unit_final_demand')
        format: csv
        rows: |
          version_id,bm_unit_id,settlement_date,run_type,known_from,known_to
          1,A,2024-05-01,SF,2024-05-24,9999-12-31
          2,B,2024-05-01,SF,2024-05-24,9999-12-31
      - input: source('store', 'unit_loss_multipliers_days')
        format: csv
        rows: |
          version_id,bm_unit_id,settlement_date,run_type,known_from,known_to,is_complete
          1,A,2024-05-01,SF,2024-05-24,9999-12-31,true
          2,B,2024-05-01,SF,2024-05-24,9999-12-31,true
      - input: source('store', 'unit_final_demand')
        format: csv
        rows: |
          version_id,settlement_period,final_demand_mwh
          1,1,-10
          1,2,-100
          2,1,-100
      - input: source('store', 'unit_loss_multipliers')
        format: csv
        rows: |
          version_id,settlement_period,loss_multiplier
          1,1,0.8
          1,2,1.2
          2,1,0.79
    expect:
      rows:
        - {bm_unit_id: A, mwh: 128, has_odd_multiplier: false}
        - {bm_unit_id: B, mwh: 79, has_odd_multiplier: true}

  - name: one_positive_half_hour_of_final_demand_has_the_wrong_sign
    description: Nil is a value, and a positive half hour is found even where the day's total is negative.
    model: int_unit_final_demand
    given:
      - input: source('bsuos_rules', 'bsuos_day_rules')
        rows: [{settlement_date: 2024-05-01}]
      - input: source('store', 'unit_final_demand_days')
        rows: [{version_id: 1, settlement_date: 2024-05-01}, {version_id: 2, settlement_date: 2024-05-01}]
      - input: source('store', 'unit_final_demand')
        format: csv
        rows: |
          version_id,final_demand_mwh
          1,-5
          1,0
          2,-5
          2,1
    expect:
      rows:
        - {version_id: 1, mwh: 5, has_wrong_sign: false}
        - {version_id: 2, mwh: 4, has_wrong_sign: true}
