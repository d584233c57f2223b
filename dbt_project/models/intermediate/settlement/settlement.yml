models:
  - name: int_registrations
    description: >
      One row for each year, unit and spell under one lead party, as known between two dates.

  - name: int_split_days
    description: >
      One row for each version of a unit's day that is split by measurement class. It says which volumes count by class
      and which unsplit, and lists the classes of earlier runs that the version lacks. An unsplit version has a row only
      if an earlier run had HH demand in a class that is charged as NHH.

  - name: int_unit_days
    description: >
      One row for each version of a unit's day in one run, with its chargeable NHH energy (14.17.13, 14.17.29).

  - name: int_daily_peaks
    description: One row for each version of a winter day's peak half hour, from each source of system demand.

  - name: int_triad_search
    description: >
      One row for each of a winter's three highest half hours, ten clear days apart (14.17.17): as at the day the
      winter was first complete (14.17.26) or, until then, as at the as-of date.

  - name: int_triads
    description: One row for each Triad half hour, between the dates for which it was the one in force.

  - name: int_triad_volumes
    description: One row for each version of a unit's day and Triad half hour in it. A station's import is positive.

  - name: int_registered_days
    description: One row for each registered unit and day, with the runs that it has reached and when.
    data_tests:
      - one_row_per:
          name: a_unit_has_one_lead_party_a_day
          arguments: {columns: [bm_unit_id, settlement_date]}

  - name: int_unregistered_days
    description: One row for each unit and day that has volumes and no lead party.

unit_tests:
  - name: triad_takes_the_highest_still_allowed
    description: >
      Ten days from the peak is too near and eleven is not, and of two equal half hours the earlier is taken.
    model: int_triad_search
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2025-02-01}]
      - input: source('run', 'years_in_view')
        rows: [{financial_year: 2024/25, first_day: 2024-04-01, last_day: 2025-03-31, triad_clear_days: 10}]
      - input: ref('int_daily_peaks')
        format: csv
        rows: |
          financial_year,settlement_date,settlement_period,demand_mw,run_rank,known_from,known_to
          2024/25,2024-12-10,35,45000,2,2025-01-10,9999-12-31
          2024/25,2024-12-20,35,44900,2,2025-01-20,9999-12-31
          2024/25,2024-12-21,34,44000,2,2025-01-21,9999-12-31
          2024/25,2024-11-05,36,43000,2,2024-12-01,9999-12-31
          2024/25,2025-01-06,35,43000,2,2025-01-30,9999-12-31
    expect:
      rows:
        - {settlement_date: 2024-12-10, settlement_period: 35, determined_date: null}
        - {settlement_date: 2024-12-21, settlement_period: 34, determined_date: null}
        - {settlement_date: 2024-11-05, settlement_period: 36, determined_date: null}

  - name: classes_count_only_where_they_add_up_to_the_unsplit_volume
    description: >
      Classes of 999 MWh are the unsplit 1,000 but for rounding, and 998 are not. The R1 run lacks the class F that SF had.
    model: int_split_days
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2025-08-01}]
      - {input: "source('run', 'days')", rows: []}
      - {input: "source('run', 'years_in_view')", rows: []}
      - input: source('store', 'supplier_volumes_days')
        format: sql
        rows: |
          select *, date '2025-04-01' as settlement_date, date '2025-06-01' as known_from, date '9999-12-31' as known_to
          from (values (1, 'ONE', 'SF', [null, 'F']), (2, 'TWO', 'SF', [null, 'F']), (3, 'ONE', 'R1', ['C']))
            as days (version_id, bm_unit_id, run_type, measurement_class_parts)
      - input: source('store', 'supplier_volumes')
        rows:
          - {version_id: 1, hh_gross_demand_mwh: 1000}
          - {version_id: 1, hh_gross_demand_mwh: 999, measurement_class: F}
          - {version_id: 2, hh_gross_demand_mwh: 1000}
          - {version_id: 2, hh_gross_demand_mwh: 998, measurement_class: F}
    expect:
      rows:
        - {version_id: 1, is_hh_split: true, is_disputed: false, missing_classes: null}
        - {version_id: 2, is_hh_split: false, is_disputed: true, missing_classes: null}
        - {version_id: 3, is_hh_split: true, is_disputed: false, missing_classes: "[F]"}
