# Dagster reads this when `dg` or `dagster` is run in this folder without DAGSTER_HOME. It hands over to the
# workspace's own instance, so that `dg dev` shows the runs that `gridcharge` has made. That instance's settings are in
# <workspace>/dagster/dagster.yaml, which starts as a copy of pipelines/orchestration/embedded.yaml.
instance_class:
  module: pipelines.orchestration.home
  class: WorkspaceInstance

telemetry:
  enabled: false
