"""Runs Great Expectations for `plausibility.py`: for each line of values with bounds, the places of the odd ones."""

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


def _odd_places(whole: Any, asked: list[list[list[float | None]]]) -> list[list[int]]:
    """Every measure is judged in one frame, as each expectation takes time however few its values."""
    import great_expectations as gx
    import pandas as pd

    places = [(measure, place) for measure, rows in enumerate(asked) for place in range(len(rows))]
    frame = pd.DataFrame([row for rows in asked for row in rows], columns=["value", "low", "high"], dtype=float)
    frame = frame.fillna({"low": float("-inf"), "high": float("inf")})
    suite = gx.ExpectationSuite(
        name="plausibility",
        expectations=[
            gx.expectations.ExpectColumnPairValuesAToBeGreaterThanB(column_A=more, column_B=less, or_equal=True)
            for more, less in (("value", "low"), ("high", "value"))
        ],
    )
    outcomes = whole.get_batch({"dataframe": frame}).validate(suite, result_format="COMPLETE").results
    odd: list[list[int]] = [[] for _ in asked]
    for row in sorted({row for outcome in outcomes for row in outcome.result["unexpected_index_list"]}):
        measure, place = places[row]
        odd[measure].append(place)
    return odd


if __name__ == "__main__":
    main()
