models:
  - name: int_hh_volumes
    description: >
      One row per version of a unit's day, settlement period and measurement class: the demand that is charged as HH
      and as NHH (14.17.29.9), and the embedded export. A volume counts by class or unsplit, never both. It is a view.

  - name: int_forecast_comparisons
    description: >
      One row per user and test, on each invoice date and the 10 March before the year: the annual charge of each
      component on the user's forecast and on the company's (3.12.2).
      Both are empty where the company has a forecast for none of the user's units.
