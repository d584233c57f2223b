gridcharge:
  target: workspace
  outputs:
    # A lasting file, in which `gridcharge dbt` lays out a workspace's inputs. The default is the workspace of a clone,
    # as seen from this folder. dbt can open no other file, so it cannot change a result.
    workspace:
      type: duckdb
      path: "{{ env_var('GRIDCHARGE_WORKSPACE', '../workspace') }}/dbt/gridcharge.duckdb"
      threads: 1
      config_options:
        autoinstall_known_extensions: false
        enable_external_access: false
      plugins:
        - module: dbt_project.require_sources
    # A run's own database, in which the pipeline has laid out the sources.
    scratch:
      type: duckdb
      path: "{{ env_var('GRIDCHARGE_DUCKDB', 'build.duckdb') }}"
      threads: 1
