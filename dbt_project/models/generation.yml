sources:
  - name: store
    tables:
      - name: generation_tariffs

models:
  - name: stg_generation_tariffs
    description: One row for each version of a zone's wider tariff, in the years being built.
