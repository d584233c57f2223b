# The database is a run's own, in which the pipeline has already laid out the sources.
gridcharge:
  target: scratch
  outputs:
    scratch:
      type: duckdb
      path: "{{ env_var('GRIDCHARGE_DUCKDB', 'build.duckdb') }}"
      threads: 1
