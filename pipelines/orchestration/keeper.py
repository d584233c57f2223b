"""Another name for `supervisor`."""

from pipelines.orchestration.supervisor import supervise as keep

__all__ = ["keep"]
