sources:
  - name: tariff_setting
    description: What the tariff model gives the charges. It is empty unless `tariffs.use_calculated` names a year.
    schema: main
    tables:
      - name: chosen_tariffs
