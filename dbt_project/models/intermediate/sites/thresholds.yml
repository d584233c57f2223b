unit_tests:
  - name: loss_factors_and_the_nhh_window_follow_the_clock
    description: >
      As the clocks go back, the hour from 01:00 is periods 3 to 6, and a window moves two periods later. The day
      and the window are cut short here.
    model: int_loss_factors
    given:
      - input: source('run', 'context')
        rows: [{demand_nhh_window: clock}]
      - input: source('run', 'years')
        rows: [{financial_year: 2024/25, nhh_first_period: 2, nhh_last_period: 3}]
      - input: source('run', 'days')
        rows: [{financial_year: 2024/25, settlement_date: 2024-10-27, periods: 6, period_shift: 2}]
      - input: source('site_transmission', 'site_transmission_terms')
        rows: [{financial_year: 2024/25, mpan: "1200000000002", llfc: A}]
      - input: source('site_transmission', 'loss_factor_rules')
        format: csv
        rows: |
          financial_year,distributor_id,llfc,first_day,last_day,days,half_hours,loss_factor
          2024/25,12,A,2024-10-27,2024-10-27,weekends,0011,1.1
      - {input: "source('store', 'published_loss_factors')", rows: []}
      - {input: "source('store', 'published_loss_factors_days')", rows: []}
    expect:
      rows:
        - {settlement_period: 1, loss_factor: null, is_nhh: false}
        - {settlement_period: 2, loss_factor: null, is_nhh: false}
        - {settlement_period: 3, loss_factor: 1.1, is_nhh: false}
        - {settlement_period: 4, loss_factor: 1.1, is_nhh: true}
        - {settlement_period: 5, loss_factor: 1.1, is_nhh: true}
        - {settlement_period: 6, loss_factor: 1.1, is_nhh: false}
