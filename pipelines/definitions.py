"""The Dagster entry point, for the workspace that GRIDCHARGE_WORKSPACE names. `dg` and `gridcharge ui` load it."""

import dagster

from pipelines.assets import load_graph
from pipelines.core.runtime import collect_garbage_rarely
from pipelines.orchestration.definitions import definitions
from pipelines.orchestration.resource import Pipeline
from pipelines.workspace.folder import Workspace, default_root


@dagster.definitions
def defs() -> dagster.Definitions:
    collect_garbage_rarely()
    workspace = Workspace.open(default_root(), create=True)
    return definitions(Pipeline(workspace, load_graph(workspace)))
