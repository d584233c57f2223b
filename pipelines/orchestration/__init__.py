"""The pipeline as Dagster sees it: assets, checks, the job, the sensor and the schedule."""
