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
    description: One row for each occasion, user and component. The amount is empty if anything behind it is missing.

  - name: duos_lines
    description: One row for each site, month, user, component and date on which the ledger must change.
    data_tests:
      - duos_lines_add_up_to_the_charges:
          name: duos_lines_add_up_to_the_charges
          arguments: {charges: "ref('duos_charges')"}

  - name: duos_warnings
    description: >
      One row for each user and doubt: readings that flow against their tariff or on de-energised days, and sites
      with two suppliers at once.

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
