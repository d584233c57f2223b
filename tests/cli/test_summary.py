"""The lines that end a run."""

from datetime import date

from pipelines.cli.summary import stale_note


def test_a_year_that_was_just_run_is_said_to_rest_on_the_stale_one():
    assert stale_note(date(2025, 6, 1), ["2023/24", "2024/25", "2025/26"], ["2024/25"]) == (
        "Not up to date as of 2025-06-01: 2023/24, 2025/26. 2024/25 was worked out, but rests on 2023/24, so its "
        "figures may change. Run without --year for those."
    )
