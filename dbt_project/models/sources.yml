# The sources that are declared in schemas/ are in _sources.yml, which `make docs` writes.
sources:
  - name: issued
    description: What was closed, and not superseded, when the run began.
    tables:
      - name: last_documents
        description: The date of the last closed document of each year, user and kind of charge.

  - name: run
    description: The run's own context, from pipelines/engine/context.py.
    tables:
      - name: context
        description: One row, with the as-of date and each setting.
      - name: days
        description: Each day of the years in view, with the date on which each of its runs is due.
      - name: files
        description: One row for each file that was taken in, with its number, and whether it is withdrawn.
      - name: gsp_groups
        description: Each GSP group, with its TNUoS demand zone.
      - name: years
        description: The years being built, each with its parameters.
      - name: years_in_view
        description: Those years and the two before each.
