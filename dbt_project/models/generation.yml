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

  - name: int_error_sizes
    description: >
      One row for each user and day on which a manifest error was identified, with the net effect of all so far on
      its £/kW tariffs and on its annual charges.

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

  - name: a_manifest_error_is_material_from_50p_or_above_250000
    description: The limits of 14.17.34, and the year's last day (14.17.35).
    model: manifest_errors
    given:
      - input: source('run', 'years')
        rows:
          - {financial_year: Y, last_day: 2022-03-31, manifest_error_gbp_per_kw: 0.5, manifest_error_gbp: 250000}
      - input: ref('int_error_sizes')
        rows:
          - {financial_year: Y, user_id: A, identified_date: 2022-03-31, tariff_error_gbp_per_kw: 0.5}
          - {financial_year: Y, user_id: B, identified_date: 2022-04-01, tariff_error_gbp_per_kw: 0.49}
          - {financial_year: Y, user_id: C, identified_date: 2021-09-01, annual_error_gbp: 250000}
          - {financial_year: Y, user_id: D, identified_date: 2021-09-01, annual_error_gbp: -250000.01}
    expect:
      rows:
        - {user_id: A, is_material: true, is_in_time: true}
        - {user_id: B, is_material: false, is_in_time: false}
        - {user_id: C, is_material: false, is_in_time: true}
        - {user_id: D, is_material: true, is_in_time: true}

  - name: winter_peaks_are_ten_clear_days_apart_and_capped_at_tec
    description: Of 12, 9, 8 and 6 MW, the first is capped at 10 MW and the second is only nine clear days from it.
    model: int_station_actuals
    given:
      - input: source('run', 'years')
        rows:
          - {financial_year: Y, last_day: 2022-03-31, triad_clear_days: 10}
      - input: ref('int_occasions')
        rows:
          - {occasion_id: 1, financial_year: Y, user_id: A, stream: generation, known_date: 2022-04-30,
             errors_through: 2022-04-30}
      - input: source('stations', 'tec_holders')
        rows:
          - {financial_year: Y, station_id: S, user_id: A, known_from: 2021-04-01, known_to: 2099-01-01,
             days_held: 1, days_in_all: 1, is_winter_led: true}
      - input: source('stations', 'station_terms')
        rows:
          - {financial_year: Y, station_id: S, component: generation_wider, known_from: 2021-04-01,
             known_to: 2099-01-01, errors_from: 2021-04-01, errors_to: 2099-01-01, rate_sum: -12, tec_kw: 10000}
      - input: ref('int_station_days')
        rows:
          - {occasion_id: 1, station_id: S, settlement_date: 2021-12-01, peak_mwh: 6}
          - {occasion_id: 1, station_id: S, settlement_date: 2021-12-11, peak_mwh: 4.5}
          - {occasion_id: 1, station_id: S, settlement_date: 2021-12-12, peak_mwh: 4}
          - {occasion_id: 1, station_id: S, settlement_date: 2022-02-28, peak_mwh: 3}
    expect:
      rows:
        - {component: generation_wider, kw_sum: 24000}
        - {component: generation_local, kw_sum: null}

  - name: export_at_the_capacity_is_not_above_it
    description: 10 MW of TEC and 2 MW of STTEC allow 6 MWh in a half hour.
    model: excess_exports
    given:
      - input: source('run', 'context')
        rows:
          - {as_of: 2022-01-01}
      - input: source('run', 'years')
        rows:
          - {financial_year: Y}
      - input: source('run', 'days')
        rows:
          - {settlement_date: 2021-06-01}
      - input: ref('int_registrations')
        rows:
          - {financial_year: Y, station_id: S, bm_unit_id: U, is_station: true, is_current: true,
             first_day: 2021-04-01, last_day: 2022-03-31}
      - input: ref('int_unit_days')
        rows:
          - {bm_unit_id: U, is_station: true, settlement_date: 2021-06-01, version_id: 1, run_rank: 2,
             is_complete: true, known_from: 2021-07-01, known_to: 2099-01-01}
      - input: source('store', 'entry_capacity')
        rows:
          - {station_id: S, effective_from: 2021-04-01, tec_mw: 10, known_from: 2021-04-01, known_to: 2099-01-01}
      - input: source('store', 'short_term_capacity')
        rows:
          - {station_id: S, product: sttec, effective_from: 2021-06-01, effective_to: 2021-06-01, capacity_mw: 2,
             known_from: 2021-06-01, known_to: 2099-01-01}
      - input: source('store', 'unit_volumes')
        rows:
          - {version_id: 1, settlement_period: 1, metered_mwh: 6}
          - {version_id: 1, settlement_period: 2, metered_mwh: 6.5}
      - input: source('store', 'supplier_volumes')
        rows: []
    expect:
      rows:
        - {capacity_mw: 12, peak_mw: 13, periods_above: 1, excess_mwh: 0.5}
