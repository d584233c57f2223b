# The embedded instance. It is copied to <workspace>/dagster, where Dagster keeps its run history, unless that
# folder already has a dagster.yaml of yours.
telemetry:
  enabled: false

nux:
  enabled: false

# Runs take turns by locking their years, so the queue needs no limit, which a killed run would use up.
run_queue:
  max_concurrent_runs: -1

# Steps print nothing, and capturing their output would start four more processes for each run.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager

# Keeps the terminal quiet. The UI still shows every event of a run.
python_logs:
  python_log_level: WARNING

code_servers:
  local_startup_timeout: 600

retention:
  sensor:
    purge_after_days:
      skipped: 7
