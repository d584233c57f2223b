models:
  - name: stg_generation_tariffs
    description: One row for each version of a zone's wider tariff, in the years being built.

  - name: int_ex_post_dates
    description: >
      One row for each user, stream and date on which the ex-post adjustment is due or could change, in the years
      that have a `market_outturn` row.

  - name: int_station_days
    description: >
      One row for each occasion, station and day that is needed, with the station's positive net output and its
      peak. They are empty unless every unit has a run that counts.

  - name: int_station_actuals
    description: One row for each generation occasion, station and component, with its capacity and unrounded charge.

  - name: int_station_history
    description: >
      One row for each charging year, station whose ALF is calculated, past year and version of it. It lists the days
      on which all the station's units have metered data or an FPN, with the output of each.
    config:
      meta: {step: station_history}

  - name: int_market_days
    description: >
      One row for each date on which a year's Limiting Regulation statement or estimate is worked out, with any reason
      why the workspace cannot stand for the whole market.
    config:
      meta: {step: market_totals}

  - name: int_market_parts
    description: >
      On each of those dates, the pieces of each user's or station's part of the market's totals. A piece is a
      dividend over a divisor, so that it stays exact, and is unknown if it has no dividend.
    config:
      meta: {step: market_totals}

unit_tests:
  - name: station_charges_show_the_last_reconciliation
    description: A restatement's figures replace the statement's, and a half share of 100 MW at £12/kW is £600,000.
    model: station_charges
    given:
      - input: ref('int_occasions')
        rows:
          - {occasion_id: 1, user_id: A, stream: generation, purpose: statement, known_date: 2022-04-30}
          - {occasion_id: 2, user_id: A, stream: generation, purpose: check, known_date: 2022-05-31}
          - {occasion_id: 3, user_id: A, stream: generation, purpose: ex_post, known_date: 2022-06-30}
      - input: ref('int_station_actuals')
        rows:
          - {occasion_id: 1, rate_sum: 120, kw_sum: 300000, days_held: 1, days_in_all: 1, scaled_charge: 36000000}
          - {occasion_id: 2, rate_sum: 144, kw_sum: 300000, days_held: 1, days_in_all: 2, scaled_charge: 21600000}
          - {occasion_id: 3, rate_sum: 120, kw_sum: 300000, days_held: 1, days_in_all: 1, scaled_charge: 36000000}
    expect:
      rows:
        - {stage: generation, tariff_gbp_per_kw: 12, chargeable_capacity_kw: 100000, share: 0.5, annual_gbp: 600000}
