unit_tests:
  - name: nhh_energy_is_that_from_four_to_seven_by_the_clock
    description: >
      Periods 33 to 38 count (14.17.29), which gives 2 + 4 MWh. On the day that the clocks go back, those hours are
      periods 35 to 40, which gives 32 + 64 MWh.
    model: int_unit_days
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2025-01-01, demand_nhh_window: clock}]
      - input: source('run', 'years_in_view')
        rows: [{financial_year: 2024/25, nhh_first_period: 33, nhh_last_period: 38}]
      - input: source('run', 'days')
        rows:
          - {financial_year: 2024/25, settlement_date: 2024-10-26, period_shift: 0}
          - {financial_year: 2024/25, settlement_date: 2024-10-27, period_shift: 2}
      - input: source('store', 'supplier_volumes_days')
        rows:
          - {version_id: 1, settlement_date: 2024-10-26, known_from: 2024-12-01}
          - {version_id: 2, settlement_date: 2024-10-27, known_from: 2024-12-01}
      - input: ref('int_hh_volumes')
        format: csv
        rows: |
          version_id,settlement_date,settlement_period,nhh_mwh
          1,2024-10-26,32,1
          1,2024-10-26,33,2
          1,2024-10-26,38,4
          1,2024-10-26,39,8
          2,2024-10-27,34,16
          2,2024-10-27,35,32
          2,2024-10-27,40,64
          2,2024-10-27,41,128
      - {input: "source('store', 'unit_volumes_days')", rows: []}
      - {input: ref('int_split_days'), rows: []}
    expect:
      rows: [{version_id: 1, nhh_mwh: 6}, {version_id: 2, nhh_mwh: 96}]

  - name: class_e_is_charged_as_nhh_only_until_march_2017
    description: Its half-hourly demand moves to NHH on 31 March 2017, and not on 1 April. Class F's still does.
    model: int_hh_volumes
    given:
      - input: source('run', 'years_in_view')
        rows:
          - {financial_year: 2016/17, classes_charged_as_nhh: EFG}
          - {financial_year: 2017/18, classes_charged_as_nhh: FG}
      - input: source('run', 'days')
        rows:
          - {financial_year: 2016/17, settlement_date: 2017-03-31}
          - {financial_year: 2017/18, settlement_date: 2017-04-01}
      - input: source('store', 'supplier_volumes')
        format: csv
        rows: |
          version_id,settlement_date,measurement_class,hh_gross_demand_mwh,nhh_demand_mwh
          1,2017-03-31,E,5,1
          2,2017-04-01,E,5,1
          3,2017-04-01,F,5,1
      - {input: ref('int_split_days'), rows: []}
    expect:
      rows:
        - {version_id: 1, hh_mwh: 0, nhh_mwh: 6}
        - {version_id: 2, hh_mwh: 5, nhh_mwh: 1}
        - {version_id: 3, hh_mwh: 0, nhh_mwh: 6}

  - name: the_triad_season_is_november_to_february
    description: 1 November and the last day of February are in it, and the days beyond them are not (14.17.17).
    model: int_daily_peaks
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2024-04-01}]
      - input: source('run', 'days')
        rows:
          - {settlement_date: 2023-10-31}
          - {settlement_date: 2023-11-01}
          - {settlement_date: 2024-02-29}
          - {settlement_date: 2024-03-01}
      - input: source('store', 'daily_peaks')
        rows:
          - {settlement_date: 2023-10-31, known_from: 2024-04-01}
          - {settlement_date: 2023-11-01, known_from: 2024-04-01}
          - {settlement_date: 2024-02-29, known_from: 2024-04-01}
          - {settlement_date: 2024-03-01, known_from: 2024-04-01}
      - {input: "source('store', 'system_demand')", rows: []}
      - {input: "source('store', 'system_demand_days')", rows: []}
      - {input: "source('store', 'operational_demand')", rows: []}
      - {input: "source('store', 'operational_demand_days')", rows: []}
      - {input: "source('store', 'indicative_peaks')", rows: []}
    expect:
      rows: [{settlement_date: 2023-11-01}, {settlement_date: 2024-02-29}]

  - name: a_triad_notice_counts_once_it_has_three_half_hours
    description: Two half hours are not a Triad. The notice counts from the day on which its third is known.
    model: int_triads
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2025-04-01}]
      - input: source('run', 'days')
        rows:
          - {financial_year: 2024/25, settlement_date: 2024-11-20}
          - {financial_year: 2024/25, settlement_date: 2024-12-11}
          - {financial_year: 2024/25, settlement_date: 2025-01-09}
      - input: source('store', 'notified_triads')
        format: csv
        rows: |
          settlement_date,settlement_period,notified_date,known_from,known_to,file_number,file_order
          2024-11-20,35,2025-03-20,2025-03-20,9999-12-31,1,1
          2024-12-11,35,2025-03-20,2025-03-20,9999-12-31,1,1
          2025-01-09,35,2025-03-20,2025-03-25,9999-12-31,1,1
      - {input: ref('determined_triads'), rows: []}
      - {input: ref('int_triad_search'), rows: []}
    expect:
      rows:
        - {settlement_date: 2024-11-20, status: notified, known_from: 2025-03-25}
        - {settlement_date: 2024-12-11, status: notified, known_from: 2025-03-25}
        - {settlement_date: 2025-01-09, status: notified, known_from: 2025-03-25}
