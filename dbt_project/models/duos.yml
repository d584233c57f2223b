models:
  - name: int_duos_occasions
    description: >
      One row for each site, ended month and date on which it is priced: the day after the month, and each later day
      on which its readings or terms changed.

  - name: int_duos_parts
    description: >
      One row for each occasion, span and MPAN. A span is a run of days in which nothing changes for any of the
      site's MPANs. Import and export have a span each.

  - name: int_duos_usage
    description: One row for each part that has a tariff, with its energy by band and its span's peak and excess kVArh.
    data_tests:
      - int_duos_usage_counts_no_half_hour_twice:
          name: int_duos_usage_counts_no_half_hour_twice

  - name: int_duos_pieces
    description: >
      One row for each part and component, with its quantity, its rate and their unrounded product in pence. The
      quantity is empty if anything behind it is missing.

  - name: int_duos_amounts
    description: >
      One row for each occasion, user and component. Its amount and workings are empty if anything behind it is missing.

  - name: duos_lines
    description: One row for each site, month, user, component and date on which the ledger must change.
    data_tests:
      - duos_lines_add_up_to_the_charges:
          name: duos_lines_add_up_to_the_charges
          arguments: {charges: "ref('duos_charges')"}

  - name: int_ct_months
    description: One row for each migrating site, side of its migration and calendar month, with what was metered.

unit_tests:
  - name: duos_charges_are_the_latest_that_can_be_priced
    model: duos_charges
    given:
      - input: ref('int_duos_amounts')
        rows:
          - {site_id: A, month_start: 2025-04-01, component: red, amount_gbp: 1.00, is_latest: false}
          - {site_id: A, month_start: 2025-04-01, component: red, amount_gbp: 2.00, is_latest: true}
          - {site_id: A, month_start: 2025-04-01, component: green, amount_gbp: null, is_latest: true}
    expect:
      rows:
        - {site_id: A, month: 2025-04, component: red, amount_gbp: 2.00}

  - name: mpans_with_one_llfc_and_supplier_pay_one_fixed_charge
    model: int_duos_parts
    given:
      - input: ref('int_duos_occasions')
        rows:
          - {occasion_id: 1, site_id: A, month_start: 2025-04-01, known_date: 2025-05-01}
      - input: source('distribution', 'duos_terms')
        format: csv
        rows: |
          mpan,llfc,user_id,is_energised,site_id,tariff,flow,first_day,last_day,known_from,known_to
          1,L01,U,true,A,T,import,2025-04-01,2025-04-30,2025-04-01,2026-04-01
          2,L01,U,true,A,T,import,2025-04-01,2025-04-30,2025-04-01,2026-04-01
          3,L02,U,true,A,T,import,2025-04-01,2025-04-30,2025-04-01,2026-04-01
          4,L01,V,true,A,T,import,2025-04-01,2025-04-30,2025-04-01,2026-04-01
          5,L03,U,false,A,T,import,2025-04-01,2025-04-30,2025-04-01,2026-04-01
    expect:
      rows:
        - {mpan: "1", pays_fixed: true}
        - {mpan: "2", pays_fixed: false}
        - {mpan: "3", pays_fixed: true}
        - {mpan: "4", pays_fixed: true}

  - name: reactive_power_is_charged_above_its_allowance_in_each_half_hour
    model: int_duos_usage
    given:
      - input: ref('int_duos_parts')
        format: csv
        rows: |
          part_id,span_id,meters,mpan,flow,is_priced,first_day,last_day,known_date,reactive_allowance
          1,1,1,1,import,true,2025-04-01,2025-04-01,2025-05-01,0.33
      - input: source('distribution', 'duos_day_bands')
        rows: []
      - input: source('store', 'site_readings_days')
        rows:
          - {mpan: "1", settlement_date: 2025-04-01, version_id: 1, known_from: 2025-04-02, known_to: 2026-04-01}
      - input: source('store', 'site_readings')
        format: csv
        rows: |
          version_id,settlement_date,settlement_period,import_kwh,reactive_import_kvarh,reactive_export_kvarh
          1,2025-04-01,1,100,33,0
          1,2025-04-01,2,100,10,0
          1,2025-04-01,3,100,0,35
          1,2025-04-01,4,0,40,0
    expect:
      rows:
        - {part_id: 1, excess_kvarh: 2, peak_period: 3}

  - name: the_months_worst_excess_over_capacity_is_charged_for_every_day
    model: int_duos_pieces
    given:
      - input: ref('int_duos_parts')
        format: csv
        rows: |
          occasion_id,span_id,part_id,flow,is_lead,is_ehv,day_count,capacity_kva,exceeded_capacity_p_per_kva_day
          1,1,1,import,true,true,10,100,5
          1,2,2,import,true,true,20,150,5
          2,3,3,import,true,false,30,100,5
      - input: ref('int_duos_usage')
        format: csv
        rows: |
          part_id,is_complete,reactive_held,peak_kva
          1,true,all,120
          2,true,all,140
          3,true,all,99
      - input: source('run', 'context')
        rows:
          - {duos_without_reactive: active_only}
    expect:
      format: csv
      rows: |
        part_id,component,pence
        1,exceeded_capacity,1000
        2,exceeded_capacity,2000
        3,exceeded_capacity,0
        1,super_red,
        2,super_red,
        3,red,
        3,amber,
        3,green,
