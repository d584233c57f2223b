"""Runs Great Expectations for `plausibility.py`: ranges and values in as JSON, the places of odd values out."""

import gc
import json
import os
import sys


def main() -> None:
    gc.disable()  # the process is short-lived
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    import great_expectations as gx
    import pandas as pd
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    whole = (
        context.data_sources.add_pandas("inputs")
        .add_dataframe_asset("measures")
        .add_batch_definition_whole_dataframe("all")
    )
    asked = json.loads(sys.stdin.read() or "[]")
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
    print(json.dumps(odd), flush=True)
    os._exit(0)  # tearing down so large a library takes longer than the judging did


if __name__ == "__main__":
    main()
