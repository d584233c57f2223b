"""Reads workings as they are stored: JSON, in which a part may be `{"ref": id}`, a row of `shared_workings`."""

import json
from collections.abc import Iterator

from pipelines.core.older_workings import Stored, add_keys


def load(text: str) -> Stored:
    """Each step has its name and facts, whichever release wrote it."""
    return dict(json.loads(text, object_hook=add_keys))


def steps_in(step: Stored) -> Iterator[Stored]:
    """The step and all beneath it, as far as the shared parts."""
    yield step
    for part in step.get("parts") or ():
        if part:
            yield from steps_in(part)


def references(text: str) -> set[str]:
    return {step["ref"] for step in steps_in(json.loads(text)) if step.get("ref")}


def references_sql(workings: str) -> str:
    """SQL for the list of shared parts that a column of workings refers to."""
    return f"json_extract_string({workings}, '$..ref')"


def files_sql(workings: str) -> str:
    """SQL for the list of the files that a column of workings names, but for those in its shared parts."""
    return f"list_distinct(json_extract_string({workings}, '$..files[*]')::integer[])"
