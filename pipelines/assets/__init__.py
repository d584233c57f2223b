"""The pipeline's steps, one file per subject: load, call a rule, hand back tables.

Any `Step` or `DbtStep` in a module here is part of the pipeline. `pipelines.orchestration` makes each table
that a step gives into a Dagster asset.
"""

import pkgutil
from importlib import import_module

from pipelines.engine.dbt_project import DbtProject
from pipelines.engine.graph import Graph
from pipelines.engine.steps import DbtStep, Step
from pipelines.workspace.folder import Workspace


def load_graph(workspace: Workspace) -> Graph:
    dbt = DbtProject(workspace.cache)
    modules = [import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    found = [value for module in modules for value in vars(module).values() if isinstance(value, Step | DbtStep)]
    return Graph([dbt.step(step) if isinstance(step, DbtStep) else step for step in dict.fromkeys(found)], dbt)
