models:
  - name: int_accrual_units
    description: >
      One row per unit or station and locational component, for users that await a statement: the best estimate of its
      quantity and charge for the year, what that rests on, and for NHH energy the charge to date. Charges are times
      `divisor`, and not rounded.

  - name: int_accrual_estimates
    description: >
      One row per user and demand component that awaits its statement: the estimate of the annual actual charge, its
      basis, and what is earned to date where that goes by the day. It is the latest charge wherever there is one.

  - name: int_balancing_forecasts
    description: >
      One row per unit in the year in progress: the forecast that gives its estimated charges, and the month from which
      it would count. Each row repeats its user's annual charges on those forecasts, and on the company's.
