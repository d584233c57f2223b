"""Runs Great Expectations for `plausibility.py`: for each line of ranges and values, the places of the odd values."""

import gc
import json
import os
import sys
from typing import Any


def main() -> None:
    gc.disable()  # importing makes a great many objects, and no garbage
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    whole = (
        context.data_sources.add_pandas("inputs")
        .add_dataframe_asset("measures")
        .add_batch_definition_whole_dataframe("all")
    )
    gc.freeze()
    gc.enable()
    for line in sys.stdin:
        print(json.dumps(_odd_places(whole, json.loads(line))), flush=True)
    os._exit(0)  # tearing down so large a library takes longer than the judging did


def _odd_places(whole: Any, asked: list[dict[str, Any]]) -> list[list[int]]:
    import great_expectations as gx
    import pandas as pd

    measures = pd.DataFrame({str(n): pd.Series(one["values"], dtype=float) for n, one in enumerate(asked)})
    suite = gx.ExpectationSuite(
        name="plausibility",
        expectations=[
            gx.expectations.ExpectColumnValuesToBeBetween(column=str(n), min_value=one["low"], max_value=one["high"])
            for n, one in enumerate(asked)
            if one["values"]
        ],
    )
    odd: list[list[int]] = [[] for _ in asked]
    if suite.expectations:
        for outcome in whole.get_batch({"dataframe": measures}).validate(suite, result_format="COMPLETE").results:
            assert outcome.expectation_config
            odd[int(outcome.expectation_config.kwargs["column"])] = outcome.result["unexpected_index_list"]
    return odd


if __name__ == "__main__":
    main()
