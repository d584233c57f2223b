# Several machines: runs go to Celery workers through Redis, and their history is kept in PostgreSQL.
# `gridcharge cluster on` copies this to <workspace>/dagster/dagster.yaml. Every machine sets both variables.
storage:
  postgres:
    postgres_url:
      env: GRIDCHARGE_POSTGRES_URL

run_launcher:
  module: pipelines.orchestration.launcher
  class: CeleryRunLauncher
  config:
    broker:
      env: GRIDCHARGE_REDIS_URL
    backend:
      env: GRIDCHARGE_REDIS_URL
    default_queue: dagster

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
