models:
  - name: int_company_units
    description: >
      One row per forecast that the company makes (14.17.21): for each user and unit, on each invoice date and on the
      10 March before the year. It says whether the unit is new to the user, and whether there is data to forecast from.

  - name: int_company_totals
    description: >
      One row per forecast and span of days that its formulas compare: the unit's volumes over the span, on the latest
      settlement data known on the forecast's date. A forecast with no data has one row, with no span. It is a view,
      so it costs nothing where there is no earlier year.

  - name: int_company_system_days
    description: >
      One row per version of a day of the whole system's volumes, and per version of a Triad leg, for the new user's
      method (14.17.21(iii) and (iv)).

unit_tests:
  - name: a_unit_is_new_to_its_buyer_and_given_up_the_day_after_its_last
    description: >
      On 10 March only the unit with a history is forecast. On 1 April a unit whose last day it is has not been given
      up, and on 1 May it has, and is new to its buyer. A unit that joined a day after last year began is new too.
    model: int_company_units
    given:
      - input: source('run', 'context')
        rows: [{as_of: 2024-05-01, billing_invoice_day: 1}]
      - input: source('run', 'years')
        rows: [{financial_year: 2024/25, first_day: 2024-04-01, forecast_cut_off_day: 10}]
      - input: source('store', 'system_volumes_days')
        rows: []
      - input: ref('int_unit_days')
        rows: [{bm_unit_id: OLD, settlement_date: 2023-04-01, is_station: false}]
      - input: ref('int_registrations')
        format: csv
        rows: |
          financial_year,user_id,bm_unit_id,kind,first_day,last_day,known_from,known_to
          2023/24,SELLER,OLD,supplier,2023-04-01,2024-03-31,2023-04-01,9999-12-31
          2024/25,SELLER,OLD,supplier,2024-04-01,2024-04-01,2023-04-01,9999-12-31
          2024/25,BUYER,OLD,supplier,2024-05-20,2025-03-31,2024-05-01,9999-12-31
          2023/24,LATE,LATE,supplier,2023-04-02,2024-03-31,2023-04-01,9999-12-31
          2024/25,LATE,LATE,supplier,2024-04-01,2025-03-31,2023-04-01,9999-12-31
    expect:
      format: csv
      rows: |
        forecast_date,user_id,is_new,is_given_up,is_wanted
        2024-03-10,SELLER,false,false,true
        2024-04-01,SELLER,false,false,true
        2024-04-01,LATE,true,false,false
        2024-05-01,SELLER,false,true,false
        2024-05-01,BUYER,true,false,true
        2024-05-01,LATE,true,false,false
