models:
  - name: int_user_components
    description: One row for each year, user and component that the user pays, with the user's first month.

  - name: int_forecast_occasions
    description: One row for each user and date on which its forecast is priced, and the purpose of pricing it.

  - name: int_user_forecasts
    description: >
      One row for each version of a registered unit's forecast, with the user whose it is, as known between two dates.

  - name: int_unit_forecasts
    description: >
      One row for each occasion and unit, with the user's own forecast that counts then (3.10.3, 3.11.2, 3.22.3).
      Its quantities are empty if there is none.
